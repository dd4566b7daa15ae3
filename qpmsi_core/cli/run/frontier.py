"""The work of `qpmsi frontier`."""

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
    curve = traced(problem, flags.points, status)
    suggested = curve.suggested
    makers: Makers = {
        **table_file(flags.out, curve.table),
        flags.workbook: lambda: exports.workbook_bytes(suggested, frontier=curve),
        flags.report: lambda: exports.report_html(suggested, frontier=curve),
    }
    write_all(makers, status)
    status.end()
    if flags.as_json:
        points, frequency = [point.as_dict() for point in curve], curve.frequency().to_dict()
        suggestion = {"suggested_k": suggested.k, "suggestion_rule": curve.suggestion_rule}
        print_json({"points": points, **suggestion, "frequency": frequency})
    else:
        terminal.say(suggested.goal, "bold")
        show_sections([sections.frontier_points(curve)])
        to_type = f"{'--measure diversity ' * suggested.settings.weighs_diversity}--k {suggested.k:g}"
        terminal.say(f"\nSuggested: {to_type}. {summary(suggested)}", "bold")
        show_cautions(suggested.notes())


def traced(problem: Problem, points: int, status: StatusLine) -> Frontier:
    text = "Tracing the frontier (Ctrl-C to cut it short)"
    status.show(text)
    with status.stoppable() as stop:
        return trace_frontier(problem, points, lambda done, total: status.show(text, done / total), stop)
