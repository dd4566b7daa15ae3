"""A chosen set of lines, with the evidence of how good it is."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.problem import Problem
from qpmsi_core.selection.cautions import (
    Caution,
    gene_diversity_caution,
    near_identical_caution,
    prediction_cautions,
)
from qpmsi_core.selection.metrics import Diversity, Metrics, diversity_of, measure
from qpmsi_core.settings import Settings
from qpmsi_core.solver import Program, Solution

_WIDEST_GAP = 1.5
_ABOUT_A_FIT = (
    "genetic_variance",
    "residual_variance",
    "family_variance",
    "predictive_ability",
    "tested",
    "marker_share",
)


@dataclass(frozen=True)
class GainTarget:
    """What `max_gain_loss` asks for."""

    least_index: float  # in total
    is_certain: bool  # whether LPMSI, which it is a share of, is proven


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The selected lines. No selection that meets the requirements has an objective above `bound`.

    The objective is the total index less k x'Gx, or less k s^2 (1 - D) for gene diversity. With a limit on MR
    or D it is the total index. With `max_gain_loss` it is minus MR, or D, so that higher is always better.
    """

    problem: Problem
    program: Program
    solution: Solution
    gain_target: GainTarget | None = None
    lpmsi_diversity: Diversity | None = None  # under the same requirements

    def __repr__(self) -> str:
        summary = f"objective {self.objective:.6g}, {self.status}"
        return f"<Selection of {self.problem.size} lines, {self.method}: {summary}>"

    @property
    def settings(self) -> Settings:
        return self.problem.settings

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
        """IDs as spelled in the trait file, the highest index first."""
        return [self.problem.lines[member] for member in self.ranked]

    @property
    def objective_unit(self) -> float:
        """The program's objective for one unit of this selection's."""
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
        """ "optimal" only when proven."""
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
        """(bound - objective) / objective; None where an objective below or near 0 makes that mislead."""
        if self.status == "optimal":
            return 0.0
        if self.doubt or self.gain_target or not 0 < self.bound <= _WIDEST_GAP * self.objective:
            return None
        return self.bound / self.objective - 1

    @property
    def k(self) -> float | None:
        """None when a target took its place."""
        return None if self.settings.has_target else self.settings.k

    @property
    def method(self) -> str:
        settings = self.settings
        if settings.max_relatedness is not None:
            return f"QPMSI MR at most {settings.max_relatedness:g}"
        if settings.min_diversity is not None:
            return f"QPMSI D at least {settings.min_diversity:g}%"
        name = "QPMSI diversity," if settings.weighs_diversity else "QPMSI"
        if settings.max_gain_loss is not None:
            return f"{name} gain loss at most {settings.max_gain_loss:g}%"
        return f"{name} k = {settings.k:g}" if settings.k else "LPMSI"

    def relationships(self) -> Floats:
        """G among the selected lines, (s, s), in the order of `lines`."""
        return self.problem.candidates.relationship.block(self.ranked)

    @cached_property
    def metrics(self) -> Metrics:
        return measure(self.problem.index[self.ranked], self.relationships(), self.problem.weighted_traits)

    @cached_property
    def diversity(self) -> Diversity:
        return diversity_of(self.problem.candidates, self.members)

    @property
    def cautions(self) -> list[Caution]:
        """The ways in which these lines narrow the gene pool, and reasons to doubt their predictions."""
        lower = gene_diversity_caution(self.problem, self.diversity, self.lpmsi_diversity or self.diversity)
        found = [
            lower,
            near_identical_caution(self.problem, self.members),
            *prediction_cautions(self.problem),
        ]
        return list(filter(None, found))

    @property
    def warnings(self) -> list[str]:
        notes = (*self.problem.candidates.pool.notes, *self.problem.candidates.notes)
        found = [
            *map(str, self.cautions),
            *(note.text for note in notes if note.warning),
            *self.problem.warnings,
            self.doubt,
        ]
        return list(dict.fromkeys(filter(None, found)))

    @property
    def prediction(self) -> dict[str, dict[str, Any]] | None:
        """For each trait in use, how far its predictions can be trusted; None without predictions."""
        if (prediction := self.problem.candidates.prediction) is None:
            return None
        return {
            trait: {name: getattr(prediction.fits[trait], name) for name in _ABOUT_A_FIT}
            for trait in self.problem.traits
        }

    def as_dict(self) -> dict[str, Any]:
        """The result as plain JSON values."""
        counts = self.problem.candidates.marker_counts
        return {
            "lines": self.lines,
            "objective": self.objective,
            "bound": self.bound,
            "status": self.status,
            "gap": self.gap,
            "metrics": dict(self.metrics),
            "diversity": asdict(self.diversity),
            "lpmsi_diversity": self.lpmsi_diversity and asdict(self.lpmsi_diversity),
            "method": self.method,
            "measure": self.settings.measure,
            "k": self.k,
            "size": self.problem.size,
            "traits": list(self.problem.traits),
            "candidates": len(self.problem.lines),
            "markers": None if counts is None else counts["used"],
            "marker_counts": None if counts is None else dict(counts),
            "warnings": self.warnings,
            "prediction": self.prediction,
        }


def summary_row(selection: Selection) -> dict[str, Any]:
    """The figures by which selections are compared; NaN where undefined."""
    figures = {
        "k": selection.k,
        **selection.metrics,
        "objective": selection.objective,
        "bound": selection.bound,
    }
    numbers = {name: np.nan if value is None else value for name, value in figures.items()}
    return {"method": selection.method, **numbers, "status": selection.status}


def diversity_row(selection: Selection) -> dict[str, Any]:
    """D, the alleles lost and the distinct lines; NaN where undefined. They come last in every table."""
    return {name: np.nan if value is None else value for name, value in selection.diversity.figures().items()}
