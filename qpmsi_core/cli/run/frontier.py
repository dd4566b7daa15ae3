"""The work of `qpmsi frontier`."""

from typing import Any

from qpmsi_core import exports
from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import FrontierFlags, Shared
from qpmsi_core.cli.inputs import loaded, paths_of, requested, settled, starting_point
from qpmsi_core.cli.outputs import (
    Makers,
    check_destinations,
    print_json,
    show_cautions,
    show_sections,
    table_file,
    write_all,
)
from qpmsi_core.cli.progress import Waiting
from qpmsi_core.explain import headline, sections
from qpmsi_core.problem import Problem
from qpmsi_core.selection import Frontier, frontier


def run(shared: Shared, own: FrontierFlags, waiting: Waiting) -> None:
    start, outputs = starting_point(shared.inputs), shared.outputs
    saved, files = requested(shared, own.size, start.saved), start.files
    check_destinations(outputs, [*paths_of(files), shared.inputs.settings, shared.inputs.project])
    problem = settled(saved.settings, loaded(files, saved, waiting), waiting)
    waiting.prepare_solver()
    curve = traced(problem, own.points, waiting)
    suggested, baseline = curve.suggested, curve.points[0]
    makers: Makers = {
        **table_file(outputs.out, curve.table),
        outputs.workbook: lambda: exports.workbook_bytes(suggested, baseline, curve),
        outputs.report: lambda: exports.report_html(suggested, baseline, curve),
    }
    write_all(makers, waiting)
    waiting.end()
    if outputs.as_json:
        print_json(_as_dict(curve))
    else:
        show_sections([sections.frontier_points(curve)])
        flags = f"{'--measure diversity ' * suggested.settings.weighs_diversity}--k {suggested.k:g}"
        terminal.say(f"\nSuggested: {flags}. {headline(suggested, baseline)}", "bold")
        show_cautions(suggested)


def traced(problem: Problem, points: int, waiting: Waiting) -> Frontier:
    status = "Tracing the frontier (Ctrl-C to cut it short)"
    waiting.show(status)
    with waiting.stoppable() as stop:
        return frontier(
            problem.population,
            problem.settings,
            points=points,
            progress=lambda done, total: waiting.show(status, done / total),
            stop=stop,
        )


def _as_dict(curve: Frontier) -> dict[str, Any]:
    return {
        "points": [point.as_dict() for point in curve.points],
        "suggested_k": curve.suggested.k,
        "suggestion_rule": curve.suggestion_rule,
        "frequency": curve.frequency().to_dict(),
    }
