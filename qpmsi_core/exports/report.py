"""HTML reports: one file each, which opens offline and prints on A4 or Letter."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import jinja2
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from qpmsi_core import charts
from qpmsi_core.crossing import CrossingPlan, plan_sections, plan_statements
from qpmsi_core.explain import DIVERSITY_KEY, proof_statement, sections, summary, validation_headline
from qpmsi_core.explain.sections import Section
from qpmsi_core.exports import record
from qpmsi_core.exports.cells import TextColumn, text_parts
from qpmsi_core.selection import Comparison, Frontier, Selection, Validation

Illustrated = tuple[Section, go.Figure | None]

_TEMPLATE = Path(__file__).with_name("report.html")
_PAGE_PIXELS, _PAGE_CHARACTERS = 680, 112
_TALLEST_CHART = 880  # what a printed page holds below a heading
_NO_TABLE = pd.DataFrame()


def report_html(
    selection: Selection,
    baseline: Selection | None = None,
    frontier: Frontier | None = None,
    plan: CrossingPlan | None = None,
    validation: Validation | None = None,
) -> str:
    """Write a report of the result, with its charts and the record of its inputs.

    Parameters:
        selection: a result of `select`.
        baseline: what to compare it with. Default: its own LPMSI.
        frontier, plan, validation: a `Frontier`, a `CrossingPlan` and a `Validation` to add.

    Returns:
        One HTML page, which opens offline and prints.

    Raises:
        InputError: the plan is for other lines.
    """
    record.check_plan(selection, plan)
    selection = selection.beside(baseline)
    body: list[Illustrated] = [
        (sections.metrics(selection), charts.frontier_chart(frontier, selection, selection.baseline)),
        (sections.gain_kept(selection), None),
        (sections.diversity(selection), None),
        *(_checked_on_trials(validation) if validation else []),
        (sections.traits(selection), charts.trait_gain_chart(selection)),
        *(
            (section, charts.prediction_chart(selection) if section.title == "Predictions" else None)
            for section in sections.reliability(selection)
        ),
        (sections.constraints(selection), None),
        (sections.selected(selection), None),
        *(_crosses(plan) if plan else []),
        (sections.reserves(selection), None),
        (sections.changes(selection), None),
        *_kinship(selection),
        *(_along_frontier(frontier, selection) if frontier else []),
        *((section, None) for section in record.provenance(selection)),
    ]
    statements = [proof_statement(selection), sections.proof_figures(selection)]
    return _page("QPMSI selection report", summary(selection), statements, selection.warnings, body)


def _crosses(plan: CrossingPlan) -> list[Illustrated]:
    overview = Section("Crossing plan", _NO_TABLE, " ".join(plan_statements(plan)))
    return [(overview, charts.crosses_chart(plan)), *((section, None) for section in plan_sections(plan))]


def _checked_on_trials(validation: Validation) -> list[Illustrated]:
    means, *others = sections.validation(validation)
    means = replace(means, key=f"{validation_headline(validation)} {means.key}")
    return [(means, charts.validation_chart(validation)), *((section, None) for section in others)]


def _kinship(selection: Selection) -> list[Illustrated]:
    structure = Section("Spread over the population", _NO_TABLE, "Lines that lie close together are related.")
    kinship = Section("Relationships", _NO_TABLE, "Orange blocks off the diagonal are close relatives.")
    body: list[Illustrated] = [
        (structure, charts.pca_chart(selection.problem.candidates, selection)),
        (kinship, charts.relationship_heatmap(selection)),
    ]
    groups = sections.groups(selection).items()
    return body + [(section, charts.group_chart(selection, column)) for column, section in groups]


def _along_frontier(frontier: Frontier, selection: Selection) -> list[Illustrated]:
    frequency = sections.frequency(frontier)
    return [
        (sections.frontier_points(frontier), None),
        (Section(frequency.title, _NO_TABLE), charts.frequency_chart(frontier, selection)),
    ]


def comparison_report_html(comparison: Comparison) -> str:
    """The paper's four-panel chart and relative efficiency; for several data sets, their means too."""
    first, *means, efficiency = sections.methods(comparison)
    body: list[Illustrated] = [
        (first, charts.comparison_chart(comparison.table(), comparison.gain_name)),
        *((section, charts.comparison_chart(comparison.means(), comparison.gain_name)) for section in means),
        (Section("Diversity", _NO_TABLE, DIVERSITY_KEY), charts.diversity_chart(comparison.table())),
        *((section, None) for section in (efficiency, *record.provenance_of_all(comparison))),
    ]
    statement = (
        "LPMSI selects for gain alone. QPMSI also weighs relatedness or gene diversity, by k. "
        "Where a selection is only the best found, no other has an objective above its bound."
    )
    return _page("QPMSI comparison report", "", [statement], [], body)


def _page(
    title: str, lead: str, statements: Sequence[str], warnings: Sequence[str], body: Sequence[Illustrated]
) -> str:
    template = jinja2.Template(
        _TEMPLATE.read_text(encoding="utf-8"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return template.render(
        title=title,
        origin=record.origin(),
        headline=lead,
        statements=statements,
        warnings=warnings,
        sections=body,
        citation=record.CITATION,
        plotly=get_plotlyjs(),
        drawn=_drawn,
        parts=_parts,
    )


def _drawn(figure: go.Figure, number: int) -> str:
    figure.update_layout(width=_PAGE_PIXELS, height=min(figure.layout.height, _TALLEST_CHART))
    config = {"displayModeBar": False, "responsive": False}
    return figure.to_html(full_html=False, include_plotlyjs=False, div_id=f"chart-{number}", config=config)


def _parts(table: pd.DataFrame) -> list[list[TextColumn]]:
    return text_parts(table, _PAGE_CHARACTERS) if len(table.columns) else []
