"""The candidates under a data set's settings, which may need a fit of the predictions."""

from pages.state import jobs
from pages.state.dataset import Dataset
from pages.state.jobs import Job
from pages.widgets import waiting
from qpmsi_core.population import Candidates
from qpmsi_core.problem import candidates_for


def fitted_candidates(dataset: Dataset) -> waiting.Outcome[Candidates]:
    """A job of its own, which a change to k or a floor leaves running."""
    population, settings = dataset.population, dataset.settings
    about_the_fit = (
        settings.predict,
        settings.family_column,
        settings.candidates,
        *settings.cull_below,
        *settings.cull_above,
    )

    def work(job: Job[Candidates]) -> Candidates:
        return candidates_for(population, settings, job.report)

    return waiting.background(
        "fit", (population.digest, dataset.traits, settings.fill_missing, about_the_fit), work, jobs.ANSWERS
    )
