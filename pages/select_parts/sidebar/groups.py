"""Limits for each family or other group, on any number of columns, and for near-identical lines."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import streamlit as st

from pages.state.dataset import Dataset
from pages.widgets.controls import bound
from pages.widgets.text import plain
from qpmsi_core.problem import tested_column
from qpmsi_core.settings import OTHER_GROUPS, GroupLimit, as_limit, by_group

_LABELS = ("At least", "At most")
_FIRST_COLUMN, _FURTHER_COLUMNS = ("min_per_group", "max_per_group"), ("at_least", "at_most")


@dataclass(frozen=True)
class _Limit:
    """The minimum or the maximum for the groups of one column."""

    setting: str
    read: Callable[[], GroupLimit]  # when it is needed, as two changes can arrive in one run
    save: Callable[[GroupLimit], None]


def group_controls(dataset: Dataset) -> None:
    _identical_control(dataset)
    _first_column(dataset)
    _further_columns(dataset)


def _identical_control(dataset: Dataset) -> None:
    most = dataset.settings.max_identical
    if most or dataset.settings.predict or len(dataset.population.near_duplicates):
        st.number_input(
            "Most lines from each near-identical set",
            1,
            value=None,
            placeholder="No limit",
            **bound("max-identical", most, lambda new: dataset.change(max_identical=new), clearable=True),
        )


def _first_column(dataset: Dataset) -> None:
    column, columns = dataset.settings.group_by, dataset.grouping_columns

    def choose(new: str | None) -> None:
        dataset.change(group_by=new, **dict.fromkeys(_FIRST_COLUMN))

    def read(setting: str) -> GroupLimit:
        return getattr(dataset.settings, setting)

    def save(setting: str, limit: GroupLimit) -> None:
        dataset.change(**{setting: limit})

    st.selectbox(
        "Column that names the groups",
        list(dict.fromkeys([*columns, column] if column else columns)),
        None,
        placeholder="Family, heterotic pool, maturity…",
        **bound("group-by", column, choose, clearable=True),
    )
    if column in columns:
        limits = [_Limit(name, partial(read, name), partial(save, name)) for name in _FIRST_COLUMN]
        _column_controls(dataset, column, limits, "")


def _further_columns(dataset: Dataset) -> None:
    settings = dataset.settings
    limited = {*settings.at_least, *settings.at_most}
    if settings.group_by is None and not limited:
        return

    def read(setting: str, column: str) -> GroupLimit:
        return getattr(dataset.settings, setting).get(column)

    st.divider()
    others = [column for column in dataset.grouping_columns if column != settings.group_by]
    picked = st.selectbox(
        "Limits on another column too", others, None, placeholder="A gene, maturity…", key="further-column"
    )
    for number, column in enumerate([*dataset.population.columns, tested_column(dataset.population.columns)]):
        if column in limited or column == picked:
            st.markdown(f"**{plain(column)}**")
            limits = [
                _Limit(name, partial(read, name, column), partial(dataset.change_entry, name, column))
                for name in _FURTHER_COLUMNS
            ]
            _column_controls(dataset, column, limits, f"column{number}-")


def _column_controls(dataset: Dataset, column: str, limits: list[_Limit], key: str) -> None:
    st.caption("Lines from each group")
    _number_controls(limits, OTHER_GROUPS, f"{key}every")
    labels = dataset.population.columns.get(column, ("tested", "untested"))
    groups = sorted({label.strip() for label in labels} - {"", OTHER_GROUPS})
    picked = st.selectbox(
        "Other limits for one group", groups, None, placeholder="Pick a group", key=f"{key}one-group"
    )
    named = {name for limit in limits for name in by_group(limit.read())}
    for number, group in enumerate(groups):
        if group in named or group == picked:
            st.caption(f"Lines from {plain(group)}")
            _number_controls(limits, group, f"{key}group{number}")


def _number_controls(limits: list[_Limit], group: str, key: str) -> None:
    for place, label, limit in zip(st.columns(2), _LABELS, limits, strict=True):
        number = by_group(limit.read()).get(group)
        place.number_input(
            label,
            0,
            value=None,
            placeholder="No limit" if group == OTHER_GROUPS else "As above",
            **bound(f"{key}-{limit.setting}", number, partial(_set_number, limit, group), clearable=True),
        )


def _set_number(limit: _Limit, group: str, number: int | None) -> None:
    numbers = by_group(limit.read()) | {group: number}
    kept = {name: each for name, each in numbers.items() if each is not None}
    limit.save(as_limit(kept) if kept else None)
