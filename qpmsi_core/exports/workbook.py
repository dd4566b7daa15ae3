"""Excel workbooks of a result, one table a sheet."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from qpmsi_core import explain
from qpmsi_core.crossing import CrossingPlan, plan_headline, plan_proof, plan_sections
from qpmsi_core.explain import candidate_table, proof_statement, sections
from qpmsi_core.explain.sections import Section
from qpmsi_core.exports import record
from qpmsi_core.exports.spreadsheets import table_workbook_bytes
from qpmsi_core.selection import Comparison, Frontier, Selection, Validation
from qpmsi_core.settings import CrossingRules

MOST_HYBRIDS = 10_000  # on a sheet


def workbook_bytes(
    selection: Selection,
    baseline: Selection | None = None,
    frontier: Frontier | None = None,
    plan: CrossingPlan | None = None,
    validation: Validation | None = None,
    rules: CrossingRules | None = None,
) -> bytes:
    """Write an Excel workbook of every table, with the selected lines first.

    Parameters:
        selection: a result of `select`.
        baseline: what to compare it with. Default: its own LPMSI.
        frontier, plan, validation: a `Frontier`, a `CrossingPlan` and a `Validation` to add.
        rules: in a hybrid programme, the `CrossingRules` for the list of hybrids. Default: the plan's.

    Returns:
        The content of an .xlsx file.

    Raises:
        InputError: the plan is for other lines.
    """
    record.check_plan(selection, plan)
    selection, hybrids = selection.beside(baseline), record.hybrids_of(selection, plan, rules)
    look_back = selection.problem.population.look_back
    on_the_plan = [plan_headline(plan), plan_proof(plan), *plan.warnings] if plan else []
    summary = [
        ("Goal", selection.goal),
        ("Result", explain.summary(selection)),
        ("Proof", proof_statement(selection)),
        ("Figures", sections.proof_figures(selection)),
        *([("My list", explain.list_headline(selection, own))] if (own := selection.my_list) else []),
        *([] if look_back is None else [("Look back", explain.look_back_headline(look_back))]),
        *(("Warning", text) for text in selection.warnings),
        *(("Crosses", text) for text in on_the_plan),
        *([("Hybrids", hybrids.headline)] if hybrids else []),
    ]
    is_related = selection.problem.has_relationships
    figures = (
        [sections.metrics, sections.gain_kept, sections.diversity] if is_related else [sections.gain_alone]
    )
    selected, everyone = sections.selected(selection), candidate_table(selection, every_line=True)
    line, *others, decision, reason = everyone.columns
    sheets = [
        replace(selected, table=explain.with_numbers(selection.problem, selected.table)),
        *(plan_sections(plan) if plan else ()),
        *([hybrids.section(MOST_HYBRIDS)] if hybrids else []),
        *(section(selection) for section in figures),
        *explain.list_sections(selection),
        *(sections.validation(validation) if validation else ()),
        *([] if look_back is None else [explain.look_back_section(look_back)]),
        sections.traits(selection),
        *sections.on_the_traits(selection),
        *sections.reliability(selection),
        sections.constraints(selection),
        sections.reserves(selection),
        *([sections.changes(selection)] if is_related else []),
        *sections.groups(selection).values(),
        *([sections.frontier_points(frontier), sections.frequency(frontier)] if frontier else []),
        Section(
            "All candidates",
            explain.with_numbers(selection.problem, everyone[[line, decision, reason, *others]]),
        ),
        Section("Not candidates", record.left_out_table(selection)),
        *record.provenance(selection),
    ]
    return _with_summary(sheets, summary)


def comparison_workbook_bytes(comparison: Comparison) -> bytes:
    """An .xlsx file with the metrics, the relative efficiency and each method's lines."""
    lines = [
        (data, method, rank, line, selection.gaps.get(line))
        for (data, method), selection in comparison.selections.items()
        for rank, line in enumerate(selection.lines, 1)
    ]
    table = pd.DataFrame(lines, columns=["data", "method", "rank", "line", "gaps"])
    chosen = Section("Selected lines", table.dropna(axis="columns", how="all"))
    return _with_summary([*sections.methods(comparison), chosen, *record.provenance_of_all(comparison)], [])


def _with_summary(sheets: Sequence[Section], summary: list[tuple[str, str]]) -> bytes:
    """The keys go on a second sheet, so that every table starts in cell A1, where other programs look."""
    keys = [(f"Sheet: {sheet.title}", sheet.key) for sheet in sheets if sheet.key]
    rows = [*summary, *keys, ("Version", record.origin()), ("Citation", record.CITATION)]
    ordered = [sheets[0], Section("Summary", pd.DataFrame(rows, columns=["Topic", "Text"])), *sheets[1:]]
    return table_workbook_bytes({sheet.title: sheet.table for sheet in ordered})
