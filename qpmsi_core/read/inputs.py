"""The two inputs together: one table from each, and whether each is what it was given as."""

import os
from dataclasses import dataclass
from typing import Any

from qpmsi_core.errors import InputError
from qpmsi_core.read.containers.files import Progress, Upload
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.read.markers.formats import read_markers
from qpmsi_core.read.markers.plink import BedFiles
from qpmsi_core.read.parts import Input, Kind, Part, choose, kind_of
from qpmsi_core.read.relationships.formats import GctaFiles, read_relationship
from qpmsi_core.read.relationships.square_matrix import RelationshipData
from qpmsi_core.read.tables.rows import FileOptions, Table
from qpmsi_core.settings import LoadOptions

_GENETIC = {"markers": "markers", "relationship": "a relationship matrix"}
_MOST_TRAITS_LIKE_MARKERS = 100  # a few traits scored 0, 1, 2 look just like markers


@dataclass(frozen=True)
class Inputs:
    traits: Input
    other: Input
    role: Kind  # what the user called the second input
    trait_settings: FileOptions
    other_settings: FileOptions

    @classmethod
    def open(
        cls, blues: Any, markers: Any, relationship: Any, options: LoadOptions, progress: Progress | None
    ) -> "Inputs":
        if markers is not None and relationship is not None:
            raise InputError("Give either markers or a relationship matrix, not both.")
        given = markers if relationship is None else relationship
        role: Kind = "markers" if relationship is None else "relationship"
        traits = Input(blues, "the trait table")
        other = traits if given is None or _same_file(given, blues) else Input(given, f"the {role} table")
        return cls(
            traits,
            other,
            role,
            FileOptions(options, "trait", progress),
            FileOptions(options, "marker", progress),
        )

    def trait_part(self) -> Table:
        part = choose(self.traits.parts(self.trait_settings), ["traits"], self.trait_settings, None)
        what = _GENETIC.get(kind_of(part))
        if what and self._other_holds_traits():
            raise InputError(
                f"The two files seem to be swapped: {part.name} holds {what} and {self.other.name} holds "
                "traits. Give each in the other's place."
            )
        if not isinstance(part, Table) or (what and not self._could_be_traits(part)):
            raise InputError(
                f"{part.name} was given as the trait file, but holds {what}. Give a table of lines and their "
                "trait values. If this is one, name its ID column with the option id_column.",
                option="id_column",
            )
        if what:
            part.notes.warn(f"{part.name} looks as if it holds {what}. Check that it is the trait file.")
        return part

    def other_part(self, trait_part: Table, known: KnownIds) -> Part:
        parts = self.other.parts(self.other_settings)
        if self.other is self.traits:
            parts = [part for part in parts if part.name != trait_part.name]
        if not parts:
            raise InputError(
                f"{self.traits.name} holds only one table, taken as the traits. "
                "Give a marker file or a relationship matrix as well."
            )
        wanted: list[Kind] = ["markers", "relationship"]
        return choose(parts, wanted if self.role == "markers" else wanted[::-1], self.other_settings, known)

    def read_other(self, part: Part, known: KnownIds) -> MarkerData | RelationshipData:
        """A relationship matrix is unmistakable, so it is read as one even if it was given as markers."""
        if isinstance(part, BedFiles):
            return read_markers(part, known)
        kind = kind_of(part)
        if self.role == "markers" and kind == "relationship":
            if isinstance(part, Table) and self.other_settings.options.marker_format:
                return read_markers(part, known)
            part.notes.warn(
                f"{part.name} holds a relationship matrix, and was read as such.", "marker_format"
            )
        try:
            if isinstance(part, GctaFiles) or "relationship" in (self.role, kind):
                return read_relationship(part, known)
            return read_markers(part, known)
        except InputError as error:
            if kind in (self.role, "relationship", "other"):
                raise
            message = f"{error} It looks more like {kind} than {_GENETIC[self.role]}."
            raise InputError(message, option=error.option, choices=error.choices) from error

    def _other_holds_traits(self) -> bool:
        if self.other is self.traits or self.trait_settings.options.id_column:
            return False
        return all(kind_of(part) == "traits" for part in self.other.parts(self.other_settings))

    def _could_be_traits(self, table: Table) -> bool:
        narrow = len(table.head[-1].cells) <= _MOST_TRAITS_LIKE_MARKERS
        return narrow or self.trait_settings.options.id_column is not None


def _same_file(first: Any, second: Any) -> bool:
    first, second = (
        given[0] if isinstance(given, list | tuple) and len(given) == 1 else given
        for given in (first, second)
    )
    if isinstance(first, Upload) and isinstance(second, Upload):
        return first == second
    paths = [os.fspath(given) for given in (first, second) if isinstance(given, str | os.PathLike)]
    return len(paths) == 2 and paths[0] == paths[1]
