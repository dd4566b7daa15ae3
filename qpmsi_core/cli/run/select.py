"""The work of `qpmsi select`."""

from collections.abc import Callable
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
    print_json,
    show_cautions,
    show_sections,
    table_file,
    write_all,
)
from qpmsi_core.cli.parsing import given, with_aim
from qpmsi_core.cli.progress import Waiting
from qpmsi_core.cli.run import explain
from qpmsi_core.cli.run.frontier import traced
from qpmsi_core.explain import candidate_table, headline, proof_statement, sections, selected_table
from qpmsi_core.notes import split_names
from qpmsi_core.problem import Problem
from qpmsi_core.project import dump_project, work_of
from qpmsi_core.selection import Frontier, Selection, lpmsi, select, with_lines
from qpmsi_core.settings import SavedSettings, dump_settings


def run(shared: Shared, aim: Aim, own: SelectFlags, waiting: Waiting) -> None:
    start, outputs = starting_point(shared.inputs), shared.outputs
    saved = requested(shared, own.size, start.saved)
    settings = with_aim(saved.settings, aim)
    _check_destinations(shared, own, paths_of(start.files))
    problem = settled(settings, loaded(start.files, saved, waiting), waiting)
    asked = [problem.lines[problem.position(line)] for line in split_names(own.why or (), problem.lines)]

    # After Ctrl-C the user is done waiting, and the exports do without a frontier.
    curve = cache(lambda: None if waiting.stop.is_set() else traced(problem, FrontierFlags.points, waiting))
    if settings.measure != start.saved.settings.measure and not given(aim) and not settings.has_target:
        problem = _at_suggested_k(curve, waiting)
    selection = _solved(problem, saved.lines, own, waiting)
    if start.work and not given(aim) and saved == start.work.saved and saved.lines:
        selection = _as_saved(selection, saved.lines)
    baseline = cache(partial(lpmsi, problem.population, problem.settings))
    write_all(
        _files(selection, baseline, curve, own, outputs)
        | {own.save_project: partial(_project, start, selection)},
        waiting,
    )
    waiting.show("Explaining the result")
    left_out = [explain.why_not(selection, line) for line in asked]
    if outputs.as_json:
        explained = explain.as_dict(selection, baseline()) if own.explain else {}
        waiting.end()
        print_json(selection.as_dict() | explained | ({"why": left_out} if asked else {}))
    else:
        tables = _tables(selection, baseline(), explained=own.explain)
        waiting.end()
        _show(selection, baseline(), tables, left_out)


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


def _project(start: Start, selection: Selection) -> bytes:
    """The other data sets and the scenarios of an opened project stay in it."""
    population, project, opened = selection.problem.population, start.project, start.work
    if project is None or opened is None:
        return dump_project(selection)
    work = work_of(opened.name, population, SavedSettings(selection.settings, lines=tuple(selection.lines)))
    return dump_project(project.with_work(opened, work))


def _show(
    selection: Selection, baseline: Selection, tables: list[sections.Section], left_out: list[dict[str, Any]]
) -> None:
    """The verdict comes last, where the eye is when the tables have scrolled by."""
    show_sections(tables)
    for account in left_out:
        explain.show_why_not(account)
    terminal.say(f"\n{headline(selection, baseline)}", "bold")
    show_cautions(selection)
    terminal.say(f"{proof_statement(selection)}\n{sections.proof_figures(selection)}")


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


def _files(
    selection: Selection,
    baseline: Callable[[], Selection],
    curve: Callable[[], Frontier | None],
    own: SelectFlags,
    outputs: Outputs,
) -> Makers:
    population, settings = selection.problem.population, selection.settings
    return {
        **table_file(outputs.out, partial(selected_table, selection)),
        **table_file(own.all_candidates, partial(candidate_table, selection)),
        own.save_settings: partial(dump_settings, settings, population.options, selection.lines),
        outputs.workbook: lambda: exports.workbook_bytes(selection, baseline(), curve()),
        outputs.report: lambda: exports.report_html(selection, baseline(), curve()),
    }


def _tables(selection: Selection, baseline: Selection, *, explained: bool) -> list[sections.Section]:
    return [
        sections.selected(selection),
        *(explain.tables(selection, baseline) if explained else []),
        *sections.prediction(selection),
        sections.traits(selection),
        sections.constraints(selection),
        sections.metrics(selection, baseline),
        sections.diversity(selection, baseline),
    ]
