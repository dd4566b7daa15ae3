"""Selected lines that owe their place in the list to an outlying value, which may be a typing error."""

from qpmsi_core.arrays import Ints
from qpmsi_core.population import far_out
from qpmsi_core.problem import Problem


def lifted_by_outliers(problem: Problem, members: Ints) -> dict[str, tuple[str, float]]:
    """Return each such line with the trait and its observed value. A line that was forced in is not one."""
    free = [problem.lines[member] for member in members if not problem.included[member]]
    found: dict[str, tuple[str, float]] = {}
    for trait, sign, weight in zip(problem.traits, problem.signs, problem.weights, strict=True):
        observed = problem.candidates.pool.observed[trait]
        outliers = far_out(observed)
        lifting = outliers[outliers.index.isin(free) & (weight * sign * (outliers - observed.median()) > 0)]
        found |= {str(line): (trait, float(value)) for line, value in lifting.items()}
    return dict(sorted(found.items(), key=lambda item: -problem.index[problem.lines.index(item[0])]))
