"""A tight concave overestimate of the objective, from a semidefinite relaxation.

For binary x, any diagonal D and any N >= 0,

    c . x - x'Qx  <=  (c - diag D) . x - x'(Q - D - N)x,

and the right side is concave if Q - D - N is positive semidefinite. The best D and N are the multipliers
of the doubly non-negative relaxation, which `mixing` solves roughly, at low rank. Nothing rests on that:
`convexity` then checks the matrix and corrects D, so a poor solution only weakens the bound.
"""

from typing import NamedTuple

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.solver.model.core import Core, centre, curvature_unit, submatrix
from qpmsi_core.solver.model.deadline import Deadline, batches
from qpmsi_core.solver.model.rows import priced, slack
from qpmsi_core.solver.proof.convexity import make_semidefinite
from qpmsi_core.solver.proof.mixing import RANK_STEP, Mixture, sweep
from qpmsi_core.solver.quick.ascent import NO_OVERLAP, Concave, concave, stiffness_of

_SWEEPS = 12
_POLISHING_SWEEPS = 10
_POLISHING_ROUNDS = 12
_SETTLED = 0.005
_FIRST_RANK = 24
_HIGHEST_RANK = 96
# Axes with a smaller singular value are dropped. With no spare axes N overshoots, and the bound suffers.
_FAINT = 0.05
_SPARE_AXES = 3


class Lift(NamedTuple):
    """A state of the relaxation, from which a smaller core's can start; in the objective's units."""

    lines: Ints  # (m,) sorted positions in the program
    vectors: np.ndarray  # (rank, m) float32; row 0 is x
    overlap: np.ndarray  # (m, m) float32, N
    pull: Floats  # (rank,)
    prices: Floats  # (R,)


def first_lift(core: Core, x: Floats, prices: Floats) -> Lift:
    """A start near the plain relaxation's x."""
    directions = np.random.default_rng(0).normal(scale=0.1, size=(_FIRST_RANK, len(x)))
    directions[0] = 2 * x - 1
    vectors = directions / (2 * np.linalg.norm(directions, axis=0))
    vectors[0] += 0.5
    slopes = core.merit + priced(core.rows, prices) - 2 * core.k * (core.relationship @ x)
    pull = np.zeros(_FIRST_RANK)
    pull[0] = np.sort(slopes)[-core.size]
    return Lift(core.lines, vectors.astype(np.float32), np.zeros((len(x), len(x)), np.float32), pull, prices)


def overestimate(
    core: Core, parent: Lift, deadline: Deadline, *, with_overlap: bool = True
) -> tuple[Concave, Lift]:
    """The overestimate of a core and the state that gave it, from the state of a core that holds it."""
    unit = curvature_unit(core)
    mix = _mixture(core, parent, unit)
    if with_overlap:
        _run(mix, _SWEEPS, deadline)
    else:
        mix.overlap[:] = 0
    lift = Lift(
        core.lines, mix.vectors.copy(), mix.overlap * np.float32(unit), mix.pull * unit, mix.prices * unit
    )
    mix.quadratic[:] -= mix.overlap
    _polish(mix._replace(overlap=NO_OVERLAP), deadline)
    diagonal = unit * mix.diagonal
    if not all(np.isfinite(part).all() for part in (diagonal, *lift)):
        lift = first_lift(core, np.full(len(diagonal), core.size / len(diagonal)), np.zeros(len(lift.prices)))
        diagonal = core.k * core.relationship.diagonal()
    return _reformulated(core, diagonal, lift.overlap), lift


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


def _mixture(core: Core, parent: Lift, unit: float) -> Mixture:
    keep, count = np.searchsorted(parent.lines, core.lines), len(core.lines)
    vectors, pull = _reranked(parent.vectors[:, keep], parent.pull)
    excess = vectors.sum(axis=1, dtype=np.float64)
    excess[0] -= core.size
    return Mixture(
        quadratic=(core.k / unit * core.relationship).astype(np.float32),
        linear=(core.merit - core.k * core.relationship.diagonal()) / unit,
        rows=core.rows,
        stiffness=stiffness_of(core) / unit,
        vectors=vectors,
        overlap=submatrix(parent.overlap, keep) / np.float32(unit),
        pull=pull / unit,
        prices=parent.prices / unit,
        excess=excess,
        slack=slack(core.rows, vectors[0].astype(np.float64)),
        diagonal=np.zeros(count),
        weights=np.zeros(count, np.float32),
        force=np.zeros(len(vectors)),
    )


def _reranked(vectors: np.ndarray, pull: Floats) -> tuple[np.ndarray, Floats]:
    """Turn the axes after the first to their principal directions; keep the strong ones and a few spare."""
    squares, rotation = np.linalg.eigh((vectors[1:] @ vectors[1:].T).astype(np.float64))
    strong = rotation[:, squares > _FAINT**2].T[::-1][: _HIGHEST_RANK - 1]
    spare = _SPARE_AXES if len(strong) < len(squares) else len(squares) // 2
    rank = min(-(-(1 + len(strong) + spare) // RANK_STEP) * RANK_STEP, _HIGHEST_RANK)
    x = np.clip(vectors[0], 0, 1)
    noise = np.random.default_rng(0).normal(scale=0.02, size=(rank - 1 - len(strong), len(x))) * np.sqrt(
        x - x * x + 1e-4
    )
    turned = np.vstack([x, strong @ vectors[1:], noise]).astype(np.float32, order="C")
    return turned, np.concatenate([pull[:1], strong @ pull[1:], np.zeros(len(noise))])


def _run(mix: Mixture, sweeps: int, deadline: Deadline) -> None:
    for count in batches(sweeps, mix.quadratic.size * len(mix.vectors) / 8, deadline):
        sweep(mix, count)


def _polish(mix: Mixture, deadline: Deadline) -> None:
    """With N held still, sweep until D settles. What it still lacks is made up on the whole diagonal."""
    for _ in range(_POLISHING_ROUNDS):
        before = mix.diagonal.copy()
        _run(mix, _POLISHING_SWEEPS, deadline)
        if np.abs(mix.diagonal - before).mean() < _SETTLED:
            return
