"""The tab on lines that were not selected: the reserves, why not this one, and the changes from LPMSI."""

import streamlit as st

from pages.background import outcomes
from pages.select_parts.by_hand import editable_lines
from pages.state.dataset import Dataset, Forcing
from pages.widgets.downloads import csv_button
from pages.widgets.text import escaped
from pages.widgets.views import chart, table
from qpmsi_core import charts, explain
from qpmsi_core.explain import sections
from qpmsi_core.notes import counted, listing
from qpmsi_core.selection import Frontier, Selection


def other_lines_view(dataset: Dataset, selection: Selection, frontier: Frontier | None) -> None:
    _reserves(dataset, selection)
    _left_out_line(dataset, selection)
    if selection.problem.has_relationships:
        _changes(selection)
        _frequencies(selection, frontier)


def _changes(selection: Selection) -> None:
    came_in, went_out = explain.changes(selection, selection.baseline)
    if not came_in:
        st.markdown("LPMSI, which selects for gain alone, takes the same lines.")
        return
    sides = (("came in", came_in, selection), ("went out", went_out, selection.baseline))
    for place, (verb, lines, source) in zip(st.columns(2), sides, strict=True):
        with place:
            st.markdown(f"**{counted(len(lines), 'line')} {verb}**, against LPMSI")
            rows = sections.selected(source, wait=False).shown
            table(rows[rows.iloc[:, 0].isin(lines)], verb.replace(" ", "-"), most_rows=6)


def _left_out_line(dataset: Dataset, selection: Selection) -> None:
    candidates, selected = selection.problem.candidates, set(selection.lines)
    line = st.selectbox(
        "Why not this line?",
        [line for line in candidates.pool.lines if line not in selected],
        None,
        placeholder="Type or pick a line",
        key="asked-line",
        width=360,
    )
    is_related = selection.problem.has_relationships
    if line is None:
        also = ", and which selected lines are its close relatives" if is_related else ""
        st.caption(f"See what it would cost to have the line in{also}.")
    elif line in candidates.left_out:
        st.markdown(escaped(f"{line} is not a candidate: {candidates.left_out[line]}."))
    elif not is_related:
        _inclusion(dataset, selection, line)
    else:
        cost, relatives = st.columns(2, gap="large")
        with cost:
            _inclusion(dataset, selection, line)
        with relatives:
            st.markdown("**Its closest relatives among the selected lines**")
            table(explain.closest_selected(selection, line), "relatives")


def _inclusion(dataset: Dataset, selection: Selection, line: str) -> None:
    st.markdown("**The cost of forcing it in**")
    forced = outcomes.ready(
        "inclusion",
        (line, selection.settings, *selection.lines),
        lambda job: explain.cost_of_including(selection, line, stop=job.stop),
        "Selecting again with this line in…",
    )
    if forced is None:
        return
    st.markdown(escaped(explain.cost_statement(selection, forced)))
    st.markdown(escaped(explain.figures_statement(selection, forced)))
    st.markdown(escaped(f"In: {listing(forced.came_in, 10)}.\nOut: {listing(forced.went_out, 10)}."))
    included = [*dataset.settings.include, line]
    st.button("Force this line in", on_click=dataset.force, args=("include", included))


def _reserves(dataset: Dataset, selection: Selection) -> None:
    reserves = outcomes.ready(
        "detail",
        ("reserves", selection.settings, *selection.lines),
        lambda _: sections.reserves(selection),
        "Ranking the reserves…",
    )
    if reserves is not None:
        actions: dict[str, Forcing] = {"Bring in": "include", "Drop": "exclude"}
        st.markdown(f"**{reserves.title}.** {reserves.key}")
        editable_lines(dataset, selection, reserves.shown, list(reserves.table["line"]), "reserves", actions)
        csv_button("Reserves (CSV)", lambda: reserves.table, "reserves")


def _frequencies(selection: Selection, frontier: Frontier | None) -> None:
    st.markdown("**How often each line is chosen along the frontier.** Lines near 100% are good at any k.")
    if frontier is None:
        outcomes.show_waiting("This needs the frontier, which is being traced.")
        return
    picture, numbers = st.columns([2, 1])
    with picture:
        chart(charts.frequency_chart(frontier, selection), "frequency", "How often each line is chosen")
    with numbers:
        table(sections.frequency(frontier).shown, "frequencies", most_rows=11)
