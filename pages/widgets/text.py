"""Shows text that may hold names from a user's files. Streamlit reads most labels as Markdown."""

import math
import re
import string

import streamlit as st

_PUNCTUATION = re.compile(f"[{re.escape(string.punctuation)}]")
# Bare links, addresses, :emoji: and arrows are recognised after backslashes are resolved. An invisible
# word joiner breaks them up.
_RECOGNISED_LATE = re.compile(r"(?<=www)(?=\.)|(?<=[:@])(?=\S)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)
_WORD_JOINER = "\u2060"
NOISE_DECIMALS = 12  # the mean of a centred trait should read 0, not 5e-17


def escaped(text: object) -> str:
    """Escape text, so that Markdown shows it letter for letter."""
    broken_up = _RECOGNISED_LATE.sub(_WORD_JOINER, str(text))
    escaped = _PUNCTUATION.sub(r"\\\g<0>", broken_up)
    return "  \n".join(line.strip() for line in escaped.splitlines())


def show_error(message: object) -> None:
    st.error(escaped(message), icon=":material/error:")


def show_warning(message: object) -> None:
    st.warning(escaped(message), icon=":material/warning:")


def figure(value: float | None, digits: int = 4) -> str:
    """A number with the few digits that a reader needs, and never an exponent for a large one."""
    if value is None or math.isnan(value):
        return "undefined"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, NOISE_DECIMALS) + 0.0:.{digits}g}"
