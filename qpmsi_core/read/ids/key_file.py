"""A key file, which says which line each of the laboratory's samples is."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import counted, listing, quoted, split_names
from qpmsi_core.read import size_limits
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.tables.header import find_layout
from qpmsi_core.read.tables.numbers import counts_rows, is_missing
from qpmsi_core.read.tables.rows import Table
from qpmsi_core.spellings import folded, without_laboratory_suffix

_MOST_COLUMNS = 60


@dataclass(frozen=True)
class Key:
    """A key file's columns. The header stays as a row, so that a file without one loses no line."""

    table: Table
    columns: dict[str, list[str]]  # by their first cell

    @classmethod
    def read(cls, table: Table) -> "Key":
        layout = find_layout(table, lambda *_: True)
        rows = [layout.names]
        for row in table.rows(layout.after):
            rows.append(row.cells)
            size_limits.check_table_size(table.name, len(rows) * max(layout.width, 100))
        columns: dict[str, list[str]] = {}
        for at, name in enumerate(layout.names[:_MOST_COLUMNS]):
            label = name if name and name not in columns else f"column {at + 1}"
            columns[label] = [cells[at] if at < len(cells) else "" for cells in rows]
        return cls(table, columns)

    def line_names(self, samples: Sequence[str], lines: KnownIds) -> list[str]:
        """Return the line of each sample. A sample that the key does not list keeps its own ID."""
        line_column, sample_column = self._chosen_columns(KnownIds(samples), lines)
        line_of = self._pairs(line_column, sample_column)
        found = [
            line_of.get(folded(sample)) or line_of.get(folded(without_laboratory_suffix(sample)))
            for sample in samples
        ]
        self.table.notes.say(
            f"{self.table.name}: {counted(sum(map(bool, found)), 'sample')} in {quoted(sample_column)} "
            f"named after the lines in {quoted(line_column)}.",
            "key_columns",
        )
        if unlisted := [sample for sample, line in zip(samples, found, strict=True) if not line]:
            count = counted(len(unlisted), "sample")
            self.table.notes.warn(f"{self.table.name} gives no line for {count}: {listing(unlisted)}.")
        # An unlisted sample whose ID is also a line's name is renamed, or it could match the wrong line.
        in_key = set(map(folded, self.columns[line_column]))
        return [
            line or (f"{sample} (not in the key)" if folded(sample) in in_key else sample)
            for sample, line in zip(samples, found, strict=True)
        ]

    def _pairs(self, line_column: str, sample_column: str) -> dict[str, str]:
        line_of: dict[str, str] = {}
        for line, sample in zip(self.columns[line_column], self.columns[sample_column], strict=True):
            if not is_missing(sample) and line and line_of.setdefault(folded(sample), line) != line:
                raise InputError(
                    f"{self.table.name} gives the sample {quoted(sample)} to two lines, "
                    f"{quoted(line_of[folded(sample)])} and {quoted(line)}. Keep the right one."
                )
        return line_of

    def _chosen_columns(self, samples: KnownIds, lines: KnownIds) -> tuple[str, str]:
        if chosen := self.table.settings.options.key_columns:
            names = split_names(chosen, self.columns)
            if len(names) != 2 or not set(names) <= self.columns.keys():
                message = f"Name two columns of {self.table.name}, among {listing(self.columns, 12)}."
                raise InputError(message, option="key_columns", choices=tuple(self.columns))
            return names[0], names[1]
        hits = {name: (lines.hits(cells), samples.hits(cells)) for name, cells in self.columns.items()}
        fits = {(line, sample): hits[line][0] * hits[sample][1] for line, sample in permutations(hits, 2)}
        if not any(fits.values()):
            raise InputError(
                f"The key file {self.table.name} needs a column with the lines of the trait file and "
                f"one with the samples of the marker file, but has only {listing(self.columns)}. "
                "Check its IDs."
            )
        close = [pair for pair in fits if 2 * fits[pair] >= max(fits.values())]
        close.sort(key=lambda pair: -fits[pair])
        # Row numbers match numbered lines by chance.
        counters = {pair: sum(counts_rows(self.columns[name][1:]) for name in pair) for pair in close}
        best = min(close, key=counters.__getitem__)
        if best[::-1] in close:
            readings = {
                pair: f"{quoted(pair[0])} has the lines and {quoted(pair[1])} the samples"
                for pair in (best, best[::-1])
            }
            question = f"Which column of {self.table.name} is which?"
            raise AmbiguousInputError.about("key_columns", question, readings)
        return best
