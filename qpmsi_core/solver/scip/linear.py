"""Programs without a quadratic term, which SCIP solves alone: LPMSI, feasibility, attainable floors."""

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, Variable, quicksum

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.solver.model.deadline import Deadline
from qpmsi_core.solver.model.incumbent import Incumbent
from qpmsi_core.solver.model.program import Program
from qpmsi_core.solver.model.rows import Rows, is_out_of_reach, restrict_rows, shared_slots
from qpmsi_core.solver.scip.runs import TOLERANCES_PER_UNIT, Run, selection_model


def solve_linear(
    incumbent: Incumbent, free: Bools, chosen: Bools, deadline: Deadline, *, nodes: int = -1
) -> None:
    """Search the selections of `chosen` and some `free` lines, which must include all better ones."""
    program = incumbent.program
    unit, constant = TOLERANCES_PER_UNIT * program.tolerance, float(program.merit[chosen].sum())
    model, x = _model(program, free, chosen, -program.merit[free] / unit)
    model.setParam("limits/totalnodes", nodes)
    run = Run(model, deadline)
    run.watch(lambda: incumbent.tighten(constant - unit * model.getDualbound()))
    model.setObjlimit((constant - incumbent.cutoff) / unit)
    if _solve_exactly(run, x, free, chosen, incumbent):
        incumbent.finish()


def find_feasible(incumbent: Incumbent, deadline: Deadline) -> None:
    """Offer any selection that meets the rows, or prove that there is none.

    SCIP maximises the margin by which all floors are cleared. Near the edge of what is possible, that
    objective lets it fix most lines at once.
    """
    program = incumbent.program
    free, chosen = program.free, program.forced
    # SCIP takes a near miss for a hit. If many lines tie, there are too many of those to rule out one by one.
    if is_out_of_reach(_rows_left(program, free, chosen), program.places):
        incumbent.finish()
        return
    model, x = _model(program, free, chosen, np.zeros(int(free.sum())))
    margin = model.addVar(obj=-1.0, lb=0.0, ub=program.size)
    floors = model.getConss()[1:]
    for row in program.rows.ids[0, shared_slots(program.rows)]:
        model.addConsCoeff(floors[row], margin, -1.0)
    model.setParam("limits/solutions", 1)
    run = Run(model, deadline)
    run.watch(lambda: None)
    if _solve_exactly(run, x, free, chosen, incumbent) and incumbent.solution.members is None:
        incumbent.finish()


def _solve_exactly(run: Run, x: list[Variable], free: Bools, chosen: Bools, incumbent: Incumbent) -> bool:
    """Offer SCIP's best selection that truly meets the rows, and free the model.

    Return whether SCIP searched everything.
    """
    while True:
        finished = run.optimize()
        members = _best_members(run.model, x, free, chosen)
        if members is None or incumbent.program.meets_rows(members) or not run.deadline.remaining:
            break
        _rule_out(run.model, x, members, free)
    run.model.free()
    incumbent.offer(members)
    return finished and (members is None or incumbent.program.meets_rows(members))


def _rows_left(program: Program, free: Bools, chosen: Bools) -> Rows:
    return restrict_rows(program.rows, np.flatnonzero(free), chosen.astype(np.float64))


def _model(program: Program, free: Bools, chosen: Bools, costs: Floats) -> tuple[Model, list[Variable]]:
    model, x = selection_model(_rows_left(program, free, chosen), program.size - int(chosen.sum()), costs)
    # With a few dense rows, presolving and cuts find nothing, but would take most of the time.
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParam("misc/usesymmetry", 0)
    return model, x


def _best_members(model: Model, x: list[Variable], free: Bools, chosen: Bools) -> Ints | None:
    if not model.getNSols():
        return None
    best, selected = model.getBestSol(), chosen.copy()
    selected[free] = [model.getSolVal(best, variable) > 0.5 for variable in x]
    return np.flatnonzero(selected)


def _rule_out(model: Model, x: list[Variable], members: Ints, free: Bools) -> None:
    """Forbid a selection that met a floor only within SCIP's tolerance, which is looser than ours."""
    positions = np.flatnonzero(np.isin(np.flatnonzero(free), members))
    model.freeTransform()
    model.addCons(quicksum(x[position] for position in positions) <= len(positions) - 1)
