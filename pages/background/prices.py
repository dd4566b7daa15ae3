"""The share of the predicted gain that is kept, and the advice on it. Both arrive after the answer."""

from dataclasses import dataclass

from pages.background import outcomes
from pages.background.answers import BEFORE_ADVICE
from pages.state import jobs
from qpmsi_core.selection import Caution, Selection, advice_for, cost_warning

_PATIENCE = 0.05  # enough for what is already worked out, and too short to hold up an answer


@dataclass(frozen=True)
class Prices:
    are_known: bool = False
    advice: Caution | None = None
    is_pending: bool = False


def prices_of(selection: Selection) -> Prices:
    """The fit is keyed by the candidates alone, so that moving k neither restarts it nor waits for it."""
    candidates = selection.problem.candidates
    key = candidates.pool.digest, candidates.lines, candidates.traits, selection.settings.predict
    fitted = outcomes.background("prices", key, lambda _: selection.gain_kept, jobs.ANSWERS, _PATIENCE)
    if fitted.result is None:
        return Prices(is_pending=fitted.error is None)
    if (warning := cost_warning(selection)) is None:
        return Prices(are_known=True)
    key_of_lines = selection.settings, *selection.lines
    advised = outcomes.background(
        "advice",
        key_of_lines,
        lambda job: advice_for(selection, job.stop),
        jobs.ANSWERS,
        _PATIENCE,
        after=BEFORE_ADVICE,
    )
    return Prices(True, advised.result or warning)
