"""A trait that is held: its mean stays where it is, or at that of the checks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.notes import Notes
from qpmsi_core.problem.check_lines import CheckLines
from qpmsi_core.problem.floors import TOLERANCE, Scale
from qpmsi_core.problem.requirement import (
    Attempts,
    Easing,
    Requirement,
    Standing,
    last_that_fits,
    with_at_least,
    with_at_most,
)
from qpmsi_core.settings import Holding, Settings
from qpmsi_core.solver import Program


@dataclass(frozen=True, eq=False)
class Hold(Requirement):
    """The mean of the selected lines stays within R% of a standard deviation of a centre."""

    trait: str
    values: Floats  # (n,) in the trait's units
    scale: Scale  # its mean is the centre
    holding: Holding

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and the highest mean, in the trait's units."""
        return self.scale.mean_at(-self.holding.room), self.scale.mean_at(self.holding.room)

    @property
    def _distances(self) -> Floats:
        """(n,) from the centre, in standard deviations."""
        return (self.values - self.scale.mean) / self.scale.step

    def _most_total(self, count: int) -> float:
        return count * (self.holding.room / 100 + TOLERANCE)

    def __str__(self) -> str:
        low, high = self.limits
        whose = ", around that of the checks" if self.holding.at_checks else ""
        return f"R = {self.holding.room:.4g}: a mean from {low:.5g} to {high:.5g}{whose}"

    @property
    def description(self) -> str:
        return f"the hold on {self.trait} ({self})"

    def added_to(self, program: Program) -> Program:
        most = self._most_total(program.size)
        return with_at_most(with_at_least(program, self._distances, -most), self._distances, most)

    def standings(self, members: Ints) -> list[Standing]:
        label, sd = f"Distance of mean {self.trait} from {self.scale.mean:.5g}", self.scale.step
        distance = abs(self.values[members].mean() - self.scale.mean)
        return [Standing(label, "at most", sd * self.holding.room / 100, distance, TOLERANCE * sd)]

    def _with_room(self, settings: Settings, room: float) -> Settings:
        return settings.with_entry("hold", self.trait, self.holding._replace(room=room).value)

    @property
    def _room_for_any_lines(self) -> int:
        return math.ceil(100 * abs(self._distances).max())

    def dropped(self, settings: Settings) -> Settings:
        """The trait stays in the goal, so that the candidates and the index stay as they are."""
        return self._with_room(settings, self._room_for_any_lines)

    def eased(self, attempts: Attempts) -> Iterator[Easing]:
        """Find the smallest whole R that works."""
        widest = self._room_for_any_lines

        def fits(less: int) -> bool:
            return attempts.fits(self._with_room(attempts.settings, widest - less))

        room = widest - (last_that_fits(0, widest - math.floor(self.holding.room) - 1, fits) or 0)
        wider = replace(self, holding=self.holding._replace(room=room))
        yield Easing(f"Widen the hold on {self.trait} ({wider}).", self._with_room(attempts.settings, room))

    def possible_sizes(self, forced: Bools, allowed: Bools) -> None:
        return None


def holds_of(
    checks: CheckLines, settings: Settings, scales: dict[str, Scale], notes: Notes
) -> Iterator[Hold]:
    for (trait, scale), values in zip(scales.items(), checks.candidates.values.T, strict=True):
        if trait in settings.hold:
            holding = Holding.of(settings.hold[trait])
            if holding.at_checks:
                centre = checks.resolved(trait, "check", "hold", notes, observed=False).value
                scale = replace(scale, mean=centre)
            yield Hold(trait, values, scale, holding)
