"""Programs that have a target in place of k, or that only have to pass a level."""

import threading
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.solver.model.deadline import Deadline
from qpmsi_core.solver.model.program import INFEASIBLE, NOTHING_FOUND, Program, Solution, improved, tightened
from qpmsi_core.solver.model.rows import add_row
from qpmsi_core.solver.proof.prover import prove
from qpmsi_core.solver.quick.answer import solve_quickly
from qpmsi_core.solver.quick.relaxation import relax

_PRICING_STEPS = 10
_TRIAL_EFFORT = 0.2
_SECONDS_TO_REACH_CAP = 3


def merit_row(program: Program, merit: float) -> tuple[Floats, float]:
    """Return the row a . x >= b that requires this total merit, within the tolerance, as (a, b)."""
    scale = float(program.merit.std()) or 1.0
    return program.merit / scale, (merit - program.tolerance) / scale


def with_merit_at_least(program: Program, merit: float) -> Program:
    return replace(program, rows=add_row(program.rows, *merit_row(program, merit)))


def search_above(program: Program, level: float, deadline: Deadline) -> Solution:
    """Solve only until a selection above `level` is found, or the bound shows that there is none."""
    if 0 < program.places < program.free.sum() and (bound := relax(program).bound) <= level:
        return tightened(program, NOTHING_FOUND, bound)
    found = solve_quickly(program, effort=_TRIAL_EFFORT, stop=deadline.stop)
    if found.objective > level:
        return found
    return prove(program, found, deadline.remaining, enough=level, stop=deadline.stop)


def least_penalised(program: Program) -> Program:
    """Return the program that minimises the penalty alone, under the same rows."""
    return replace(program, merit=np.zeros(len(program.merit)), k=1.0, cap=None, cap_price=0.0)


def solve_capped(
    program: Program, known: Iterable[Ints] = (), stop: threading.Event | None = None
) -> tuple[Program, Solution]:
    """Solve a program with a cap and k = 0 quickly. Also return it with a cap price, for the proof."""
    assert program.cap is not None
    linear = solve_quickly(replace(program, cap=None, cap_price=0.0), stop=stop)
    if linear.members is None or program.penalty.of(linear.members) <= program.cap:
        return replace(program, cap_price=0.0), linear
    known = [members for members in known if np.isfinite(program.value(members))]
    lowest = solve_quickly(least_penalised(program), known=[linear.members, *known], stop=stop)
    if lowest.objective < -program.cap:
        within_cap = replace(least_penalised(program), at_least=-program.cap)
        lowest = prove(within_cap, NOTHING_FOUND, _SECONDS_TO_REACH_CAP, stop=stop)
    if lowest.members is None:
        return program, INFEASIBLE if lowest.proven else NOTHING_FOUND
    price, under = _price_cap(program, linear.members, lowest.members)
    program = replace(program, cap_price=min(price, program.highest_cap_price))
    solution = improved(program, solve_quickly(program, known=[under], stop=stop), under)
    return program, tightened(program, solution, linear.bound)


def _price_cap(program: Program, over: Ints, under: Ints) -> tuple[float, Ints]:
    """Estimate the Lagrange multiplier of the cap. Also return the selection nearest below the cap.

    The multiplier is the slope of the curve of gain against relatedness, at the cap.
    Each step solves at the slope of the chord between a selection over the cap and one under it.
    """
    assert program.cap is not None
    price = 0.0
    for _ in range(_PRICING_STEPS):
        lost = program.merit[over].sum() - program.merit[under].sum()
        price = max(0.0, float(lost / (program.penalty.of(over) - program.penalty.of(under))))
        priced = replace(program, k=price, cap=None, cap_price=0.0)
        between = solve_quickly(priced, known=[over], effort=_TRIAL_EFFORT)
        if between.members is None or between.objective <= priced.value(over) + priced.tolerance:
            break
        if program.penalty.of(between.members) > program.cap:
            over = between.members
        else:
            under = between.members
    return price, under
