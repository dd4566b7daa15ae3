"""The trait file as columns of text."""

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, count

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, quoted
from qpmsi_core.population import FILE
from qpmsi_core.read.tables.body import RowCheck, data_columns
from qpmsi_core.read.tables.cells import Column, Texts
from qpmsi_core.read.tables.column_names import environment_rank, why_not_a_trait
from qpmsi_core.read.tables.header import Layout
from qpmsi_core.read.tables.headings import headed_layout, tassel_layout
from qpmsi_core.read.tables.numbers import counts_rows
from qpmsi_core.read.tables.rows import Table

UNNAMED, PARENTS, HYBRIDS_PARENTS = "unnamed columns", "the pedigree", "the hybrids' parents"
_ONTOLOGY_TERM = re.compile(r"[|.][A-Za-z]\w*[:.]\d{7}")  # Breedbase: yield|CO_334:0000013, or R's form of it
_NO_NAME = re.compile(r"|Unnamed: \d+|\.\.\.\d+")


@dataclass(eq=False)
class TraitTable:
    table: Table
    layout: Layout
    rows: list[int]  # the number of each row in the file
    columns: dict[str, Column] = field(default_factory=dict)
    positions: dict[str, int] = field(default_factory=dict)  # of the columns that the file itself has
    not_traits: dict[str, str] = field(default_factory=dict)  # column -> why, where the file itself says so
    is_reshaped: bool = False  # each row has only some of a line's traits
    is_part: bool = False  # of a stack, whose rows are filtered together
    renamed: tuple[str, ...] = ()  # the headings that columns had before they were joined

    def cells(self, name: str) -> Texts:
        return self.columns[name][:]

    def codes(self, names: Sequence[str]) -> Ints:
        """Number the combinations that these columns have."""
        codes = self.columns[names[0]].codes if names else np.zeros(len(self.rows), np.int64)
        for column in map(self.columns.__getitem__, names[1:]):
            codes = pd.factorize(codes * len(column.levels) + column.codes)[0]
        return codes

    def joined(self, names: Sequence[str]) -> Column:
        """Return these columns as one, such as the site with its year."""
        codes = self.codes(names)
        firsts = np.unique(codes, return_index=True)[1]
        return Column(
            codes, np.array([" ".join(self.columns[name][at] for name in names) for at in firsts], object)
        )

    def are_nested(self, names: Sequence[str]) -> bool:
        """Return whether these columns all but follow from one of them, as a line's mother from the line."""
        return len(np.unique(self.codes(names))) < 1.05 * max(
            len(self.columns[name].levels) for name in names
        )

    def measured(self) -> list[str]:
        """Return the columns of numbers that neither the file nor their name marks as something else."""
        names = (name for name in self.columns if name not in self.not_traits and not why_not_a_trait(name))
        return [name for name in names if self.columns[name].has_numbers]

    def named_column(self, name: str, option: str) -> str:
        if name in self.columns:
            return name
        found = [key for key in self.columns if key.lower() == name.strip().lower()]
        if len(found) != 1:
            raise self.table.unknown_column(name, option, self.columns)
        return found[0]

    def named_columns(self, names: str, option: str) -> list[str]:
        """Return the columns of A+B."""
        parts = [names] if names in self.columns else re.split(r"\+(?!\+|$)", names)
        return [self.named_column(name, option) for name in parts]

    def copy(self) -> "TraitTable":
        """Return a table that can be tidied and annotated without changing this one."""
        table = copy.copy(self.table)
        table.notes = Notes(table.notes)
        return replace(self, table=table, columns=dict(self.columns), not_traits=dict(self.not_traits))

    def add_column(self, name: str, cells: Column) -> str:
        """Return the column's name, which gets a number if it is taken."""
        given = name = " ".join(name.split())
        if given in self.columns:
            name = next(other for number in count(2) if (other := f"{given} ({number})") not in self.columns)
            text = f"more than one column {quoted(given)}; a later one is now {quoted(name)}."
            self.table.notes.warn(f"{self.table.name} has {text}")
        self.columns[name] = cells
        return name

    def rename(self, names: Mapping[str, str]) -> None:
        """Give columns new names, unless those are taken."""
        for old, new in names.items():
            if old in self.columns and new not in self.columns:
                self.renamed += (old,)
                for field_name in ("columns", "positions", "not_traits"):
                    listed = getattr(self, field_name).items()
                    setattr(self, field_name, {new if name == old else name: each for name, each in listed})

    def column_or_filler(self, name: str) -> Column:
        """A table that names no site or year is one of its own. Other columns that it lacks are empty."""
        if name in self.columns:
            return self.columns[name]
        if environment_rank(name) is not None and FILE in self.columns:
            return self.columns[FILE]
        return Column(np.zeros(len(self.rows), np.int64), np.array([""], object))

    def keep(self, kept: Bools) -> None:
        """Drop every row that is not flagged."""
        self.rows = list(compress(self.rows, kept))
        self.columns = {name: cells.take(kept) for name, cells in self.columns.items()}


def name_of(tables: Sequence[TraitTable]) -> str:
    """Return what messages call these tables together."""
    names = [traits.table.name for traits in tables]
    return " + ".join(names) if len(names) <= 2 else f"{names[0]} + {len(names) - 1} more"


def read_trait_table(
    table: Table, layout: Layout | None = None, only: Sequence[int] = (), check_rows: RowCheck | None = None
) -> TraitTable:
    """Read the table as columns of text. `only` lists the columns to read, if the others hold markers."""
    layout, types = (layout, []) if layout else tassel_layout(table) or (headed_layout(table), [])
    if layout.width < 2:
        option = table.settings.option("delimiter")
        raise InputError(
            f"{table.name} has only one column, but needs line IDs and at least one trait. "
            f"Check the file, or set the option {option}.",
            option=option,
        )
    positions = only or range(layout.width)
    rows, columns = data_columns(table, layout, positions, check_rows)
    traits = TraitTable(table, layout, rows)
    from_breedbase = "germplasmName" in layout.names and any(map(_ONTOLOGY_TERM.search, layout.names))
    for position, cells in zip(positions, columns, strict=True):
        given = layout.names[position]
        if not given and not any(cells):
            continue
        name = "Taxa" if given.lower() == "<trait>" else given or f"column {position + 1}"
        name = traits.add_column(name, cells)
        traits.positions[name] = position
        if position in table.declared.not_traits:
            traits.not_traits[name] = table.declared.not_traits[position]
        elif types[position : position + 1] in (["factor"], ["covariate"]):
            traits.not_traits[name] = "TASSEL factors and covariates"
        elif from_breedbase and (not _ONTOLOGY_TERM.search(given) or "_TREATMENT" in given):
            traits.not_traits[name] = "Breedbase's description of the trial"
        elif layout.has_header and (
            _NO_NAME.fullmatch(given) or (given in ("X", "index") and counts_rows(cells))
        ):
            traits.not_traits[name] = UNNAMED
    if not layout.has_header:
        text = f"{table.name} seems to have no header, so its columns are named by number."
        table.notes.warn(text, table.settings.option("header_row"))
    return traits
