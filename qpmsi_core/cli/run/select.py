"""The work of `qpmsi select`."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from qpmsi_core import exports
from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import Aim, FrontierFlags, Outputs, SelectFlags, Shared
from qpmsi_core.cli.inputs import flagged_files, loaded, paths_of, requested, settled, starting_point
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
from qpmsi_core.selection import Frontier, Selection, lpmsi, select
from qpmsi_core.settings import dump_settings


def run(shared: Shared, aim: Aim, own: SelectFlags, waiting: Waiting) -> None:
    earlier = starting_point(shared)
    saved, files, outputs = requested(shared, own.size, earlier), flagged_files(shared.inputs), shared.outputs
    settings = with_aim(saved.settings, aim)
    # Only --save-settings may replace the file of --settings.
    check_destinations(outputs, [*paths_of(files), shared.inputs.settings], own.all_candidates)
    check_destinations(outputs, paths_of(files), own.all_candidates, own.save_settings)
    problem = settled(settings, loaded(files, saved.load_options, waiting), waiting)
    asked = [problem.lines[problem.position(line)] for line in split_names(own.why or (), problem.lines)]

    # After Ctrl-C the user is done waiting, and the exports do without a frontier.
    curve = cache(lambda: None if waiting.stop.is_set() else traced(problem, FrontierFlags.points, waiting))
    if settings.measure != earlier.settings.measure and not given(aim) and not settings.has_target:
        problem = _at_suggested_k(curve, waiting)
    selection = _solved(problem, saved.lines, own, waiting)
    baseline = cache(partial(lpmsi, problem.population, problem.settings))
    _write_files(selection, baseline, curve, own, outputs, waiting)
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


def _write_files(
    selection: Selection,
    baseline: Callable[[], Selection],
    curve: Callable[[], Frontier | None],
    own: SelectFlags,
    outputs: Outputs,
    waiting: Waiting,
) -> None:
    population, settings = selection.problem.population, selection.settings
    makers: Makers = {
        **table_file(outputs.out, partial(selected_table, selection)),
        **table_file(own.all_candidates, partial(candidate_table, selection)),
        own.save_settings: partial(dump_settings, settings, population.options, selection.lines),
        outputs.workbook: lambda: exports.workbook_bytes(selection, baseline(), curve()),
        outputs.report: lambda: exports.report_html(selection, baseline(), curve()),
    }
    write_all(makers, waiting)


def _tables(selection: Selection, baseline: Selection, *, explained: bool) -> list[sections.Section]:
    return [
        sections.selected(selection),
        *(explain.tables(selection, baseline) if explained else []),
        sections.traits(selection),
        sections.constraints(selection),
        sections.metrics(selection, baseline),
        sections.diversity(selection, baseline),
    ]
