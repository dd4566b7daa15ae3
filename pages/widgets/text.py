"""Shows text that may hold names from a user's files. Streamlit reads most labels as Markdown."""

import re

import streamlit as st

# A screen reader speaks the backslashes in a label, so only what has a meaning gets one: signs that work
# anywhere, an underscore that is not inside a word, and what starts a block.
_MARKUP = re.compile(r"[\\`*\[\]<>&~$|]|(?<![^\W_])_|_(?![^\W_])|^[-+#=:]")
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?!\S)")
# Bare links, addresses, :emoji: and arrows are recognised after backslashes are resolved. An invisible
# word joiner breaks them up.
_RECOGNISED_LATE = re.compile(r"(?<=www)(?=\.)|(?<=[:@])(?=\S)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def escaped(text: object) -> str:
    """Escape text, so that Markdown shows it letter for letter."""
    broken_up = _RECOGNISED_LATE.sub(_WORD_JOINER, str(text))
    lines = (_MARKUP.sub(r"\\\g<0>", line.strip()) for line in broken_up.splitlines())
    return "  \n".join(_LIST_NUMBER.sub(r"\1\\\2", line) for line in lines)


def show_error(message: object) -> None:
    st.error(escaped(message), icon=":material/error:")


def show_warning(message: object) -> None:
    st.warning(escaped(message), icon=":material/warning:")
