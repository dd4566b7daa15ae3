"""A tight concave overestimate of the objective, from a semidefinite relaxation.

For binary x, any diagonal D and any N >= 0,

    c . x - x'Qx  <=  (c - diag D) . x - x'(Q - D - N)x,

and the right side is concave if Q - D - N is positive semidefinite. The best D and N are the multipliers
of the doubly non-negative relaxation, which `sdp_descent` solves roughly, at low rank. That is safe:
`convexity` then checks the matrix and corrects D, so a poor solution only weakens the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.solver.model.core import Core, centre, curvature_unit, repriced, submatrix
from qpmsi_core.solver.model.deadline import Deadline
from qpmsi_core.solver.model.rows import priced, slack
from qpmsi_core.solver.proof.convexity import make_semidefinite
from qpmsi_core.solver.proof.sdp_descent import BLOCK, Mixture, sweep
from qpmsi_core.solver.quick.ascent import NO_OVERLAP, Concave, concave, stiffness_of

_SWEEPS_A_ROUND = 10
_POLISHING_ROUNDS = 15
_DIAGONAL_TOLERANCE = 0.005
_LOWEST_RANK, _HIGHEST_RANK = 16, 192
_MOST_COORDINATES = 160_000  # lines x rank
# The noise starts at this strength, and fades after this many sweeps.
_SHAKE, _FADES_AFTER = 0.2, 50
# Sweep t has weight 2 / t in the running mean of N. t starts at half the parent's sweeps, up to this limit.
_MOST_INHERITED_SWEEPS = 100
_PRICE_PACE, _LONGEST_PRICE_STEP = 2.0, 0.15


class Lift(NamedTuple):
    """A state of the relaxation, in the objective's units. A smaller core can start from it."""

    lines: Ints  # (m,) sorted positions in the program
    vectors: np.ndarray  # (m, rank) float32; column 0 is x
    overlap: np.ndarray  # (m, m) float32, N
    pull: Floats  # (rank,)
    prices: Floats  # (R,)
    cap_price: float
    age: int  # the number of sweeps so far

    @property
    def x(self) -> Floats:
        return np.clip(self.vectors[:, 0], 0, 1).astype(np.float64)


def first_lift(core: Core, x: Floats, prices: Floats) -> Lift:
    """Return a starting state near the x of the continuous relaxation."""
    slopes = core.merit + priced(core.rows, prices) - 2 * core.k * (core.relationship @ x)
    pull, overlap = np.sort(slopes)[[-core.size]], np.zeros((len(x), len(x)), np.float32)
    vectors = x.clip(0.002, 0.998)[:, None].astype(np.float32)
    return Lift(core.lines, vectors, overlap, pull, prices, core.cap_price, 0)


def overestimate(core: Core, parent: Lift, sweeps: int, deadline: Deadline) -> tuple[Core, Concave, Lift]:
    """Return the core with a better cap price, its overestimate and its lift, starting from `parent`."""
    core = repriced(core, parent.cap_price)
    unit, random = curvature_unit(core), np.random.default_rng(0)
    mix = _mixture(core, parent, unit, sweeps, random)
    shares = np.minimum(1, 2 / (min(parent.age / 2, _MOST_INHERITED_SWEEPS) + np.arange(1, sweeps + 1)))
    for done in range(0, sweeps, _SWEEPS_A_ROUND):
        deadline.check()
        _shake(mix, core.size, parent.age + done, random)
        sweep(mix, shares[done : done + _SWEEPS_A_ROUND])
        _symmetrise(mix.overlap)
        if core.cap_price:
            core, unit = _with_better_price(core, mix, unit)
    _symmetrise(mix.mean_overlap)
    overlap = np.maximum(mix.mean_overlap, 0) * np.float32(unit)  # the bound needs N >= 0, so enforce it
    np.fill_diagonal(overlap, 0)
    pull, prices = mix.pull * unit, mix.prices * unit
    lift = Lift(core.lines, mix.vectors.copy(), overlap, pull, prices, core.cap_price, parent.age + sweeps)
    diagonal = unit * _polished_diagonal(mix, sweeps, deadline)
    if not all(np.isfinite(part).all() for part in (diagonal, *lift)):
        lift = first_lift(core, np.full(len(diagonal), core.size / len(diagonal)), np.zeros(len(lift.prices)))
        diagonal = core.k * core.relationship.diagonal()
    return core, _reformulated(core, diagonal, lift.overlap), lift


def _reformulated(core: Core, diagonal: Floats, overlap: np.ndarray) -> Concave:
    """The overestimate whose H has about this diagonal. Valid for any symmetric N >= 0 with N_ii = 0."""
    hessian = core.k * core.relationship
    linear = core.merit - hessian.diagonal() + diagonal
    hessian -= overlap
    np.fill_diagonal(hessian, diagonal)
    moved, constant = centre(hessian, core.size)
    model = concave(core, core.constant - constant, linear - moved, hessian, overlap)
    model.linear[:] += make_semidefinite(model.hessian)
    return model


def _mixture(core: Core, parent: Lift, unit: float, sweeps: int, random: np.random.Generator) -> Mixture:
    keep, count = np.searchsorted(parent.lines, core.lines), len(core.lines)
    rank = _rank_for(parent.x[keep], sweeps)
    vectors, pull = _with_rank(parent.vectors[keep], parent.pull, rank, random)
    quadratic = (core.k / unit * core.relationship).astype(np.float32)
    np.fill_diagonal(quadratic, 0)
    overlap = submatrix(parent.overlap, keep) / np.float32(unit)
    return Mixture(
        quadratic=quadratic,
        linear=_linear_term(core, unit),
        rows=core.rows,
        stiffness=stiffness_of(core) / unit,
        vectors=vectors,
        overlap=overlap,
        mean_overlap=overlap.copy(),
        pull=pull / unit,
        prices=parent.prices / unit,
        excess=_excess(vectors, core.size),
        slack=slack(core.rows, vectors[:, 0].astype(np.float64)),
        diagonal=np.zeros(count),
        x=np.zeros(count, np.float32),
        weights=np.zeros((BLOCK, count), np.float32),
        forces=np.zeros((BLOCK, rank), np.float32),
        curvatures=np.zeros(BLOCK, np.float32),
    )


def _rank_for(x: Floats, sweeps: int) -> int:
    """Return a rank of about half the undecided lines, or less if the sweeps are too few to use it."""
    undecided = np.count_nonzero(x * (1 - x) > 0.0015)
    wanted = min(undecided / 2, 8 + 2 * sweeps, _MOST_COORDINATES / len(x))
    return int(np.clip(wanted, _LOWEST_RANK, _HIGHEST_RANK)) // 8 * 8


def _linear_term(core: Core, unit: float) -> Floats:
    return (core.merit - core.k * core.relationship.diagonal()) / unit


def _excess(vectors: np.ndarray, size: int) -> Floats:
    excess = vectors.sum(axis=0, dtype=np.float64)
    excess[0] -= size
    return excess


def _with_rank(
    vectors: np.ndarray, pull: Floats, rank: int, random: np.random.Generator
) -> tuple[np.ndarray, Floats]:
    """Keep x and the strongest other axes. New axes get random values that fill each vector's sphere."""
    x, rest, rest_pull = np.clip(vectors[:, :1], 0, 1), vectors[:, 1:], pull[1:]
    if len(pull) > rank:
        strongest = np.linalg.eigh((rest.T @ rest).astype(np.float64))[1][:, 1 - rank :]
        rest, rest_pull = rest @ strongest.astype(np.float32), rest_pull @ strongest
    added = rank - 1 - len(rest_pull)
    room = np.maximum(x - x * x - (rest * rest).sum(axis=1, keepdims=True), 0)
    fresh = random.normal(size=(len(x), added)) * np.sqrt(room / max(added, 1))
    new_pull = np.concatenate([pull[:1], rest_pull, np.zeros(added)])
    return np.hstack([x, rest, fresh]).astype(np.float32), new_pull


def _shake(mix: Mixture, size: int, age: int, random: np.random.Generator) -> None:
    """Add noise to every axis but x. Without it, axes shrink to 0, N overshoots and the bound weakens."""
    count, rank = mix.vectors.shape
    strength = _SHAKE * min(1, _FADES_AFTER / (1 + age)) ** 0.4
    lengths = strength * (np.maximum(mix.vectors[:, :1], 0) + 0.003) ** 0.25
    noise = random.random((count, rank - 1), np.float32) - 0.5
    mix.vectors[:, 1:] += noise * (lengths * (12 / rank) ** 0.5)
    mix.excess[:] = _excess(mix.vectors, size)


def _symmetrise(matrix: np.ndarray) -> None:
    matrix += matrix.T.copy()
    matrix *= 0.5


def _with_better_price(core: Core, mix: Mixture, unit: float) -> tuple[Core, float]:
    """Update the Lagrange multiplier of the cap. Return the core with it, and the new curvature unit.

    It rises if the relaxation is over the cap, and falls otherwise. The unit changes so that Q stays fixed.
    """
    x, own = mix.vectors[:, 0].astype(np.float64), core.relationship.diagonal()
    pairs = float(np.vdot(mix.quadratic @ mix.vectors, mix.vectors)) * unit / core.k
    overrun = (pairs + x @ (own + core.link) - core.cap) / (x @ np.abs(own) or 1.0)
    if not np.isfinite(overrun):
        return core, unit
    step = np.clip(_PRICE_PACE * overrun, -_LONGEST_PRICE_STEP, _LONGEST_PRICE_STEP)
    better = repriced(core, core.cap_price * math.exp(step))
    unit *= better.k / core.k
    mix.linear[:] = _linear_term(better, unit)
    return better, unit


def _polished_diagonal(mix: Mixture, sweeps: int, deadline: Deadline) -> Floats:
    """Hold N at its mean and sweep until D converges. `make_semidefinite` corrects the remaining error."""
    mix.quadratic[:] -= mix.mean_overlap
    mix.curvatures[:] = 0
    mix = mix._replace(overlap=NO_OVERLAP)
    for rounds in range(1, _POLISHING_ROUNDS + 1):
        deadline.check()
        before = mix.diagonal.copy()
        sweep(mix, np.zeros(_SWEEPS_A_ROUND))
        change = np.abs(mix.diagonal - before).mean()
        if change < _DIAGONAL_TOLERANCE and 3 * rounds * _SWEEPS_A_ROUND >= sweeps:
            break
    return mix.diagonal
