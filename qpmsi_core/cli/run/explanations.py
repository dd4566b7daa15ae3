"""--explain and --why."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from qpmsi_core import explain
from qpmsi_core.cli import terminal
from qpmsi_core.errors import InfeasibleError
from qpmsi_core.explain import sections
from qpmsi_core.explain.sections import Section
from qpmsi_core.selection import Selection, reachable_gains


def tables(selection: Selection) -> list[Section]:
    problem = selection.problem
    reachable = pd.DataFrame(
        [
            (trait, gain, problem.scales[trait].mean_at(gain))
            for trait, gain in reachable_gains(problem.population, problem.settings).items()
        ],
        columns=["trait", "gain, % of sd", "mean of selected"],
    )
    return [
        sections.selected(selection),
        *([sections.changes(selection)] if problem.has_relationships else []),
        sections.reserves(selection),
        *sections.groups(selection).values(),
        Section("How far each trait can go", reachable, "Each alone, with the other requirements kept."),
        *sections.reliability(selection),
        sections.traits(selection),
        sections.constraints(selection),
        sections.against_lpmsi(selection),
    ]


def as_dict(selection: Selection) -> dict[str, Any]:
    problem, baseline = selection.problem, selection.baseline
    groups = {column: section.table for column, section in sections.groups(selection).items()}
    came_in, went_out = explain.changes(selection, baseline)
    return {
        "headline": explain.summary(selection),
        "proof": explain.proof_statement(selection),
        "lpmsi": {
            "lines": baseline.lines,
            "metrics": baseline.metrics,
            "diversity": asdict(baseline.diversity),
        },
        "came_in": came_in,
        "went_out": went_out,
        "trait_gains": explain.trait_table(selection),
        "constraints": explain.constraint_table(selection),
        "reserves": explain.reserves(selection),
        "groups": next(iter(groups.values()), None),
        "groups_by_column": groups,
        "reachable_gains": reachable_gains(problem.population, problem.settings),
    }


def why_not(selection: Selection, line: str) -> dict[str, Any]:
    """What it would take to have this line, as JSON values and in words."""
    account: dict[str, Any] = {
        "line": line,
        "selected": line in selection.lines,
        "cost": None,
        "cost_proven": None,
        "came_in": [],
        "went_out": [],
        "closest_selected": None,
    }
    if selection.problem.has_relationships:
        account["closest_selected"] = explain.closest_selected(selection, line)
    try:
        forced = explain.cost_of_including(selection, line)
    except InfeasibleError as error:
        return account | {"text": f"{line} cannot be forced in. {error}"}
    text = (
        f"{line} is not selected. {_standing(selection, line)} {explain.cost_statement(selection, forced)} "
        f"{explain.figures_statement(selection, forced)}\n"
        f"In: {', '.join(forced.came_in)}. Out: {', '.join(forced.went_out)}."
    )
    return account | {
        "cost": forced.cost,
        "cost_proven": forced.proven,
        "came_in": forced.came_in,
        "went_out": forced.went_out,
        "text": f"{line} is selected." if account["selected"] else text,
    }


def _standing(selection: Selection, line: str) -> str:
    problem = selection.problem
    position = problem.position(line)
    rank = 1 + int((problem.index > problem.index[position]).sum())
    rule = ", but you forced it out" if problem.excluded[position] else ""
    rule = rule or (", but it fails a culling level" if problem.culled[position] else "")
    return f"Its index ranks {rank:,} of {len(problem.lines):,}{rule}."


def show_why_not(account: dict[str, Any]) -> None:
    terminal.say(f"\n{account['text']}")
    if account["closest_selected"] is not None:
        terminal.show_table(f"Closest selected relatives of {account['line']}", account["closest_selected"])
