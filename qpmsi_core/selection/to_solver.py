"""A problem as the solver's program, and the quick answer to each kind of question."""

import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qpmsi_core.arrays import Ints
from qpmsi_core.problem import Problem
from qpmsi_core.solver import (
    Penalty,
    Program,
    Solution,
    least_penalised,
    no_rows,
    solve_capped,
    solve_quickly,
    with_merit_at_least,
)

Answer = tuple[Program, Solution]  # the solution has no lines if none were found


def linear_program(problem: Problem) -> Program:
    """Return the program of LPMSI: the highest total index under the problem's requirements."""
    everyone = np.ones(len(problem.lines), np.bool_)
    rows = no_rows(len(everyone))
    program = Program(problem.index, 0.0, penalty_of(problem), problem.size, rows, ~everyone, everyone)
    for requirement in problem.requirements:
        program = requirement.added_to(program)
    return program


def penalty_of(problem: Problem) -> Penalty:
    """Return the penalty that is traded against gain.

    Gene diversity: s^2 (1 - D). Relatedness: x'Gx for k; for a target s (s - 1) MR, without G's diagonal.
    """
    trade_off, candidates = problem.trade_off, problem.candidates
    if trade_off.measure == "diversity" and not trade_off.is_gain_alone:
        assert candidates.gene_pool is not None
        matrix, linear = candidates.gene_pool.loss_terms()
        return Penalty(matrix, problem.size * linear)
    return (Penalty.of_pairs if trade_off.is_target else Penalty.of_all_entries)(candidates.relationship)


def _cap(problem: Problem, penalty: Penalty) -> float:
    """Return the highest penalty that a limit on MR or on D allows, with room for rounding."""
    limit, rounding = problem.trade_off.value, 1e-12 * penalty.scale
    if problem.trade_off.measure == "relatedness":
        return (limit + rounding) * problem.pair_count
    return (1 - limit / 100 + rounding) * problem.size**2


def solve_program(
    program: Program, known: Sequence[Ints] = (), stop: threading.Event | None = None
) -> Answer:
    """Solve any program, with or without a cap on its penalty. The answer is no worse than `known`."""
    if program.cap is None:
        return program, solve_quickly(program, known=known, stop=stop)
    return solve_capped(program, known, stop)


def solve_for_gain(problem: Problem, stop: threading.Event | None) -> Answer:
    """Solve LPMSI."""
    linear = linear_program(problem)
    solution = solve_quickly(linear, stop=stop)
    if solution.members is not None and problem.has_relationships:
        solution = _least_related_of_equals(linear, solution)
    return linear, solution


def solve_with_penalty(
    problem: Problem, starts: Sequence[Ints], stop: threading.Event | None, effort: float = 1.0
) -> Answer:
    """Solve for a k above 0, or for a limit on MR or D. `starts` help to reach such a limit."""
    linear = linear_program(problem)
    if problem.trade_off.limits_measure:
        capped = replace(linear, cap=_cap(problem, linear.penalty))
        return solve_capped(capped, starts, stop)
    program = replace(linear, k=problem.trade_off.value)
    return program, solve_quickly(program, effort=effort, stop=stop)


def solve_above_index(
    problem: Problem, least_index: float, start: Ints, stop: threading.Event | None
) -> Answer:
    """Solve for the lowest penalty among the selections that reach a total index, as `start` does."""
    program = least_penalised(with_merit_at_least(linear_program(problem), least_index))
    return program, solve_quickly(program, known=[start], stop=stop)


def _least_related_of_equals(linear: Program, lpmsi: Solution) -> Solution:
    """Where a selected line ties with one left out, as with scores, let relatedness decide."""
    assert lpmsi.members is not None
    selected = linear.indicator(lpmsi.members) > 0
    merit = linear.merit.round(10)
    if not np.isin(merit[selected & linear.free], merit[~selected & linear.free]).any():
        return lpmsi
    equals = least_penalised(with_merit_at_least(linear, lpmsi.objective))
    tied = np.isin(merit, merit[selected]) & np.isin(merit, merit[~selected])
    equals = replace(
        equals, forced=linear.forced | (selected & ~tied), allowed=linear.allowed & (selected | tied)
    )
    return replace(lpmsi, members=solve_quickly(equals, known=[lpmsi.members], effort=0.5).members)
