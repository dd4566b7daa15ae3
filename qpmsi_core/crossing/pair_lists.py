"""Crosses as people write them: A x B, A/B, or a table with or without a header."""

import csv
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from qpmsi_core.crossing.parents import FEMALE_WORDS, MALE_WORDS
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.problem import line_finder
from qpmsi_core.settings import Pair

_CROSS_SIGN = re.compile(r"\s+[xX]\s+|\s*[*\N{MULTIPLICATION SIGN}]\s*")
_OTHER_SIGN = re.compile(r"\s*[/,;\t]\s*")
_ANY_PLACE = re.compile(rf"{_CROSS_SIGN.pattern}|{_OTHER_SIGN.pattern}|\s+|[xX]")
_NO_NAME = re.compile(r"\W*|#?n/?a|nan|none|null", re.IGNORECASE)
_OPEN_POLLINATED = re.compile(r"\b(open|o\.?p|polycross)\b", re.IGNORECASE)
_NO_FATHER = "an unknown father (open pollination)"  # no line has this name, so a plan only notes it
_WORDS = re.compile(r'[^\s,;/*"]+')
_DELIMITERS = "\t;, "
_LONGEST_CROSS = 500  # letters
_ROWS_NAMED = 5

Rows = dict[int, str]  # by their number in the list
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+|[\N{FEMALE SIGN}\N{MALE SIGN}]")
_PARENT = {"parent", "par", "p", "line", "genotype", "geno", "variety", "cultivar", "accession", "clone"}
_PARENT |= {"entry", "ind", "individual", "id", "gid", "name", "mate", "partner", "elter", "padre"}
_CROSS = {"cross", "crosses", "pedigree", "parents", "parentage", "combination", "mating", "pair", "hybrid"}
_CROSS |= {"cruce", "cruza", "cruzamento", "croisement", "kreuzung"}
_SEXES = (FEMALE_WORDS, MALE_WORDS)
_NUMBERS = ({"1", "a", "first", "one"}, {"2", "b", "second", "two"})

Columns = tuple[int, ...]  # the female's and the male's; or the one that holds the whole cross


def read_pairs(text: str, lines: Iterable[str], *, known_only: bool) -> list[Pair]:
    """Read a list with one cross a row. Raises an InputError that names the rows that are not understood.

    Unless `known_only`, a clearly written cross may name lines that are not among `lines`.
    """
    numbered = enumerate(text.removeprefix("\ufeff").splitlines(), 1)
    rows = {number: row for number, row in numbered if row.strip(_DELIMITERS + '"')}
    reader = _Reader(lines)
    found = dict(sorted(reader.crosses(rows)))
    if unread := [number for number, pair in found.items() if pair is None]:
        raise InputError(
            f"{counted(len(unread), 'row')} not understood as a cross: {_named(rows, unread)}. "
            "Write a cross as A x B or A,B, or give the table a header with the columns female and male."
        )
    absent = [number for number, pair in found.items() if pair and not all(map(reader.line, pair))]
    if absent and known_only:
        raise InputError(f"Not two lines of the data: {_named(rows, absent)}. Check the IDs.")
    return list(dict.fromkeys(filter(None, found.values())))


def _named(rows: Rows, numbers: list[int]) -> str:
    shown = ", ".join(f"row {number} ({quoted(rows[number].strip())})" for number in numbers[:_ROWS_NAMED])
    return shown + (f" and {len(numbers) - _ROWS_NAMED:,} more" if numbers[_ROWS_NAMED:] else "")


def _cells(row: str, delimiter: str) -> list[str]:
    text = row[: csv.field_size_limit()].replace("\0", "")
    parsed = csv.reader(
        [text.strip() if delimiter == " " else text], delimiter=delimiter, skipinitialspace=True
    )
    return [cell.strip() for cell in next(parsed)]


def _delimiter(row: str) -> str:
    """Return the first delimiter that divides the row. Spaces do not divide "A x B"."""
    possible = _DELIMITERS.replace(" ", "") if _CROSS_SIGN.search(row) else _DELIMITERS
    return next((each for each in possible if len(_cells(row, each)) > 1), "\t")


@dataclass(frozen=True)
class _Header:
    delimiter: str
    width: int
    readings: list[Columns]  # the plainest first

    @property
    def names_both_parents(self) -> bool:
        return any(len(columns) == 2 for columns in self.readings)

    def cells(self, row: str) -> list[str]:
        """Return a cell for each heading, or none if the row does not fit the header."""
        cells = _cells(row, self.delimiter)
        if any(cells[self.width :]) or (self.delimiter == " " and len(cells) < self.width):
            return []
        return cells + [""] * (self.width - len(cells))


class _Reader:
    def __init__(self, lines: Iterable[str]) -> None:
        self._find = line_finder(lines)

    def line(self, cell: str) -> str | None:
        """Return the line that a cell names. An export may put an apostrophe first, or write 7 as 7.0."""
        spellings = cell, cell.removeprefix("'"), re.sub(r"^(\d+)\.0+$", r"\1", cell)
        return next(filter(None, map(self._find, spellings)), None)

    def crosses(self, rows: Rows) -> Iterator[tuple[int, Pair | None]]:
        """Yield each row's number and its cross. A header holds until the next one, as in joined files."""
        tables: list[tuple[_Header | None, Rows]] = [(None, {})]
        header_rows, has_begun = set(), False
        for number, row in rows.items():
            header = self._header(row)
            if header and (not has_begun or row in header_rows or self._starts_a_table(header, row)):
                header_rows.add(row)
                tables.append((header, {}))
            else:
                tables[-1][1][number] = row
                has_begun = has_begun or any(map(self.line, _WORDS.findall(row)))
            has_begun = has_begun or bool(header and header.names_both_parents)
        for header, body in tables:
            yield from self._by_header(header, body) if header else self._by_content(body)

    def _header(self, row: str) -> _Header | None:
        """Read a row as a header, if it is one.

        Lines may be named P1 and P2, and a row of values may say "cross", or give the sexes F and M.
        """
        delimiter = _delimiter(row)
        for each in [" ", "\t"] if delimiter == " " else [delimiter]:
            cells = _cells(row, each)
            header = _Header(each, len(cells), list(named_columns(cells)))
            places = {at for columns in header.readings for at in columns}
            if all(self.line(cells[at]) for at in places) or any(map(self._split, cells)):
                continue
            others = cells[: min(places)] if header.names_both_parents else [*cells, *_WORDS.findall(row)]
            if not any(map(self.line, others)) and not self._split(row):
                return header
        return None

    def _starts_a_table(self, header: _Header, row: str) -> bool:
        cells = _cells(row, header.delimiter)
        return header.names_both_parents and not any(self.line(cell) or cell[:1].isdigit() for cell in cells)

    def _by_header(self, header: _Header, rows: Rows) -> Iterator[tuple[int, Pair | None]]:
        table = {number: header.cells(row) for number, row in rows.items()}

        def holds_lines(columns: Columns) -> bool:
            pairs = filter(None, (self._pair(cells, columns) for cells in table.values()))
            return any(self.line(name) for pair in pairs for name in pair)

        def holds_crosses(columns: Columns) -> bool:
            return any(self._pair(cells, columns) for cells in table.values())

        columns = next(filter(holds_lines, header.readings), None)
        columns = columns or next(filter(holds_crosses, header.readings), None)
        if columns is None and len(header.readings[0]) == 1:  # such as a title, or a column of cross numbers
            yield from self._by_content(rows)
            return
        columns = columns or header.readings[0]
        for number, row in rows.items():
            pair = self._pair(table[number], columns)
            if pair is None and (header.width <= 2 or header.delimiter == " " or header.delimiter not in row):
                pair = self._written(row) if sum(map(bool, table[number])) <= 1 else self._split(row)
                pair = (pair[1], pair[0]) if pair and columns[0] > columns[-1] else pair
            yield number, pair or self._open(row, table[number] if header.delimiter in row else [], columns)

    def _by_content(self, rows: Rows) -> Iterator[tuple[int, Pair | None]]:
        """Read rows that have no header. Rows of one shape are a table, whose lines must be clear."""
        shapes: dict[tuple[str, int], dict[int, list[str]]] = defaultdict(dict)
        for number, row in rows.items():
            cells = _cells(row, delimiter := _delimiter(row))
            shapes[delimiter, len(cells)][number] = cells
        for (delimiter, width), table in shapes.items():
            columns = self._columns_with_lines(list(table.values()))
            if columns is None and width <= 2 and delimiter != " ":
                columns = tuple(range(width))
            if width > 2 and self._has_unknown_header(list(table.values())):
                yield min(table), None
                del table[min(table)]
            for number, cells in table.items():
                pair = self._split(rows[number]) or (self._pair(cells, columns) if columns else None)
                yield number, pair or self._open(rows[number], cells, columns or ())

    def _has_unknown_header(self, table: list[list[str]]) -> bool:
        has_numbers = [any(cell[:1].isdigit() for cell in cells) for cells in (table[0], table[-1])]
        return has_numbers == [False, True] and not any(map(self.line, _WORDS.findall(" ".join(table[0]))))

    def _columns_with_lines(self, table: list[list[str]]) -> Columns | None:
        """Find the parents' columns. Those of numbers come last: a count or a year can look like an ID."""
        columns = list(enumerate(zip(*table, strict=True)))
        lines = tuple(at for at, cells in columns if any(map(self.line, cells)))
        named = tuple(at for at in lines if any(self.line(c) and not c.isdigit() for c in columns[at][1]))
        written = tuple(at for at, cells in columns if at not in lines and any(map(self._split, cells)))
        if len(named) == 2:
            return named
        if len(written) == 1 and not named:
            return written
        return lines if len(lines) == 2 else None

    def _pair(self, cells: Sequence[str], columns: Columns) -> Pair | None:
        if not cells:
            return None
        if len(columns) == 1:
            return self._written(cells[columns[0]])
        female, male = (self.line(cells[at]) or self._absent(cells[at]) for at in columns)
        return (female, male) if female and male else None

    def _open(self, row: str, cells: Sequence[str], columns: Columns) -> Pair | None:
        """Read a row that has a mother and no father, or that says it is open-pollinated."""
        names = [cells[at] for at in columns if cells]
        names = re.split(r"\s[xX]\b|[*/\N{MULTIPLICATION SIGN}]", names[0]) if len(names) == 1 else names
        mothers = [name.strip() for name in names if not _NO_NAME.fullmatch(name.strip())]
        if len(names) == 2 and len(mothers) == 1:
            return self.line(mothers[0]) or mothers[0], _NO_FATHER
        return (_NO_FATHER, _NO_FATHER) if _OPEN_POLLINATED.search(row) else None

    def _absent(self, name: str) -> str | None:
        """Return the name, if it could be that of a line which the data no longer have."""
        return None if _NO_NAME.fullmatch(name) or _CROSS_SIGN.search(name) or self._split(name) else name

    def _written(self, text: str) -> Pair | None:
        """Read "A x B". If a line is not in the data, one sign must stand clearly between the two."""
        if (pair := self._split(text)) or self.line(text):
            return pair
        halves = (_CROSS_SIGN if _CROSS_SIGN.search(text) else _OTHER_SIGN).split(text.strip())
        is_clear = len(halves) == 2 and not any(re.search(r"[,;\t]", half) for half in halves)
        return self._pair(halves, (0, 1)) if is_clear else None

    def _split(self, text: str) -> Pair | None:
        """Split "A x B" into two lines. Every place is tried, since an ID may hold a slash or an x."""
        places = _ANY_PLACE.finditer(text) if len(text) <= _LONGEST_CROSS else ()
        halves = ((self.line(text[: place.start()]), self.line(text[place.end() :])) for place in places)
        readings = {(first, second) for first, second in halves if first and second}
        return readings.pop() if len(readings) == 1 else None


def named_columns(cells: Sequence[str]) -> Iterator[Columns]:
    """Yield each way to read these cells as headings, the plainest first."""
    headings = [_words(cell) for cell in cells]
    yield from _two_sides(headings, _SEXES, with_other_words=False)
    yield from _two_sides(headings, _NUMBERS, with_other_words=False)
    for at in _shortest_first(headings):
        if headings[at] & _CROSS or all(headings[at] & sex for sex in _SEXES):
            yield (at,)
    yield from _two_sides(headings, _SEXES, with_other_words=True)
    plain = tuple(at for at, words in enumerate(headings) if words and words <= _PARENT - {"id", "entry"})
    if len(plain) == 2:
        yield plain


def _two_sides(
    headings: list[set[str]], sides: Sequence[set[str]], *, with_other_words: bool
) -> Iterator[Columns]:
    def names(words: set[str], side: set[str]) -> bool:
        if with_other_words:
            return any(len(word) > 1 for word in words & side)
        # "Parent 1" is a heading, and a bare "1" is not.
        return bool(words & side) and words <= side | _PARENT and (sides is _SEXES or bool(words & _PARENT))

    females, males = ([at for at in _shortest_first(headings) if names(headings[at], side)] for side in sides)
    yield from ((female, male) for female in females for male in males if female != male)


def _shortest_first(headings: list[set[str]]) -> list[int]:
    return sorted(range(len(headings)), key=lambda at: len(headings[at]))


def _words(heading: str) -> set[str]:
    letters = (
        letter for letter in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(letter)
    )
    return {word.lower() for word in _WORD.findall("".join(letters))}
