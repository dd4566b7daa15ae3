"""A chosen set of lines, with the evidence of how good it is."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, astuple, dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.kept import Kept
from qpmsi_core.notes import Note, Rank, caution
from qpmsi_core.population import goal_in_words
from qpmsi_core.problem import Problem
from qpmsi_core.selection.cautions import cautions_on
from qpmsi_core.selection.figures import (
    GAIN_KEPT_NAMES,
    Diversity,
    GainKept,
    Metrics,
    diversity_of,
    measure,
    percent_change,
    percent_text,
    predicted_gain,
    share_of,
)
from qpmsi_core.selection.look_back import LOOK_BACK_KEYS
from qpmsi_core.selection.own_list import MyList, measured_list
from qpmsi_core.selection.responses import response_cautions, responses_of
from qpmsi_core.settings import SavedSettings, Settings
from qpmsi_core.solver import Program, Solution

_WIDEST_GAP = 1.5
_ABOUT_A_FIT = (
    "genetic_variance",
    "residual_variance",
    "family_variance",
    "predictive_ability",
    "tested",
    "marker_share",
    "ability_new_families",
    "line_variance",
    "family_column",
)


@dataclass(frozen=True)
class GainTarget:
    """What `max_gain_loss` asks for."""

    least_index: float  # in total
    is_certain: bool  # whether LPMSI's gain is proven to be the highest


class Solver(NamedTuple):
    """Makes the other selections that a result is judged by. That code builds on this, so it is handed in."""

    slow_notes: Sequence[Callable[["Selection"], Note | None]]
    lpmsi: Callable[[Problem], "Selection"]


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The selected lines, as `select` returns them, with the evidence of how good they are.

    Attributes:
        lines: the IDs, the highest index first.
        gaps: for each of them that lacks a trait of the goal or a pedigree row, what it lacks.
        status: "optimal" only when proven, else "feasible".
        objective: the total index less k x'Gx, or less k s^2 (1 - D) for gene diversity. With a limit on MR
            or D it is the total index. With `max_gain_loss` it is minus MR, or D. Higher is always better.
        bound, gap: no selection has an objective above the bound. The gap is the relative distance to it.
        metrics, diversity, lpmsi_diversity: its `Metrics` and `Diversity`, and the diversity of the baseline.
        baseline: LPMSI, the selection for gain alone under the same requirements.
        gain_kept: the share of the baseline's gain that these lines keep, as `GainKept`.
        prediction: with predictions, how far those of each trait can be trusted.
        trials: with BLUPs, the variances and heritability of each trait.
        my_list: with a list of your own, its figures as `MyList`; else None.
        responses: a DataFrame of the mean of every measured trait, in the goal or not.
        look_back: after a season was added to a project, a DataFrame of each trait's promise; else None.
        goal, settings, method, k: what was asked. The goal is a sentence.
        warnings: sentences about anything that could change the decision, the gravest first.
    """

    problem: Problem
    program: Program
    solution: Solution
    gain_target: GainTarget | None = None
    lpmsi: "Selection | None" = None  # None if this is LPMSI
    lost_saved_lines: bool = False  # saved lines were given, and they do not fit
    afresh: "Selection | None" = None  # what was passed over, to keep saved or edited lines
    edited_from: tuple[str, ...] = ()  # after an edit by hand, the lines that were kept as far as possible
    solver: Solver = field(kw_only=True)
    tables: Kept = field(default_factory=Kept, init=False)  # slow ones, which `explain` makes once

    def __repr__(self) -> str:
        summary = f"objective {self.objective:.6g}, {self.status}"
        return f"<Selection of {self.problem.size} lines, {self.method}: {summary}>"

    @property
    def settings(self) -> Settings:
        return self.problem.settings

    @property
    def goal(self) -> str:
        return goal_in_words(self.settings, self.problem.traits)

    @property
    def baseline(self) -> "Selection":
        return self.lpmsi or self

    @property
    def lpmsi_diversity(self) -> Diversity:
        return self.baseline.diversity

    def beside(self, baseline: "Selection | None") -> "Selection":
        """Return these lines with this baseline, or with their own if none is given."""
        return self if baseline in (None, self.baseline) else replace(self, lpmsi=baseline)

    @property
    def members(self) -> Ints:
        """Positions among the candidates, in rising order."""
        assert self.solution.members is not None
        return self.solution.members

    @cached_property
    def ranked(self) -> Ints:
        """`members`, the highest index first."""
        return self.members[np.argsort(-self.problem.index[self.members], kind="stable")]

    @property
    def lines(self) -> list[str]:
        return [self.problem.lines[member] for member in self.ranked]

    @cached_property
    def gaps(self) -> dict[str, str]:
        gaps = self.problem.candidates.gaps
        return {self.problem.lines[member]: gaps[member] for member in self.ranked if gaps[member]}

    @property
    def objective_unit(self) -> float:
        """The factor by which the program's objective is larger than this selection's."""
        if self.gain_target is None:
            return 1
        return self.problem.size**2 if self.settings.weighs_diversity else self.problem.pair_count

    def _in_own_terms(self, objective: float) -> float:
        is_diversity = self.gain_target is not None and self.settings.weighs_diversity  # -P is s^2 (D - 1)
        return objective / self.objective_unit + is_diversity

    @property
    def objective(self) -> float:
        return self._in_own_terms(self.solution.objective)

    @property
    def bound(self) -> float:
        return self._in_own_terms(self.solution.bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.solution.proven and not self.doubt else "feasible"

    @property
    def doubt(self) -> str:
        """Why no proof can be given, however long it runs; usually empty."""
        if self.solution.discredited:
            return "A check of the solver's own bounds failed, so the proof is withheld. Please report this."
        if self.gain_target is not None and not self.gain_target.is_certain:
            return "LPMSI is not proven, so the gain given up is measured against the highest gain found."
        return ""

    @property
    def gap(self) -> float | None:
        """bound / objective - 1. None with `max_gain_loss`, above 50%, or for an objective of 0 or less."""
        if self.status == "optimal":
            return 0.0
        if self.doubt or self.gain_target or not 0 < self.bound <= _WIDEST_GAP * self.objective:
            return None
        return self.bound / self.objective - 1

    @property
    def k(self) -> float | None:
        """The k that was used, or None with a target."""
        return None if self.problem.trade_off.is_target else self.problem.trade_off.value

    @property
    def is_top(self) -> bool:
        """Whether these are the lines of LPMSI."""
        return set(self.lines) == set(self.baseline.lines)

    @property
    def means(self) -> Floats:
        """The lines' mean in each trait of the goal."""
        return self.problem.candidates.values[self.members].mean(axis=0)

    @property
    def method(self) -> str:
        return str(self.problem.trade_off)

    def relationships(self) -> Floats:
        """G among the selected lines, (s, s), in the order of `lines`."""
        self.problem.population.require_relationships("A table of relationships")
        return self.problem.candidates.relationship.block(self.ranked)

    @cached_property
    def metrics(self) -> Metrics:
        relationships = self.relationships() if self.problem.has_relationships else None
        return measure(self.problem.index[self.ranked], relationships, self.problem.weighted_traits)

    @cached_property
    def diversity(self) -> Diversity:
        return diversity_of(self.problem.candidates, self.members)

    @cached_property
    def responses(self) -> pd.DataFrame:
        return responses_of(self.problem, self.members)

    @property
    def has_near_identical(self) -> bool:
        return self.diversity.distinct_lines not in (None, self.problem.size)

    @cached_property
    def gain_kept(self) -> GainKept:
        """The first use fits the markers to the traits, which takes seconds with thousands of lines."""
        gains = [predicted_gain(self.problem, each.members) for each in (self, self.baseline)]
        in_trial = None if self.settings.predict else share_of(self.metrics.M, self.baseline.metrics.M)
        return GainKept(in_trial, share_of(*gains))

    @cached_property
    def my_list(self) -> MyList | None:
        if self.problem.own_list is None:
            return None
        return measured_list(self.problem, self.solver.lpmsi(self.problem.with_any_changes()).metrics.M)

    @property
    def is_beaten(self) -> bool:
        """Whether better lines are known, and were passed over to keep saved or edited ones."""
        other = self.afresh or self
        return other.solution.objective > self.solution.objective + self.program.tolerance

    def notes(self, slow: Iterable[Note | None] | None = None) -> list[Note]:
        """Return the warnings, the gravest first. Some need other selections: `slow` stands in for those."""
        problem = self.problem
        found = [
            self._on_saved_lines(),
            Note(self.doubt, bool(self.doubt)),
            *problem.input_notes,
            *((find(self) for find in self.solver.slow_notes) if slow is None else slow),
            *cautions_on(problem, self.members, self.diversity, self.lpmsi_diversity),
            *response_cautions(problem, self.responses),
        ]
        distinct = {note.text: note for note in found if note and note.warning}
        return sorted(distinct.values(), key=lambda note: (note.routine, note.rank))

    def _on_saved_lines(self) -> Note | None:
        text = "The saved lines do not meet these settings, so others were selected."
        if self.afresh and self.is_beaten:
            which = "These lines were edited by hand" if self.edited_from else "These are the saved lines"
            text = f"{which}. A fresh selection would balance gain and diversity better."
            if (change := percent_change(self.metrics.M, self.afresh.metrics.M) or 0) < 0:
                text = f"{which}. Against a fresh selection, that costs {percent_text(-change)} of the gain."
        return caution(text, rank=Rank.SAVED_LINES) if self.lost_saved_lines or self.is_beaten else None

    @property
    def warnings(self) -> list[str]:
        return list(map(str, self.notes()))

    @property
    def prediction(self) -> dict[str, dict[str, Any]] | None:
        if (prediction := self.problem.candidates.prediction) is None:
            return None
        return {
            trait: {name: getattr(fit, name) for name in _ABOUT_A_FIT}
            for trait, fit in prediction.fits.items()
        }

    @property
    def trials(self) -> dict[str, dict[str, Any]] | None:
        model = self.problem.population.trial_model
        return {trait: asdict(model.fits[trait]) for trait in self.problem.traits} if model else None

    @property
    def look_back(self) -> pd.DataFrame | None:
        found = self.problem.population.look_back
        return None if found is None else found[LOOK_BACK_KEYS]

    def saved(self) -> SavedSettings:
        options = self.problem.population.options
        return SavedSettings(self.settings, options, tuple(self.lines), by_hand=bool(self.edited_from))

    def as_dict(self) -> dict[str, Any]:
        """Return the result as plain JSON values."""
        counts = self.problem.candidates.marker_counts
        return {
            "goal": self.goal,
            "lines": self.lines,
            "gaps": self.gaps,
            "objective": self.objective,
            "bound": self.bound,
            "status": self.status,
            "gap": self.gap,
            "metrics": dict(self.metrics),
            "diversity": asdict(self.diversity),
            "lpmsi_diversity": asdict(self.lpmsi_diversity),
            "gain_kept": asdict(self.gain_kept),
            "method": self.method,
            "measure": self.settings.measure,
            "k": self.k,
            "size": self.problem.size,
            "traits": list(self.problem.traits),
            "responses": records(self.responses),
            "candidates": len(self.problem.lines),
            "markers": None if counts is None else counts["used"],
            "marker_counts": None if counts is None else dict(counts),
            "warnings": self.warnings,
            "prediction": self.prediction,
            "trials": self.trials,
            "look_back": None if self.look_back is None else records(self.look_back),
            "my_list": self.my_list and self.my_list.as_dict(self.lines),
        }


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Return the rows as plain JSON values, with None for a gap."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def figures_of(selection: Selection) -> dict[str, Any]:
    """Return the figures by which selections are compared; NaN where undefined."""
    figures: dict[str, Any] = {"method": selection.method, "k": selection.k, **selection.metrics}
    figures |= {"objective": selection.objective, "bound": selection.bound, "status": selection.status}
    figures |= selection.diversity.figures()
    figures |= dict(zip(GAIN_KEPT_NAMES, astuple(selection.gain_kept), strict=True))
    return {name: np.nan if value is None else value for name, value in figures.items()}
