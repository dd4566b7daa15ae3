"""The likeliest reading of the files, with its open questions and what it would give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import Note, counted
from qpmsi_core.population import Population, repeatabilities
from qpmsi_core.read.dialogue import Purpose, as_one_question
from qpmsi_core.read.tables.column_names import names_a_yield
from qpmsi_core.settings import Settings


@dataclass(frozen=True)
class Proposal:
    population: Population | None  # None if the likeliest answers end in an error
    questions: tuple[AmbiguousInputError, ...]
    purpose: Purpose

    def population_or_question(self) -> Population:
        population, questions = self.population, self.questions
        if population is None:
            raise as_one_question(questions, "")
        if not questions:
            return population
        if self.purpose.is_project:
            taken = (
                Note(f"{each.question} Taken for now: {each.answers[0].description}.", True, each.option)
                for each in questions
            )
            return replace(population, notes=(*taken, *population.notes))
        question = as_one_question(questions, outcome(population, self.purpose.settings or Settings()))
        if any("default_traits" in each.answers[0].changes for each in questions):
            question.columns = trait_overview(population, population.default_traits)
        raise question


def outcome(population: Population, settings: Settings) -> str:
    """Say what a reading gives: "784 lines in 2,232 rows of 2 environments; 3 traits; 770 candidates"."""
    traits, trials = settings.traits or population.default_traits, population.trials
    lines = counted(
        len(population.lines) + int((population.unmatched["found_in"] == "trait file").sum()), "line"
    )
    if trials:
        rows = int((trials.plots.index != "").sum())
        lines += f" in {rows:,} rows of {counted(len(trials.environments), 'environment')}"
    if settings.predict or settings.fill_missing:
        return f"{lines}; {counted(len(traits), 'trait')}"
    return f"{lines}; {counted(len(traits), 'trait')}; {counted(_complete(population, traits), 'candidate')}"


def trait_overview(population: Population, in_use: Sequence[str]) -> pd.DataFrame:
    """Return a row for each possible trait. `candidates` are those left if it is used beside those in use."""
    names = [name for name in population.values if population.observed[name].nunique() > 1]
    table = pd.DataFrame(
        {
            "trait": names,
            "in_use": [name in in_use for name in names],
            "lines": population.values[names].count().to_numpy(),
            "repeatability": repeatabilities(population.trials, names).to_numpy(),
            "candidates": [_complete(population, [*in_use, name]) for name in names],
        }
    )
    table["is_yield"] = table["trait"].map(names_a_yield)
    table = table.sort_values(["in_use", "is_yield", "candidates", "repeatability"], ascending=False)
    return table.drop(columns="is_yield").reset_index(drop=True)


def _complete(population: Population, traits: Sequence[str]) -> int:
    return int(population.values.filter(set(traits)).notna().all(axis=1).sum())
