"""Genomic predictions: their switch, the progress of the fit, and the tab that says how far to trust them."""

import streamlit as st

from pages.state import workspace
from pages.state.dataset import Dataset
from pages.widgets.controls import linked
from pages.widgets.text import escaped
from pages.widgets.views import chart, table
from qpmsi_core import charts, explain
from qpmsi_core.notes import counted
from qpmsi_core.selection import Selection

_WHY = (
    "GBLUP learns from the tested lines what the markers, or the pedigrees, say about each trait. "
    "Lines without trait values become candidates, "
    "and a tested line's luck in the trial counts for less."
)


def prediction_controls(dataset: Dataset) -> None:
    settings, untested = dataset.settings, dataset.untested_count
    offer = f" (adds {counted(untested, 'line')})" if untested and not settings.predict else ""
    st.toggle(
        f"Use genomic predictions{offer}",
        settings.predict,
        help=_WHY,
        **linked("predict", settings.predict, dataset.use_predictions),
    )
    if not settings.predict:
        return
    st.segmented_control(
        "Choose among",
        ("all", "tested", "untested"),
        default=settings.candidates,
        required=True,
        format_func=str.capitalize,
        width="stretch",
        **linked("candidates", settings.candidates, lambda new: dataset.change(candidates=new)),
    )
    family = settings.family_column
    columns = [column for column in dataset.grouping_columns if column in dataset.population.columns]
    if columns or family:
        st.selectbox(
            "Family effect",
            list(dict.fromkeys([*columns, family] if family else columns)),
            None,
            placeholder="None",
            help=(
                "Use it where the markers hardly tell the families apart. "
                "The page says so if a column would help."
            ),
            **linked("family", family, lambda new: dataset.change(family_column=new), clearable=True),
        )


@st.fragment(run_every=0.5)
def fit_progress() -> None:
    job = workspace.current().jobs.get("fit")
    text, fraction = (job and job.progress) or ("Fitting the predictions", None)
    st.progress(min(fraction or 0.0, 1.0), escaped(f"{text}…"))


def prediction_view(selection: Selection) -> None:
    st.markdown(f"**How far to trust the predictions.** {escaped(explain.prediction_key(selection))}")
    table(explain.prediction_table(selection), "trust")
    traits = selection.problem.traits
    shown = (
        st.multiselect("Traits to plot", traits, traits[:4], max_selections=charts.MOST_PANELS)
        if len(traits) > charts.MOST_PANELS
        else traits
    )
    st.caption("Each tested line, predicted without its own value, as an untested line would be.")
    chart(charts.prediction_chart(selection, shown), "predictions", "Observed against predicted values")
