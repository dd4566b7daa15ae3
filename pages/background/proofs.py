"""Proves several selections in the background: each briefly at first, so that the easy ones show at once."""

from collections.abc import Mapping
from functools import partial
from typing import TypeVar

from pages.background import outcomes
from pages.state import jobs, workspace
from pages.state.jobs import Job
from qpmsi_core.selection import Selection, prove, with_lines

Key = TypeVar("Key")
_ROUNDS = {"brief proofs": (0.5, jobs.CHARTS), "longer proofs": (10.0, jobs.PROOFS)}
_PURPOSES = {"proof", "plan proof", *_ROUNDS}


def make_way_for(*purposes: str) -> None:
    """Cancel the proofs of other pages, so that these need not wait. A page restarts its own when opened."""
    workspace.current().jobs.cancel_unfinished(*_PURPOSES.difference(purposes))


def proven(selections: Mapping[Key, Selection], *, keep_lines: bool) -> tuple[Mapping[Key, Selection], bool]:
    """Return the selections with their proofs so far, and whether the proofs are still running."""
    make_way_for(*_ROUNDS)
    key = tuple(selections.items())
    for purpose, (seconds, lane) in _ROUNDS.items():
        if all(each.status == "optimal" for each in selections.values()):
            break
        outcome = outcomes.background(
            purpose, key, partial(_round, selections, seconds, keep_lines), lane, patience=0.3
        )
        if outcome.result is None:
            return selections, outcome.error is None
        selections = outcome.result
    return selections, False


def _round(
    selections: Mapping[Key, Selection], seconds: float, keep_lines: bool, job: Job[Mapping[Key, Selection]]
) -> Mapping[Key, Selection]:
    def further(selection: Selection) -> Selection:
        best = prove(
            selection, time_limit=seconds, progress=lambda _: jobs.Redraws.give_way(job.stop), stop=job.stop
        )
        return (with_lines(best, selection.lines) or selection) if keep_lines else best

    return {name: further(selection) for name, selection in selections.items()}
