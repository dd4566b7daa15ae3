"""The work of `qpmsi frontier`."""

from typing import Any

from qpmsi_core import exports
from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import FrontierFlags
from qpmsi_core.cli.inputs import (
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
    write_all,
)
from qpmsi_core.cli.terminal import StatusLine
from qpmsi_core.explain import sections, summary
from qpmsi_core.problem import Problem
from qpmsi_core.selection import Frontier, trace_frontier


def run(flags: FrontierFlags, status: StatusLine) -> None:
    start = starting_point(flags)
    saved, files = requested(flags, flags.size, start.saved), start.files
    check_destinations(flags, [*paths_of(files), flags.settings, flags.project])
    problem = problem_from(start, flags, saved, status).at_k(0, saved.settings.measure_in_use)
    status.prepare_solver()
    curve = _traced(problem, flags.points, status)
    suggested = curve.suggested
    makers: Makers = {
        **table_file(flags.out, curve.table),
        flags.workbook: lambda: exports.workbook_bytes(suggested, frontier=curve),
        flags.report: lambda: exports.report_html(suggested, frontier=curve),
    }
    write_all(makers, status)
    status.end()
    if flags.as_json:
        print_json(_as_dict(curve))
    else:
        terminal.say(suggested.goal, "bold")
        show_sections([sections.frontier_points(curve)])
        to_type = f"{'--measure diversity ' * suggested.settings.weighs_diversity}--k {suggested.k:g}"
        terminal.say(f"\nSuggested: {to_type}. {summary(suggested)}", "bold")
        show_cautions(suggested.notes())


def frontier_with_progress(problem: Problem, points: int, status: StatusLine) -> Frontier | None:
    """Return the frontier for a workbook or a report. A trait file alone has none."""
    return _traced(problem, points, status) if problem.has_relationships else None


def _traced(problem: Problem, points: int, status: StatusLine) -> Frontier:
    text = "Tracing the frontier (Ctrl-C to cut it short)"
    status.show(text)
    with status.stoppable() as stop:
        return trace_frontier(problem, points, lambda done, total: status.show(text, done / total), stop)


def _as_dict(curve: Frontier) -> dict[str, Any]:
    return {
        "points": [point.as_dict() for point in curve.points],
        "suggested_k": curve.suggested.k,
        "suggestion_rule": curve.suggestion_rule,
        "frequency": curve.frequency().to_dict(),
    }
