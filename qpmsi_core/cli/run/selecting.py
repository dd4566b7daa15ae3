"""From the flags to a selection and its files, for `select` and for `crosses`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from qpmsi_core import exports
from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import Aim, FrontierFlags, Outputs, SelectFlags, Shared
from qpmsi_core.cli.inputs import Start, loaded, paths_of, requested, settled, starting_point
from qpmsi_core.cli.outputs import (
    Makers,
    check_destinations,
    table_file,
    write_all,
)
from qpmsi_core.cli.parsing import given, with_aim
from qpmsi_core.cli.progress import Waiting
from qpmsi_core.cli.run.frontier import traced
from qpmsi_core.crossing import CrossingPlan
from qpmsi_core.explain import candidate_table, selected_table
from qpmsi_core.notes import split_names
from qpmsi_core.problem import Problem
from qpmsi_core.project import dump_project, project_of, work_of
from qpmsi_core.selection import Frontier, Selection, lpmsi, select, with_lines
from qpmsi_core.settings import SavedSettings, settings_bytes


@dataclass(frozen=True, eq=False)
class Request:
    """What was asked, checked against the data."""

    start: Start
    saved: SavedSettings  # with the flags applied, apart from k and the targets
    aim: Aim
    problem: Problem
    why: list[str]


@dataclass(frozen=True, eq=False)
class Result:
    """`baseline` and `curve` are solved when they are first needed."""

    start: Start
    selection: Selection
    baseline: Callable[[], Selection]
    curve: Callable[[], Frontier | None]


def checked_request(
    shared: Shared, aim: Aim, own: SelectFlags, waiting: Waiting, lists: Sequence[Path] = ()
) -> Request:
    """`lists` are further input files."""
    start = starting_point(shared.inputs)
    saved = requested(shared, own.size, start.saved)
    settings = with_aim(saved.settings, aim)
    _check_destinations(shared, own, [*paths_of(start.files), *lists])
    problem = settled(settings, loaded(start.files, saved, waiting), waiting)
    why = [problem.lines[problem.position(line)] for line in split_names(own.why or (), problem.lines)]
    return Request(start, saved, aim, problem, why)


def result_of(request: Request, own: SelectFlags, waiting: Waiting) -> Result:
    start, saved, problem, has_aim = request.start, request.saved, request.problem, bool(given(request.aim))
    # After Ctrl-C the user is done waiting, and the exports do without a frontier.
    curve = cache(lambda: None if waiting.stop.is_set() else traced(problem, FrontierFlags.points, waiting))
    if (
        problem.settings.measure != start.saved.settings.measure
        and not has_aim
        and not problem.settings.has_target
    ):
        problem = _at_suggested_k(curve, waiting)
    selection = _solved(problem, saved.lines, own, waiting)
    if start.work and not has_aim and saved == start.work.saved and saved.lines:
        selection = _as_saved(selection, saved.lines)
    return Result(start, selection, cache(partial(lpmsi, problem.population, problem.settings)), curve)


def write_files(
    result: Result, own: SelectFlags, outputs: Outputs, waiting: Waiting, plan: CrossingPlan | None = None
) -> None:
    selection = result.selection
    saved = plan.saved() if plan else _saved(selection, result.start.saved)
    makers: Makers = {
        **table_file(outputs.out, plan.table if plan else partial(selected_table, selection)),
        **table_file(own.all_candidates, partial(candidate_table, selection)),
        own.save_settings: partial(settings_bytes, saved),
        outputs.workbook: lambda: exports.workbook_bytes(selection, result.baseline(), result.curve(), plan),
        outputs.report: lambda: exports.report_html(selection, result.baseline(), result.curve(), plan),
        own.save_project: partial(_project, result, saved),
    }
    write_all(makers, waiting)


def _saved(selection: Selection, earlier: SavedSettings) -> SavedSettings:
    """Crossing rules that came with the settings stay in them, and so does their plan while it applies."""
    settings, lines = selection.settings, tuple(selection.lines)
    crosses = earlier.crosses_for(settings, lines, earlier.crossing)
    return SavedSettings(settings, selection.problem.population.options, lines, earlier.crossing, crosses)


def _project(result: Result, saved: SavedSettings) -> bytes:
    """The other data sets and the scenarios of an opened project stay in it."""
    population, project, opened = result.selection.problem.population, result.start.project, result.start.work
    if project is None or opened is None:
        return dump_project(project_of(population, saved))
    return dump_project(project.with_work(opened, work_of(opened.name, population, saved)))


def _check_destinations(shared: Shared, own: SelectFlags, data: list[Path]) -> None:
    """Only --save-settings may replace the file of --settings, and only --save-project that of --project."""
    settings, project = shared.inputs.settings, shared.inputs.project
    check_destinations(shared.outputs, [*data, project], own.all_candidates, own.save_settings)
    check_destinations(shared.outputs, [*data, settings], own.all_candidates, own.save_project)
    check_destinations(shared.outputs, [], own.save_settings, own.save_project)


def _as_saved(best: Selection, lines: tuple[str, ...]) -> Selection:
    """A project gives the lines that it was saved with, since seed may have been ordered on them."""
    saved = with_lines(best, lines)
    if saved is None:
        terminal.warn("Warning: The project's lines do not meet its settings, so others were selected.")
    elif set(saved.lines) != set(best.lines):
        terminal.warn(
            f"Warning: These are the project's lines. Others have a higher objective, {best.objective:.7g}; "
            "to take those, give --k or the target again."
        )
    return saved or best


def _at_suggested_k(curve: Callable[[], Frontier | None], waiting: Waiting) -> Problem:
    """One k does not suit both measures."""
    waiting.prepare_solver()
    frontier = curve()
    assert frontier is not None  # nothing could be stopped yet
    suggested = frontier.suggested
    terminal.note(f"With no --k, the suggested point is taken: k = {suggested.k:g}.")
    return suggested.problem


def _solved(
    problem: Problem, earlier_lines: tuple[str, ...], own: SelectFlags, waiting: Waiting
) -> Selection:
    waiting.prepare_solver()
    waiting.show("Searching")
    engine: Any = own.engine  # checked by `select`
    with waiting.stoppable() as stop:
        return select(
            problem.population,
            problem.settings,
            time_limit=own.time_limit,
            engine=engine,
            start=[earlier_lines],
            progress=lambda best: waiting.show(f"Proving (Ctrl-C to stop): {_standing(best)}"),
            stop=stop,
        )


def _standing(best: Selection) -> str:
    gap = "" if best.gap is None else f", gap {best.gap:.2%}"
    return f"best {best.objective:.6g}, bound {best.bound:.6g}{gap}"
