"""Check lines: varieties that are never selected, and that levels and gains are measured against."""

from dataclasses import dataclass

import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, listing, quoted
from qpmsi_core.population import Candidates, Population
from qpmsi_core.problem.line_names import line_finder
from qpmsi_core.settings import Level, RelativeLevel, name_hint


def check_lines_in(population: Population, names: tuple[str, ...]) -> tuple[str, ...]:
    """Return the named lines as the files spell them. They need no markers."""
    if not names:
        return ()
    known = population.every_line
    find = line_finder(known)
    for name in names:
        if find(name) is None:
            hint = name_hint(name, known, "lines")
            raise InputError(f"There is no line {name!r} to use as a check.{hint}", option="check_lines")
    return tuple(dict.fromkeys(filter(None, map(find, names))))


@dataclass(frozen=True)
class ResolvedLevel:
    """A level in the trait's units, with the checks' mean if it was stated relative to that."""

    value: float
    relative: RelativeLevel | None = None
    checks_mean: float = 0.0


@dataclass(frozen=True, eq=False)
class CheckLines:
    """Gives the checks' values, from the same fit as those of the candidates."""

    lines: tuple[str, ...]
    candidates: Candidates

    def values(self, trait: str) -> pd.Series:
        """Return the values of the checks that have one, of the kind that lines are selected on."""
        return self.candidates.values_with_others(trait).reindex(self.lines).dropna()

    def resolved(
        self, trait: str, level: Level, option: str, notes: Notes, *, observed: bool
    ) -> ResolvedLevel:
        """Work out a level. With `observed`, the checks' values are neither shrunken nor predicted."""
        relative = RelativeLevel.parse(level) if isinstance(level, str) else None
        if relative is None:
            return ResolvedLevel(float(level))
        if not self.lines:
            raise InputError(
                f"The level {quoted(level)} of {trait} is relative to the checks, and none are named. "
                "Name them with the option check_lines, or give a number.",
                option="check_lines",
            )
        values = self.candidates.values_with_others(trait, observed=observed)
        own = values.reindex(self.lines).dropna()
        if own.empty:
            message = f"No check has a value for {trait}. Name one that has, or give the level as a number."
            raise InputError(message, option="check_lines")
        if relative.is_percent and not own.mean() > 0:
            raise InputError(
                f"The checks have a mean {trait} of {own.mean():.4g}, so a percentage of it means nothing. "
                "Give the level in the trait's units, like check+2.",
                option=option,
            )
        if lacking := [line for line in self.lines if line not in own.index]:
            notes.warn(f"The checks' mean of {trait} is without {listing(lacking)}, for lack of a value.")
        if not observed:
            self.warn_if_unpredicted(trait, own.index, notes)
        if relative.is_percent and (values < 0).any():
            notes.warn(f"{trait} has values below 0, so a percentage of the checks may mean little.")
        return ResolvedLevel(relative.value(own.mean()), relative, float(own.mean()))

    def warn_if_unpredicted(self, trait: str, lines: pd.Index, notes: Notes) -> None:
        """Warn of checks that keep their trial values, while the candidates are predicted."""
        prediction = self.candidates.prediction
        if prediction and len(absent := lines.difference(prediction.lines)):
            notes.warn(
                f"There are no {self.candidates.pool.predictors} of {listing(absent)}, "
                f"so predictions of {trait} are held to the checks' trial values."
            )
