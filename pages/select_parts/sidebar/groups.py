"""Limits for each family or other group, on any number of columns, and for near-identical lines."""

from functools import partial

import streamlit as st

from pages.select_parts.sidebar.genes import gene_controls
from pages.state.dataset import Dataset
from pages.widgets import controls
from pages.widgets.text import escaped
from qpmsi_core.population import CARRIER
from qpmsi_core.problem import Problem, Quota, grouped_columns, quotas_on, tested_column
from qpmsi_core.settings import OTHER_GROUPS, Settings, by_group

_LABELS = ("At least", "At most")


def group_controls(dataset: Dataset, problem: Problem | None) -> None:
    gene_controls(dataset, problem)
    _identical_control(dataset)
    _first_column(dataset)
    _further_columns(dataset)


def _identical_control(dataset: Dataset) -> None:
    most = dataset.settings.max_identical
    may_have_sets = dataset.settings.predict or len(dataset.population.near_duplicates)
    if most or (may_have_sets and not dataset.population.has_pedigree):
        controls.limit(
            "Most lines from each near-identical set",
            "max-identical",
            most,
            lambda new: dataset.change(max_identical=new),
            1,
        )


def _first_column(dataset: Dataset) -> None:
    column, columns = dataset.settings.group_by, dataset.grouping_columns

    def choose(new: str | None) -> None:
        dataset.change(group_by=new, min_per_group=None, max_per_group=None)

    hint = "Family, heterotic pool, maturity…"
    controls.one_or_none(
        "Column that names the groups", "group-by", column, choose, columns, placeholder=hint
    )
    if column in columns:
        _column_controls(dataset, column, "", by_column=False)


def _further_columns(dataset: Dataset) -> None:
    settings = dataset.settings
    if not grouped_columns(settings):
        return
    st.divider()
    others = [column for column in dataset.grouping_columns if column != settings.group_by]
    picked = st.selectbox(
        "Limits on another column too", others, None, placeholder="A gene, maturity…", key="further-column"
    )
    columns = [*dataset.population.columns, tested_column(dataset.population.columns), *settings.genes]
    for number, column in enumerate(columns):
        # A gene's own card has its least number of carriers.
        has_minimum = column in settings.at_least and not _is_on_gene_card(settings, column)
        if has_minimum or column in (*settings.at_most, picked):
            st.markdown(f"**{escaped(column)}**")
            _column_controls(dataset, column, f"column{number}-", by_column=True)


def _is_on_gene_card(settings: Settings, column: str) -> bool:
    return column in settings.genes and by_group(settings.at_least[column]).keys() == {CARRIER}


def _column_controls(dataset: Dataset, column: str, key: str, *, by_column: bool) -> None:
    def quotas() -> tuple[Quota, Quota]:
        return quotas_on(dataset.settings, column, by_column=by_column)

    def set_number(side: int, group: str, number: int | None) -> None:
        dataset.set_group_limit(quotas()[side], group, number)

    def number_controls(group: str, name: str) -> None:
        for side, (place, label, quota) in enumerate(zip(st.columns(2), _LABELS, quotas(), strict=True)):
            number, save = quota.numbers.get(group), partial(set_number, side, group)
            hint = "No limit" if group == OTHER_GROUPS else "As above"
            with place:
                controls.limit(label, f"{key}{name}-{quota.option}", number, save, 0, placeholder=hint)

    st.caption("Lines from each group")
    number_controls(OTHER_GROUPS, "every")
    groups = [group for group in dataset.groups_in(column) if group != OTHER_GROUPS]
    picked = st.selectbox(
        "Other limits for one group", groups, None, placeholder="Pick a group", key=f"{key}one-group"
    )
    named = {name for quota in quotas() for name in quota.numbers}
    for number, group in enumerate(groups):
        if group in named or group == picked:
            st.caption(f"Lines from {escaped(group)}")
            number_controls(group, f"group{number}")
