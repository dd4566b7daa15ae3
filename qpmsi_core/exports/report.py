"""HTML reports: the decision on page one, the lines on page two, and then the evidence."""

from dataclasses import replace
from functools import partial

import pandas as pd

from qpmsi_core import charts, crossing
from qpmsi_core.crossing import CrossingPlan, HybridList
from qpmsi_core.explain import (
    DIVERSITY_KEY,
    list_sections,
    look_back_headline,
    look_back_section,
    proof_statement,
    sections,
    summary,
    validation_headline,
    with_labels,
)
from qpmsi_core.explain.sections import Section
from qpmsi_core.exports import record
from qpmsi_core.exports.printed import ReportPart, document, printed
from qpmsi_core.selection import Comparison, Frontier, Selection, Validation
from qpmsi_core.settings import CrossingRules

_MOST_ROWS = 10  # of a long list among the evidence. The workbook has them all
_MOST_HYBRIDS = 30
_CAUTIONS_ON_PAGE_ONE = 4


def report_html(
    selection: Selection,
    baseline: Selection | None = None,
    frontier: Frontier | None = None,
    plan: CrossingPlan | None = None,
    validation: Validation | None = None,
    rules: CrossingRules | None = None,
) -> str:
    """Write a report: the decision, every selected line and cross, the evidence and the inputs.

    Parameters:
        selection: a result of `select`.
        baseline: what to compare it with. Default: its own LPMSI.
        frontier, plan, validation: a `Frontier`, a `CrossingPlan` and a `Validation` to add.
        rules: in a hybrid programme, the `CrossingRules` for the list of hybrids. Default: the plan's.

    Returns:
        One HTML page, which opens offline and prints.

    Raises:
        InputError: the plan is for other lines.
    """
    record.check_plan(selection, plan)
    selection, hybrids = selection.beside(baseline), record.hybrids_of(selection, plan, rules)
    warnings = list(map(with_labels, selection.warnings))
    cautions, others = warnings[:_CAUTIONS_ON_PAGE_ONE], warnings[_CAUTIONS_ON_PAGE_ONE:]
    if others:
        cautions.append(f"{len(others)} more after the lists.")
    is_related = selection.problem.has_relationships
    has_room = not (plan or validation or selection.my_list)
    blocks = [
        printed(sections.traits_in_units(selection)),
        *([ReportPart("Cautions", cautions=cautions)] if cautions else []),
        *([_trade_off(selection, frontier)] if is_related else []),
        replace(printed(sections.selected(selection)), starts_page=True),
        *(_crosses(plan) if plan else []),
        *([_hybrids(hybrids)] if hybrids else []),
        *([ReportPart("More cautions", cautions=others)] if others else []),
        *_look_back(selection.problem.population.look_back),
        *map(printed, sections.on_the_traits(selection)),
        *_evidence(selection, validation),
        *(_pictures(selection) if is_related and has_room else []),
        *_provenance(selection),
    ]
    headline = f"{selection.goal} {summary(selection)}"
    return document("QPMSI selection report", headline, proof_statement(selection), blocks)


def _trade_off(selection: Selection, frontier: Frontier | None) -> ReportPart:
    chart = charts.frontier_chart(frontier, selection, selection.baseline).update_layout(height=260)
    key = "Each point of the frontier is the best selection at one k." if frontier else ""
    return ReportPart("The trade-off", key, chart)


def _crosses(plan: CrossingPlan) -> list[ReportPart]:
    crosses = crossing.crosses_section(plan)
    key = f"{crossing.plan_headline(plan)} {crossing.plan_proof(plan)} {crosses.key}"
    return [
        replace(printed(crosses), key=key, cautions=plan.warnings),
        *(printed(make(plan)) for make in (crossing.figures_section, crossing.rules_section)),
    ]


def _hybrids(found: HybridList) -> ReportPart:
    section, chart = found.section(_MOST_HYBRIDS), charts.hybrids_chart(found) if len(found.table) else None
    return replace(printed(section, chart=chart), key=f"{found.headline} {section.key}")


def _look_back(found: pd.DataFrame | None) -> list[ReportPart]:
    if found is None:
        return []
    section = look_back_section(found)
    chart = charts.look_back_chart(found) if found["observed"].count() else None
    return [replace(printed(section, chart=chart), key=f"{look_back_headline(found)} {section.key}")]


def _evidence(selection: Selection, validation: Validation | None) -> list[ReportPart]:
    comparison = sections.against_lpmsi(selection)
    whole = [replace(comparison, key=f"{sections.proof_figures(selection)} {comparison.key}")]
    if validation:
        means = sections.validation(validation)[0]
        whole.append(replace(means, key=f"{validation_headline(validation)} {means.key}"))
    on_my_list = list_sections(selection)
    whole += [*sections.reliability(selection), *on_my_list[:1]]
    long = [
        *on_my_list[1:3],
        sections.constraints(selection),
        *list(sections.groups(selection).values())[:1],
        sections.reserves(selection),
        sections.changes(selection),
    ]
    return [*map(printed, whole), *(printed(section, _MOST_ROWS) for section in long if len(section.table))]


def _pictures(selection: Selection) -> list[ReportPart]:
    structure = charts.pca_chart(selection.problem.candidates, selection).update_layout(height=260)
    kinship = charts.relationship_heatmap(selection).update_layout(height=440)
    return [
        ReportPart("Spread over the population", "Lines that lie close together are related.", structure),
        ReportPart("Relationships", "Orange blocks off the diagonal are close relatives.", kinship),
    ]


def _provenance(selection: Selection) -> list[ReportPart]:
    settings, _, files = record.provenance(selection)
    notes = selection.problem.input_notes
    findings = [with_labels(note.text) for note in notes if not (note.routine or note.warning)]
    noted = Section("Notes", pd.DataFrame({"What was found": findings}))
    return [
        printed(settings),
        *([printed(noted, _MOST_ROWS)] if findings else []),
        printed(files, _MOST_ROWS),
    ]


def comparison_report_html(comparison: Comparison) -> str:
    """The paper's four-panel chart and relative efficiency; for several data sets, their means too."""
    first, *means, efficiency = sections.methods(comparison)
    chart = partial(charts.comparison_chart, gain_name=comparison.gain_name)
    blocks = [
        printed(first, chart=chart(comparison.table())),
        *(printed(each, chart=chart(comparison.means())) for each in means),
        ReportPart("Diversity", DIVERSITY_KEY, charts.diversity_chart(comparison.table())),
        *map(printed, (efficiency, *record.provenance_of_all(comparison))),
    ]
    statement = (
        "LPMSI selects for gain alone. QPMSI also weighs relatedness or gene diversity, by k. "
        "Where a selection is only the best found, no other has an objective above its bound."
    )
    return document("QPMSI comparison report", "", statement, blocks)
