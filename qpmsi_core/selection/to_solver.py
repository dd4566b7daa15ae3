"""A problem as the solver's program, and the quick answer to each kind of question."""

import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.problem import Groups, Problem
from qpmsi_core.selection.result import GainTarget, Selection
from qpmsi_core.solver import (
    Penalty,
    Program,
    Rows,
    Solution,
    add_group_rows,
    add_row,
    least_penalised,
    no_rows,
    prove,
    solve_capped,
    solve_quickly,
    with_merit_at_least,
)

# A mean that misses its floor by less than this many standard deviations meets it: the rest is rounding.
FLOOR_TOLERANCE = 1e-9
_SECONDS_FOR_BASELINE = 10


def linear_program(problem: Problem) -> Program:
    """LPMSI: the highest total index under the problem's requirements."""
    rows = no_rows(len(problem.lines))
    for trait in problem.min_gains:
        rows = add_row(rows, *floor_row(problem, trait))
    allowed = problem.allowed
    for groups in problem.partitions:
        rows = _with_group_limits(rows, groups, problem.size)
        allowed = allowed & (problem.included | ~np.isin(groups.codes, np.flatnonzero(groups.most == 0)))
    return Program(problem.index, 0.0, penalty_of(problem), problem.size, rows, problem.included, allowed)


def floor_row(problem: Problem, trait: str) -> tuple[Floats, float]:
    """(y, b) of a trait's floor y . x >= b."""
    y = problem.standardised[:, problem.traits.index(trait)]
    return y, problem.size * (problem.min_gains[trait] / 100 - FLOOR_TOLERANCE)


def penalty_of(problem: Problem) -> Penalty:
    """What the settings trade against gain.

    Gene diversity: s^2 (1 - D). Relatedness: x'Gx for k; for a target s (s - 1) MR, without G's diagonal.
    """
    settings, candidates = problem.settings, problem.candidates
    if settings.weighs_diversity and (settings.k or settings.has_target):
        assert candidates.gene_pool is not None
        matrix, linear = candidates.gene_pool.loss_terms()
        return Penalty(matrix, problem.size * linear)
    return (Penalty.of_pairs if settings.has_target else Penalty.of_all_entries)(candidates.relationship)


def _cap(problem: Problem, penalty: Penalty) -> float | None:
    """The highest penalty that a limit on MR or on D allows, with room for rounding."""
    settings, rounding = problem.settings, 1e-12 * penalty.scale
    if settings.max_relatedness is not None:
        return (settings.max_relatedness + rounding) * problem.pair_count
    if settings.min_diversity is not None:
        return (1 - settings.min_diversity / 100 + rounding) * problem.size**2
    return None


def _with_group_limits(rows: Rows, groups: Groups, size: int) -> Rows:
    # Lines without a group make up one more, which has no limits.
    codes, ones = np.where(groups.codes < 0, len(groups.names), groups.codes), np.ones(len(groups.codes))
    if groups.least.any():
        rows = add_group_rows(rows, codes, ones, np.append(groups.least, 0))
    if (groups.most < size).any():
        rows = add_group_rows(rows, codes, -ones, -np.append(np.minimum(groups.most, size), size))
    return rows


def quick_answer(
    problem: Problem, starts: Sequence[Ints] = (), stop: threading.Event | None = None
) -> Selection:
    """The quick answer to what the settings ask; its solution may be empty. `starts` help to reach a cap."""
    settings, linear = problem.settings, linear_program(problem)
    if (cap := _cap(problem, linear.penalty)) is not None:
        return Selection(problem, *solve_capped(replace(linear, cap=cap), starts, stop))
    if settings.k > 0 and not settings.has_target:
        program = replace(linear, k=settings.k)
        return Selection(problem, program, solve_quickly(program, stop=stop))
    lpmsi = solve_quickly(linear, stop=stop)
    if lpmsi.members is None:
        return Selection(problem, linear, lpmsi)
    if settings.max_gain_loss is None:
        return Selection(problem, linear, _least_related_of_equals(linear, lpmsi))
    lpmsi = prove(linear, lpmsi, _SECONDS_FOR_BASELINE, stop=stop)  # nearly always proven already
    least_index = lpmsi.objective - abs(lpmsi.objective) * settings.max_gain_loss / 100
    program = least_penalised(with_merit_at_least(linear, least_index))
    assert lpmsi.members is not None
    solution = solve_quickly(program, known=[lpmsi.members], stop=stop)
    return Selection(problem, program, solution, GainTarget(least_index, lpmsi.proven))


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
