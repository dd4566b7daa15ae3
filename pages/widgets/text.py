"""Shows text that may hold names from a user's files. Streamlit reads most labels as Markdown."""

import re
import string

import streamlit as st

_PUNCTUATION = re.compile(f"[{re.escape(string.punctuation)}]")
# Bare links, addresses, :emoji: and arrows are recognised after backslashes are resolved. An invisible
# word joiner breaks them up.
_RECOGNISED_LATE = re.compile(r"(?<=www)(?=\.)|(?<=[:@])(?=\S)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def escaped(text: object) -> str:
    """Escape text, so that Markdown shows it letter for letter."""
    broken_up = _RECOGNISED_LATE.sub(_WORD_JOINER, str(text))
    escaped = _PUNCTUATION.sub(r"\\\g<0>", broken_up)
    return "  \n".join(line.strip() for line in escaped.splitlines())


def show_error(message: object) -> None:
    st.error(escaped(message), icon=":material/error:")


def show_warning(message: object) -> None:
    st.warning(escaped(message), icon=":material/warning:")
