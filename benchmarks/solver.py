"""The solver's speed, and the same cases through plain CVXPY + SCIP and PyBrOpS.

    python -m benchmarks.solver [--data FOLDER] [--seconds S] [--rivals NAME ...]

PyBrOpS needs NumPy 1, so it is installed from PyPI into an environment of its own, .venv-pybrops. Without
the public data in FOLDER, the simulated example is used.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

import qpmsi_core as qpmsi
from benchmarks.command import ROOT, parser_for
from benchmarks.contenders import SOLVERS
from benchmarks.solver_cases import Case, all_cases, hard_cases, population_of
from qpmsi_core.solver import warm_up
from qpmsi_core.solver.model.program import Program
from qpmsi_core.solver.model.rows import as_matrix

RIVAL_CASES = [
    "wheat, s = 60, k = 1",
    "groundnut, s = 32, k = 1",
    "indica, s = 33, k = 1",
    "example, s = 30, k = 1",
]


def print_table(heads: list[str], rows: Iterable[list[str]]) -> None:
    print("\n|", " | ".join(heads), "|\n" + "| --- " * len(heads) + "|")
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)


def gap_text(objective: float, bound: float | None) -> str:
    if bound is None or abs(bound) > 1e19:
        return "none"
    return (
        "proven"
        if bound - objective <= 1e-6 * abs(objective)
        else f"{(bound - objective) / abs(objective):.2%}"
    )


def own_row(folder: Path, case: Case, seconds: float) -> list[str]:
    population = population_of(folder, case.data)
    start = time.perf_counter()
    quick = qpmsi.select(population, case.settings, time_limit=0)
    answered = time.perf_counter()
    final = qpmsi.prove(quick, time_limit=seconds)
    return [
        case.name,
        f"{quick.objective:.3f}",
        "" if case.best_known is None else f"{round(quick.objective - case.best_known, 3) + 0:+.3f}",
        f"{answered - start:.2f}",
        gap_text(quick.objective, quick.bound),
        f"{time.perf_counter() - answered:.2f}",
        "proven" if final.status == "optimal" else gap_text(final.objective, final.bound),
        f"{final.objective - quick.objective:+.3f}" if final.lines != quick.lines else "",
    ]


def hard_row(folder: Path, case: Case) -> list[str]:
    """With the default time for the proof."""
    assert case.best_known is not None
    population = population_of(folder, case.data)
    population.candidates(case.settings.traits)
    start = time.perf_counter()
    quick = qpmsi.select(population, case.settings, time_limit=0)
    answered = time.perf_counter()
    final = qpmsi.prove(quick)
    return [
        case.name,
        f"{answered - start:.2f}",
        *(f"{each.objective / case.best_known - 1:+z.2%}" for each in (quick, final)),
        *(gap_text(each.objective, each.bound) for each in (quick, final)),
        f"{case.wanted_gap:g}%",
    ]


def pybrops_python() -> Path:
    folder = ROOT / ".venv-pybrops"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run(
        [python, "-m", "pip", "install", "-q", "numpy<2", "pybrops==1.0.3"], check=True, stdout=sys.stderr
    )
    return python


def save_arrays(program: Program, file: Path) -> None:
    matrix = program.relationship.block(np.arange(len(program.merit)))
    rows, floors = as_matrix(program.rows).toarray(), program.rows.floors
    np.savez(file, merit=program.merit, G=matrix, A=rows, floors=floors, k=program.k, size=program.size)


def rival_rows(folder: Path, case: Case, seconds: float, pybrops: Path) -> Iterator[list[str]]:
    """Every solver gets the same arrays, and its selection is valued here."""
    program = qpmsi.select(population_of(folder, case.data), case.settings, time_limit=0).program
    with tempfile.TemporaryDirectory() as scratch:
        save_arrays(program, file := Path(scratch) / "case.npz")
        for solver in SOLVERS:
            python = pybrops if solver == "PyBrOpS" else Path(sys.executable)
            command = [str(python), "-m", "benchmarks.contenders", solver, str(file), str(seconds)]
            output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
            result = json.loads(output.splitlines()[-1])
            memory = f"{result['peak'] / 2**20:.0f}" if result["peak"] else ""
            if result["members"] is None:
                yield [case.name, solver, "none found", "", "", "", memory]
                continue
            objective = program.value(np.array(result["members"]))
            times = f"{result['found']:.2f}", f"{result['ended']:.1f}"
            yield [
                case.name,
                solver,
                f"{objective:.3f}",
                *times,
                gap_text(objective, result.get("bound")),
                memory,
            ]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="time limit of each solver")
    parser.add_argument(
        "--rivals", nargs="*", default=RIVAL_CASES, help="names of the cases for all three solvers"
    )
    arguments = parser.parse_args()
    folder, seconds, cases = arguments.data.resolve(), arguments.seconds, all_cases(arguments.data.resolve())
    contested = [case for case in cases if case.name in arguments.rivals]
    pybrops = pybrops_python() if contested else Path()
    warm_up()
    print_table(
        [
            "case",
            "objective",
            "against best known",
            "answer, s",
            "quick gap",
            "proof, s",
            "final gap",
            "proof adds",
        ],
        (own_row(folder, case, seconds) for case in cases),
    )
    print_table(
        ["case", "answer, s", "against best known", "after 10 s", "quick gap", "gap after 10 s", "target"],
        (hard_row(folder, case) for case in hard_cases() if folder.is_dir()),
    )
    print_table(
        ["case", "solver", "objective", "found at, s", "ended at, s", "certified gap", "peak memory, MiB"],
        (row for case in contested for row in rival_rows(folder, case, seconds, pybrops)),
    )


if __name__ == "__main__":
    main()
