"""The dense subproblem that is left when some lines are fixed in and others out."""

from typing import NamedTuple

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.population import Relationship
from qpmsi_core.solver.model.deadline import NO_DEADLINE, Deadline
from qpmsi_core.solver.model.program import Program
from qpmsi_core.solver.model.rows import Rows, restrict_rows

_PIECE = 800


class Core(NamedTuple):
    """Choose `size` of m lines to maximise constant + merit . x - k x'Gx, with x'Gx + link . x <= cap.

    The objective is the Lagrangian: it includes cap_price * (cap - x'Gx - link . x), which is never
    negative for a feasible x. Without a cap, cap_price is 0 and the two objectives are the same.
    """

    lines: Ints  # (m,) positions in the program
    chosen: Ints  # positions in the program of the lines fixed in
    size: int
    constant: float
    merit: Floats  # (m,)
    k: float
    relationship: Floats  # (m, m)
    rows: Rows
    capped: bool
    cap: float
    link: Floats  # (m,)
    cap_price: float
    highest_cap_price: float


def make_core(program: Program, lines: Ints, chosen: Bools, deadline: Deadline = NO_DEADLINE) -> Core:
    """The program over these lines, with `chosen` in and the rest out. Its G is double-centred."""
    x = chosen.astype(np.float64)
    relationship, price, cap = program.relationship, float(program.cap_price), float(program.cap or 0.0)
    linear = program.penalty.linear
    merit = program.merit - (program.k + price) * linear
    block = np.zeros((len(lines), len(lines))) if program.is_linear else _block(relationship, lines, deadline)
    core = Core(
        lines=lines,
        chosen=np.flatnonzero(chosen),
        size=program.size - int(chosen.sum()),
        constant=float(merit @ x + price * cap),
        merit=merit[lines],
        k=float(program.k) + price,
        relationship=block,
        rows=restrict_rows(program.rows, lines, x),
        capped=program.cap is not None,
        cap=float(cap - linear @ x),
        link=linear[lines],
        cap_price=price,
        highest_cap_price=program.highest_cap_price,
    )
    if program.is_linear:
        return core
    if chosen.any():
        kinship = relationship.product(x)
        core = _absorb(core, 2 * kinship[lines], float(kinship @ x))
    return _absorb(core, *centre(core.relationship, core.size))


def restrict(core: Core, free: Bools, chosen: Bools) -> Core:
    """Return a smaller core, with `chosen` fixed in and the other lines that are not `free` fixed out."""
    if free.all():
        return core
    keep, x = np.flatnonzero(free), chosen.astype(np.float64)
    kinship = core.relationship[chosen].sum(axis=0)
    smaller = core._replace(
        lines=core.lines[keep],
        chosen=np.concatenate([core.chosen, core.lines[chosen]]),
        size=core.size - int(chosen.sum()),
        constant=core.constant + float(core.merit @ x),
        merit=core.merit[keep],
        relationship=submatrix(core.relationship, keep),
        rows=restrict_rows(core.rows, keep, x),
        cap=core.cap - float(core.link @ x),
        link=core.link[keep],
    )
    return _absorb(smaller, 2 * kinship[keep], float(kinship @ x))


def repriced(core: Core, cap_price: float) -> Core:
    """The same subproblem with another multiplier of the cap."""
    rise = min(float(cap_price), core.highest_cap_price) - core.cap_price
    return core._replace(
        constant=core.constant + rise * core.cap,
        merit=core.merit - rise * core.link,
        k=core.k + rise,
        cap_price=core.cap_price + rise,
    )


def submatrix(matrix: np.ndarray, keep: Ints) -> np.ndarray:
    return matrix.take(keep, axis=0).take(keep, axis=1)


def members_of(core: Core, selected: Bools) -> Ints:
    """The whole selection, as positions in the program."""
    return np.sort(np.concatenate([core.chosen, core.lines[selected]]))


def top(scores: Floats, count: int) -> Bools:
    """Mark the `count` highest scores. In a tie, the earlier position wins."""
    marked = np.zeros(len(scores), np.bool_)
    marked[np.argsort(-scores, kind="stable")[:count]] = True
    return marked


def centre(matrix: Floats, size: int) -> tuple[Floats, float]:
    """Double-centre a symmetric M in place, to C. Return (v, b): x'Mx = x'Cx + v . x + b if sum x = size."""
    if not matrix.size:
        return np.zeros(0), 0.0
    means = matrix.mean(axis=1)
    grand_mean = float(means.mean())
    matrix -= means[:, None]
    matrix -= (means - grand_mean)[None, :]
    return 2 * size * means, -grand_mean * size**2


def curvature_unit(core: Core) -> float:
    """The scale of the objective's second derivative, kept above zero for problems that are nearly linear."""
    curvature = core.k * float(np.abs(core.relationship.diagonal()).mean())
    return max(curvature, 0.05 * float(core.merit.std())) or 1.0


def _block(relationship: Relationship, lines: Ints, deadline: Deadline) -> Floats:
    """Return G among these lines. It is built in pieces, so that a deadline can interrupt it."""
    block = np.empty((len(lines), len(lines)))
    for first in range(0, len(lines), _PIECE):
        rows = slice(first, first + _PIECE)
        for start in range(0, first + 1, _PIECE):
            deadline.check()
            columns = slice(start, start + _PIECE)
            block[rows, columns] = relationship.between(lines[rows], lines[columns])
            block[columns, rows] = block[rows, columns].T
    return block


def _absorb(core: Core, linear: Floats, constant: float) -> Core:
    """Account for a part of the quadratic form that has become linear . x + constant."""
    return core._replace(
        constant=core.constant - core.k * constant,
        merit=core.merit - core.k * linear,
        cap=core.cap - constant,
        link=core.link + linear,
    )
