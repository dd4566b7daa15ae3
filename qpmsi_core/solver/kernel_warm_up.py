"""Compiles the kernels before they are needed. The first start is slow; later ones load them from disk."""

import threading

import numpy as np

from qpmsi_core.population import DenseRelationship
from qpmsi_core.solver.model.core import make_core
from qpmsi_core.solver.model.deadline import NO_DEADLINE
from qpmsi_core.solver.model.incumbent import Incumbent
from qpmsi_core.solver.model.program import NOTHING_FOUND, Penalty, Program
from qpmsi_core.solver.model.rows import add_row, no_rows
from qpmsi_core.solver.proof.nodes import bound_node, split_node
from qpmsi_core.solver.proof.sdp_bound import first_lift

_lock = threading.Lock()
_warm = threading.Event()


def warm_up() -> None:
    """Run every kernel once, on a tiny program whose cap cannot be met, so that no step ends it early."""
    with _lock:
        if _warm.is_set():
            return
        count = 8
        merit, everyone = np.arange(count, dtype=np.float64), np.ones(count, np.bool_)
        rows = add_row(no_rows(count), merit, 0.0)
        penalty = Penalty.of_pairs(DenseRelationship(np.eye(count)))
        program = Program(merit, 1.0, penalty, 3, rows, ~everyone, everyone, cap=-1.0)
        core = make_core(program, np.arange(count), ~everyone)
        lift = first_lift(core, np.full(count, 3 / count), np.zeros(1))
        incumbent = Incumbent(program, NOTHING_FOUND)
        split_node(bound_node(core, lift, 1, incumbent, NO_DEADLINE), incumbent, NO_DEADLINE)
        _warm.set()
