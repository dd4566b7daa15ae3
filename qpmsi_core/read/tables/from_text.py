"""A delimited text file, streamed."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import dropwhile, takewhile

import numpy as np

from qpmsi_core.arrays import Ints
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import InputFile
from qpmsi_core.read.tables.cells import Column, read_columns
from qpmsi_core.read.tables.rows import Block, FileOptions, Row, Table, extent, unquoted
from qpmsi_core.read.tables.text_encoding import QUOTE, Line, detect_encoding, numbered_lines
from qpmsi_core.read.tables.tokens import Cells
from qpmsi_core.settings import DELIMITERS

_BLOCK_BYTES = 2**19  # with its index arrays, about the size of the processor's cache
_SAMPLE_LINES, _SAMPLE_BYTES = 200, 2**19
_TINY_ROW_BYTES = 32
_PREAMBLE = (b"##", b'"##', b"# fj", b"#%")  # the comments of VCF, TASSEL, Flapjack and Axiom
_SPACED_CELL = re.compile(r'"(?:[^"]|"")*+"(?!\S)|\S+')
_QUOTED = re.compile(rb'"[^"]*"')
_HIDDEN_DELIMITER = "\x1f"  # stands in for a delimiter inside a quoted cell while rows are split in bulk


class TextTable(Table):
    def __init__(self, file: InputFile, settings: FileOptions) -> None:
        super().__init__(file.name, file.name, settings)
        self.file = file

    @cached_property
    def encoding(self) -> str:
        return detect_encoding(self.file, self.settings, self.notes)

    @cached_property
    def delimiter(self) -> str:  # type: ignore[override]
        if chosen := self.settings.get("delimiter"):
            return DELIMITERS[chosen]
        spaced = self.file.uncompressed_name.endswith((".ped", ".fam", ".bim"))
        name = "space" if spaced else _guess_delimiter(self._sample())
        self.notes.record(
            f"{self.name} is {name}-separated text.", self.settings.option("delimiter"), DELIMITERS
        )
        return DELIMITERS[name]

    @cached_property
    def preamble(self) -> list[str]:
        lines = (line for _, line in numbered_lines(self.file, self.encoding, self.settings, self.notes))
        return [line.decode() for line in takewhile(lambda line: line.startswith(_PREAMBLE), lines)]

    @cached_property
    def least_rows(self) -> int:
        """The number of rows if they are tiny, else 0. Counting is 100 times quicker than splitting."""
        start = self.file.start(_SAMPLE_BYTES)
        line_end = max(b"\n", b"\r", key=start.count)
        if start.count(line_end) * _TINY_ROW_BYTES < _SAMPLE_BYTES:
            return 0
        count = 0
        for chunk in self.file.chunks():
            count += chunk.count(line_end)
            size_limits.check_row_count(self.name, count)
        return count

    def rows(self, after: int = 0) -> Iterator[Row]:
        for number, line in self.lines(after):
            cells = self.split(number, line)
            if any(cells):
                yield Row(number, cells)

    def blocks(self, after: int, width: int, labels: Sequence[int], values: Ints) -> Iterator[Block]:
        # Skip repeats of the header, which concatenated files have.
        header = next(self.lines(after - 1), (0, b""))
        lines = (line for line in self.lines(after) if line[1] != header[1] or header[0] != after)
        for numbers, cells in self.cell_blocks(lines, width):
            texts = [list(map(self._restored, row)) for row in cells.text(labels)]
            codes, vocabulary = cells.coded(values)
            vocabulary = np.strings.replace(vocabulary, _HIDDEN_DELIMITER.encode(), self.delimiter.encode())
            yield Block(numbers, texts, codes, vocabulary)

    def columns(
        self, after: int, width: int, positions: Sequence[int], check_rows: Callable[[int], None]
    ) -> tuple[Ints, Ints, list[Column]]:
        delimiter, filled = self.delimiter.encode(), -after
        blank = delimiter + b' \t"\0'
        for chunk in self.file.chunks():  # a row that two chunks share counts once
            filled += max(0, len(chunk.translate(None, blank).split()) - 1)
            check_rows(filled)
        numbers, sizes, rows = [], [], []
        is_whole = len(positions) == width and delimiter != b" "
        for number, line in self.lines(after):
            if not line.lstrip(blank):  # Excel may write a million empty rows
                continue
            is_plain = QUOTE not in line or delimiter not in b"".join(line.split(b'"')[1::2])
            if is_whole and is_plain and line.count(delimiter) == width - 1:
                sizes.append(width)
            else:
                cells = self._raw_cells(line)
                sizes.append(len(cells) if any(map(_clean, cells[width:])) else min(len(cells), width))
                line = self._joined(cells[at] if at < len(cells) else "" for at in positions)
            numbers.append(number)
            rows.append(line)
        columns = read_columns(rows, len(positions), self.delimiter)
        return np.array(numbers), np.array(sizes), [cells.cleaned(self._restored) for cells in columns]

    def _joined(self, cells: Iterable[str]) -> bytes:
        return self.delimiter.join(cell.replace(self.delimiter, _HIDDEN_DELIMITER) for cell in cells).encode()

    def _restored(self, cell: str) -> str:
        return _clean(cell.replace(_HIDDEN_DELIMITER, self.delimiter))

    def cell_blocks(
        self, lines: Iterable[Line], width: int, subdelimiter: bytes = b""
    ) -> Iterator[tuple[list[int], Cells]]:
        numbers, batch, size = [], [], 0
        delimiter = self.delimiter.encode()
        for number, line in lines:
            if regular := self._with_exact_width(number, line, width, delimiter):
                numbers.append(number)
                batch.append(regular)
                size += len(regular)
            if size >= _BLOCK_BYTES:
                yield numbers, Cells(batch, width, delimiter, subdelimiter)
                numbers, batch, size = [], [], 0
        if batch:
            yield numbers, Cells(batch, width, delimiter, subdelimiter)

    def lines(self, after: int) -> Iterator[Line]:
        size_limits.check_row_count(self.name, self.least_rows)
        lines = numbered_lines(self.file, self.encoding, self.settings, self.notes)
        return dropwhile(lambda line: line[0] <= after or line[1].startswith(_PREAMBLE), lines)

    def _sample(self) -> list[bytes]:
        sample, size = [], 0
        for _, line in self.lines(0):
            sample.append(_QUOTED.sub(b"q", line))
            size += len(line)
            if len(sample) >= (8 if size > _SAMPLE_BYTES else _SAMPLE_LINES):
                break
        return sample

    def split(self, number: int, line: bytes) -> list[str]:
        return list(map(str.strip if line.isascii() and b'"' not in line else _clean, self._raw_cells(line)))

    def _raw_cells(self, line: bytes) -> list[str]:
        # Counted before splitting, as a cell costs fifty times its bytes. A .ped has two for each marker.
        size_limits.check_marker_size(self.name, 1, line.count(self.delimiter.encode()) // 2 - 10)
        text, mark = line.decode(), re.escape(self.delimiter)
        if self.delimiter == " ":
            return _SPACED_CELL.findall(text) if '"' in text else text.split()
        if '"' in text:
            return re.findall(rf'( *"(?:[^"]|"")*+" *|[^{mark}]*){mark}', text + self.delimiter)
        return text.split(self.delimiter)

    def _with_exact_width(self, number: int, line: bytes, width: int, delimiter: bytes) -> bytes | None:
        """The line with exactly `width` cells between plain delimiters; None for an empty row or a remark."""
        if delimiter == b" ":
            line = line.replace(b"\t", b" ").strip()
            if b"  " in line and b'"' not in line:
                line = b" ".join(line.split())
        surplus = line.count(delimiter) + 1 - width
        if not line.strip(delimiter + b' "'):
            return None
        if surplus == 0 and not (delimiter == b" " and b"  " in line):
            return line
        if surplus > 0 and line.endswith(delimiter * surplus) and b'"' not in line:
            return line[:-surplus]
        cells = self.split(number, line)
        if (len(cells) == 1 and width > 2) or cells[0].startswith("# "):
            self.notes.warn(f"{self.name}: rows with a remark in place of data were skipped.")
            return None
        if len(cells) < width or extent(cells) > width:
            raise self.wrong_width(number, len(cells), width)
        return self._joined(cells[:width])


def _clean(cell: str) -> str:
    return unquoted(unquoted(cell)) if cell.startswith('"=') else unquoted(cell)


def _guess_delimiter(lines: Sequence[bytes]) -> str:
    """The mark that divides most lines into the same number of cells. Spaces are the last resort."""
    best, best_score = "space", 0
    for name in ("tab", "semicolon", "comma", "bar"):
        counts = [count for line in lines if (count := line.count(DELIMITERS[name].encode()))]
        if len(counts) < max(min(2, len(lines)), len(lines) / 3, 1):
            continue
        tally = Counter(counts)
        usual, score = tally.most_common(1)[0]
        score += counts[0] == usual - 1  # R writes no name above its row names
        if score > best_score and not (name == "comma" and _commas_are_decimal(lines)):
            best, best_score = name, score
    return best


def _commas_are_decimal(lines: Sequence[bytes]) -> bool:
    """Whether every comma lies within a number that stands between other separators."""
    if all(re.fullmatch(rb"\d,\d", line.strip()) for line in lines):
        return False  # two columns of dosages
    cells = (cell for line in lines for cell in re.split(rb"[\s;|]+", line) if b"," in cell)
    return all(re.fullmatch(rb"[-+]?[\d.]*,\d+([eE][-+]?\d+)?", cell) for cell in cells)
