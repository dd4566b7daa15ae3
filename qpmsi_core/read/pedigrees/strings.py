"""Reads one pedigree: Purdy's A/B//C, /3/ and A*2/B; nested ( A , B ); A x B; or (A/B)-B-3."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass

from qpmsi_core.errors import InputError
from qpmsi_core.notes import quoted
from qpmsi_core.read.size_limits import MAX_NESTING

Cross = tuple["Tree", "Tree"]


@dataclass(frozen=True)
class Selected:
    """A line that is named by its cross and its selection history, such as (A/B)-B-3."""

    name: str
    cross: Cross


Tree = str | Cross | Selected

_MOST_DOSES = 12
_LONGEST = 5_000
_TIMES = r"\s[xX]\s|×|(?<!\b\d)(?<!\b\d\d)(?<!\b\d )(?<!\b\d\d )\*(?!\s*\d{1,2}\b)"  # * without a count
_SIGN = re.compile(rf"[(\[]|[)\]]|/\s*(?P<order>\d{{1,2}})\s*/|/+|,|{_TIMES}")
_ONLY_IN_CROSSES = re.compile(r"[/,×]|\s[xX]\s|\*(?!(?<=-B\*)\d)")  # -B*4 may stand for four bulks
BETWEEN_NAMES = re.compile(r"[/,×]|\s[xX]\s")
_COUNT = re.compile(r"^\d{1,2} ?\* ?| ?\* ?\d{1,2}$")
_ENDS_IN_BULKS = re.compile(r"([)\]]|-\d+|-B+)-B\*\d+$")
_NAME_AND_REMARK = re.compile(r"(?P<name>[^(\[=*]{2,}[^(\[=* ])[ =]*[(\[]")  # Harus (1B/1R)
_GENERATION = re.compile(r"((BC|F|S|C)\d+|DH|RIL|sel(ection)?|from|of|[ .:-])+", re.IGNORECASE)
_DOSES_AFTER = re.compile(r"(?P<parent>.*)\*\s*(?P<doses>\d{1,2})", re.DOTALL)
_DOSES_BEFORE = re.compile(r"(?P<doses>\d{1,2})\s*\*(?P<parent>.*)", re.DOTALL)


class UnreadableError(Exception):
    """The text is not a pedigree, or could be more than one."""


def cross_of(tree: Cross | Selected) -> Cross:
    return tree.cross if isinstance(tree, Selected) else tree


def names_in(text: str) -> list[str]:
    """Return roughly the names in a string, with their brackets and counts. It need not be readable."""
    return [name.strip() for name in BETWEEN_NAMES.split(text)]


def bare(name: str) -> str:
    """Return one of `names_in` without its brackets and counts."""
    return _COUNT.sub("", name.strip("()[] ")).strip("()[] ")


def has_signs(text: str) -> bool:
    """Return whether a text is written like a cross."""
    return bool(_ONLY_IN_CROSSES.search(text))


def parse(text: str, names: Container[str] = (), depth: int = 0, *, is_parent: bool = False) -> Tree:
    """Return the name or the cross that a text stands for. As a parent, any of `names` stays whole."""
    text = text.strip()
    if depth > MAX_NESTING or len(text) > _LONGEST:
        raise InputError(
            f"The pedigree {quoted(text)} passes the limit of {MAX_NESTING} nested crosses or {_LONGEST:,} "
            "characters. Give its older part a name and a row of its own."
        )
    if text and ((is_parent and text in names) or not has_signs(text)):
        return text
    if signs := list(_outer_signs(text)):
        last = max(map(_order, signs))
        splits = [
            (text[: sign.start()].strip(), text[sign.end() :].strip())
            for sign in signs
            if _order(sign) == last
        ]
        if len(splits) > 1:  # A/B/C does not say which cross came first, unless A/B or B/C is a name
            splits = [
                sides for sides in splits if all(side in names or not has_signs(side) for side in sides)
            ]
        if len(splits) != 1:
            raise UnreadableError
        return _cross(*splits[0], names, depth + 1)
    if is_parent and (named := _NAME_AND_REMARK.match(text)) and not _GENERATION.fullmatch(named["name"]):
        return named["name"]
    return _in_brackets(text, names, depth + 1, is_parent)


def _in_brackets(text: str, names: Container[str], depth: int, is_parent: bool) -> Tree:
    """Read a cross in brackets, and the selection history that may follow it."""
    if not text.startswith(("(", "[")):
        raise UnreadableError
    end = next(sign.end() for sign, level in _signs(text) if level == 0)
    history = text[end:].strip(" -_")
    if has_signs(text[end:]):
        raise UnreadableError
    if history.upper() in ("", "F1"):
        return parse(text[1 : end - 1], names, depth, is_parent=is_parent)
    if isinstance(inner := parse(text[1 : end - 1], names, depth), str):
        raise UnreadableError
    return Selected(text, cross_of(inner))


def _signs(text: str) -> Iterator[tuple[re.Match[str], int]]:
    """Yield each sign and bracket, with the number of brackets that are open after it."""
    level = 0
    for sign in _SIGN.finditer(text):
        level += (sign[0] in "([") - (sign[0] in ")]")
        if level < 0:
            raise UnreadableError
        yield sign, level
    if level:
        raise UnreadableError


def _outer_signs(text: str) -> Iterator[re.Match[str]]:
    """Yield the signs for a cross that are not within brackets."""
    return (sign for sign, level in _signs(text) if level == 0 and sign[0] not in ")]")


def _order(sign: re.Match[str]) -> float:
    """Return 1 for /, 1.5 for x, 2 for // and n for /n/. The highest was made last. A comma is above all."""
    if sign[0] == ",":
        return _LONGEST
    return int(sign["order"]) if sign["order"] else sign[0].count("/") or 1.5


def _cross(left: str, right: str, names: Container[str], depth: int) -> Tree:
    """A*3/B is A/B crossed twice more with A. A count beside the sign is for all of that side."""
    left, first_doses = _with_doses(left, _DOSES_AFTER, _DOSES_BEFORE)
    right, second_doses = _with_doses(right, _DOSES_BEFORE, _DOSES_AFTER)
    first, second = (parse(side, names, depth, is_parent=True) for side in (left, right))
    if min(first_doses, second_doses) != 1 or max(first_doses, second_doses) > _MOST_DOSES:
        raise UnreadableError
    tree: Tree = (first, second)
    for _ in range(first_doses - 1):
        tree = (first, tree)
    for _ in range(second_doses - 1):
        tree = (tree, second)
    return tree


def _with_doses(text: str, inner: re.Pattern[str], outer: re.Pattern[str]) -> tuple[str, int]:
    """Return one parent and its doses. A count at the outer end, as in A/B*2, is for a single parent."""
    if "*" not in text or _ENDS_IN_BULKS.search(text):
        return text, 1
    found = inner.fullmatch(text)
    if found is None and not any(_outer_signs(text)):
        found = outer.fullmatch(text)
    return (found["parent"], int(found["doses"])) if found else (text, 1)
