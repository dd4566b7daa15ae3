"""Crosses as people write them: A x B, A/B, or a table with or without a header."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from qpmsi_core.crossing.parents import FEMALE_WORDS, MALE_WORDS
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, joined, quoted
from qpmsi_core.problem import line_finder
from qpmsi_core.read import Upload, gather
from qpmsi_core.read.tables.from_text import TextTable
from qpmsi_core.read.tables.rows import FileOptions
from qpmsi_core.settings import DELIMITERS, LoadOptions, Pair

_CROSS_SIGN = re.compile(r"\s+[xX]\s+|\s*[*\N{MULTIPLICATION SIGN}]\s*")
_OTHER_SIGN = re.compile(r"\s*[/,;\t]\s*")
_ANY_PLACE = re.compile(rf"{_CROSS_SIGN.pattern}|{_OTHER_SIGN.pattern}|\s+|[xX]")
_NO_NAME = re.compile(r"\W*|#?n/?a|nan|none|null", re.IGNORECASE)
_OPEN_POLLINATED = re.compile(r"\b(open|o\.?p|polycross)\b", re.IGNORECASE)
_NO_FATHER = "an unknown father (open pollination)"  # no line has this name, so a plan only notes it
_WORDS = re.compile(r'[^\s,;/*"]+')
_DELIMITERS = ("tab", "semicolon", "comma", "space")
_LONGEST_CROSS = 500  # letters

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+|[\N{FEMALE SIGN}\N{MALE SIGN}]")
_PARENT = {"parent", "par", "p", "line", "genotype", "geno", "variety", "cultivar", "accession", "clone"}
_PARENT |= {"entry", "ind", "individual", "id", "gid", "name", "mate", "partner", "elter", "padre"}
_CROSS = {"cross", "crosses", "pedigree", "parents", "parentage", "combination", "mating", "pair", "hybrid"}
_CROSS |= {"cruce", "cruza", "cruzamento", "croisement", "kreuzung"}
_SEXES = (FEMALE_WORDS, MALE_WORDS)
_NUMBERS = ({"1", "a", "first", "one"}, {"2", "b", "second", "two"})

Columns = tuple[int, ...]  # the female's and the male's; or the one that holds the whole cross


class _Row(NamedTuple):
    number: int
    text: str
    cells: dict[str, list[str]]  # by each delimiter, since a pasted list may mix them

    @property
    def delimiter(self) -> str:
        """The first that divides the row outside quotes. Spaces do not divide "A x B"."""
        unquoted = re.sub('"[^"]*"', "name", self.text).strip(" ")
        possible = _DELIMITERS[:-1] if _CROSS_SIGN.search(self.text) else _DELIMITERS
        return next((each for each in possible if DELIMITERS[each] in unquoted), "tab")

    def __str__(self) -> str:
        return f"row {self.number} ({quoted(self.text.strip())})"


class _Header(NamedTuple):
    delimiter: str
    width: int
    readings: list[Columns]  # the plainest first

    @property
    def names_both_parents(self) -> bool:
        return any(len(columns) == 2 for columns in self.readings)

    def cells(self, row: _Row) -> list[str]:
        """Return a cell for each heading, or none if the row does not fit the header."""
        cells = row.cells[self.delimiter]
        if any(cells[self.width :]) or (self.delimiter == "space" and len(cells) < self.width):
            return []
        return cells + [""] * (self.width - len(cells))


def read_pairs(text: str, lines: Iterable[str], *, known_only: bool) -> list[Pair]:
    """Read a list with one cross a row. Raises an InputError that names the rows that are not understood.

    Unless `known_only`, a clearly written cross may name lines that are not among `lines`.
    """
    reader = _Reader(lines)
    found = sorted(reader.crosses(_rows(text.removeprefix("\ufeff").splitlines())), key=lambda each: each[0])
    if unread := [str(row) for row, pair in found if pair is None]:
        raise InputError(
            f"{counted(len(unread), 'row')} not understood as a cross: {joined(unread, 5)}. "
            "Write a cross as A x B or A,B, or give the table a header with the columns female and male."
        )
    absent = [str(row) for row, pair in found if pair and not all(map(reader.line, pair))]
    if absent and known_only:
        raise InputError(f"Not two lines of the data: {joined(absent, 5)}. Check the IDs.")
    return list(dict.fromkeys(pair for _, pair in found if pair))


def _rows(texts: list[str]) -> Iterator[_Row]:
    file, tables = gather(Upload("The list", "\n".join(texts).encode()))[0], {}
    for delimiter in _DELIMITERS:
        options = LoadOptions(trait_delimiter=delimiter, trait_encoding="utf-8")
        tables[delimiter] = dict(TextTable(file, FileOptions(options, "trait")).rows())
    for number in sorted(set.intersection(*map(set, tables.values()))):
        yield _Row(number, texts[number - 1], {each: rows[number] for each, rows in tables.items()})


class _Reader:
    def __init__(self, lines: Iterable[str]) -> None:
        self._find = line_finder(lines)

    def line(self, cell: str) -> str | None:
        """Return the line that a cell names. An export may put an apostrophe first, or write 7 as 7.0."""
        spellings = cell, cell.removeprefix("'"), re.sub(r"^(\d+)\.0+$", r"\1", cell)
        return next(filter(None, map(self._find, spellings)), None)

    def crosses(self, rows: Iterable[_Row]) -> Iterator[tuple[_Row, Pair | None]]:
        """Yield each row with its cross. A header holds until the next one, as in joined files."""
        tables: list[tuple[_Header | None, list[_Row]]] = [(None, [])]
        has_begun = False
        for row in rows:
            header = self._header(row)
            if header and (not has_begun or self._starts_a_table(header, row) or header == tables[-1][0]):
                tables.append((header, []))
                has_begun |= header.names_both_parents
            else:
                tables[-1][1].append(row)
                has_begun |= self._has_a_line(row)
        for header, body in tables:
            yield from self._by_header(header, body) if header else self._by_content(body)

    def _header(self, row: _Row) -> _Header | None:
        """Read a row as a header, if it is one.

        Lines may be named P1 and P2, and a row of values may say "cross", or give the sexes F and M.
        """
        for each in ["space", "tab"] if row.delimiter == "space" else [row.delimiter]:
            cells = row.cells[each]
            header = _Header(each, len(cells), _named_columns(cells))
            places = {at for columns in header.readings for at in columns}
            if all(self.line(cells[at]) for at in places) or any(map(self._split, [*cells, row.text])):
                continue
            has_a_line = self._has_a_line(row) or any(map(self.line, cells))
            if not (any(map(self.line, cells[: min(places)])) if header.names_both_parents else has_a_line):
                return header
        return None

    def _starts_a_table(self, header: _Header, row: _Row) -> bool:
        cells = row.cells[header.delimiter]
        return header.names_both_parents and not any(self.line(cell) or cell[:1].isdigit() for cell in cells)

    def _has_a_line(self, row: _Row) -> bool:
        return any(map(self.line, _WORDS.findall(row.text)))

    def _by_header(self, header: _Header, rows: list[_Row]) -> Iterator[tuple[_Row, Pair | None]]:
        def merit(columns: Columns) -> int:
            """2 if the columns hold lines of the data, 1 if only other crosses, and else 0."""
            pairs = list(filter(None, (self._pair(header.cells(row), columns) for row in rows)))
            return bool(pairs) + any(self.line(name) for pair in pairs for name in pair)

        columns = max(header.readings, key=merit)
        if len(columns) == 1 and not merit(columns):  # such as a title, or a column of cross numbers
            yield from self._by_content(rows)
            return
        for row in rows:
            cells, is_divided = header.cells(row), len(row.cells[header.delimiter]) > 1
            pair = self._pair(cells, columns)
            if pair is None and (header.width <= 2 or header.delimiter == "space" or not is_divided):
                pair = self._written(row.text) if sum(map(bool, cells)) <= 1 else self._split(row.text)
                pair = (pair[1], pair[0]) if pair and columns[0] > columns[-1] else pair
            yield row, pair or self._open(row, cells if is_divided else [], columns)

    def _by_content(self, rows: list[_Row]) -> Iterator[tuple[_Row, Pair | None]]:
        """Read rows that have no header. Rows of one shape are a table, whose lines must be clear."""
        shapes: dict[tuple[str, int], list[_Row]] = defaultdict(list)
        for row in rows:
            shapes[row.delimiter, len(row.cells[row.delimiter])].append(row)
        for (delimiter, width), alike in shapes.items():
            table = [row.cells[delimiter] for row in alike]
            columns = self._columns_with_lines(table)
            columns = columns or (tuple(range(width)) if width <= 2 and delimiter != "space" else ())
            has_numbers = [any(cell[:1].isdigit() for cell in cells) for cells in (table[0], table[-1])]
            if width > 2 and has_numbers == [False, True] and not self._has_a_line(alike[0]):
                yield alike.pop(0), None  # a header that names no parents
            for row in alike:
                pair = self._split(row.text) or self._pair(row.cells[delimiter], columns)
                yield row, pair or self._open(row, row.cells[delimiter], columns)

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
        if not cells or not columns:
            return None
        if len(columns) == 1:
            return self._written(cells[columns[0]])
        female, male = (self.line(cells[at]) or self._absent(cells[at]) for at in columns)
        return (female, male) if female and male else None

    def _open(self, row: _Row, cells: Sequence[str], columns: Columns) -> Pair | None:
        """Read a row that has a mother and no father, or that says it is open-pollinated."""
        names = [cells[at] for at in columns if cells]
        names = re.split(r"\s[xX]\b|[*/\N{MULTIPLICATION SIGN}]", names[0]) if len(names) == 1 else names
        mothers = [name.strip() for name in names if not _NO_NAME.fullmatch(name.strip())]
        if len(names) == 2 and len(mothers) == 1:
            return self.line(mothers[0]) or mothers[0], _NO_FATHER
        return (_NO_FATHER, _NO_FATHER) if _OPEN_POLLINATED.search(row.text) else None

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


def _named_columns(cells: Sequence[str]) -> list[Columns]:
    """Return each way to read these cells as headings, the plainest first."""
    unaccented = (re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", cell)) for cell in cells)
    found = (set(map(str.lower, _WORD.findall(cell))) for cell in unaccented)
    headings = dict(sorted(enumerate(found), key=lambda each: len(each[1])))

    def two(sides: Sequence[set[str]], fits: Callable[[set[str], set[str]], object]) -> list[Columns]:
        """`fits` gets the words of a heading that name the side, and its other words."""
        females, males = (
            [at for at, words in headings.items() if words & side and fits(words & side, words - side)]
            for side in sides
        )
        return [(female, male) for female in females for male in males if female != male]

    plain = tuple(
        sorted(at for at, words in headings.items() if words and words <= _PARENT - {"id", "entry"})
    )
    return [
        *two(_SEXES, lambda _, others: others <= _PARENT),
        *two(_NUMBERS, lambda _, others: others and others <= _PARENT),  # "Parent 1", but not a bare "1"
        *((at,) for at, words in headings.items() if words & _CROSS or all(words & sex for sex in _SEXES)),
        *two(_SEXES, lambda sexes, _: any(len(word) > 1 for word in sexes)),
        *([plain] if len(plain) == 2 else []),
    ]
