"""From the user's files to a Population."""

import hashlib
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, Unpack

import pandas as pd

from qpmsi_core.errors import InputError, Remedy
from qpmsi_core.notes import Notes, counted, listing, quoted
from qpmsi_core.population import POOL, Parentage, Population, Preview, Relatedness, find_near_identical
from qpmsi_core.read.containers.files import Progress, Upload
from qpmsi_core.read.dialogue import Dialogue, Purpose
from qpmsi_core.read.hybrids import naming
from qpmsi_core.read.hybrids.parents import of_parents, parentage_of, trial_of
from qpmsi_core.read.ids.key_file import Key
from qpmsi_core.read.ids.matching import SAME_LINES, UNMATCHED, Match, Matcher, match_by_chance
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.inputs import Inputs, Role
from qpmsi_core.read.likely_checks import likely_checks
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.read.markers.joining import join_markers
from qpmsi_core.read.markers.marker_sets import without_markers
from qpmsi_core.read.markers.preview import marker_preview
from qpmsi_core.read.parent_columns import parents_of_hybrids, pedigree_beside
from qpmsi_core.read.parts import Input, Part
from qpmsi_core.read.pedigrees.ancestors import with_full_sibs
from qpmsi_core.read.pedigrees.columns import line_column, parent_columns, pedigree_table
from qpmsi_core.read.pedigrees.doubts import ask_about_conflicts
from qpmsi_core.read.pedigrees.family_tree import FamilyTree, read_pedigree
from qpmsi_core.read.proposal import Proposal
from qpmsi_core.read.relationships.square_matrix import RelationshipData
from qpmsi_core.read.size_limits import MAX_RELATIONSHIP_LINES, check_line_count
from qpmsi_core.read.stacks.stacking import stacked_pedigrees, stacked_traits
from qpmsi_core.read.tables.rows import FileOptions, Table
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.line_column import choose_lines, possible_ids
from qpmsi_core.read.traits.reading import read_columns, read_traits
from qpmsi_core.read.traits.roles import Reading
from qpmsi_core.read.traits.row_layouts import keep_rows, tidied, tidy_rows
from qpmsi_core.read.untested import Relations, UntestedLines, aligned_data
from qpmsi_core.settings import ALL, LoadKeywords, LoadOptions, lists_fields

Given: TypeAlias = str | os.PathLike[str] | Upload | pd.DataFrame | Sequence[str | os.PathLike[str] | Upload]

_ROLES: dict[type, Role] = {MarkerData: "markers", RelationshipData: "relationship", FamilyTree: "pedigree"}
# These are used later, when G is built.
_FOR_MARKERS = ("min_maf", "max_marker_missing", "max_line_missing", "g_method")
# These settle what only some files have. Saved work may set them for any file.
_FOR_SOME_FILES = (
    *("vcf_calls", "dashes", "counted_allele", "parent_groups", "cross_types"),
    *("plant_rows", "other_scales", "repeated_codes", "list_marks", "repeated_rows", "parents"),
)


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
            Several trait files are read as one, with their names in the column File.
        markers, relationship, pedigree: one of them. Give none if `blues` holds the markers too, if
            `pedigree_column` names one of its columns, or to select for gain alone.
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
    given = {
        "blues": blues,
        "markers": markers,
        "relationship": relationship,
        "pedigree": pedigree,
        "key_file": key_file,
    }
    return propose(given, LoadOptions().replace(**options), Purpose(), progress).population_or_question()


def propose(
    files: Mapping[str, Any], options: LoadOptions, purpose: Purpose, progress: Progress | None
) -> Proposal:
    """Read the files, which are by the keywords of `load`, with the likeliest answer to each question."""
    dialogue = Dialogue(options, purpose)
    population = dialogue.settle(_Loader(files, dialogue, progress).population)
    return Proposal(population, tuple(dialogue.questions), purpose)


class _Matched(NamedTuple):
    """The trait table as parsed, and the lines that it shares with the other file."""

    reading: Reading
    parts: list[Part]
    data: Relations | None
    match: Match
    notes: Notes
    parentage: Parentage | None  # if the rows are hybrids
    file_numbers: dict[str, int]  # for the label of each table of traits, its place among the trait files


class _Loader:
    """Goes through the steps again after each answer. The slow ones run only if the answer concerns them."""

    def __init__(self, files: Mapping[str, Any], dialogue: Dialogue, progress: Progress | None) -> None:
        self._dialogue, self._options = dialogue, dialogue.options
        self._report = progress or (lambda text, fraction: None)
        self._matched = dialogue.remembered(self._parse_and_match)
        self._inputs = Inputs(files, self._options, progress)
        self._key_input = None if files.get("key_file") is None else Input(files["key_file"], "the key table")
        self._key = _read_key(self._key_input, self._options) if self._key_input else None

    @cached_property
    def _second_file(self) -> tuple[list[Part], Relations | None]:
        """The tables that relate the lines, and their data. There are none if the trait table is all."""
        inputs, key, tables = self._inputs, self._key, self._inputs.trait_tables()
        if self._parents_are_beside():
            return [], None
        id_lists = [traits.columns[name].labels for traits in tables for name in possible_ids(traits)]
        for found in filter(None, (naming.likely_parents(traits, KnownIds()) for traits in tables)):
            id_lists += [found.females.labels, found.males.labels]
        self._report(f"Reading {inputs.other.name}", None)
        known = KnownIds(*id_lists, *(key.columns.values() if key else ()))
        parts, data = _genetic_data(inputs, tables, known)
        if key and data and data.lines:
            data = replace(data, lines=key.line_names(data.lines, KnownIds(*id_lists)))
        return parts, data

    def _parents_are_beside(self) -> bool:
        """Return whether there is one input, whose tables of traits have the columns of parents."""
        inputs, named = self._inputs, self._dialogue.chosen.pedigree_column
        is_one_input = inputs.other is inputs.traits and inputs.role == "pedigree"
        if not is_one_input or self._dialogue.chosen.marker_table:
            return False
        if not named:
            return len(inputs.traits.files) > 1
        tables = inputs.traits_to_use(KnownIds()).values()
        return any(set(named.split("+")) <= set(traits.columns) for traits in tables)

    @cached_property
    def _samples(self) -> KnownIds:
        _, data = self._second_file
        return KnownIds(data.lines or ()) if data else KnownIds()

    def _parse_and_match(self) -> _Matched:
        inputs, dialogue = self._inputs, self._dialogue
        self._report(f"Reading {inputs.traits.name}", None)
        parts, data = self._second_file
        notes = Notes(inputs.notes)

        self._report("Matching the lines", None)
        samples = self._samples
        tables = inputs.traits_to_use(samples)
        traits, *others = tables.values()
        if not others and traits.is_part:
            keep_rows([traits])
        traits = stacked_traits(tables, samples, dialogue) if others else tidied(traits, samples)
        crossed, parentage = parents_of_hybrids(traits, samples, dialogue), None
        parents = [] if data else pedigree_beside(traits, inputs, dialogue, are_hybrids=crossed is not None)
        if crossed:
            id_column = naming.name_entries(traits, crossed)
            parentage = parentage_of(traits, id_column, crossed)
        else:
            id_column = choose_lines(traits, samples, parents, dialogue)
        if not others:
            tidy_rows(traits, id_column, samples)
        if used := [name for name in parents if name not in traits.columns]:
            message = f"{listing(used)} holds traits, so it cannot name parents. Choose other columns."
            raise InputError(message, option="pedigree_column")
        if parents:
            parts = [traits.table]
            data = read_pedigree(traits, id_column, parents, {*traits.columns[id_column]})
        inputs.note_what_was_left([each.table for each in tables.values()], parts, notes)
        entries = list(map(str, traits.columns[id_column].labels))
        listed = list(parentage.pools.index.difference(parentage.testers)) if parentage else entries
        # A line with no row in the pedigree stays, unless the relationships would then be too many.
        keeps_all = isinstance(data, FamilyTree) and len(listed) <= MAX_RELATIONSHIP_LINES
        if data is None:
            match = Match({line: [] for line in sorted(listed)}, pd.DataFrame(columns=UNMATCHED))
        else:
            role, count, not_missed = _samples_of(data)
            not_missed = set(data.lines or ()) if parentage else not_missed  # they have no pool
            matcher = Matcher(
                traits.table.name, parts[0].name, role, self._options, notes, not_missed, keeps_all
            )
            match = matcher.match(listed, data.lines, count)
        check_line_count(traits.table.name, len(match.rows))
        self._check_match(match, listed, id_column, notes)
        if isinstance(data, FamilyTree):
            unclear = {line: rows[0] for line, rows in match.rows.items() if rows[0] in data.conflicts}
            kept = (*(dialogue.chosen.keep_rows or ()), *(f"{id_column}!={line}" for line in unclear))
            without = Remedy(f"Leave out the rows of {listing(unclear)}", {"keep_rows": kept})
            ask_about_conflicts(parts[0].name, data, unclear.values(), without)
        if keeps_all:
            match = _with_unrecorded(match)
        reading = read_columns(traits, id_column, entries if parentage else tuple(match.rows))
        numbers = {label: inputs.file_of(each.table) for label, each in tables.items()}
        return _Matched(reading, parts, data, match, notes, parentage, numbers)

    def _check_match(self, match: Match, lines: list[str], id_column: str, notes: Notes) -> None:
        dialogue, samples = self._dialogue, max(self._samples.counts, default=0)
        if match.doubt and dialogue.asks_about_doubts and not self._options.accept_suggestions:
            dialogue.doubt(match.doubt, SAME_LINES, notes)
        if match_by_chance(lines, match, samples):
            text = (
                f"Only {len(match.rows):,} of the {len(lines):,} numbers in {quoted(id_column)} are among "
                f"the {samples:,} IDs of the other file, so the two files may number the lines differently."
            )
            if dialogue.asks_about_doubts and not self._options.id_column:
                remedy = (
                    "Give a key file. If the numbers are right, name their column with the option id_column."
                )
                raise InputError(f"{text} {remedy}", option="id_column")
            notes.warn(text, "id_column")

    def population(self) -> Population:
        reading, parts, data, match, notes, parentage, file_numbers = self._matched()
        # What follows may end in a question, and must then leave no trace.
        reading, notes = reading.copy(), Notes(notes)
        inputs, dialogue, traits, lines = self._inputs, self._dialogue, reading.traits, tuple(match.rows)
        entries = traits.columns[reading.id_column].labels if parentage else lines
        values = read_traits(reading, entries, dialogue, file_numbers)
        hybrids = trial_of(reading, parentage, values) if parentage else None
        values = of_parents(values, hybrids, lines) if hybrids else values
        pools = pd.factorize(values.columns[POOL])[0] if hybrids else None
        aligned = aligned_data(parts[0].name, data, match.rows, self._options, notes) if data else None

        self._report("Checking the data", None)
        near_duplicates, identical_sets = find_near_identical(lines, aligned)
        _note_near_duplicates(near_duplicates, notes)
        dialogue.consulted.update(_FOR_MARKERS if isinstance(data, MarkerData) else ())
        has_list = dialogue.purpose.settings and dialogue.purpose.settings.my_list
        dialogue.consulted.update(_FOR_SOME_FILES, ["hidden_rows"] if has_list else [])
        dialogue.note_idle_options(notes)
        sources = (
            *inputs.traits.sources("blues", traits.table),
            *(inputs.other.sources(_ROLES[type(data)], parts[0]) if data else ()),
            *(self._key_input.sources("key_file", self._key.table) if self._key_input and self._key else ()),
        )
        with_notes = (traits.table, *parts, *([self._key.table] if self._key else []))
        columns, id_column = values.columns, reading.id_column
        not_traits = {name: why for name, why in reading.roles.items() if why} | traits.not_traits
        dosages, calls = marker_preview(data) if isinstance(data, MarkerData) else (None, None)
        untested = UntestedLines(parts[0].name, data, match) if data and not hybrids else None
        heading = "Line" if id_column == "column 1" and "Line" not in columns else id_column
        population = Population(
            lines=lines,
            id_column="Parent" if hybrids else heading,
            values=values.values,
            measured=values.measured,
            columns=with_full_sibs(columns, data, match.rows) if isinstance(data, FamilyTree) else columns,
            notes=tuple(dict.fromkeys([*(note for part in with_notes for note in part.notes), *notes])),
            unmatched=match.unmatched,
            near_duplicates=near_duplicates,
            sources=sources,
            options=dialogue.chosen,
            digest=hashlib.sha256(repr((sources, dialogue.chosen)).encode()).hexdigest(),
            unreadable=reading.unreadable,
            relatedness=Relatedness(aligned, dialogue.chosen, identical_sets, pools),
            hybrids=hybrids,
            without_markers=values.without_markers,
            untested=untested if untested and untested.lines else None,
            trials=values.trials,
            has_plots=values.has_plots,
            trial_columns=values.trial_columns,
            seasons=values.seasons,
            likely_checks=likely_checks(reading, values.trials),
            preview=Preview(values.first_rows, id_column, bool(self._samples), not_traits, dosages, calls),
        )
        is_blup = dialogue.chosen.line_means != "least-squares"
        if hybrids:
            model = hybrids.model()
            of_parent = model.values if is_blup else model.least_squares
            return population.with_values(hybrids.trials, model if is_blup else None, of_parent)
        return population.with_trials(values.trials) if is_blup and values.trials else population


def _read_key(source: Input, options: LoadOptions) -> Key:
    if len(source.files) > 1:
        raise InputError("Only one key file can be used. Put the lines of all into one.")
    table = source.parts(FileOptions(LoadOptions(key_columns=options.key_columns), "trait"))[0]
    if not isinstance(table, Table):
        raise InputError(f"{source.name} is no key file. Give a table of line names and sample IDs.")
    return Key.read(table)


def _genetic_data(
    inputs: Inputs, tables: Sequence[TraitTable], known: KnownIds
) -> tuple[list[Part], Relations | None]:
    read = [] if inputs.role == "pedigree" else inputs.genetic_data(tables, known)
    if inputs.role == "pedigree":  # the reading may have shown that
        found = inputs.pedigree_tables()
        if inputs.other is inputs.traits and [found[0].name] == [traits.table.name for traits in tables]:
            return [], None
        sources = list(map(pedigree_table, found))
        parents = list(map(parent_columns, sources))
        columns = [[line_column(each, own, known), *own] for each, own in zip(sources, parents, strict=True)]
        source = stacked_pedigrees(sources, columns) if len(sources) > 1 else sources[0]
        return [source.table, *found[1:]], read_pedigree(source, columns[0][0], parents[0], known)
    if not read:
        return [], None
    parts, markers = [part for part, _ in read], [data for _, data in read if isinstance(data, MarkerData)]
    if len(markers) < len(read):
        if len(read) > 1:
            raise InputError("Only markers can be joined. Choose one matrix.", option="marker_table")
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


def _samples_of(data: Relations) -> tuple[str, int, Collection[str]]:
    """Return the file's name in messages, its number of samples, and those that need no trait values."""
    if isinstance(data, FamilyTree):
        return "pedigree", len(data.lines), data.not_untested
    if isinstance(data, MarkerData):
        return "marker file", len(data.genotypes.dosages), ()
    return "relationship file", len(data.matrix), ()


def _with_unrecorded(match: Match) -> Match:
    is_unrecorded = match.unmatched["found_in"] == "trait file"
    lines = sorted([*match.rows, *match.unmatched.loc[is_unrecorded, "line"]])
    return Match({line: match.rows.get(line, []) for line in lines}, match.unmatched[~is_unrecorded])


def _note_near_duplicates(pairs: pd.DataFrame, notes: Notes) -> None:
    if len(pairs):
        closest = pairs.head(5).to_numpy()
        shown = (f"{quoted(line)} and {quoted(other)} ({share:.1%})" for line, other, share in closest)
        lines = len({*pairs["line"], *pairs["other"]})
        notes.say(
            f"{counted(lines, 'line')} are nearly identical to another, as close sisters or one line "
            f"under two IDs would be; all are kept. The closest: {'; '.join(shown)}."
        )
