"""From the flags to a selection and its files, for `select` and for `crosses`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from qpmsi_core import exports
from qpmsi_core.cli import terminal
from qpmsi_core.cli.flag_values import given, with_aim
from qpmsi_core.cli.flags import Aim, FrontierFlags, Outputs, SelectFlags, Shared
from qpmsi_core.cli.inputs import (
    Start,
    load_with_notes,
    paths_of,
    problem_with_notes,
    purpose_of,
    requested,
    starting_point,
)
from qpmsi_core.cli.outputs import Makers, check_destinations, table_file, write_all
from qpmsi_core.cli.run.frontier import frontier_with_progress
from qpmsi_core.cli.status_line import StatusLine
from qpmsi_core.crossing import CrossingPlan
from qpmsi_core.explain import candidate_table, selected_table
from qpmsi_core.notes import split_names
from qpmsi_core.population import Population
from qpmsi_core.problem import Problem
from qpmsi_core.project import dump_project, project_of, work_of
from qpmsi_core.selection import Selection, Validation, restore, solve
from qpmsi_core.settings import SUGGESTED, SavedSettings, settings_bytes


@dataclass(frozen=True, eq=False)
class Request:
    """What was asked, checked against the data."""

    start: Start
    saved: SavedSettings  # with the flags applied, apart from k and the targets
    aim: Aim
    problem: Problem
    why: list[str]


def checked_request(
    shared: Shared,
    aim: Aim,
    own: SelectFlags,
    status: StatusLine,
    lists: Sequence[Path] = (),
    *,
    may_be_gain_alone: bool = True,
) -> Request:
    """Read the data, and check the flags against them. `lists` are further input files."""
    start = starting_point(shared.inputs)
    saved = requested(shared, own.size, start.saved)
    settings = with_aim(saved.settings, aim)
    _check_destinations(shared, own, [*paths_of(start.files), *lists])
    purpose = purpose_of(shared, settings, may_be_gain_alone=may_be_gain_alone)
    problem = problem_with_notes(settings, load_with_notes(start.files, saved, purpose, status), status)
    why = [problem.lines[problem.position(line)] for line in split_names(own.why or (), problem.lines)]
    return Request(start, saved, aim, problem, why)


def selection_for(request: Request, own: SelectFlags, status: StatusLine) -> Selection:
    """Saved work that no flag changes is restored. Otherwise its lines are only a start."""
    start, problem, lines = request.start, request.problem, request.saved.lines
    status.prepare_solver()
    status.show("Searching")
    with status.stoppable() as stop:
        options: dict[str, Any] = {
            "time_limit": own.time_limit,
            "engine": own.engine,
            "progress": lambda best: status.show(f"Proving (Ctrl-C to stop): {_standing(best)}"),
            "stop": stop,
        }
        if request.saved == start.saved and not given(request.aim):
            selection = restore(problem, lines, exactly=start.work is not None, **options)
        else:
            selection = solve(problem, [lines], **options)
    if problem.trade_off.way == SUGGESTED:
        terminal.note(f"The suggested point is taken: k = {selection.k:g}. [--k]")
    if warning := selection.saved_lines_warning:
        remedy = "" if selection.lost_saved_lines else " To take those, give --k or the target again."
        terminal.warn(f"Warning: {warning}{remedy}")
    return selection


def write_files(
    selection: Selection,
    start: Start,
    own: SelectFlags,
    outputs: Outputs,
    status: StatusLine,
    plan: CrossingPlan | None = None,
    validation: Validation | None = None,
) -> None:
    saved = plan.saved() if plan else _saved(selection, start.saved)
    # After Ctrl-C the user is done waiting, so the exports do without a frontier.
    curve = cache(
        lambda: (
            None
            if status.stop.is_set()
            else frontier_with_progress(selection.problem, FrontierFlags.points, status)
        )
    )
    main = plan or validation
    makers: Makers = {
        **table_file(outputs.out, main.table if main else partial(selected_table, selection)),
        **table_file(own.all_candidates, partial(candidate_table, selection)),
        own.save_settings: partial(settings_bytes, saved),
        outputs.workbook: lambda: exports.workbook_bytes(selection, None, curve(), plan, validation),
        outputs.report: lambda: exports.report_html(selection, None, curve(), plan, validation),
        own.save_project: partial(_project, selection.problem.population, start, saved),
    }
    write_all(makers, status)


def _saved(selection: Selection, earlier: SavedSettings) -> SavedSettings:
    """Crossing rules that came with the settings stay in them, and so does their plan while it applies."""
    crosses = earlier.crosses_for(selection.settings, selection.lines, earlier.crossing)
    return replace(selection.saved(), crossing=earlier.crossing, crosses=crosses)


def _project(population: Population, start: Start, saved: SavedSettings) -> bytes:
    """The other data sets and the scenarios of an opened project stay in it."""
    project, opened = start.project, start.work
    if project is None or opened is None:
        return dump_project(project_of(population, saved))
    return dump_project(project.with_work(opened, work_of(opened.name, population, saved)))


def _check_destinations(shared: Shared, own: SelectFlags, data: list[Path]) -> None:
    """Only --save-settings may replace the file of --settings, and only --save-project that of --project."""
    settings, project = shared.inputs.settings, shared.inputs.project
    check_destinations(shared.outputs, [*data, project], own.all_candidates, own.save_settings)
    check_destinations(shared.outputs, [*data, settings], own.all_candidates, own.save_project)
    check_destinations(shared.outputs, [], own.save_settings, own.save_project)


def _standing(best: Selection) -> str:
    gap = "" if best.gap is None else f", gap {best.gap:.2%}"
    return f"best {best.objective:.6g}, bound {best.bound:.6g}{gap}"
