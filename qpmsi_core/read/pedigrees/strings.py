"""Reads one pedigree: Purdy's A/B//C, /3/ and A*2/B; nested ( A , B ); or A x B."""

import re
from collections.abc import Container, Iterator

from qpmsi_core.errors import InputError
from qpmsi_core.notes import quoted
from qpmsi_core.read.size_limits import MAX_NESTING

Tree = str | tuple["Tree", "Tree"]  # a name, or a cross

_MOST_DOSES = 12
_LONGEST = 5_000
_SIGN = re.compile(r"[(\[]|[)\]]|/\s*(?P<order>\d{1,2})\s*/|/+|,|\s[xX]\s|×")
_ONLY_IN_CROSSES = re.compile(r"[/,*×]|\s[xX]\s")
_DOSES_AFTER = re.compile(r"(?P<parent>.*)\*\s*(?P<doses>\d{1,2})", re.DOTALL)
_DOSES_BEFORE = re.compile(r"(?P<doses>\d{1,2})\s*\*(?P<parent>.*)", re.DOTALL)


class UnreadableError(Exception):
    """The text is not a pedigree, or could be more than one."""


def parse(text: str, names: Container[str] = (), depth: int = 0) -> Tree:
    """Return the name or the cross that a text stands for. Within a cross, any of `names` stays whole."""
    text = text.strip()
    if depth > MAX_NESTING or len(text) > _LONGEST:
        raise InputError(
            f"The pedigree {quoted(text)} passes the limit of {MAX_NESTING} nested crosses or {_LONGEST:,} "
            "characters. Give its older part a name and a row of its own."
        )
    if text and ((depth and text in names) or not _ONLY_IN_CROSSES.search(text)):
        return text
    if signs := list(_outer_signs(text)):
        last = max(map(_order, signs))
        sign, *rivals = (sign for sign in signs if _order(sign) == last)
        if rivals:  # A/B/C does not say which cross came first
            raise UnreadableError
        return _cross(text[: sign.start()].strip(), text[sign.end() :].strip(), names, depth + 1)
    if text[:1] + text[-1:] in ("()", "[]"):
        return parse(text[1:-1], names, depth + 1)
    raise UnreadableError


def _outer_signs(text: str) -> Iterator[re.Match[str]]:
    """Yield the signs for a cross that are not within brackets."""
    open_brackets = 0
    for sign in _SIGN.finditer(text):
        if sign[0] in "([)]":
            open_brackets += 1 if sign[0] in "([" else -1
        elif open_brackets == 0:
            yield sign
        if open_brackets < 0:
            raise UnreadableError
    if open_brackets:
        raise UnreadableError


def _order(sign: re.Match[str]) -> int:
    """Return 1 for /, 2 for // and n for /n/. The highest was made last, and a comma is above all."""
    if sign[0] == ",":
        return _LONGEST
    return int(sign["order"]) if sign["order"] else max(1, sign[0].count("/"))


def _cross(left: str, right: str, names: Container[str], depth: int) -> Tree:
    """A*3/B is A/B crossed twice more with A. A count beside the sign is for all of that side."""
    left, first_doses = _with_doses(left, _DOSES_AFTER, _DOSES_BEFORE)
    right, second_doses = _with_doses(right, _DOSES_BEFORE, _DOSES_AFTER)
    first, second = parse(left, names, depth), parse(right, names, depth)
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
    found = inner.fullmatch(text)
    if found is None and not any(_outer_signs(text)):
        found = outer.fullmatch(text)
    return (found["parent"], int(found["doses"])) if found else (text, 1)
