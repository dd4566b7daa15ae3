"""Lines forced in or out, and limits for each family or other group."""

import re
from collections.abc import Mapping
from functools import partial

import streamlit as st

from pages.state.workspace import Dataset
from pages.widgets.controls import attempt, bound
from pages.widgets.text import plain
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, listing
from qpmsi_core.settings import OTHER_GROUPS, GroupLimit

_OPPOSITE = {"include": "exclude", "exclude": "include"}
_LIMITS = {"min_per_group": "At least", "max_per_group": "At most"}
_PASTED = "pasted-lines"


def forced_line_controls(dataset: Dataset) -> None:
    for setting, label in (("include", "Always select"), ("exclude", "Never select")):
        chosen = list(getattr(dataset.settings, setting))
        st.multiselect(
            label,
            list(dict.fromkeys([*dataset.population.lines, *chosen])),
            chosen,
            placeholder="Type or pick lines",
            select_all=False,
            **bound(setting, chosen, partial(force, dataset, setting)),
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
    found, unknown = split_lines(st.session_state[_PASTED], dataset.population.lines)
    force(dataset, setting, [*getattr(dataset.settings, setting), *found])
    st.session_state[_PASTED] = "\n".join(unknown)
    if unknown:
        raise InputError(
            f"{counted(len(found), 'line')} added. Not in the data, and left in the box: {listing(unknown)}."
        )


def split_lines(text: str, known: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """The pasted IDs that are known, and those that are not. An ID may itself hold a comma or a space."""
    spellings: dict[str, list[str]] = {}
    for line in known:
        spellings.setdefault(line.strip().casefold(), []).append(line)

    def match(name: str) -> str | None:
        alike = spellings.get(name.strip().casefold(), [])
        return name.strip() if name.strip() in alike else alike[0] if len(alike) == 1 else None

    names: list[str] = []
    for row in re.split(r"[\r\n\t]+", text):
        for part in [row] if match(row) else re.split(r"[,;]", row):
            words = part.split()
            names += words if not match(part) and all(map(match, words)) else [part.strip()]
    return list(filter(None, map(match, names))), [name for name in names if not match(name)]


def grouping_columns(dataset: Dataset) -> list[str]:
    """The columns that are not traits in use; those of text first, as a family usually is."""
    population = dataset.population
    names = [
        str(name)
        for name in population.columns
        if name not in dataset.traits or name == dataset.settings.group_by
    ]
    return sorted(names, key=lambda name: name in population.values)


def group_controls(dataset: Dataset) -> None:
    column, columns = dataset.settings.group_by, grouping_columns(dataset)
    st.selectbox(
        "Column that names the groups",
        list(dict.fromkeys([*columns, column] if column else columns)),
        None,
        placeholder="Family, heterotic pool, maturity…",
        **bound(
            "group-by",
            column,
            lambda new: dataset.change(group_by=new, **dict.fromkeys(_LIMITS)),
            clearable=True,
        ),
    )
    if column not in columns:
        return
    st.caption("Lines from each group")
    _limit_controls(dataset, OTHER_GROUPS, "every")
    groups = sorted(set(dataset.population.columns[column]) - {"", OTHER_GROUPS})
    picked = st.selectbox("Other limits for one group", groups, None, placeholder="Pick a group")
    named = {name for setting in _LIMITS for name in _by_name(getattr(dataset.settings, setting))}
    for number, group in enumerate(groups):
        if group in named or group == picked:
            st.caption(f"Lines from {plain(group)}")
            _limit_controls(dataset, group, f"group{number}")


def _by_name(limit: GroupLimit) -> dict[str, int]:
    return dict(limit) if isinstance(limit, Mapping) else {} if limit is None else {OTHER_GROUPS: limit}


def _limit_controls(dataset: Dataset, group: str, key: str) -> None:
    for place, (setting, label) in zip(st.columns(2), _LIMITS.items(), strict=True):
        limit = _by_name(getattr(dataset.settings, setting)).get(group)
        place.number_input(
            label,
            0,
            value=None,
            placeholder="No limit" if group == OTHER_GROUPS else "As above",
            **bound(f"{key}-{setting}", limit, partial(_set_limit, dataset, setting, group), clearable=True),
        )


def _set_limit(dataset: Dataset, setting: str, group: str, limit: int | None) -> None:
    limits = _by_name(getattr(dataset.settings, setting)) | {group: limit}
    kept = {name: number for name, number in limits.items() if number is not None}
    dataset.change(**{setting: kept[OTHER_GROUPS] if kept.keys() == {OTHER_GROUPS} else kept})
