"""The breeder's own list of lines, and a limit on the changes to it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, counted, listing, quoted
from qpmsi_core.population import Candidates
from qpmsi_core.problem.line_names import reasons_to_be_left_out
from qpmsi_core.problem.requirement import (
    Attempts,
    Easing,
    Requirement,
    Standing,
    UseRow,
    last_that_fits,
    with_at_least,
    with_at_most,
)
from qpmsi_core.settings import CrossingRules, Settings
from qpmsi_core.solver import Program
from qpmsi_core.spellings import grouped, likeness

_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class OwnList:
    marked: Bools  # (n,) the candidates that are on the list
    not_candidates: Mapping[str, str]  # its other names, each with the reason

    @classmethod
    def of(cls, candidates: Candidates, names: tuple[str, ...], notes: Notes) -> "OwnList":
        """Match the names as the IDs of two files are matched. Only a list with no candidate is refused."""
        found, reasons = candidates.pool.lines_named(names), reasons_to_be_left_out(candidates)
        similar = grouped(candidates.pool.every_line, likeness) if len(found) < len(names) else {}
        missed = {}
        for name in names:
            if name not in found:
                near = "".join(f"; is it {quoted(line)}?" for line in similar.get(likeness(name), [])[:1])
                missed[name] = f"not in the data{near}"
            elif found[name] in reasons:
                missed[name] = reasons[found[name]]
        listed = set(found.values())
        marked = np.array([line in listed for line in candidates.lines])
        if not marked.any():
            raise InputError(
                f"No line of your list is a candidate: {_with_reasons(missed)}. "
                "Check the names or, for a file, its path.",
                option="my_list",
            )
        if missed:
            notes.warn(f"Your list is taken without {counted(len(missed), 'name')}: {_with_reasons(missed)}.")
        return cls(marked, missed)

    @property
    def members(self) -> Ints:
        return np.flatnonzero(self.marked)


def _with_reasons(missed: Mapping[str, str]) -> str:
    by_reason = list(grouped(missed, missed.__getitem__).items())
    texts = [f"{listing(names)} ({reason})" for reason, names in by_reason[:_MOST_NAMED]]
    return "; ".join(texts) + "; and more" * (len(by_reason) > _MOST_NAMED)


def keeping(program: Program, marked: Bools, count: int) -> Program:
    """Also require `count` or more of the marked lines (n,)."""
    forced, allowed = program.forced, program.allowed
    # Where the row leaves no choice, say so outright. The search is then far quicker.
    if (marked & allowed).sum() == count:
        forced = forced | (marked & allowed)
    if (forced & ~marked).sum() + count == program.size:
        allowed = allowed & (marked | forced)
    return with_at_least(replace(program, forced=forced, allowed=allowed), marked, count)


@dataclass(frozen=True, eq=False)
class LimitOnChanges(Requirement):
    """At most so many lines of the list are given up. Those that a smaller size forces out do not count."""

    marked: Bools  # (n,)
    most: int
    size: int

    @property
    def _places(self) -> int:
        return min(int(self.marked.sum()), self.size)

    @property
    def fixed_places(self) -> int:
        return max(0, self._places - self.most)

    @property
    def description(self) -> str:
        return (
            f"at most {counted(self.most, 'change')} to your list" if self.most else "no change to your list"
        )

    @property
    def keeps_out(self) -> str:
        return "not on your list"

    def added_to(self, program: Program) -> Program:
        return keeping(program, self.marked, self.fixed_places)

    def standings(self, members: Ints) -> list[Standing]:
        return [
            Standing("Changes to your list", "at most", self.most, self._places - self.marked[members].sum())
        ]

    def breaking(self, others: Program) -> Program:
        return with_at_most(others, self.marked, self.fixed_places - 1)

    def possible_sizes(self, forced: Bools, allowed: Bools) -> None:
        return None

    def dropped(self, settings: Settings) -> Settings:
        return settings.replace(max_changes=None)

    def eased(self, attempts: Attempts) -> Iterator[Easing]:
        def keeps(count: int) -> Settings:
            return attempts.settings.replace(max_changes=self._places - count)

        kept = last_that_fits(0, self.fixed_places - 1, lambda count: attempts.fits(keeps(count))) or 0
        yield Easing(f"Allow {counted(self._places - kept, 'change')} to your list.", keeps(kept))

    @classmethod
    def eased_together(cls, attempts: Attempts) -> Iterator[Easing]:
        """Put the number of changes that is needed before any remedy that gives up a requirement."""
        for each in attempts.requirements:
            if isinstance(each, cls) and attempts.fits(each.dropped(attempts.settings)):
                yield from each.eased(attempts)

    def use_rows(
        self, program: Program, parents: Ints, total_uses: int, rules: CrossingRules
    ) -> list[UseRow]:
        return []  # the list says who is selected, and not how often a line is crossed
