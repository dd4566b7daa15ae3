"""The likeliest reading of the files, with its open questions and what it would give."""

from dataclasses import dataclass, replace

from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import Note, counted
from qpmsi_core.population import Population, goal_question, goal_traits
from qpmsi_core.read.dialogue import Purpose, as_one_question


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
        question, settings = as_one_question(questions, outcome(population)), self.purpose.settings
        if settings and goal_traits(population, settings) is None:  # so that one more run is enough
            for_goal = goal_question(population)
            text = f"{question.question} The goal is missing too. {for_goal.question}"
            question = AmbiguousInputError(text, question.answers, choices=question.choices)
            question.columns = for_goal.columns
        raise question


def outcome(population: Population) -> str:
    """Say what a reading gives: "784 lines in 2,232 rows of 2 environments; 3 measured columns"."""
    unmatched, trials = int((population.unmatched["found_in"] == "trait file").sum()), population.trials
    text, hybrids = counted(len(population.lines) + unmatched, "line"), population.hybrids
    if hybrids:
        text = f"{len(hybrids.parentage.pools):,} parents of {counted(len(hybrids.tested_pairs), 'hybrid')}"
    if trials:
        rows = int((trials.plots.index != "").sum())
        text += f" in {rows:,} rows of {counted(len(trials.environments), 'environment')}"
    text += f"; {counted(len(population.measured), 'measured column')}"
    if unmatched:
        text += f"; {counted(unmatched, 'line')} without {population.predictors}, which cannot be selected"
    return text
