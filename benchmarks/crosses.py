"""How long a crossing plan takes, from a selection to its proof or to the default time limit.

python -m benchmarks.crosses [--data FOLDER]
"""

import time
from typing import Any

import qpmsi_core as qpmsi
from benchmarks.command import parser_for
from benchmarks.prediction import row

UNEQUAL = {"min_uses": 1, "max_uses": 5}
CASES: dict[tuple[str, int], list[dict[str, Any]]] = {
    ("wheat", 60): [{"crosses": 30}, {"crosses": 45}, {"crosses": 60, **UNEQUAL}],
    ("soynam", 200): [
        {"crosses": 300},
        {"crosses": 300, "cross_between": "family"},
        {"crosses": 300, **UNEQUAL},
        {"crosses": 200, "cross_within": "family", "min_uses": 0, "max_uses": 4},
    ],
    ("soynam", 600): [{"crosses": 600}],
}


def measure(name: str, selection: qpmsi.Selection, rules: dict[str, Any]) -> None:
    start = time.perf_counter()
    plan = qpmsi.crosses(selection, **rules)
    seconds, gap = time.perf_counter() - start, plan.found.bound / plan.found.value - 1
    flags = " ".join(f"--{rule.replace('_', '-')} {value}" for rule, value in rules.items())
    row(
        f"{name}, {len(plan.uses)} parents, `{flags}`",
        f"{seconds:.2f}",
        f"{plan.metrics['cross_relatedness']:.4f}",
        "proven" if plan.uses_status == "optimal" else f"gap {gap:.2%}",
        "proven" if plan.pairs_status == "optimal" else "best found",
    )


def main() -> None:
    parser = parser_for(__doc__)
    data = parser.parse_args().data
    if not data.is_dir():
        parser.error(f"there are no public data in {data}")
    row("case", "time, s", "mean G of a cross", "uses", "pairs")
    for (name, size), cases in CASES.items():
        population = qpmsi.load(data / name / "blues.csv", markers=next((data / name).glob("markers.csv*")))
        selection = qpmsi.select(population, maximize="all", size=size, k=1, time_limit=0)
        for rules in cases:
            measure(name, selection, rules)


if __name__ == "__main__":
    main()
