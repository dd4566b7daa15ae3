"""Select the best breeding lines without narrowing the gene pool.

    import qpmsi_core as qpmsi
    population = qpmsi.load("blues.csv", markers="markers.csv")
    selection = qpmsi.select(population, size=60, k=1)

The names in `__all__` are the public interface. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qpmsi_core.errors import AmbiguousInputError, InfeasibleError, InputError, QpmsiError
from qpmsi_core.version import __version__

if TYPE_CHECKING:
    from qpmsi_core.charts import comparison_chart, frontier_chart
    from qpmsi_core.crossing import CrossingPlan, crosses
    from qpmsi_core.example import example_population
    from qpmsi_core.explain import (
        candidate_table,
        changes,
        closest_selected,
        constraint_table,
        cost_of_including,
        reserves,
        selected_table,
        trait_table,
    )
    from qpmsi_core.exports import csv_bytes, report_html, workbook_bytes
    from qpmsi_core.population import Population
    from qpmsi_core.project import dump_project, read_project
    from qpmsi_core.read import load
    from qpmsi_core.selection import (
        Comparison,
        Frontier,
        Selection,
        compare,
        frontier,
        overlap,
        prove,
        reachable_gains,
        select,
        side_by_side,
    )
    from qpmsi_core.settings import CrossingRules, Settings, dump_settings, read_settings

# Imported on first use, so that `qpmsi --help` need not wait for pandas and Numba.
_MODULES = {
    "charts": ["comparison_chart", "frontier_chart"],
    "crossing": ["CrossingPlan", "crosses"],
    "example": ["example_population"],
    "explain": [
        "candidate_table",
        "changes",
        "closest_selected",
        "constraint_table",
        "cost_of_including",
        "reserves",
        "selected_table",
        "trait_table",
    ],
    "exports": ["csv_bytes", "report_html", "workbook_bytes"],
    "population": ["Population"],
    "project": ["dump_project", "read_project"],
    "read": ["load"],
    "selection": [
        "Comparison",
        "Frontier",
        "Selection",
        "compare",
        "frontier",
        "overlap",
        "prove",
        "reachable_gains",
        "select",
        "side_by_side",
    ],
    "settings": ["CrossingRules", "Settings", "dump_settings", "read_settings"],
}

__all__ = [
    "AmbiguousInputError",
    "Comparison",
    "CrossingPlan",
    "CrossingRules",
    "Frontier",
    "InfeasibleError",
    "InputError",
    "Population",
    "QpmsiError",
    "Selection",
    "Settings",
    "__version__",
    "candidate_table",
    "changes",
    "closest_selected",
    "compare",
    "comparison_chart",
    "constraint_table",
    "cost_of_including",
    "crosses",
    "csv_bytes",
    "dump_project",
    "dump_settings",
    "example_population",
    "frontier",
    "frontier_chart",
    "load",
    "overlap",
    "prove",
    "reachable_gains",
    "read_project",
    "read_settings",
    "report_html",
    "reserves",
    "select",
    "selected_table",
    "side_by_side",
    "trait_table",
    "workbook_bytes",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
