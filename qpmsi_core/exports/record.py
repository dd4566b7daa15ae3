"""What a workbook and a report record beside a result, so that it can be checked and repeated."""

from dataclasses import replace
from datetime import datetime

import pandas as pd

from qpmsi_core.crossing import CrossingPlan, HybridList, hybrids
from qpmsi_core.errors import InputError
from qpmsi_core.explain import LABELS, in_words
from qpmsi_core.explain.sections import Section
from qpmsi_core.selection import Comparison, Selection
from qpmsi_core.settings import OTHER_GROUPS, CrossingRules
from qpmsi_core.version import __version__

CITATION = (
    "Method: Montesinos-López, Montesinos-López, Hernández-Suárez and Alemu (2025), A selection index with "
    "minimal genetic relatedness for multi-trait data via binary quadratic programming. Plant Methods, "
    "doi 10.1186/s13007-025-01484-4."
)


def origin() -> str:
    return f"Made by QPMSI {__version__} on {datetime.now().astimezone():%Y-%m-%d at %H:%M (UTC%z)}."


def hybrids_of(
    selection: Selection, plan: CrossingPlan | None, rules: CrossingRules | None
) -> HybridList | None:
    is_wanted = selection.problem.population.hybrids is not None
    return hybrids(selection, rules or (plan.rules if plan else None)) if is_wanted else None


def check_plan(selection: Selection, plan: CrossingPlan | None) -> None:
    if plan is not None and plan.selection.lines != selection.lines:
        raise InputError("The crossing plan is for other lines. Plan the crosses for this selection.")


def _settings_table(selection: Selection) -> pd.DataFrame:
    """The settings with their defaults worked out, then the loading options that were changed."""
    settings, problem = selection.settings, selection.problem
    values = settings.in_use() | {
        "size": problem.size,
        "k": selection.k,
        "traits": problem.traits,
        "maximize": [trait for trait, role in problem.goal.items() if role == "higher"] or None,
        "min_gain": {**settings.min_gain, OTHER_GROUPS: 0} if settings.min_gain else 0,
        "measure": "gene diversity" if settings.weighs_diversity else "relatedness",
        **({"weights_per": settings.weights_per} if settings.weights else {}),
        **({"candidates": settings.candidates} if settings.predict else {}),
    }
    if not problem.has_relationships:
        del values["measure"]
    rows = [(LABELS[name], values[name]) for name in vars(settings) if values.get(name) is not None]
    rows += [(LABELS[name], value) for name, value in problem.population.options.in_use().items()]
    return pd.DataFrame([(label, in_words(value)) for label, value in rows], columns=["Setting", "Value"])


def left_out_table(selection: Selection) -> pd.DataFrame:
    """The lines of either file that are not candidates."""
    problem = selection.problem
    unmatched = problem.candidates.pool.unmatched
    rows = [
        (line, f"only in the {found_in}" + (f"; is it {suggestion}?" if suggestion else ""))
        for line, found_in, suggestion in unmatched[["line", "found_in", "suggestion"]].itertuples(
            index=False
        )
    ]
    return pd.DataFrame([*problem.candidates.left_out.items(), *rows], columns=["Line", "Reason"])


def provenance(selection: Selection) -> list[Section]:
    notes = [("Warning" if note.warning else "Note", note.text) for note in selection.problem.input_notes]
    files = [(source.role, source.name, source.sha256) for source in selection.problem.population.sources]
    key = "A checksum changes if its file changes at all."
    return [
        Section("Settings", _settings_table(selection)),
        Section("Data notes", pd.DataFrame(notes, columns=["Kind", "What was found in the data"])),
        Section("Input files", pd.DataFrame(files, columns=["Input", "File", "SHA-256"]), key),
    ]


def provenance_of_all(comparison: Comparison) -> list[Section]:
    """Return the sections of `provenance`, with rows for each data set of a comparison."""
    by_data = {data: provenance(selection) for (data, _), selection in comparison.selections.items()}
    sections = []
    for alike in zip(*by_data.values(), strict=True):
        table = pd.concat([section.table for section in alike], keys=by_data, names=["Data", None])
        table = table.reset_index("Data", drop=len(by_data) == 1)
        if "Setting" in table:
            table = table[table["Setting"] != LABELS["k"]]
        sections.append(replace(alike[0], table=table))
    return sections
