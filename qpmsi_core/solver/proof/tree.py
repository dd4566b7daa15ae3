"""The proof: SCIP's branch and bound, with the compiled bounds plugged in.

SCIP holds the linear requirements, propagates them, chooses the next node, and keeps the global bound. It
minimises the loss against the first bound, with the incumbent as its objective limit, so its verdict
"infeasible" means that nothing better exists.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Branchrule, Conshdlr
from pyscipopt.scip import Relax

from qpmsi_core.arrays import Bools
from qpmsi_core.solver.model.core import Core, members_of, restrict
from qpmsi_core.solver.model.deadline import Deadline
from qpmsi_core.solver.model.incumbent import Incumbent
from qpmsi_core.solver.proof.nodes import Split, bound_node, split_node
from qpmsi_core.solver.scip.runs import Run, selection_model

_TOLERANCES_PER_UNIT = 1e3
# Open nodes keep their parent's lift as a warm start. Above this many bytes, they share an older lift.
_WARM_START_BYTES = 64e6
_FIRST = 10**7  # a priority above all of SCIP's own plugins


def search_tree(core: Core, root: Split, incumbent: Incumbent, deadline: Deadline) -> None:
    """Search a core that holds every selection above the cutoff, to the end or to the deadline."""
    tree = _Tree(core, root, incumbent, deadline)
    try:
        if tree.run.optimize():
            incumbent.finish()
    finally:
        tree.model.free()
        vars(tree).clear()  # free the arrays now: the plugins refer to the tree, which makes a cycle


@dataclass(frozen=True, eq=False)
class _Focus:
    """The node that SCIP is working on."""

    number: int
    parent: Split
    split: Split


class _Tree:
    def __init__(self, core: Core, root: Split, incumbent: Incumbent, deadline: Deadline) -> None:
        self.core, self.root, self.incumbent = core, root, incumbent
        self.origin = incumbent.solution.bound
        self.unit = _TOLERANCES_PER_UNIT * incumbent.program.tolerance
        self.parents: dict[int, tuple[Split, int]] = {}  # by open node: its parent, and the bytes charged
        self.stored_bytes = 0
        self.focus: _Focus | None = None
        self.model, self.x = selection_model(core.rows, core.size, np.zeros(len(core.lines)))
        self.loss = self.model.addVar(obj=1.0)
        self.run = Run(self.model, deadline)
        self._configure()

    def _configure(self) -> None:
        model = self.model
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParams(
            {
                "lp/solvefreq": -1,
                # SCIP cannot see the objective, so it must draw no conclusions from it.
                "misc/usesymmetry": 0,
                "misc/allowstrongdualreds": False,
                "misc/allowweakdualreds": False,
                "conflict/enable": False,
                # The node with the highest bound is next, so that the gap keeps shrinking.
                "nodeselection/bfs/stdpriority": _FIRST,
                "nodeselection/bfs/maxplungedepth": 0,
                "nodeselection/bfs/minplungedepth": 0,
            }
        )
        model.includeRelax(_Bounds(self), "bounds", "", priority=_FIRST, freq=1)
        model.includeBranchrule(_Branching(self), "split", "", priority=_FIRST, maxdepth=-1, maxbounddist=1)
        model.includeConshdlr(
            _Objective(self), "objective", "", enfopriority=-1, chckpriority=-1, needscons=False
        )
        model.setObjlimit(self.loss_of(self.incumbent.cutoff))

    @property
    def node(self) -> Any:
        return self.model.getCurrentNode()

    def loss_of(self, objective: float) -> float:
        return (self.origin - objective) / self.unit

    def local_box(self) -> tuple[Bools, Bools]:
        """The lines (free, chosen) at the current node."""
        variables = self.transformed()
        chosen = np.array([variable.getLbLocal() > 0.5 for variable in variables])
        allowed = np.array([variable.getUbLocal() > 0.5 for variable in variables])
        return allowed & ~chosen, chosen

    def transformed(self) -> list[Any]:
        if self.x[0].isOriginal():
            self.x = [self.model.getTransformedVar(variable) for variable in self.x]
        return self.x

    def relax(self) -> dict[str, Any]:
        number = self.node.getNumber()
        self.incumbent.tighten(self.origin - self.unit * self.model.getDualbound())
        if self.focus is None or self.focus.number != number:
            parent, charged = self.parents.pop(number, (None, 0))
            self.stored_bytes -= charged
            split = self.root if parent is None else self._examine(parent)
            self.model.setObjlimit(self.loss_of(self.incumbent.cutoff))
            if split is None:
                return {"result": SCIP_RESULT.CUTOFF}
            self.focus = _Focus(number, parent or split, split)
        bound = self.focus.split.bound
        least_loss = self.loss_of(bound) if bound < self.origin else 0.0
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": least_loss}

    def _examine(self, parent: Split) -> Split | None:
        core = restrict(self.core, *self.local_box())
        count = len(core.lines)
        if 0 < core.size < count:
            node = bound_node(core, parent.lift, parent.sweeps, self.incumbent, self.run.deadline)
            return split_node(node, self.incumbent, self.run.deadline)
        self.incumbent.offer(members_of(core, np.full(count, core.size > 0)))
        return None

    def enforce(self) -> dict[str, Any]:
        """Close the node if all its lines are fixed, and otherwise make SCIP branch."""
        free, chosen = self.local_box()
        if free.any():
            return {"result": SCIP_RESULT.INFEASIBLE}
        self.incumbent.offer(members_of(self.core, chosen))
        return {"result": SCIP_RESULT.CUTOFF}

    def branch(self) -> dict[str, Any]:
        focus = self.focus
        if focus is None or focus.number != self.node.getNumber():
            return {"result": SCIP_RESULT.DIDNOTRUN}
        split, lines = focus.split, self.core.lines
        free, _ = self.local_box()
        fix_in, fix_out = np.isin(lines, split.fixed_in), np.isin(lines, split.fixed_out)
        at_line = free & (lines == split.line)
        children = [(fix_in | at_line, fix_out)]
        if at_line.any():
            children.append((fix_in, fix_out | at_line))
        charged = split.lift.overlap.nbytes
        if self.stored_bytes >= _WARM_START_BYTES:
            split, charged = replace(split, lift=focus.parent.lift), 0
        for ones, zeros in children:
            child = self.model.createChild(0, self.model.getLocalEstimate())
            for position in np.flatnonzero(ones & free):
                self.model.chgVarLbNode(child, self.x[position], 1)
            for position in np.flatnonzero(zeros & free):
                self.model.chgVarUbNode(child, self.x[position], 0)
            self.parents[child.getNumber()] = split, charged
            self.stored_bytes += charged
        return {"result": SCIP_RESULT.BRANCHED}


class _Plugin:
    def __init__(self, tree: _Tree) -> None:
        self.tree = tree


class _Bounds(_Plugin, Relax):
    def relaxexec(self) -> dict[str, Any]:
        return self.tree.run.guard(self.tree.relax, {"result": SCIP_RESULT.DIDNOTRUN})


class _Branching(_Plugin, Branchrule):
    def branchexecps(self, allowaddcons: bool) -> dict[str, Any]:
        return self.tree.run.guard(self.tree.branch, {"result": SCIP_RESULT.DIDNOTRUN})


class _Objective(_Plugin, Conshdlr):
    """Rejects every selection, because one that beats the incumbent at once becomes the incumbent."""

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return self.tree.run.guard(self.tree.enforce, {"result": SCIP_RESULT.INFEASIBLE})

    def conscheck(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conslock(self, constraint: Any, locktype: int, positive: int, negative: int) -> None:
        for variable in self.tree.x:
            self.model.addVarLocksType(variable, locktype, positive + negative, positive + negative)
