"""From the user's files to a Population."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias, Unpack

import numpy as np
import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, counted, listing, quoted
from qpmsi_core.population import (
    Population,
    Preview,
    Relatedness,
    find_near_identical,
)
from qpmsi_core.read.containers.files import Progress, Upload
from qpmsi_core.read.ids.key_file import Key
from qpmsi_core.read.ids.matching import Match, Matcher
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.inputs import Inputs
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.read.markers.joining import join_markers
from qpmsi_core.read.markers.marker_sets import without_markers
from qpmsi_core.read.markers.preview import marker_preview
from qpmsi_core.read.part_choice import best_trait_table
from qpmsi_core.read.parts import Input, Part
from qpmsi_core.read.pedigrees.ancestors import with_full_sibs
from qpmsi_core.read.pedigrees.family_tree import FamilyTree
from qpmsi_core.read.relationships.square_matrix import RelationshipData
from qpmsi_core.read.tables.rows import FileOptions, Table
from qpmsi_core.read.traits import row_layouts
from qpmsi_core.read.traits.columns import TraitTable, read_trait_table
from qpmsi_core.read.traits.headings import layout_above
from qpmsi_core.read.traits.id_column import choose_id_column, has_a_line_for_header, possible_ids
from qpmsi_core.read.traits.long_table import spread_trait_rows
from qpmsi_core.read.traits.per_line import read_traits
from qpmsi_core.read.untested import Relations, UntestedLines, aligned_data
from qpmsi_core.settings import ALL, LoadKeywords, LoadOptions, lists_fields

Given: TypeAlias = str | os.PathLike[str] | Upload | pd.DataFrame | Sequence[str | os.PathLike[str] | Upload]

_ROLES = {MarkerData: "markers", RelationshipData: "relationship", FamilyTree: "pedigree"}
_NAMES = {"markers": "markers", "relationship": "a supplied matrix", "pedigree": "a pedigree"}


@lists_fields(LoadOptions)
def load(
    blues: Given,
    *,
    markers: Given | None = None,
    relationship: Given | None = None,
    pedigree: Given | None = None,
    key_file: Given | None = None,
    progress: Progress | None = None,
    **options: Unpack[LoadKeywords],
) -> Population:
    """Read trait values and markers, a relationship matrix or a pedigree, and match their lines by ID.

    Parameters:
        blues: the trait values. Each input is a path, a DataFrame, an `Upload`, or a list of files.
        markers, relationship, pedigree: one of them. Give none if `blues` holds the markers too, as an R
            file can, or if `pedigree_column` names one of its columns.
        key_file: a table of each line beside the sample ID that the marker file gives it.
        progress: called now and then with a text, and the fraction done or None.
        **options: the keywords below. Formats are detected from the content, and these override a guess.

    Returns:
        A `Population`. Every guess is in its `notes`.

    Raises:
        AmbiguousInputError: a file can be read in more than one way.
        InputError: a file or an option cannot be used.

    Example:
        >>> population = load("data/simulated_blues.csv", markers="data/simulated_markers.csv", min_maf=0.05)
        >>> len(population.lines)
        300
    """
    chosen = LoadOptions.from_mapping(options)
    report = progress or (lambda text, fraction: None)
    inputs = Inputs(
        blues, {"markers": markers, "relationship": relationship, "pedigree": pedigree}, chosen, progress
    )
    notes = inputs.notes
    report(f"Reading {inputs.traits.name}", None)
    tables = inputs.trait_tables()
    id_lists = [traits.columns[name] for traits in tables for name in possible_ids(traits)]
    key_input = None if key_file is None else Input(key_file, "the key table")
    key = _read_key(key_input, chosen) if key_input else None
    report(f"Reading {inputs.other.name}", None)
    parts, data = _genetic_data(inputs, tables, KnownIds(*id_lists, *(key.columns.values() if key else ())))

    if data is None:
        return _traits_alone(inputs, tables[0])
    report("Matching the lines", None)
    if key and data.lines:
        data = replace(data, lines=key.line_names(data.lines, KnownIds(*id_lists)))
    samples = KnownIds(data.lines or ())
    traits, id_column = _tidy_trait_table(best_trait_table(tables, samples), samples)
    inputs.note_what_was_left(traits.table, parts)
    listed = [str(line) for line in dict.fromkeys(traits.columns[id_column]) if line]
    match = _match(data, listed, (traits.table.name, parts[0].name), chosen, notes)
    aligned = aligned_data(parts[0].name, data, match.rows, chosen, notes)
    untested = UntestedLines.among(parts[0].name, data, match)
    role = _ROLES[type(data)]
    dosages, calls = marker_preview(data) if isinstance(data, MarkerData) else (None, None)
    lines = tuple(match.rows)
    values = read_traits(traits, id_column, lines)
    columns = (
        with_full_sibs(values.columns, data, match.rows) if isinstance(data, FamilyTree) else values.columns
    )
    del data  # a copy of the markers, which may be large

    report("Checking the data", None)
    near_duplicates, identical_sets = find_near_identical(lines, aligned)
    _note_near_duplicates(near_duplicates, notes)
    _note_unused_options(role, chosen, notes)
    if chosen.line_means == "blup" and values.trials is None:
        notes.warn(
            "The option line_means needs several environments for a line, so it has no effect.", "line_means"
        )
    sources = (
        *inputs.traits.sources("blues", traits.table),
        *inputs.other.sources(role, parts[0]),
        *(key_input.sources("key_file", key.table) if key_input and key else ()),
    )
    shown_id = "Line" if id_column == "column 1" and "Line" not in values.columns else id_column
    every_note = (
        *traits.table.notes,
        *(note for part in parts for note in part.notes),
        *(key.table.notes if key else ()),
        *notes,
    )
    population = Population(
        lines=lines,
        id_column=shown_id,
        values=values.values,
        default_traits=values.default_traits,
        columns=columns,
        notes=tuple(dict.fromkeys(every_note)),
        unmatched=match.unmatched,
        near_duplicates=near_duplicates,
        sources=sources,
        options=chosen,
        digest=hashlib.sha256(repr((sources, chosen)).encode()).hexdigest(),
        unreadable=values.unreadable,
        relatedness=Relatedness(aligned, chosen, identical_sets),
        without_markers=values.without_markers,
        untested=untested,
        trials=values.trials,
        preview=Preview(values.first_rows, id_column, values.not_traits, dosages, calls),
    )
    if chosen.line_means == "blup" and values.trials:
        return population.with_trials(values.trials)
    return population


def _traits_alone(inputs: Inputs, table: TraitTable) -> Population:
    traits, id_column = _tidy_trait_table(table, KnownIds())
    lines = tuple(sorted(set(map(str, traits.columns[id_column])) - {""}))
    values = read_traits(traits, id_column, lines)
    sources, options = tuple(inputs.traits.sources("blues", traits.table)), inputs.options
    population = Population(
        lines=lines,
        id_column=id_column,
        values=values.values,
        default_traits=values.default_traits,
        columns=values.columns,
        notes=tuple(traits.table.notes),
        unmatched=pd.DataFrame(columns=["line", "found_in", "suggestion"]),
        near_duplicates=pd.DataFrame(columns=["line", "other", "similarity"]),
        sources=sources,
        options=options,
        digest=hashlib.sha256(repr((sources, options)).encode()).hexdigest(),
        unreadable=values.unreadable,
        relatedness=Relatedness(None, options, np.arange(len(lines))),
        trials=values.trials,
        preview=Preview(values.first_rows, id_column, values.not_traits, None, None),
    )
    return (
        population.with_trials(values.trials)
        if options.line_means == "blup" and values.trials
        else population
    )


def _read_key(source: Input, options: LoadOptions) -> Key:
    table = source.parts(FileOptions(LoadOptions(key_columns=options.key_columns), "trait"))[0]
    if not isinstance(table, Table):
        raise InputError(
            f"{source.name} was given as the key file. Give a table of line names and sample IDs."
        )
    return Key.read(table)


def _genetic_data(
    inputs: Inputs, tables: Sequence[TraitTable], known: KnownIds
) -> tuple[list[Part], Relations | None]:
    if inputs.role == "pedigree":
        table, tree = inputs.pedigree(tables, known)
        return [table], tree
    read = inputs.genetic_data(tables, known)
    if not read:
        return [], None
    parts, markers = [part for part, _ in read], [data for _, data in read if isinstance(data, MarkerData)]
    if len(markers) < len(read):
        if len(read) > 1:
            raise InputError(
                "Only markers can be joined. Choose one relationship matrix.", option="marker_table"
            )
        return parts, read[0][1]
    name = inputs.other.name
    titles = [part.title for part in parts]
    data = join_markers(name, markers, titles, inputs.options, inputs.notes)
    if len(parts) > 1 and not data.batches:
        count = counted(data.genotypes.dosages.shape[1], "marker")
        text = f"{count} were joined by line ID from {listing(titles, 30)}."
        inputs.notes.say(text, "marker_table", [ALL, *titles])
    unwanted = inputs.options.ignore_markers
    return parts, without_markers(name, data, unwanted, inputs.notes) if unwanted else data


def _tidy_trait_table(traits: TraitTable, samples: KnownIds) -> tuple[TraitTable, str]:
    """Return the table with one ID column and one column for each trait, and the ID column's name."""
    if has_a_line_for_header(traits, samples):
        traits.table.forget_guesses()
        traits = read_trait_table(traits.table, layout_above(traits.table, traits.layout))
        row_layouts.apply_row_options(traits)
    row_layouts.stack_side_by_side(traits, samples)
    id_column = choose_id_column(traits, samples)
    row_layouts.check_hidden_rows(traits, id_column, samples)
    row_layouts.check_labels_written_once(traits, id_column)
    spread_trait_rows(traits, id_column)
    return traits, id_column


def _match(
    data: Relations, lines: list[str], names: tuple[str, str], options: LoadOptions, notes: Notes
) -> Match:
    """Match the lines to the samples. `names` holds the names of the trait file and the other file."""
    if isinstance(data, FamilyTree):
        matcher = Matcher(*names, "pedigree", options, notes, data.not_untested)
        return matcher.match(lines, data.lines, len(data.lines))
    if isinstance(data, MarkerData):
        role, count = "marker file", len(data.genotypes.dosages)
    else:
        role, count = "relationship file", len(data.matrix)
    return Matcher(*names, role, options, notes).match(lines, data.lines, count)


def _note_near_duplicates(pairs: pd.DataFrame, notes: Notes) -> None:
    if len(pairs):
        closest = pairs.head(5).to_numpy()
        shown = (f"{quoted(line)} and {quoted(other)} ({share:.1%})" for line, other, share in closest)
        lines = len({*pairs["line"], *pairs["other"]})
        notes.warn(
            f"{counted(lines, 'line')} are nearly identical to another, as close sisters or one line "
            f"under two IDs would be; all are kept. The closest: {'; '.join(shown)}."
        )


def _note_unused_options(role: str, options: LoadOptions, notes: Notes) -> None:
    for_markers = ("min_maf", "max_marker_missing", "max_line_missing", "g_method")
    unused = {"markers": ("inbred",), "relationship": (*for_markers, "inbred"), "pedigree": for_markers}
    for option in unused[role]:
        if getattr(options, option) != getattr(LoadOptions, option):
            notes.warn(f"The option {option} has no effect on {_NAMES[role]}.", option)
