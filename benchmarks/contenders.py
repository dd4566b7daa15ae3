"""One solver on one case, in a process of its own: its arguments are SOLVER CASE.npz SECONDS.

Prints, as JSON, the members that it chose, when it found them, its bound and its peak memory. Each solver
imports only what it needs, because PyBrOpS runs in another environment.
"""

import contextlib
import json
import re
import sys
import time
from pathlib import Path
from typing import Any, cast

import numpy as np

Result = dict[str, Any]


def by_qpmsi(case: Any, seconds: float) -> Result:
    from qpmsi_core.population.g_matrix import DenseRelationship
    from qpmsi_core.solver import warm_up
    from qpmsi_core.solver.model.program import Penalty, Program, Solution
    from qpmsi_core.solver.model.rows import add_row, no_rows
    from qpmsi_core.solver.proof.prover import prove
    from qpmsi_core.solver.quick.answer import solve_quickly

    warm_up()
    everyone, rows = np.ones(len(case["merit"]), np.bool_), no_rows(len(case["merit"]))
    for y, floor in zip(case["A"], case["floors"], strict=True):
        rows = add_row(rows, y, floor)
    start = time.perf_counter()
    penalty = Penalty.of_all_entries(DenseRelationship(case["G"]))
    program = Program(case["merit"], float(case["k"]), penalty, int(case["size"]), rows, ~everyone, everyone)
    quick = solve_quickly(program)
    found_at = {quick.objective: time.perf_counter() - start}

    def note(solution: Solution) -> None:
        found_at.setdefault(solution.objective, time.perf_counter() - start)

    note(best := prove(program, quick, seconds, report=note))
    members = None if best.members is None else best.members.tolist()
    return {
        "members": members,
        "found": found_at[best.objective],
        "ended": time.perf_counter() - start,
        "bound": best.bound,
    }


def by_cvxpy(case: Any, seconds: float) -> Result:
    import cvxpy as cp

    start = time.perf_counter()
    x = cp.Variable(len(case["merit"]), boolean=True)
    objective = case["merit"] @ x - float(case["k"]) * cp.quad_form(x, cp.psd_wrap(case["G"]))
    problem = cp.Problem(cp.Maximize(objective), [cp.sum(x) == case["size"], case["A"] @ x >= case["floors"]])
    try:
        problem.solve(solver=cp.SCIP, scip_params={"limits/time": seconds})
    except cp.SolverError:
        return {"members": None}
    ended, model = time.perf_counter() - start, cast(Any, problem.solver_stats.extra_stats)["model"]
    found = ended - model.getSolvingTime() + model.getSolTime(model.getBestSol())
    members = np.flatnonzero(np.asarray(x.value) > 0.5).tolist()
    return {"members": members, "found": found, "ended": ended, "bound": -model.getDualbound()}


def by_pybrops(case: Any, seconds: float) -> Result:
    """Its genetic algorithm with the default settings. It has no time limit, so the objective imposes one."""
    from pybrops.opt.algo.SubsetGeneticAlgorithm import SubsetGeneticAlgorithm
    from pybrops.opt.prob.SubsetProblem import SubsetProblem

    merit, matrix, rows, floors, k, size = (case[name] for name in ("merit", "G", "A", "floors", "k", "size"))
    best: Result = {"members": None, "loss": np.inf}

    class Selection(SubsetProblem):
        def evalfn(self, members: np.ndarray, *_: Any, **__: Any) -> tuple[np.ndarray, ...]:
            if (elapsed := time.perf_counter() - start) > seconds:
                raise TimeoutError
            loss = k * matrix[np.ix_(members, members)].sum() - merit[members].sum()
            shortfall = np.maximum(floors - rows[:, members].sum(axis=1), 0)
            if loss < best["loss"] - 1e-9 and not shortfall.any() and len(set(members)) == size:
                best.update(members=members.tolist(), loss=float(loss), found=elapsed)
            return np.array([loss]), shortfall, np.empty(0)

    np.random.seed(0)
    start = time.perf_counter()
    problem = Selection(
        ndecn=int(size),
        decn_space=np.arange(len(merit)),
        decn_space_lower=np.zeros(size, int),
        decn_space_upper=np.full(size, len(merit) - 1),
        nobj=1,
        nineqcv=len(floors),
    )
    with contextlib.suppress(TimeoutError):
        SubsetGeneticAlgorithm().minimize(problem)
    return best | {"ended": time.perf_counter() - start}


def peak_bytes() -> int | None:
    """Known on Linux only."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return 1024 * int(peak[1]) if peak else None


SOLVERS = {"QPMSI": by_qpmsi, "CVXPY + SCIP": by_cvxpy, "PyBrOpS": by_pybrops}

if __name__ == "__main__":
    solver, file, limit = sys.argv[1:]
    print(json.dumps(SOLVERS[solver](dict(np.load(file)), float(limit)) | {"peak": peak_bytes()}))
