"""The Select page's sidebar: what the selection must meet. Advanced controls are drawn only when open."""

from functools import partial

import streamlit as st

from pages.background import file_reads
from pages.background.answers import REFERENCE_SECONDS, reach
from pages.panels import projects
from pages.select_parts.diversity import measure_control
from pages.select_parts.predictions import prediction_controls
from pages.select_parts.seasons import season_control
from pages.select_parts.sidebar.groups import group_controls
from pages.select_parts.sidebar.own_lines import check_controls, offer_checks, own_line_controls
from pages.select_parts.sidebar.traits import trait_controls
from pages.state import workspace
from pages.state.dataset import Dataset
from pages.state.workspace import ReadRequest
from pages.widgets import controls
from pages.widgets.controls import attempt, linked, uploads_in
from pages.widgets.text import escaped
from pages.widgets.views import folded, row
from qpmsi_core.problem import Problem, grouped_columns
from qpmsi_core.settings import USUAL_ROOM, Settings, read_settings

_WEIGHTS_PER = {"sd": "Standard deviation", "unit": "Unit of the trait (economic weights)"}
_ON_GAPS = {
    "complete_only": "Leave out lines that lack a trait or a pedigree row",
    "pass_gaps": "Let a line with no value pass a culling level",
    "fill_missing": "Keep even the lines that lack every trait",
}
_ENGINES = {"fast": "Fast search, then a proof", "reference": "The paper's model as written (slow)"}
_TRAITS_HELP = (
    "A weight says how much a trait counts. Its slider sets a minimum gain R: a floor on "
    "the mean of the selected lines, in percent of a standard deviation: at 0 the trait gets no worse. "
    "For a trait that is held, R is how far its mean may move. "
    "*More* has levels in the trait's units or against the checks, on average or for every line."
)


def sidebar(dataset: Dataset, problem: Problem | None) -> None:
    settings = dataset.settings
    with st.sidebar:
        with row(wrap=False, key="data-name"):
            st.caption(f":material/table: {escaped(dataset.name)}", wrap=False)
            projects.save_button(type="tertiary")
        _size_control(dataset, problem)
        season_control(dataset)
        if dataset.population.has_relationships:
            measure_control(dataset)
        if dataset.population.has_relationships or settings.predict:  # a settings file can switch it on
            prediction_controls(dataset)
        offer_checks(dataset)
        st.markdown("**The goal**", help=_TRAITS_HELP)
        trait_controls(dataset, problem, reach(dataset))
        with st.container(gap="xsmall"):
            folded(
                "Check lines", "checks", lambda: check_controls(dataset), in_use=bool(settings.check_lines)
            )
            has_own = bool(settings.include or settings.exclude or settings.my_list)
            folded("My own list", "own", lambda: own_line_controls(dataset), in_use=has_own)
            grouped = bool(grouped_columns(settings) or settings.max_identical or settings.genes)
            folded("Genes and families", "groups", lambda: group_controls(dataset, problem), in_use=grouped)
            folded("Advanced, restore or reset", "advanced", lambda: _advanced(dataset))


def _size_control(dataset: Dataset, problem: Problem | None) -> None:
    size = dataset.settings.size or (problem.size if problem else None)
    among = f", of {len(problem.lines):,} candidates" if problem else ""
    controls.number(
        f"Lines to select{among}",
        "size",
        size,
        lambda new: dataset.change(size=new),
        1,
        placeholder="10% of the candidates",
        help="The paper's s. The Data page lists the lines that are no candidates, and why.",
    )


def _advanced(dataset: Dataset) -> None:
    settings = dataset.settings
    st.radio(
        "A weight is the worth of one",
        _WEIGHTS_PER,
        list(_WEIGHTS_PER).index(settings.weights_per),
        format_func=_WEIGHTS_PER.__getitem__,
        help="With economic weights, give the value of one more unit of each trait, such as a tonne.",
        **linked("weights-per", settings.weights_per, lambda new: dataset.change(weights_per=new)),
    )
    for name, label in _ON_GAPS.items():
        is_on = getattr(settings, name)
        if is_on or name != "fill_missing":  # only a settings file brings that one
            controls.tick(label, name, is_on, partial(_switch, dataset, name))
    st.radio(
        "Engine",
        _ENGINES,
        list(_ENGINES).index(dataset.engine),
        format_func=_ENGINES.__getitem__,
        help=f"The paper's model is a cross-check, solved through CVXPY. It gets {REFERENCE_SECONDS} seconds "
        "for each answer, and on all but small data its lines may be worse.",
        **linked("engine", dataset.engine, lambda new: setattr(dataset, "engine", new)),
    )
    _restore_controls(dataset)


def _switch(dataset: Dataset, setting: str, is_on: bool) -> None:
    dataset.change(**{setting: is_on})


def _restore_controls(dataset: Dataset) -> None:
    key = f"settings-file-{workspace.current().files_read}"
    st.file_uploader(
        "Restore a settings file",
        type="json",
        max_upload_size=10,
        key=key,
        help="Save one with *More downloads*. It holds these controls and the options for reading the files.",
        on_change=attempt,
        args=(_restore, dataset, key),
    )
    goal = dataset.settings
    fresh = Settings(traits=dataset.traits, minimize=goal.minimize, hold=dict.fromkeys(goal.hold, USUAL_ROOM))
    st.button("Reset all but the goal", on_click=_reset, args=(dataset, fresh))


def _reset(dataset: Dataset, fresh: Settings) -> None:
    dataset.settings, dataset.k_stops = fresh, ()
    dataset.use_default_trade_off()


def _restore(dataset: Dataset, key: str) -> None:
    """If the saved options differ, the files are read again. If anything fails, nothing changes."""
    if not (uploads := uploads_in(key)):
        return
    saved = read_settings(uploads[0].content)
    file_reads.request(ReadRequest(dataset.name, dataset.files, saved, brings_settings=True))
