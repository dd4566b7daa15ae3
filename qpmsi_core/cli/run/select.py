"""The work of `qpmsi select`: from the flags to a selection, its files and its explanation.

`crosses` and `validate` take the same steps, and add their own.
"""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from qpmsi_core import explain, exports
from qpmsi_core.cli import terminal
from qpmsi_core.cli.flag_values import with_aim
from qpmsi_core.cli.flags import AIMS, FrontierFlags, SelectFlags
from qpmsi_core.cli.inputs import (
    Start,
    paths_of,
    problem_from,
    requested,
    starting_point,
)
from qpmsi_core.cli.outputs import (
    Makers,
    check_destinations,
    print_json,
    show_cautions,
    show_sections,
    table_file,
    warn_of_saved_lines,
    write_all,
)
from qpmsi_core.cli.run.frontier import traced
from qpmsi_core.cli.terminal import StatusLine
from qpmsi_core.crossing import CrossingPlan
from qpmsi_core.errors import InfeasibleError
from qpmsi_core.explain import candidate_table, proof_statement, sections, selected_table, summary
from qpmsi_core.explain.sections import Section
from qpmsi_core.notes import split_names
from qpmsi_core.population import Population
from qpmsi_core.problem import Problem
from qpmsi_core.project import dump_project, project_of, work_of
from qpmsi_core.selection import (
    Frontier,
    Selection,
    Step,
    Validation,
    improvements,
    reachable_gains,
    restore,
    solve,
)
from qpmsi_core.settings import SUGGESTED, SavedSettings, settings_bytes

_SECONDS_FOR_A_STEP = 2


def run(flags: SelectFlags, status: StatusLine) -> None:
    request = checked_request(flags, status)
    selection = selection_for(request, flags, status)
    write_files(selection, request.start, flags, status)
    if flags.as_json:
        print_json(selection_json(selection, request.why, flags, status))
    else:
        show_selection(selection, request.why, flags, status)


def selection_json(
    selection: Selection, why: list[str], flags: SelectFlags, status: StatusLine
) -> dict[str, Any]:
    status.show("Explaining the result")
    left_out = [_why_not(selection, line) for line in why]
    explained = _explained_json(selection) if flags.explain else {}
    document: dict[str, Any] = selection.as_dict() | explained | ({"why": left_out} if why else {})
    if steps := _steps(selection, flags, status):
        document["my_list"]["steps"] = list(map(_step_json, steps))
    status.end()
    return document


def _steps(selection: Selection, flags: SelectFlags, status: StatusLine) -> list[Step]:
    if selection.my_list is None:
        return []
    status.show("Improving your list, step by step")
    seconds = 0 if status.stop.is_set() else min(flags.time_limit, _SECONDS_FOR_A_STEP)
    return improvements(selection.problem, time_limit=seconds)


def _step_json(step: Step) -> dict[str, Any]:
    selection = step.selection
    figures = {"objective": selection.objective, "status": selection.status, "lines": selection.lines}
    return {"max_changes": step.max_changes, "gap_closed": step.gap_closed, **figures}


def show_selection(selection: Selection, why: list[str], flags: SelectFlags, status: StatusLine) -> None:
    """Print the selection. The headline comes last, so that it is in view when the output ends."""
    status.show("Explaining the result")
    left_out = [_why_not(selection, line) for line in why]
    tables = _explained_tables(selection) if flags.explain else []
    status.show("Working out what the trade-off costs")
    cautions, steps = selection.notes(), _steps(selection, flags, status)
    status.end()
    terminal.say(selection.goal, "bold")
    show_sections(tables)
    if not flags.explain:
        terminal.say("\nSelected lines, the highest index first", "bold")
        gaps = selection.gaps
        terminal.say(
            ", ".join(f"{line} ({gaps[line]})" if line in gaps else line for line in selection.lines)
        )
        gains = sections.traits_in_units(selection)
        show_sections([replace(each, key="") for each in (gains, *sections.on_the_traits(selection))])
    if (look_back := selection.problem.population.look_back) is not None:
        show_sections([explain.look_back_section(look_back)])
        terminal.say(explain.look_back_headline(look_back), "bold")
    if own := selection.my_list:
        show_sections([*explain.list_sections(selection), explain.steps_section(own, steps)])
        terminal.say(explain.list_headline(selection, own), "bold")
    for account in left_out:
        terminal.say(f"\n{account['text']}")
        if (closest := account["closest_selected"]) is not None:
            terminal.show_table(f"Closest selected relatives of {account['line']}", closest)
    terminal.say(f"\n{summary(selection)}", "bold")
    show_cautions(cautions)
    terminal.say(proof_statement(selection))
    if flags.explain:
        terminal.say(sections.proof_figures(selection))
    else:
        terminal.note("--explain adds the tables and figures. --out FILE saves the result.")


@dataclass(frozen=True, eq=False)
class Request:
    """What was asked, checked against the data."""

    start: Start
    saved: SavedSettings  # with the flags applied, apart from k and the targets
    problem: Problem
    why: list[str]


def checked_request(
    flags: SelectFlags, status: StatusLine, lists: Sequence[Path] = (), *, may_be_gain_alone: bool = True
) -> Request:
    """Read the data, and check the flags against them. `lists` are further input files."""
    start = starting_point(flags)
    saved = requested(flags, flags.size, start.saved)
    settings = with_aim(saved.settings, flags.given(AIMS))
    _check_destinations(flags, [*paths_of(start.files), *lists])
    problem = problem_from(start, flags, replace(saved, settings=settings), status, may_be_gain_alone)
    why = [problem.lines[problem.position(line)] for line in split_names(flags.why or (), problem.lines)]
    return Request(start, saved, problem, why)


def selection_for(request: Request, flags: SelectFlags, status: StatusLine) -> Selection:
    """Select the lines.

    Saved work that no flag changes is restored. Otherwise, the search only starts from the saved lines.
    """
    start, problem, lines = request.start, request.problem, request.saved.lines
    status.prepare_solver()
    status.show("Searching")
    with status.stoppable() as stop:
        options: dict[str, Any] = {
            "time_limit": flags.time_limit,
            "engine": flags.engine,
            "progress": lambda best: status.show(f"Proving (Ctrl-C to stop): {_proof_progress(best)}"),
            "stop": stop,
        }
        if request.saved == start.saved and not flags.given(AIMS):
            selection = restore(problem, request.saved, exactly=start.work is not None, **options)
        else:
            selection = solve(problem, [lines], **options)
    if problem.trade_off.way == SUGGESTED:
        terminal.note(f"The suggested point is taken: {selection.method}. [--k, --measure]")
    warn_of_saved_lines(selection, remedy=" To select afresh, give --k or the target again.")
    return selection


def write_files(
    selection: Selection,
    start: Start,
    flags: SelectFlags,
    status: StatusLine,
    plan: CrossingPlan | None = None,
    validation: Validation | None = None,
) -> None:
    saved = plan.saved() if plan else _saved(selection, start.saved)

    @cache
    def curve() -> Frontier | None:
        """After Ctrl-C the user is done waiting, so the exports do without a frontier."""
        is_wanted = selection.problem.has_relationships and not status.stop.is_set()
        return traced(selection.problem, FrontierFlags.points, status) if is_wanted else None

    def export(make: Callable[..., bytes | str]) -> bytes | str:
        return make(selection, None, curve(), plan, validation, saved.crossing)

    main = plan or validation
    makers: Makers = {
        **table_file(flags.out, main.table if main else partial(selected_table, selection)),
        **table_file(flags.all_candidates, partial(candidate_table, selection, every_line=True)),
        flags.save_settings: partial(settings_bytes, saved),
        flags.workbook: lambda: export(exports.workbook_bytes),
        flags.report: lambda: export(exports.report_html),
        flags.save_project: partial(_project, selection.problem.population, start, saved),
    }
    write_all(makers, status)


def _saved(selection: Selection, earlier: SavedSettings) -> SavedSettings:
    """Return the settings to save. They keep earlier crossing rules, and their plan if it still applies."""
    crosses = earlier.crosses_for(selection.settings, selection.lines, earlier.crossing)
    return replace(selection.saved(), crossing=earlier.crossing, crosses=crosses)


def _project(population: Population, start: Start, saved: SavedSettings) -> bytes:
    """Return the project file to save. It keeps the other data sets and scenarios of an opened project."""
    project, opened = start.project, start.work
    if project is None or opened is None:
        return dump_project(project_of(population, saved))
    return dump_project(project.with_work(opened, work_of(opened.name, population, saved)))


def _check_destinations(flags: SelectFlags, data: list[Path]) -> None:
    """Refuse output paths that would replace an input file.

    But --save-settings may replace the file of --settings, and --save-project that of --project.
    """
    settings, project = flags.settings, flags.project
    check_destinations(flags, [*data, project], flags.all_candidates, flags.save_settings)
    check_destinations(flags, [*data, settings], flags.all_candidates, flags.save_project)
    check_destinations(flags, [], flags.save_settings, flags.save_project)


def _proof_progress(best: Selection) -> str:
    gap = "" if best.gap is None else f", gap {best.gap:.2%}"
    return f"best {best.objective:.6g}, bound {best.bound:.6g}{gap}"


def _explained_tables(selection: Selection) -> list[Section]:
    problem = selection.problem
    gains = reachable_gains(problem.population, problem.settings)
    rows = [(trait, gain, problem.scales[trait].mean_at(gain)) for trait, gain in gains.items()]
    reachable = pd.DataFrame(rows, columns=["trait", "gain, % of sd", "mean of selected"])
    return [
        sections.selected(selection),
        *([sections.changes(selection)] if problem.has_relationships else []),
        sections.reserves(selection),
        *sections.groups(selection).values(),
        Section("How far each trait can go", reachable, "Each alone, with the other requirements kept."),
        *sections.reliability(selection),
        sections.traits(selection),
        *sections.on_the_traits(selection),
        sections.constraints(selection),
        sections.against_lpmsi(selection),
    ]


def _explained_json(selection: Selection) -> dict[str, Any]:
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


def _why_not(selection: Selection, line: str) -> dict[str, Any]:
    """Explain why a line was left out and what it would cost to have it, as JSON values and in words."""
    is_related, is_selected = selection.problem.has_relationships, line in selection.lines
    closest = explain.closest_selected(selection, line) if is_related else None
    account: dict[str, Any] = {"line": line, "selected": is_selected, "closest_selected": closest}
    try:
        forced = explain.cost_of_including(selection, line)
    except InfeasibleError as error:
        text = f"{line} cannot be forced in. {error}"
        return account | {"cost": None, "cost_proven": None, "came_in": [], "went_out": [], "text": text}
    text = (
        f"{line} is not selected. {_standing(selection, line)} {explain.cost_statement(selection, forced)} "
        f"{explain.figures_statement(selection, forced)}\n"
        f"In: {', '.join(forced.came_in)}. Out: {', '.join(forced.went_out)}."
    )
    account |= {"cost": forced.cost, "cost_proven": forced.proven}
    account |= {"came_in": forced.came_in, "went_out": forced.went_out}
    return account | {"text": f"{line} is selected." if is_selected else text}


def _standing(selection: Selection, line: str) -> str:
    problem = selection.problem
    position = problem.position(line)
    rank = 1 + int((problem.index > problem.index[position]).sum())
    rule = f", but it cannot be selected ({reason})" if (reason := problem.why_barred(position)) else ""
    return f"Its index ranks {rank:,} of {len(problem.lines):,}{rule}."
