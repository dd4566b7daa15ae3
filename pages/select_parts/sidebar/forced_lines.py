"""Lines forced in or out."""

import re
from functools import partial

import streamlit as st

from pages.state.dataset import Dataset
from pages.widgets.controls import attempt, linked
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, listing
from qpmsi_core.problem import line_finder

_OPPOSITE = {"include": "exclude", "exclude": "include"}
_PASTED = "pasted-lines"


def forced_line_controls(dataset: Dataset) -> None:
    for setting, label in (("include", "Always select"), ("exclude", "Never select")):
        chosen = list(getattr(dataset.settings, setting))
        st.multiselect(
            label,
            list(dict.fromkeys([*dataset.lines, *chosen])),
            chosen,
            placeholder="Type or pick lines",
            select_all=False,
            **linked(setting, chosen, partial(force, dataset, setting)),
        )
    st.text_area("Or paste a list of lines", key=_PASTED, placeholder="One a row, or with commas between")
    with st.container(horizontal=True):
        st.button("Force in", on_click=attempt, args=(_paste, dataset, "include"))
        st.button("Force out", on_click=attempt, args=(_paste, dataset, "exclude"))


def force(dataset: Dataset, setting: str, lines: list[str]) -> None:
    """The latest wish about a line wins: forcing it in takes it off the other list."""
    opposite = _OPPOSITE[setting]
    rest = [line for line in getattr(dataset.settings, opposite) if line not in lines]
    dataset.change(**{setting: lines, opposite: rest})


def _paste(dataset: Dataset, setting: str) -> None:
    found, unknown = split_lines(st.session_state[_PASTED], dataset.lines)
    force(dataset, setting, [*getattr(dataset.settings, setting), *found])
    st.session_state[_PASTED] = "\n".join(unknown)
    if unknown:
        raise InputError(
            f"{counted(len(found), 'line')} added. Not in the data, and left in the box: {listing(unknown)}."
        )


def split_lines(text: str, known: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """The pasted IDs that are known, and those that are not. An ID may itself hold a comma or a space."""
    match = line_finder(known)
    names: list[str] = []
    for row in re.split(r"[\r\n\t]+", text):
        for part in [row] if match(row) else re.split(r"[,;]", row):
            words = part.split()
            names += words if not match(part) and all(map(match, words)) else [part.strip()]
    return list(filter(None, map(match, names))), [name for name in names if not match(name)]
