"""The ways in which programs and people change the spelling of a line's ID."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from qpmsi_core.read import size_limits

_LABORATORY_SUFFIX = re.compile(
    r"(?P<tassel>[^:]+):(?:[^:]*:[^:]*:[^:]*|\d{6,})"  # name:flowcell:lane:library
    r"|(?P<intertek>.+)\.[A-Z]\d{5,}"  # SampleName.LabID
    r"|(?P<illumina>.+)\.GType"  # GenomeStudio's heading
    r"|(?P<breedbase>[^|]+)\|.*"  # name|database ID
    r"|(?P<plink>.{1,100})_(?P=plink)"  # FID_IID, where both are the same
    r"|0_(?P<no_family>.+)"  # or where there is no FID
)
_SERIAL_NUMBER = re.compile(r"[\W_][A-Za-z]{0,4}\d{5,}$")
_PADDING = re.compile(r"^x(?=[\W_]*\d)|\.0$|(?<!\d)0+(?=\d)")  # R's X, a float's .0, leading zeros
_EXPONENT = re.compile(r"\d(\.\d+)?e\+[01]\d")
_MOST_STEMS = 2_000  # enough to tell lines from markers
_PUNCTUATION = re.compile(r"[\W_]+")


def normalised(name: str) -> str:
    """Remove the differences that nobody can see: kinds and runs of spaces, and ways to store an accent."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def spelled_alike(cells: Sequence[str]) -> list[str]:
    """Give names that look the same the spelling of the first, so that they are one line or one site."""
    distinct = dict.fromkeys(cells)
    if all(cell.isascii() and "  " not in cell for cell in distinct):
        return list(cells)
    first: dict[str, str] = {}
    changed = {
        cell: first[key] for cell in distinct if first.setdefault(key := normalised(cell), cell) != cell
    }
    return [changed.get(cell, cell) for cell in cells]


def folded(line: str) -> str:
    """Normalise an ID's case, runs of spaces, and Unicode form of accents."""
    return " ".join(unicodedata.normalize("NFKC", line).casefold().split())


def folded_r_name(line: str) -> str:
    """What R's make.names() turns an ID into when it heads a column, folded: 33-16 becomes x33.16."""
    prefix = "" if re.match(r"[^\W\d_]|\.(?!\d)", line) else "X"
    return folded(prefix + re.sub(r"[^\w.]", ".", line))


def without_exponent(line: str) -> str:
    """Write out an ID that R gave an exponent: 1e+05 becomes 100000."""
    return f"{float(line):.0f}" if "e+" in line and _EXPONENT.fullmatch(line) else line


def without_laboratory_suffix(sample: str) -> str:
    match = _LABORATORY_SUFFIX.fullmatch(sample)
    return match[match.lastindex or 0] if match else sample


def line_of_sample(sample: str) -> str:
    """The folded name before a laboratory's suffix; empty if there is no suffix."""
    name = without_laboratory_suffix(sample)
    return folded(name) if name != sample else ""


def skeleton(line: str) -> str:
    """Keep only letters and digits, without accents or leading zeros, so that near misses are equal."""
    text = _PADDING.sub("", unicodedata.normalize("NFKD", line).casefold())
    return _PUNCTUATION.sub("", text).lstrip("0") or text


class KnownIds:
    """The IDs of one file, for judging which row or column of the other file names the lines."""

    def __init__(self, *columns: Sequence[str]) -> None:
        self._key_of = {
            line: likeness(line) for line in {line for column in columns for line in column} if line
        }
        self._keys = set(self._key_of.values())
        self._stems = _likenesses_without_serial(self._key_of)
        self.counts = {len(set(column) - {""}) for column in columns}  # how many lines there may be

    def __bool__(self) -> bool:
        return bool(self._keys)

    def __contains__(self, label: str) -> bool:
        return self.hits([label]) > 0

    def hits(self, labels: Sequence[str]) -> int:
        """How many different labels resemble a known ID."""
        distinct = set(labels)
        if len(distinct) > 2 * size_limits.MAX_LINES or not self._keys:
            return 0
        keys = {self._key_of.get(label) or likeness(label) for label in distinct if label}
        same = self._keys & keys
        if len(same) == len(keys):
            return len(same)
        return len(
            same | (self._stems & keys) | (self._keys & _likenesses_without_serial(labels[:_MOST_STEMS]))
        )


def likeness(line: str) -> str:
    """Return a key that is the same for all spellings of an ID."""
    return skeleton(without_exponent(without_laboratory_suffix(line)))


def likeness_without_serial(sample: str) -> str:
    """Return the likeness of the name before a long number at the end; empty if there is no such number."""
    found = _SERIAL_NUMBER.search(sample)
    return likeness(sample[: found.start()]) if found else ""


def _likenesses_without_serial(samples: Iterable[str]) -> set[str]:
    names = {sample[: found.start()] for sample in samples if (found := _SERIAL_NUMBER.search(sample))}
    return set(map(likeness, names - {""}))
