"""The tabs under the result: the lines, why they were chosen, and how they are related."""

from collections.abc import Hashable

import pandas as pd
import streamlit as st

from pages.background import outcomes
from pages.panels.reading_options import with_labels
from pages.select_parts.diversity import diversity_view
from pages.select_parts.predictions import prediction_view
from pages.select_parts.scenario_form import save_form
from pages.select_parts.sidebar.forced_lines import force
from pages.state.dataset import Dataset
from pages.state.workspace import Answer
from pages.widgets.downloads import csv_button
from pages.widgets.text import escaped
from pages.widgets.views import chart, open_view, table
from qpmsi_core import charts, explain
from qpmsi_core.notes import counted, listing
from qpmsi_core.problem import grouped_columns
from qpmsi_core.selection import Frontier, Selection


def details(dataset: Dataset, answer: Answer, frontier: Frontier | None, *, current: bool) -> None:
    selection = answer.selection
    views = {
        "Selected lines": lambda: _lines(dataset, selection, current),
        "Traits and constraints": lambda: _requirements(selection),
        **({"Predictions": lambda: prediction_view(selection)} if selection.settings.predict else {}),
        "Against LPMSI": lambda: _changes(answer),
        "Why not this line?": lambda: _left_out_line(dataset, selection),
        "Reserves": lambda: _reserves(selection, frontier),
        "Diversity": lambda: diversity_view(dataset, answer, frontier),
        "Families": lambda: _groups(dataset, selection),
    }
    open_view(views, "result-view")


def _lines(dataset: Dataset, selection: Selection, current: bool) -> None:
    table(_line_rows(selection), "selected")
    save_form(dataset, selection, disabled=not current)
    for warning in selection.other_warnings:
        st.markdown(f":orange[:material/warning:] {escaped(with_labels(warning))}")


def _requirements(selection: Selection) -> None:
    st.markdown("**Each trait, in its own units**")
    table(explain.trait_table(selection).round({"gain_R": 1, "floor_R": 1}), "traits")
    if selection.trials:
        st.markdown(f"**The trials.** {explain.TRIAL_KEY}")
        table(explain.trial_table(selection), "trials")
    st.markdown(f"**Constraints.** {explain.BINDING_KEY}")
    constraints = outcomes.ready(
        "detail",
        ("constraints", selection.status, *_identity(selection)),
        lambda job: explain.constraints_in_words(selection, stop=job.stop),
        "Trying the selection without each constraint…",
    )
    if constraints is not None:
        table(constraints, "constraints")


def _identity(selection: Selection) -> tuple[Hashable, ...]:
    """Return what the details depend on. It leaves out the bound, which changes during a proof."""
    return selection.settings, *selection.lines


def _changes(answer: Answer) -> None:
    came_in, went_out = explain.changes(answer.selection, answer.selection.baseline)
    st.caption("LPMSI selects for gain alone, under the same requirements.")
    if not came_in:
        st.markdown("These are the same lines as LPMSI selects.")
        return
    sides = (("came in", came_in, answer.selection), ("went out", went_out, answer.selection.baseline))
    for place, (verb, lines, source) in zip(st.columns(2), sides, strict=True):
        with place:
            st.markdown(f"**{counted(len(lines), 'line')} {verb}**")
            table(_line_rows(source, lines), verb.replace(" ", "-"))


def _line_rows(selection: Selection, lines: list[str] | None = None) -> pd.DataFrame:
    """Return the rows of the download, with relatedness and predictions moved before the other columns."""
    rows = explain.selected_table(selection)
    predicted = [
        f"{trait}_{figure}" for trait in selection.problem.traits for figure in ("predicted", "reliability")
    ]
    ahead = [*reversed(predicted), "tested"] if selection.settings.predict else []
    for name in (*ahead, "mean_relatedness", "near_identical"):
        if name in rows:
            rows.insert(3, name, rows.pop(name))
    return rows if lines is None else rows[rows.iloc[:, 0].isin(lines)]


def _left_out_line(dataset: Dataset, selection: Selection) -> None:
    candidates, selected = selection.problem.candidates, set(selection.lines)
    line = st.selectbox(
        "A line that was not selected",
        [line for line in candidates.pool.lines if line not in selected],
        None,
        placeholder="Type or pick a line",
        key="asked-line",
        width=360,
    )
    if line is None:
        st.caption(
            "See what it would cost to have the line in, and which selected lines are its close relatives."
        )
    elif line in candidates.left_out:
        st.markdown(escaped(f"{line} is not a candidate: {candidates.left_out[line]}."))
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
        "detail",
        ("inclusion", line, *_identity(selection)),
        lambda job: explain.cost_of_including(selection, line, stop=job.stop),
        "Selecting again with this line in…",
    )
    if forced is None:
        return
    st.markdown(escaped(explain.cost_statement(selection, forced)))
    st.markdown(escaped(explain.figures_statement(selection, forced)))
    st.markdown(escaped(f"In: {listing(forced.came_in, 10)}.\nOut: {listing(forced.went_out, 10)}."))
    included = [*dataset.settings.include, line]
    st.button("Force this line in", on_click=force, args=(dataset, "include", included))


def _reserves(selection: Selection, frontier: Frontier | None) -> None:
    st.markdown(
        "**Reserves**, best first, each with the line that it best replaces and the fall in the objective"
    )
    reserves = outcomes.ready(
        "detail", ("reserves", *_identity(selection)), lambda _: explain.reserves(selection), "Ranking…"
    )
    if reserves is not None:
        table(reserves, "reserves")
        csv_button("Reserves (CSV)", lambda: reserves, "reserves")
    st.markdown("**How often each line is chosen along the frontier.** Lines near 100% are good at any k.")
    if frontier is None:
        outcomes.show_waiting("This needs the frontier, which is being traced.")
        return
    picture, numbers = st.columns([2, 1])
    with picture:
        chart(charts.frequency_chart(frontier, selection), "frequency", "How often each line is chosen")
    with numbers:
        shares = frontier.frequency()
        table(shares.rename_axis("line").reset_index(), "frequencies", most_rows=11)


def _groups(dataset: Dataset, selection: Selection) -> None:
    columns = dataset.grouping_columns if selection.settings.predict == dataset.settings.predict else []
    if not columns:
        st.caption(
            "Add a column such as Family to the trait file, and this shows how each group is represented."
        )
        return
    first = next((columns.index(name) for name in grouped_columns(selection.settings) if name in columns), 0)
    column = st.selectbox("Group the lines by", columns, first, width=360)
    picture, numbers = st.columns([3, 2], gap="large")
    with picture:
        chart(charts.group_chart(selection, column), "groups", "Selected lines in each group")
    with numbers:
        table(explain.group_table(selection, column), "group-counts")
