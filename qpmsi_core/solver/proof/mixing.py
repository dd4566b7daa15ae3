"""Coordinate descent on the low-rank semidefinite relaxation that `lifting` describes.

Each x_i becomes a vector u_i on the sphere |u_i|^2 = u_i[0], and x_i x_j becomes u_i . u_j. On its sphere
the loss is linear in u_i, so the best u_i points against that slope, here called `force`. The
requirements sum u_i = (s, 0, ..., 0), Ax >= b and u_i . u_j >= 0 enter by an augmented Lagrangian.
All is in curvature units, which keeps single precision in range.
"""

from typing import NamedTuple

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.solver.compiled import heuristic_kernel
from qpmsi_core.solver.model.rows import Rows

# The kernels take four axes at a time, to pass over each row less often.
RANK_STEP = 4
# The penalty on u_i . u_j < 0, how fast N follows it, and the part of its curvature that damps a step.
_OVERLAP_STIFFNESS = 0.5
_OVERLAP_STEP = 0.1
_DAMPING = 0.1
# Over-relaxation, as a share of the curvature that is ignored. It pays most where families are large.
_OVERSHOOT = 0.4
_OVERSHOOT_WITH_OVERLAP = 0.25


class Mixture(NamedTuple):
    quadratic: np.ndarray  # (m, m) float32, Q
    linear: Floats  # (m,) c - diag Q
    rows: Rows
    stiffness: Floats  # (R + 1,)
    vectors: np.ndarray  # (rank, m) float32; row 0 is x
    overlap: np.ndarray  # (m, m) float32, the multipliers N; (0, 0) to leave u_i . u_j >= 0 out
    pull: Floats  # (rank,) the multiplier of the sum
    prices: Floats  # (R,)
    excess: Floats  # (rank,) sum u_i - (s, 0, ..., 0)
    slack: Floats  # (R,)
    diagonal: Floats  # (m,) output: the diagonal of Q - D, which at a minimum is |force|
    weights: np.ndarray  # (m,) float32 scratch
    force: Floats  # (rank,) scratch


@heuristic_kernel
def _price_overlaps(mix: Mixture, line: int) -> float:
    """Put max(0, N_ij - sigma u_i . u_j) in `weights`, move N towards it, and return the curvature."""
    vectors, overlap, row = mix.vectors, mix.overlap[line], mix.weights
    for other in range(len(row)):
        row[other] = overlap[other]
    for axis in range(0, len(vectors), RANK_STEP):
        a, b, c, d = vectors[axis], vectors[axis + 1], vectors[axis + 2], vectors[axis + 3]
        a_i, b_i, c_i, d_i = a[line], b[line], c[line], d[line]
        for other in range(len(row)):
            product = a_i * a[other] + b_i * b[other] + c_i * c[other] + d_i * d[other]
            row[other] -= np.float32(_OVERLAP_STIFFNESS) * product
    row[line] = 0
    binding, x = np.float32(0), vectors[0]
    for other in range(len(row)):
        row[other] = max(np.float32(0), row[other])
        binding += np.float32(row[other] > 0) * x[other]
        # The floor keeps N out of the subnormal range, where arithmetic is many times slower.
        overlap[other] = max(
            np.float32(1e-12), overlap[other] + np.float32(_OVERLAP_STEP) * (row[other] - overlap[other])
        )
    for other in range(len(row)):
        mix.overlap[other, line] = overlap[other]
    overlap[line] = 0
    return _OVERLAP_STIFFNESS * float(binding)


@heuristic_kernel
def _quadratic_force(mix: Mixture, line: int) -> None:
    """force = 2 sum over j != i of (Q_ij - weights_j) u_j."""
    vectors, row, quadratic = mix.vectors, mix.weights, mix.quadratic[line]
    share = np.float32(len(mix.overlap) > 0)
    for other in range(len(row)):
        row[other] = quadratic[other] - share * row[other]
    row[line] = 0
    for axis in range(0, len(vectors), RANK_STEP):
        a, b, c, d = vectors[axis], vectors[axis + 1], vectors[axis + 2], vectors[axis + 3]
        sum_a = sum_b = sum_c = sum_d = np.float32(0)
        for other in range(len(row)):
            sum_a += row[other] * a[other]
            sum_b += row[other] * b[other]
            sum_c += row[other] * c[other]
            sum_d += row[other] * d[other]
        mix.force[axis], mix.force[axis + 1] = 2 * sum_a, 2 * sum_b
        mix.force[axis + 2], mix.force[axis + 3] = 2 * sum_c, 2 * sum_d


@heuristic_kernel
def _add_linear_forces(mix: Mixture, line: int) -> float:
    """Add the merit, the sum and the rows to `force`. Return the rows' curvature."""
    stiffness, curvature = mix.stiffness[-1], 0.0
    for axis in range(len(mix.force)):
        mix.force[axis] += mix.pull[axis] + 2 * stiffness * (mix.excess[axis] - mix.vectors[axis, line])
    mix.force[0] += stiffness - mix.linear[line]
    for slot in range(mix.rows.ids.shape[1]):
        row, value = mix.rows.ids[line, slot], mix.rows.values[line, slot]
        price = mix.prices[row] - 2 * mix.stiffness[row] * mix.slack[row]
        if price > 0:
            mix.force[0] -= price * value
            curvature += mix.stiffness[row] * value * value
    return curvature


@heuristic_kernel
def _length(force: Floats) -> float:
    squares = 1e-30
    for axis in range(len(force)):
        squares += force[axis] * force[axis]
    return np.sqrt(squares)


@heuristic_kernel
def _turn(mix: Mixture, line: int, damping: float) -> None:
    """Move u_i to the point of its sphere that minimises force . u + damping |u - u_i|^2."""
    vectors, force, before = mix.vectors, mix.force, mix.vectors[0, line]
    for axis in range(len(force)):
        force[axis] -= damping * (2 * vectors[axis, line] - (axis == 0))
    scale = 1 / _length(force)
    for axis in range(len(force)):
        value = 0.5 * ((axis == 0) - force[axis] * scale)
        value = value if abs(value) > 1e-9 else 1e-9  # as for N; it also lets a dead axis grow again
        mix.excess[axis] += value - vectors[axis, line]
        vectors[axis, line] = value
    for slot in range(mix.rows.ids.shape[1]):
        mix.slack[mix.rows.ids[line, slot]] += (vectors[0, line] - before) * mix.rows.values[line, slot]


@heuristic_kernel
def sweep(mix: Mixture, sweeps: int) -> None:
    """Turn every vector in turn, then update the multipliers; that many times."""
    overshoot = _OVERSHOOT_WITH_OVERLAP if len(mix.overlap) else _OVERSHOOT
    for _ in range(sweeps):
        for line in range(len(mix.linear)):
            damping = _DAMPING * _price_overlaps(mix, line) if len(mix.overlap) else 0.0
            _quadratic_force(mix, line)
            damping += _add_linear_forces(mix, line)
            mix.diagonal[line] = _length(mix.force) - mix.stiffness[-1]
            _turn(mix, line, damping - overshoot * mix.diagonal[line])
        for axis in range(len(mix.pull)):
            mix.pull[axis] += 2 * mix.stiffness[-1] * mix.excess[axis]
        for row in range(len(mix.prices)):
            mix.prices[row] = max(0.0, mix.prices[row] - 2 * mix.stiffness[row] * mix.slack[row])
