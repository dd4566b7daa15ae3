"""What was understood from the files, and views for judging the data before selecting."""

from collections.abc import Iterable
from functools import partial

import pandas as pd
import streamlit as st

from pages.background import file_reads, outcomes
from pages.background.answers import fitted_candidates
from pages.data_parts import confirmation, previews
from pages.panels import projects, reading_options
from pages.panels.goal import goal_step
from pages.panels.structure import structure_chart
from pages.state import addresses, workspace
from pages.state.dataset import Dataset
from pages.state.workspace import LONGEST_NAME
from pages.widgets import controls
from pages.widgets.controls import linked
from pages.widgets.downloads import csv_button
from pages.widgets.text import escaped
from pages.widgets.views import chart, folded, open_view, row, table
from qpmsi_core import charts
from qpmsi_core.explain import readable, with_labels
from qpmsi_core.notes import Note, counted, listing, weighed
from qpmsi_core.population import Candidates, far_out, trait_correlations

_MOST_CORRELATED = 10  # traits, beside those of the goal
_NEEDS_A_GOAL = "The candidates depend on your goal. State it, and this shows them."


def heading(dataset: Dataset) -> None:
    tab = workspace.current()
    with row():
        st.subheader(escaped(dataset.name), anchor=False)
        if len(tab.datasets) > 1:
            names = list(tab.datasets)
            controls.one_of(
                "Data set to work on",
                "dataset",
                dataset.name,
                lambda name: tab.switch_to(tab.datasets[name]),
                names,
                label_visibility="collapsed",
                width=240,
            )
        with st.popover(
            "Rename or remove", type="tertiary", key=f"manage-{tab.files_read}-{len(tab.datasets)}"
        ):
            rename = linked("rename", dataset.name, partial(tab.rename, dataset))
            st.text_input("Name", dataset.name, max_chars=LONGEST_NAME, **rename)
            st.button("Remove this data set and its settings", on_click=tab.remove, args=(dataset.name,))
        if dataset.questions:
            return
        projects.save_button()
        if dataset.asks_goal:
            return
        if st.button("Select lines", type="primary", icon=":material/arrow_forward:", icon_position="right"):
            st.switch_page(addresses.SELECT_PAGE)


def views(dataset: Dataset) -> None:
    if dataset.questions:
        confirmation.show(dataset)
        folded("All reading options", "reading-options", partial(_reading_options, dataset))
        return
    candidates = None
    if dataset.asks_goal:
        goal_step(dataset)
    elif dataset.has_goal:
        candidates = _candidates(dataset)
    tabs = {
        "What was read": lambda: _what_was_read(dataset, candidates),
        "Traits": lambda: _traits(dataset),
        "Lines left out": lambda: _lines_left_out(dataset, candidates),
        "Quality control": lambda: _quality_control(dataset, candidates),
        "Reading options": lambda: _reading_options(dataset),
    }
    if not dataset.population.has_relationships:
        del tabs["Quality control"]
    open_view(tabs, "data-view")


def _candidates(dataset: Dataset) -> Candidates | None:
    built = fitted_candidates(dataset)
    _counts(dataset, built.result)
    with st.container():
        if built.error:
            reading_options.show_with_remedy(built.error, file_reads.request_for(dataset))
        elif built.result is None:
            outcomes.show_waiting("Working out how the lines are related…")
    return built.result


def _counts(dataset: Dataset, candidates: Candidates | None) -> None:
    population = dataset.population
    markers = candidates.marker_counts if candidates else None
    columns = st.container(key="counts").columns(4, border=True)
    columns[0].metric(
        "Lines in both files" if population.has_relationships else "Lines", f"{len(population.lines):,}"
    )
    columns[1].metric(
        "Candidates",
        f"{len(candidates.lines):,}" if candidates else None,
        help="The lines that can be selected. The others are under *Lines left out*.",
    )
    columns[2].metric("Traits in the goal", len(dataset.traits))
    if not population.has_relationships:
        columns[3].metric("Relationships", "None")
    elif candidates and markers is None:
        columns[3].metric("Relationships", "Pedigree" if population.has_pedigree else "Supplied G")
    else:
        columns[3].metric("Markers used", f"{markers['used']:,} of {markers['read']:,}" if markers else None)


def _what_was_read(dataset: Dataset, candidates: Candidates | None) -> None:
    found = (*candidates.pool.notes, *candidates.notes) if candidates else dataset.population.notes
    notes = weighed(found, {*dataset.traits, *dataset.settings.culled_traits})
    previews.trait_table(dataset)
    previews.marker_corner(dataset)
    with st.container(gap="xsmall"):
        _findings(dataset, notes)
    with st.container(gap="xsmall", border=True, key="to-check"):
        _warnings(dataset, notes, is_usable=candidates is not None)


def _correlations(dataset: Dataset) -> None:
    possible = dataset.population.possible_traits
    likeliest = possible.loc[possible["measured"], "trait"].head(_MOST_CORRELATED)
    traits = [
        trait for trait in dict.fromkeys([*dataset.traits, *likeliest]) if trait in dataset.population.values
    ]
    if len(traits) > 1:
        st.markdown("**Correlations between the traits**")
        r, p = trait_correlations(dataset.population, traits)
        chart(charts.correlation_chart(r, p), "correlations", "Correlations between traits")


def _traits(dataset: Dataset) -> None:
    population = dataset.population
    picture, values = st.columns(2, gap="large")
    with picture:
        trait = st.selectbox("Distribution of", population.possible_traits["trait"])
        if trait is not None:
            chart(charts.histogram_chart(population, trait), "histogram", "Histogram of the trait")
            flagged = far_out(population.values[trait])
            st.caption(f"{counted(len(flagged), 'outlier')}. Outliers are flagged, never removed.")
            if len(flagged):
                table(flagged.to_frame(), "outliers", index_name="line")
    with values:
        previews.possible_traits(dataset)
    _correlations(dataset)


def _lines_left_out(dataset: Dataset, candidates: Candidates | None) -> None:
    unmatched = (candidates.pool if candidates else dataset.population).unmatched
    left_out = pd.DataFrame(candidates.left_out.items() if candidates else [], columns=["line", "reason"])
    left, right = st.columns(2, gap="large")
    with left:
        _line_list("In one file only", unmatched, "unmatched_lines", "Every line is in both files.")
        if len(unmatched):
            reading_options.key_file_control(file_reads.request_for(dataset), "unmatched")
    with right:
        if_none = "No line is left out for lack of data." if candidates else _NEEDS_A_GOAL
        _line_list("Lacking data", left_out, "lines_lacking_data", if_none)


def _line_list(title: str, lines: pd.DataFrame, name: str, if_none: str) -> None:
    st.markdown(f"**{title}**")
    if lines.empty:
        st.caption(if_none)
        return
    csv_button(f"Download all {len(lines):,}", lambda: lines, name)
    table(readable(lines), name)


def _quality_control(dataset: Dataset, candidates: Candidates | None) -> None:
    reading_options.group_grid(file_reads.request_for(dataset), reading_options.QUALITY_CONTROL, "quality")
    if candidates is None:
        st.caption(_NEEDS_A_GOAL)
        return
    picture, counts = st.columns([3, 2], gap="large")
    with picture:
        st.markdown("**Population structure** (principal components of G)")
        structure_chart(candidates)
    with counts:
        if candidates.marker_counts:
            st.markdown("**Markers**")
            marker_counts = pd.DataFrame(candidates.marker_counts.items(), columns=["markers", "count"])
            table(marker_counts, "marker-counts")
        if_none = "Finding them needs markers." if dataset.population.has_pedigree else "None were found."
        _line_list("Nearly identical lines", candidates.pool.near_duplicates, "near_duplicates", if_none)


def _reading_options(dataset: Dataset) -> None:
    sources = listing((source.name for source in dataset.population.sources), 8)
    st.caption(escaped(f"A change reads {sources} again. Clear a box to have it detected."))
    reading_options.option_grid(file_reads.request_for(dataset), reading_options.reading_groups(), "all")
    reading_options.key_file_control(file_reads.request_for(dataset), "all")


def _warnings(dataset: Dataset, notes: list[Note], *, is_usable: bool) -> None:
    if warnings := sorted((note for note in notes if note.warning), key=lambda note: note.routine):
        st.markdown("**This needs a look**")
        _show_notes(dataset, warnings, "warning")
    elif is_usable and not all(note.routine for note in notes):
        st.markdown(":green[:material/check:] **No warnings.** Read the notes above, and go on to *Select*.")
    elif is_usable:
        st.markdown(":green[:material/check:] **Nothing needs a look.** Go on to *Select*.")


def _findings(dataset: Dataset, notes: Iterable[Note]) -> None:
    plain_notes = [note for note in notes if not note.warning]
    _show_notes(dataset, [note for note in plain_notes if not note.routine], "finding")
    if routine := [note for note in plain_notes if note.routine]:
        with st.expander(counted(len(routine), "routine note"), type="compact", key="routine-notes"):
            _show_notes(dataset, routine, "routine")


def _show_notes(dataset: Dataset, notes: list[Note], kind: str) -> None:
    for number, note in enumerate(dict.fromkeys(notes)):
        icon = ":orange[:material/warning:]" if note.warning else ":gray[:material/info:]"
        with st.container(horizontal=True, wrap=False, vertical_alignment="top", key=f"note-{kind}{number}"):
            st.markdown(icon, width="content")
            st.markdown(escaped(with_labels(note.text)), width="stretch")
            if note.option == "predict":
                key = f"predict-{kind}{number}"
                controls.action("Use predictions", dataset.use_predictions, True, key=key, type="tertiary")
            elif note.option in reading_options.OPTIONS:
                _override(dataset, note.option, note.choices, f"{kind}{number}")


def _override(dataset: Dataset, option: str, choices: tuple[str, ...], key: str) -> None:
    popover = st.popover("Change", type="tertiary", key=f"{key}-{workspace.current().files_read}")
    with popover, st.container(width=340):
        reading_options.option_control(option, file_reads.request_for(dataset), key, choices)
