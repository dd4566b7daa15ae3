"""The candidates under a data set's settings, which may need a fit of the predictions."""

from pages.background import outcomes
from pages.state import jobs
from pages.state.dataset import Dataset
from pages.state.jobs import Job
from qpmsi_core.population import Candidates
from qpmsi_core.problem import candidates_for


def fitted_candidates(dataset: Dataset) -> outcomes.Outcome[Candidates]:
    """Find the candidates in a job of its own, so that a change to k or a floor does not restart the fit."""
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

    return outcomes.background(
        "fit", (population.digest, dataset.traits, settings.fill_missing, about_the_fit), work, jobs.ANSWERS
    )
