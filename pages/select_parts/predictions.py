"""Genomic predictions: their switch, the progress of the fit, and the tab that says how far to trust them."""

import streamlit as st

from pages.background import outcomes
from pages.background.answers import reliabilities
from pages.state import workspace
from pages.state.dataset import Dataset
from pages.widgets import controls
from pages.widgets.controls import linked
from pages.widgets.text import escaped, show_warning
from pages.widgets.views import chart, section
from qpmsi_core import charts
from qpmsi_core.explain import sections
from qpmsi_core.notes import counted, quoted
from qpmsi_core.selection import Selection
from qpmsi_core.settings import NONE

_WHY = (
    "The model learns from the tested lines what the markers, or the pedigrees, say about each trait. "
    "Lines without trait values become candidates, "
    "and a tested line's luck in the trial counts for less."
)


def prediction_controls(dataset: Dataset) -> None:
    settings, untested = dataset.settings, dataset.untested_count
    offer = f" (adds {counted(untested, 'line')})" if untested and not settings.predict else ""
    st.toggle(
        f"Use genomic predictions{offer}",
        settings.predict,
        disabled=bool(dataset.population.hybrids and settings.predict),  # for them it is the one model
        help=_WHY,
        **linked("predict", settings.predict, dataset.use_predictions),
    )
    if not settings.predict:
        return
    controls.segments(
        "Choose among",
        "candidates",
        settings.candidates,
        lambda new: dataset.change(candidates=new),
        ("all", "tested", "untested"),
        format_func=str.capitalize,
        width="stretch",
    )
    _family_control(dataset)


def _family_control(dataset: Dataset) -> None:
    family = dataset.settings.family_column
    columns = [column for column in dataset.grouping_columns if column in dataset.population.columns]
    if not columns and not family:
        return
    controls.one_of(
        "Family effect",
        "family",
        family or "",
        lambda new: dataset.change(family_column=new or None),
        ["", NONE, *columns],
        format_func=lambda name: {"": "Automatic", NONE: "None"}.get(name, name),
        help="A family effect helps where the markers hardly tell the families apart.",
    )
    job = workspace.current().jobs.get("fit")
    if not family and job and (fitted := job.result) and fitted.prediction:
        taken = fitted.prediction.fits[fitted.traits[0]].family_column
        st.caption(escaped(f"The column {quoted(taken)} is used." if taken else "No column would help."))


@st.fragment(run_every=0.5)
def fit_progress() -> None:
    job = workspace.current().jobs.get("fit")
    text, fraction = (job and job.progress) or ("Fitting the predictions", None)
    st.progress(min(fraction or 0.0, 1.0), escaped(f"{text}…"))


def prediction_view(selection: Selection) -> None:
    if (found := reliabilities(selection)).error:
        show_warning(found.error)
        return
    if found.result is None:
        outcomes.show_waiting("Checking how far to trust the predictions…")
        return
    section(*sections.reliability(selection))
    traits = selection.problem.traits
    shown = (
        st.multiselect("Traits to plot", traits, traits[:4], max_selections=charts.MOST_PANELS)
        if len(traits) > charts.MOST_PANELS
        else traits
    )
    kind = "hybrid" if selection.problem.population.hybrids else "line"
    st.caption(f"Each tested {kind}, predicted without its own value, as an untested {kind} would be.")
    chart(charts.prediction_chart(selection, shown), "predictions", "Observed against predicted values")
