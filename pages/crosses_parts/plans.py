"""The plan for the selection on the Select page: a quick one first, then its proof in the background."""

from collections.abc import Callable
from dataclasses import replace

from pages.background import outcomes
from pages.background.outcomes import Outcome
from pages.state import jobs, workspace
from pages.state.dataset import Dataset
from pages.state.jobs import Job
from qpmsi_core.crossing import CrossingPlan, crosses
from qpmsi_core.selection import Frontier, Selection
from qpmsi_core.settings import Pair

_PROOF_SECONDS = 20
_PATIENCE = 1.5


def saved_crosses(dataset: Dataset, selection: Selection) -> tuple[Pair, ...]:
    return dataset.restored.crosses_for(selection.settings, selection.lines, dataset.crossing)


def plan_afresh(dataset: Dataset) -> None:
    dataset.restored, dataset.plan = replace(dataset.restored, crosses=()), None


def planned(
    dataset: Dataset, selection: Selection, frontier: Frontier | None
) -> tuple[Outcome[CrossingPlan], bool]:
    """Return the plan with its proof so far, and whether the proof is still running."""
    rules = dataset.crossing
    saved = saved_crosses(dataset, selection)
    key = selection.settings, tuple(selection.lines), rules, saved

    def within(seconds: float) -> Callable[[Job[CrossingPlan]], CrossingPlan]:
        return lambda job: crosses(
            selection, rules, time_limit=seconds, keep=saved, frontier=frontier, stop=job.stop
        )

    shown = dataset.plan_for(selection.settings, selection.lines)  # a plan outlasts a reload of the page
    best = Outcome(shown) if shown else outcomes.background("plan", key, within(0), jobs.ANSWERS, _PATIENCE)
    if best.result is None or best.result.status == "optimal":
        workspace.current().jobs.cancel("plan proof")
        dataset.plan = best.result or dataset.plan
        return best, False
    longer = outcomes.background("plan proof", key, within(_PROOF_SECONDS), jobs.PROOFS)
    is_no_worse = longer.result and longer.result.found.value >= best.result.found.value
    dataset.plan = longer.result if is_no_worse else best.result
    return Outcome(dataset.plan), longer == Outcome()
