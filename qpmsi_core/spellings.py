"""The ways in which programs and people change the spelling of a line's ID."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import TypeVar

Key = Callable[[str], str]
Rule = tuple[str, Key, Key]
Item = TypeVar("Item")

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
_PREFIXES = (re.compile(r"[^\W\d_]+[\W_]*"), re.compile(r".*\D(?=\d+$)"))  # a word; all before a number
_PUNCTUATION = re.compile(r"[\W_]+")


def normalised(name: str) -> str:
    """Remove the differences that nobody can see: kinds and runs of spaces, and ways to store an accent."""
    return " ".join(unicodedata.normalize("NFC", name).split())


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


def likeness(line: str) -> str:
    """Return a key that is the same for all spellings of an ID."""
    return skeleton(without_exponent(without_laboratory_suffix(line)))


def likeness_without_serial(sample: str) -> str:
    """Return the likeness of the name before a long number at the end; empty if there is no such number."""
    found = _SERIAL_NUMBER.search(sample)
    return likeness(sample[: found.start()]) if found else ""


def prefix_keys(names: Iterable[str]) -> list[Key]:
    """Return keys that take off what most of the names start with. They are empty for the other names."""

    def key(prefix: str) -> Key:
        return lambda name: likeness(name[len(prefix) :]) if name.startswith(prefix) else ""

    listed = list(names)
    starts = (Counter(found[0] for found in map(each.match, listed) if found) for each in _PREFIXES)
    return list(map(key, dict.fromkeys(prefix for each in starts for prefix, _ in each.most_common(1))))


# A rule is (description, key of a line, key of a sample). Only one side is converted to R's form, because
# A-1 and A/1 both become A.1, yet are different IDs.
_RULES: tuple[Rule, ...] = (
    ("case and spacing", folded, folded),
    ("R's changes to names", folded_r_name, folded),
    ("R's changes to names", folded, folded_r_name),
    ("R's changes to names", without_exponent, without_exponent),
    ("the laboratory's suffix", folded, line_of_sample),
)
NEAR_RULES: tuple[Rule, ...] = (
    ("punctuation and zeros, as you chose", likeness, likeness),
    ("a number after the name, as you chose", likeness, likeness_without_serial),
)


def rules_for(*, exact: bool, near: bool) -> list[Rule]:
    """Return the rules to try in turn, as the options exact_ids and accept_suggestions ask."""
    return [*(() if exact else _RULES), *(NEAR_RULES if near else ())]


def unique_pairs(rule: Rule, lines: Iterable[str], samples: Iterable[str]) -> dict[str, list[str]]:
    """Return the samples that a rule gives to exactly one line. With a suffix, a line may get several."""
    _, line_key, sample_key = rule
    found = grouped(samples, sample_key)
    has_suffix = sample_key in (line_of_sample, likeness_without_serial)
    return {
        group[0]: found[key]
        for key, group in grouped(lines, line_key).items()
        if len(group) == 1 and key in found and (len(found[key]) == 1 or has_suffix)
    }


def grouped(items: Iterable[Item], key: Callable[[Item], str]) -> dict[str, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)
