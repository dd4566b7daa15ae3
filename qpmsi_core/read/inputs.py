"""Finds the tables in the inputs, and checks that each holds the kind of data it was given for."""

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any, Literal, get_args

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import Notes, listing, quoted
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import Progress, Upload
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.read.markers.columns import columns_of_traits
from qpmsi_core.read.markers.formats import detect_format, read_markers
from qpmsi_core.read.markers.grid import grid_layout, read_grid
from qpmsi_core.read.markers.plink import BedFiles
from qpmsi_core.read.part_choice import (
    Genetic,
    chosen_titles,
    genetic_parts_to_use,
    named_parts,
    none_fits,
    trait_tables_to_use,
)
from qpmsi_core.read.parts import GeneticData, Input, Kind, Part, kind_of
from qpmsi_core.read.pedigrees.columns import has_pedigree_headings
from qpmsi_core.read.relationships.formats import GctaFiles, read_relationship
from qpmsi_core.read.relationships.inverse import is_named_inverse
from qpmsi_core.read.stacks.column_matching import join_as_chosen
from qpmsi_core.read.tables.from_memory import MemoryTable
from qpmsi_core.read.tables.rows import FileOptions, Table
from qpmsi_core.read.traits.columns import TraitTable, read_trait_table
from qpmsi_core.read.traits.line_column import possible_ids
from qpmsi_core.read.traits.row_layouts import apply_row_options
from qpmsi_core.settings import ALL, LoadOptions

Role = Literal["markers", "relationship", "pedigree"]

_GENETIC = {"markers": "markers", "relationship": "a relationship matrix"}
_SOURCES = _GENETIC | {"pedigree": "a pedigree"}
_MOST_TRAITS_LIKE_MARKERS = 100  # a few traits scored 0, 1, 2 look just like markers
_MOST_FAILURES_SHOWN = 10


class Inputs:
    def __init__(self, files: Mapping[str, Any], options: LoadOptions, progress: Progress | None) -> None:
        roles: list[Role] = [role for role in get_args(Role) if files.get(role) is not None]
        roles += ["pedigree"] if options.pedigree_column and "pedigree" not in roles else []
        if len(roles) > 1:
            first, second = (_SOURCES[role] for role in roles[:2])
            raise InputError(f"Give either {first} or {second}, not both.")
        self.role: Role = roles[0] if roles else "markers"  # as the user called it
        blues, given = files["blues"], files.get(self.role)
        self.traits = Input(blues, "the trait table")
        self.is_given_twice = given is not None and _same_files(given, blues)
        is_one_input = given is None or self.is_given_twice
        self.other = self.traits if is_one_input else Input(given, f"the {self.role} table")
        self.options = options
        self.notes = Notes()
        self._trait_settings = FileOptions(options, "trait", progress)
        self._other_settings = FileOptions(options, "marker", progress)
        self._trait_parts = self.traits.parts(self._trait_settings)
        self._kinds: dict[tuple[bool, str], Kind] = {}
        # The name and the trait columns of a table that holds both traits and markers.
        self._combined: tuple[str, list[int]] | None = None

    @cached_property
    def _other_parts(self) -> list[Part]:
        return self.other.parts(self._other_settings, takes_fam=self.role == "pedigree")

    def _kind(self, part: Part) -> Kind:
        key = (self.other is self.traits or any(part is each for each in self._trait_parts), part.name)
        if key not in self._kinds:
            self._kinds[key] = kind_of(part)
        return self._kinds[key]

    def trait_tables(self) -> list[TraitTable]:
        """Return a new copy of every table that may hold the traits. The other file decides between them."""
        named = self._named([traits.table for traits in self._trait_tables])
        return [self._with_row_options(traits) for traits in self._trait_tables if traits.table in named]

    def traits_to_use(self, known: KnownIds) -> dict[str, TraitTable]:
        """Return the tables that hold the traits, by their labels. Each file that was given has its share."""
        tables, found = self.trait_tables(), {}
        chosen = chosen_titles(self._trait_settings, [part.title for part in self._trait_parts])
        for at, group in groupby(tables, lambda traits: self.file_of(traits.table)):
            own = list(group)
            if not any(title.strip().lower() == own[0].table.title.lower() for title in chosen):
                own = trait_tables_to_use(own, known, chosen)
            for traits in own:
                is_whole_file = len(own) == 1 and len(self.traits.files) > 1
                label = self.traits.files[at].name if is_whole_file else traits.table.title
                found[traits.table.name if label in found else label] = traits
        return found

    def file_of(self, part: Part) -> int:
        return self.traits.file_of.get(part.name, 0)

    def _named(self, parts: Sequence[Part]) -> list[Part]:
        """A file's name chooses among the files. A sheet's chooses only within those that have it."""
        files = [file.name for file in self.traits.files]
        named = named_parts(self._trait_parts, self._trait_settings, files)
        with_named = set(map(self.file_of, named))
        return [
            part
            for part in parts
            if self.file_of(part) in self._wanted_files()
            and (self.file_of(part) not in with_named or any(part.name == each.name for each in named))
        ]

    def _wanted_files(self) -> list[int]:
        files = [file.name for file in self.traits.files] or [""]
        chosen = chosen_titles(self._trait_settings, files)
        return [at for at, name in enumerate(files) if name in chosen] or list(range(len(files)))

    def _with_row_options(self, traits: TraitTable) -> TraitTable:
        chosen = chosen_titles(self._trait_settings, [part.title for part in self._trait_parts])
        traits = traits.copy()
        traits.is_part = len(self.traits.files) > 1 or len(chosen) > 1 or ALL in chosen
        if traits.is_part:
            join_as_chosen(traits)
        apply_row_options(traits)
        possible_ids(traits)  # refuses a table without any
        return traits

    @cached_property
    def _trait_tables(self) -> list[TraitTable]:
        parts = self._named(self._trait_parts)
        vectors = [part for part in parts if isinstance(part, Table) and part.declared.has_borrowed_ids]
        parts = [part for part in parts if part not in vectors]
        is_alone = len(parts) == 1 and not vectors
        # A file of a few scores looks like markers. It holds traits, if the markers are in another input.
        sizes = Counter(map(self.file_of, parts))
        is_second_given = self.other is not self.traits and not vectors
        whole = [part for part in parts if is_second_given and sizes[self.file_of(part)] == 1]
        kinds = [("traits", "markers") if part in whole else ("traits",) for part in parts]
        suitable = [
            part for part, fit in zip(parts, kinds, strict=True) if is_alone or self._kind(part) in fit
        ]
        with_traits = set(map(self.file_of, suitable))
        without = [part for part in parts if self.file_of(part) not in with_traits]
        combined = self._traits_beside_markers(without or suitable) if without or len(suitable) == 1 else None
        if combined and not (without and suitable):
            return [combined]
        if vectors and not suitable and not self.options.match_by_position:
            question = f"{vectors[0].name} has no names. Are its values in the order of the genotyped lines?"
            raise AmbiguousInputError.about("match_by_position", question, {True: "They are in that order"})
        suitable = suitable or [*vectors]
        if not suitable:
            raise none_fits(parts, "traits", self._trait_settings)
        tables, failures = [combined] if combined else [], []
        for part in suitable:
            try:
                traits = self._read_traits(part)
                self._with_row_options(traits)  # a trial on a copy, to pass over a table that they do not fit
                tables.append(traits)
            except InputError as error:
                failures.append((part, error))
        for part, failure in failures:
            if not any(self.file_of(traits.table) == self.file_of(part) for traits in tables):
                raise failure
        self.traits.unread |= {part.title: str(error) for part, error in failures}
        return sorted(tables, key=lambda traits: self.file_of(traits.table))

    def _read_traits(self, part: Part) -> TraitTable:
        what = _GENETIC.get(self._kind(part))
        may_be_swapped = what and self.other is not self.traits and not self.options.id_column
        if may_be_swapped and all(self._kind(each) == "traits" for each in self._other_parts):
            raise InputError(
                f"The two files seem to be swapped: {part.name} holds {what} and {self.other.name} holds "
                "traits. Give each in the other's place."
            )
        if not isinstance(part, Table) or (
            what and len(part.head[-1].cells) > _MOST_TRAITS_LIKE_MARKERS and self.options.id_column is None
        ):
            raise InputError(
                f"{part.name} was given as the trait file, but holds {what}. Give a table of lines and their "
                "trait values. If this is one, name its ID column with the option id_column.",
                option="id_column",
            )
        return read_trait_table(part)

    def _traits_beside_markers(self, parts: Sequence[Part]) -> TraitTable | None:
        """The traits of a table that has the markers too, if there is no other source of markers."""
        if self.other is not self.traits or self.role != "markers":
            return None
        sources = [part for part in self._trait_parts if self._kind(part) in _GENETIC] or list(parts)
        table = sources[0]
        is_only_source = len(sources) == 1 and any(table is part for part in parts)
        if not is_only_source or not isinstance(table, Table) or detect_format(table) != "table":
            return None
        layout = grid_layout(table)
        columns = columns_of_traits(table, layout)
        if len(columns) < 2:
            table.forget_guesses()
            return None
        self._combined = (table.name, columns)
        first = next(at for at in range(layout.width) if at not in columns)
        text = (
            f"{table.name} holds both traits and markers; the markers start at {quoted(layout.names[first])}."
        )
        table.notes.warn(text, "first_marker", layout.names[1 : first + 10])
        return read_trait_table(table, layout, columns)

    def genetic_data(self, trait_tables: Sequence[TraitTable], known: KnownIds) -> list[Genetic]:
        """The markers, in one part or several, or the relationships. A trait file alone has neither."""
        if self._combined:
            name, columns = self._combined
            table = next(part for part in self._other_parts if part.name == name)
            assert isinstance(table, Table)
            return [(table, read_grid(table, known, columns))]
        taken = [traits.table.name for traits in trait_tables] if self.other is self.traits else []
        parts = [part for part in self._other_parts if [part.name] != taken]
        named = named_parts(parts, self._other_settings)
        is_only_input = self.other is self.traits and self.role == "markers"
        if is_only_input and not named and not any(self._kind(part) in _GENETIC for part in parts):
            unclear = [part for part in parts if self._kind(part) == "other"]
            return self._read_each(unclear if len(parts) == 1 else [], known, lambda _: False)
        if not parts:
            raise InputError(f"{self.traits.name} holds only the traits. Give the {self.role} file as well.")
        if named or len(parts) == 1 or self.options.marker_table == ALL:
            try:
                return self._read_each(named or self._genetic_parts(parts), known, lambda _: True)
            except InputError:
                if not self._turns_out_a_pedigree(named or parts):
                    raise
                return []
        suitable = self._genetic_parts(parts)
        pattern = _title_pattern(suitable[0].title)
        read = self._read_each(suitable, known, lambda part: _title_pattern(part.title) == pattern)
        return genetic_parts_to_use(read, known, self.notes, are_files=len(self.other.files) > 1)

    def _turns_out_a_pedigree(self, parts: Sequence[Part]) -> bool:
        """Change the role of a file that names parents, and could not be read as what it was given for."""
        table = parts[0]
        is_unclear = len(parts) == 1 and self._kind(table) not in _GENETIC
        if is_unclear and isinstance(table, Table) and has_pedigree_headings(table):
            table.forget_guesses()
            table.notes.say(f"{table.name} holds a pedigree, and was read as such.")
            self.role = "pedigree"
        return self.role == "pedigree"

    def pedigree_tables(self) -> list[Table]:
        """Return the table with the pedigree of each file. It may be a table of traits."""
        if named := named_parts(self._other_parts, self._other_settings):
            return [self._pedigree_table([part]) for part in named]
        by_file = groupby(self._other_parts, lambda part: self.other.file_of.get(part.name))
        files = [list(parts) for _, parts in by_file]
        return list(map(self._pedigree_table, [self._other_parts] if self.other is self.traits else files))

    def _pedigree_table(self, parts: Sequence[Part]) -> Table:
        tables = [part for part in parts if isinstance(part, Table)]
        headed = tables if len(tables) == 1 else list(filter(has_pedigree_headings, tables))
        if not headed:
            raise none_fits(parts, "pedigree", self._other_settings)
        if len(headed) > 1:
            readings = {table.title: quoted(table.title) for table in headed}
            raise AmbiguousInputError.about("marker_table", "Which table holds the pedigree?", readings)
        return headed[0]

    def _genetic_parts(self, parts: list[Part]) -> list[Part]:
        if len(parts) == 1:
            return parts
        for kind in (self.role, *_GENETIC):
            if suitable := [part for part in parts if self._kind(part) == kind]:
                with_siblings = self._with_siblings(suitable, parts)
                return sorted(with_siblings, key=lambda part: is_named_inverse(part.title))
        raise none_fits(parts, self.role, self._other_settings)

    def _with_siblings(self, suitable: list[Part], parts: list[Part]) -> list[Part]:
        """Add the parts with similar names, so that a damaged chr3.csv is refused and not skipped."""
        pattern = _title_pattern(suitable[0].title)
        alike = {part.title for part in parts if _title_pattern(part.title) == pattern}
        if isinstance(suitable[0], MemoryTable) or sum(part.title in alike for part in suitable) < 2:
            return suitable
        for title, why in self.other.unread.items():
            if _title_pattern(title) == pattern:
                raise InputError(why)
        return [part for part in parts if any(part is each for each in suitable) or part.title in alike]

    def _read_each(
        self, parts: Sequence[Part], known: KnownIds, is_needed: Callable[[Part], bool]
    ) -> list[Genetic]:
        read: list[Genetic] = []
        calls = 0
        for part in parts:
            try:
                data = self._read_other(part, known)
            except InputError as error:
                if is_needed(part):
                    raise
                self.other.unread[part.title] = str(error)
                continue
            calls += data.genotypes.dosages.size if isinstance(data, MarkerData) else data.matrix.size
            size_limits.check_call_count(self.other.name, calls)
            read.append((part, data))
        return [(part, _right_way_round(part, data, read, known)) for part, data in read]

    def _read_other(self, part: Part, known: KnownIds) -> GeneticData:
        """Read markers or relationships. A relationship matrix is recognised even if given as markers."""
        if isinstance(part, BedFiles):
            return read_markers(part, known)
        kind = self._kind(part)
        if self.role == "markers" and kind == "relationship":
            if isinstance(part, Table) and self.options.marker_format:
                return read_markers(part, known)
            part.notes.warn(
                f"{part.name} holds a relationship matrix, and was read as such.", "marker_format"
            )
        try:
            if isinstance(part, GctaFiles) or "relationship" in (self.role, kind):
                return read_relationship(part, known, self.options)
            return read_markers(part, known)
        except InputError as error:
            if kind in (self.role, "relationship", "other") or isinstance(error, AmbiguousInputError):
                raise
            raise InputError(
                f"{error} It looks more like {kind} than {_GENETIC[self.role]}.",
                option=error.option,
                choices=error.choices,
            ) from error

    def note_what_was_left(
        self, trait_parts: Sequence[Part], genetic_parts: Sequence[Part], notes: Notes
    ) -> None:
        """Say which tables were not used. A whole trait file that was not is refused."""
        shared = [*trait_parts, *genetic_parts]
        in_use = {self.traits.file_of.get(part.name) for part in shared}
        unread = {name: why for name, why in self.traits.unread.items() if name in self.traits.file_of}
        for name in [*unread, *(part.name for part in self._trait_parts)]:
            at = self.traits.file_of.get(name)
            if at in self._wanted_files() and at not in in_use:
                why = unread.get(name, "No table of lines and their trait values was found in it.")
                raise InputError(
                    f"{self.traits.files[at].name} cannot be used. {why} Mend it, or leave it out."
                )
        sides = {
            "trait_table": (self.traits, self._trait_parts, trait_parts),
            "marker_table": (self.other, self._other_parts, genetic_parts),
        }
        for option, (source, parts, used) in sides.items():
            titles = [part.title for part in parts]
            if len(parts) > 1 and len(used) == 1:
                notes.say(f"The {option.partition('_')[0]} data came from {used[0].name}.", option, titles)
            read = {*source.unread, *(part.title for part in (shared if self.other is self.traits else used))}
            if left := [title for title in titles if title not in read]:
                are_files = (
                    option == "marker_table" and len(source.files) > 1 and not self.options.marker_table
                )
                (notes.warn if are_files else notes.say)(f"Not used in {source.name}: {listing(left, 12)}.")
            for title, why in list(source.unread.items())[:_MOST_FAILURES_SHOWN]:
                notes.warn(f"{quoted(title)} was left out. {why}")


def _right_way_round(part: Part, data: GeneticData, read: Sequence[Genetic], known: KnownIds) -> GeneticData:
    """Read a table again if its "lines" are markers of another. Untested lines give no other clue."""
    if len(read) == 1 or not isinstance(data, MarkerData) or not isinstance(part, Table):
        return data
    lines = set(data.lines or ())
    others = [other for _, other in read if isinstance(other, MarkerData) and other is not data]
    as_markers = sum(len(lines & other.name_set) for other in others)
    if known.hits(data.lines or ()) or 2 * as_markers <= len(lines) or not data.markers:
        return data
    part.forget_guesses()
    return read_markers(part, KnownIds(data.markers))


def _title_pattern(title: str) -> str:
    """Replace the numbers in a title, so that chr1 and chr2A are seen as parts of one set."""
    return re.sub(r"\d+[A-Za-z]?", "#", title)


def _same_files(first: Any, second: Any) -> bool:
    def identities(given: Any) -> list[object]:
        if isinstance(given, list | tuple):
            return [identity for each in given for identity in identities(each)]
        if isinstance(given, str | os.PathLike):
            return [os.fspath(given)]
        return [given if isinstance(given, Upload) else id(given)]

    return identities(first) == identities(second)
