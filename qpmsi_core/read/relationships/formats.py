"""Relationship files: square, lists of pairs, and GCTA's."""

from dataclasses import dataclass

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, counted
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import InputFile
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.plink import listed_samples
from qpmsi_core.read.relationships.inverse import uninverted
from qpmsi_core.read.relationships.pair_list import find_pair_list, read_pairs
from qpmsi_core.read.relationships.square_matrix import RelationshipData, looks_square, read_square
from qpmsi_core.read.tables.numbers import counts_rows
from qpmsi_core.read.tables.rows import Table
from qpmsi_core.settings import LoadOptions


@dataclass(frozen=True)
class GctaFiles:
    """A matrix with its IDs in a second file: .grm.bin, .grm.gz, .grm.sp, or PLINK's .rel."""

    values: InputFile | Table
    ids: Table | None
    notes: Notes

    @property
    def name(self) -> str:
        return self.values.name

    title = name

    def read(self, known: KnownIds) -> RelationshipData:
        if self.ids is None:
            raise InputError(
                f"{self.name} needs the .id file that names its lines. "
                "Keep both in one folder under the same name, or upload them together."
            )
        lines = listed_samples(self.ids, known, self.notes)
        size_limits.check_relationship_size(self.ids.name, len(lines))
        size = len(lines)
        if isinstance(self.values, Table):
            data = _read_table(self.values)
            self.notes.extend(self.values.notes)
            if len(data.matrix) == size and counts_rows(data.lines or []):
                return RelationshipData(lines, data.matrix)
        elif size and len(content := self.values.content()) == 2 * size * (size + 1):
            matrix = np.full((size, size), np.nan)
            with np.errstate(invalid="ignore"):  # the lower triangle, row by row, as 4-byte floats
                matrix[np.tri(size, dtype=bool)] = np.frombuffer(content, dtype="<f4")
            return RelationshipData(lines, matrix)
        raise InputError(
            f"{self.name} is not the size that the {counted(size, 'line')} of its .id file need. "
            "It is cut short, or the files do not belong together. Export them again."
        )


def looks_like_relationship(table: Table) -> bool:
    return find_pair_list(table) is not None or looks_square(table)


def read_relationship(part: Table | GctaFiles, known: KnownIds, options: LoadOptions) -> RelationshipData:
    data = part.read(known) if isinstance(part, GctaFiles) else _read_table(part)
    part.notes.say(f"{part.name} was read as a relationship matrix of {counted(len(data.matrix), 'line')}.")
    return uninverted(part.name, data, options.matrix_is, part.notes)


def _read_table(table: Table) -> RelationshipData:
    pairs = find_pair_list(table)
    return read_square(table) if pairs is None else read_pairs(table, *pairs)
