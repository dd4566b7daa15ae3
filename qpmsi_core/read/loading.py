"""From the user's files to a Population."""

import hashlib
import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import pandas as pd

from qpmsi_core.arrays import Floats
from qpmsi_core.notes import Notes, counted, quoted
from qpmsi_core.population import Genotypes, Population, Relatedness, Source, find_near_identical
from qpmsi_core.read.containers.files import Progress, Upload
from qpmsi_core.read.ids.alignment import align_markers, align_relationship
from qpmsi_core.read.ids.matching import Match, Matcher
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.inputs import Inputs
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.read.relationships.square_matrix import RelationshipData
from qpmsi_core.read.traits.columns import read_trait_table, spread_trait_rows
from qpmsi_core.read.traits.per_line import read_traits
from qpmsi_core.settings import LoadOptions

Given: TypeAlias = str | os.PathLike[str] | Upload | pd.DataFrame | Sequence[str | os.PathLike[str] | Upload]


def load(
    blues: Given,
    *,
    markers: Given | None = None,
    relationship: Given | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Population:
    """Read trait values and either markers or a relationship matrix, and match their lines by ID.

    Each input is a path, a DataFrame, an Upload, or a list of the files that make one input (PLINK, GCTA).
    Without `markers` or `relationship`, they are looked for in `blues`: an R file, workbook or zip.
    Formats are detected from the content. Every guess is in the result's `notes`, and `options`, the fields
    of LoadOptions, override them. `progress(text, fraction)` is called now and then, with
    None where the fraction is unknown.
    """
    chosen = LoadOptions.from_mapping(options)
    report = progress or (lambda text, fraction: None)
    inputs = Inputs.open(blues, markers, relationship, chosen, progress)
    report(f"Reading {inputs.traits.name}", None)
    trait_part = inputs.trait_part()
    traits = read_trait_table(trait_part)
    known = traits.known_ids()
    other_part = inputs.other_part(trait_part, known)
    report(f"Reading {other_part.name}", None)
    data = inputs.read_other(other_part, known)

    report("Matching the lines", None)
    notes = Notes()
    id_column = traits.choose_id_column(KnownIds(data.lines or ()))
    spread_trait_rows(traits, id_column)
    listed = [line for line in dict.fromkeys(traits.columns[id_column]) if line]
    match, aligned = _align(data, listed, (trait_part.name, other_part.name), chosen, notes)
    role = "markers" if isinstance(data, MarkerData) else "relationship"
    del data  # a copy of the markers, which may be large
    lines = tuple(match.rows)
    values = read_traits(traits, id_column, lines)

    report("Checking the data", None)
    near_duplicates, identical_sets = find_near_identical(lines, aligned)
    _note_near_duplicates(near_duplicates, notes)
    _note_unused_options(role, chosen, notes)
    sources = (
        *(Source("blues", *entry) for entry in inputs.traits.checksums(trait_part)),
        *(Source(role, *entry) for entry in inputs.other.checksums(other_part)),
    )
    return Population(
        lines=lines,
        id_column="Line" if id_column == "column 1" and "Line" not in values.columns else id_column,
        values=values.values,
        default_traits=values.default_traits,
        columns=values.columns,
        notes=(*trait_part.notes, *other_part.notes, *notes),
        unmatched=match.unmatched,
        near_duplicates=near_duplicates,
        sources=sources,
        options=chosen,
        digest=hashlib.sha256(repr((sources, chosen)).encode()).hexdigest(),
        unreadable=values.unreadable,
        relatedness=Relatedness(aligned, chosen, identical_sets),
    )


def _align(
    data: MarkerData | RelationshipData,
    lines: list[str],
    names: tuple[str, str],
    options: LoadOptions,
    notes: Notes,
) -> tuple[Match, Genotypes | Floats]:
    """`names` are those of the trait file and the other file."""
    if isinstance(data, MarkerData):
        match = Matcher(*names, "marker file", options, notes).match(
            lines, data.lines, len(data.genotypes.dosages)
        )
        return match, align_markers(names[1], data.genotypes, match.rows, options, notes)
    match = Matcher(*names, "relationship file", options, notes).match(lines, data.lines, len(data.matrix))
    return match, align_relationship(names[1], data.matrix, match.rows, options, notes)


def _note_near_duplicates(pairs: pd.DataFrame, notes: Notes) -> None:
    if len(pairs):
        shown = (
            f"{quoted(line)} and {quoted(other)} ({share:.1%})"
            for line, other, share in pairs.head(5).to_numpy()
        )
        lines = len({*pairs["line"], *pairs["other"]})
        notes.warn(
            f"{counted(lines, 'line')} are nearly identical to another, as close sisters or one line "
            f"under two IDs would be; all are kept. The closest: {'; '.join(shown)}."
        )


def _note_unused_options(role: str, options: LoadOptions, notes: Notes) -> None:
    for_markers = ("min_maf", "max_marker_missing", "max_line_missing", "g_method")
    for option in for_markers if role == "relationship" else ():
        if getattr(options, option) != getattr(LoadOptions, option):
            notes.warn(
                f"The option {option} applies to markers; it has no effect on a supplied matrix.", option
            )
