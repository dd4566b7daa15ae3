"""The check on the breeder's own trials: what was shown, and what came true in an environment left out."""

import streamlit as st

from pages.background import outcomes
from pages.state import jobs, workspace
from pages.state.dataset import Dataset
from pages.widgets.downloads import csv_button
from pages.widgets.links import link_to_data
from pages.widgets.text import escaped, show_error
from pages.widgets.views import chart, section, table
from qpmsi_core import charts
from qpmsi_core.errors import InputError
from qpmsi_core.explain import sections, validation_headline, with_labels
from qpmsi_core.selection import Validation, checked_trials, validate


def check_on_trials(dataset: Dataset) -> None:
    population, settings = dataset.population, dataset.settings
    if not population.has_relationships:
        settings = settings.at_k(0)
    try:
        checked_trials(population)
    except InputError as error:
        st.info(escaped(f"See how much of the gain comes true in your own trials. {with_labels(str(error))}"))
        link_to_data()
        return
    checked = outcomes.background(
        "validation",
        (population, settings),
        lambda job: validate(population, settings, progress=job.report, stop=job.stop),
        jobs.CHARTS,
    )
    if checked.error:
        show_error(checked.error)
    elif checked.result is None:
        _progress()
    else:
        _show(checked.result)


@st.fragment(run_every=1)
def _progress() -> None:
    job = workspace.current().jobs.get("validation")
    done, total = (job and job.progress) or (0, 1)
    st.progress(done / total, "Selecting without each environment in turn…")


def _show(validation: Validation) -> None:
    means, each, *skipped = sections.validation(validation)
    with st.container(key="trials-headline"):
        st.markdown(escaped(validation_headline(validation)))
    st.caption(escaped(f"{means.key} Each bar is a mean, and each dot an environment."))
    chart(charts.validation_chart(validation), "validation", "The gain that was shown and realised")
    table(means.shown, "validation-means")
    for other in (*skipped, each):
        section(other)
    csv_button("By environment (CSV)", lambda: each.table, "check_on_trials")
