"""The work of `qpmsi frontier`."""

from typing import Any

from qpmsi_core import exports
from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import FrontierFlags, Shared
from qpmsi_core.cli.inputs import (
    load_with_notes,
    paths_of,
    problem_with_notes,
    purpose_of,
    requested,
    starting_point,
)
from qpmsi_core.cli.outputs import (
    Makers,
    cautions_of,
    check_destinations,
    print_json,
    show_cautions,
    show_sections,
    table_file,
    write_all,
)
from qpmsi_core.cli.status_line import StatusLine
from qpmsi_core.explain import sections, summary
from qpmsi_core.problem import Problem
from qpmsi_core.selection import Frontier, trace_frontier


def run(shared: Shared, own: FrontierFlags, status: StatusLine) -> None:
    start, outputs = starting_point(shared.inputs), shared.outputs
    saved, files = requested(shared, own.size, start.saved), start.files
    check_destinations(outputs, [*paths_of(files), shared.inputs.settings, shared.inputs.project])
    problem = problem_with_notes(
        saved.settings, load_with_notes(files, saved, purpose_of(shared, saved.settings), status), status
    )
    status.prepare_solver()
    curve = _traced(problem, own.points, status)
    suggested = curve.suggested
    makers: Makers = {
        **table_file(outputs.out, curve.table),
        outputs.workbook: lambda: exports.workbook_bytes(suggested, frontier=curve),
        outputs.report: lambda: exports.report_html(suggested, frontier=curve),
    }
    write_all(makers, status)
    status.end()
    if outputs.as_json:
        print_json(_as_dict(curve))
    else:
        show_sections([sections.frontier_points(curve)])
        flags = f"{'--measure diversity ' * suggested.settings.weighs_diversity}--k {suggested.k:g}"
        terminal.say(f"\nSuggested: {flags}. {summary(suggested)}", "bold")
        show_cautions(cautions_of(suggested))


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
