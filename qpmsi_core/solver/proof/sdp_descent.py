"""Coordinate descent on the low-rank semidefinite relaxation that `sdp_bound` describes.

Each x_i becomes a vector u_i on the sphere |u_i|^2 = u_i[0], and x_i x_j becomes u_i . u_j. On its sphere
the loss is linear in u_i, so the best u_i points against that slope, here called the force. The
requirements sum u_i = (s, 0, ..., 0), Ax >= b and u_i . u_j >= 0 enter by an augmented Lagrangian.
Lines are taken in blocks, so that nearly all the work is two matrix products for each block.
All values are in curvature units, which keeps them within the range of single precision.
"""

from typing import NamedTuple

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.solver.compiled import heuristic_kernel, multiply
from qpmsi_core.solver.model.rows import Rows

BLOCK = 48
# The penalty on u_i . u_j < 0, how fast N follows it, and the part of its curvature that damps a step.
_OVERLAP_STIFFNESS = 0.7
_OVERLAP_STEP = 0.22
_DAMPING = 0.04
# Over-relaxation, as a share of the curvature that is ignored. It helps most where families are large.
_OVERSHOOT = 0.4
_OVERSHOOT_WITH_OVERLAP = 0.25
# Keeps numbers out of the subnormal range, where arithmetic is many times slower.
_TINY = 1e-9


class Mixture(NamedTuple):
    quadratic: np.ndarray  # (m, m) float32, Q with 0 on the diagonal
    linear: Floats  # (m,) c - diag Q
    rows: Rows
    stiffness: Floats  # (R + 1,)
    vectors: np.ndarray  # (m, rank) float32; column 0 is x
    overlap: np.ndarray  # (m, m) float32, the multipliers N; (0, 0) to leave u_i . u_j >= 0 out
    mean_overlap: np.ndarray  # (m, m) float32, output: the running mean of N, which itself oscillates
    pull: Floats  # (rank,) the multiplier of the sum
    prices: Floats  # (R,)
    excess: Floats  # (rank,) sum u_i - (s, 0, ..., 0)
    slack: Floats  # (R,)
    diagonal: Floats  # (m,) output: the diagonal of Q - D, which at a minimum is |force|
    # Scratch, in float32:
    x: np.ndarray  # (m,)
    weights: np.ndarray  # (BLOCK, m) rows of Q - N, with 0 on the diagonal
    forces: np.ndarray  # (BLOCK, rank)
    curvatures: np.ndarray  # (BLOCK,) of the penalty on overlaps


@heuristic_kernel
def _weigh_overlaps(mix: Mixture, line: int, row: np.ndarray, share: float) -> float:
    """Turn a row of u_i . u_j into Q_ij - v_j, with v = max(0, N_i - sigma u_i . u). Return the curvature.

    N moves towards v, and so does the running mean, by `share`.
    """
    quadratic, overlap, mean = mix.quadratic[line], mix.overlap[line], mix.mean_overlap[line]
    binding, tiny = np.float32(0), np.float32(_TINY)
    for other in range(len(row)):
        price = max(tiny, overlap[other] - np.float32(_OVERLAP_STIFFNESS) * row[other])
        binding += np.float32(price > tiny) * mix.x[other]
        overlap[other] += np.float32(_OVERLAP_STEP) * (price - overlap[other])
        mean[other] += np.float32(share) * (price - mean[other])
        row[other] = quadratic[other] - price
    row[line] = overlap[line] = mean[line] = 0
    return _OVERLAP_STIFFNESS * float(binding)


@heuristic_kernel
def _complete_force(mix: Mixture, line: int, force: np.ndarray) -> float:
    """Double the quadratic part, and add the merit, the sum and the rows. Return the rows' curvature."""
    stiffness, curvature, vector = mix.stiffness[-1], 0.0, mix.vectors[line]
    for axis in range(len(force)):
        force[axis] = 2 * force[axis] + mix.pull[axis] + 2 * stiffness * (mix.excess[axis] - vector[axis])
    force[0] += stiffness - mix.linear[line]
    for slot in range(mix.rows.ids.shape[1]):
        row, value = mix.rows.ids[line, slot], mix.rows.values[line, slot]
        price = mix.prices[row] - 2 * mix.stiffness[row] * mix.slack[row]
        if price > 0:
            force[0] -= price * value
            curvature += mix.stiffness[row] * value * value
    return curvature


@heuristic_kernel
def _length(force: np.ndarray) -> float:
    squares = np.float32(1e-30)
    for axis in range(len(force)):
        squares += force[axis] * force[axis]
    return np.sqrt(squares)


@heuristic_kernel
def _turn(mix: Mixture, line: int, force: np.ndarray, damping: float) -> None:
    """Move u_i to the point of its sphere that minimises force . u + damping |u - u_i|^2.

    The step taken is left in `force`.
    """
    vector, tiny = mix.vectors[line], np.float32(_TINY)
    for axis in range(len(force)):
        force[axis] -= np.float32(2 * damping) * vector[axis]
    force[0] += damping
    length = _length(force)
    force[0] -= length  # the sphere's centre is (1/2, 0, ..., 0)
    for axis in range(len(force)):
        value = force[axis] * np.float32(-0.5 / length)
        value = value if abs(value) > tiny else tiny
        force[axis], vector[axis] = value - vector[axis], value
        mix.excess[axis] += force[axis]
    for slot in range(mix.rows.ids.shape[1]):
        mix.slack[mix.rows.ids[line, slot]] += force[0] * mix.rows.values[line, slot]


@heuristic_kernel
def _turn_block(mix: Mixture, first: int, weights: np.ndarray, overshoot: float) -> None:
    """Update the vectors of one block in turn, and add each step to the forces on the later ones."""
    forces = mix.forces[: len(weights)]
    multiply(weights, mix.vectors, forces)
    for place in range(len(forces)):
        line, force = first + place, forces[place]
        damping = _DAMPING * mix.curvatures[place] + _complete_force(mix, line, force)
        mix.diagonal[line] = _length(force) - mix.stiffness[-1]
        _turn(mix, line, force, damping - overshoot * mix.diagonal[line])
        for later in range(place + 1, len(forces)):
            weight, other = weights[later, line], forces[later]
            for axis in range(len(force)):
                other[axis] += weight * force[axis]


@heuristic_kernel
def _sweep_once(mix: Mixture, share: float) -> None:
    count = len(mix.linear)
    for line in range(count):
        mix.x[line] = mix.vectors[line, 0]
    for first in range(0, count, BLOCK):
        if len(mix.overlap):
            weights = mix.weights[: min(BLOCK, count - first)]
            multiply(mix.vectors[first : first + BLOCK], mix.vectors.T, weights)
            for place in range(len(weights)):
                mix.curvatures[place] = _weigh_overlaps(mix, first + place, weights[place], share)
            overshoot = _OVERSHOOT_WITH_OVERLAP
        else:
            weights, overshoot = mix.quadratic[first : first + BLOCK], _OVERSHOOT
        _turn_block(mix, first, weights, overshoot)


@heuristic_kernel
def sweep(mix: Mixture, shares: Floats) -> None:
    """For each entry of `shares`, update every vector and then the multipliers."""
    for number in range(len(shares)):
        _sweep_once(mix, shares[number])
        for axis in range(len(mix.pull)):
            mix.pull[axis] += 2 * mix.stiffness[-1] * mix.excess[axis]
        for row in range(len(mix.prices)):
            mix.prices[row] = max(0.0, mix.prices[row] - 2 * mix.stiffness[row] * mix.slack[row])
