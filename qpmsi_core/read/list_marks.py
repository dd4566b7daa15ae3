"""Which rows of a breeder's table are marked as chosen."""

import re
from collections.abc import Sequence
from itertools import filterfalse

from qpmsi_core.errors import AmbiguousInputError, Remedy
from qpmsi_core.notes import listing, quoted
from qpmsi_core.read.tables.column_names import name_key
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.settings import ALL
from qpmsi_core.spellings import folded

_HEADING = re.compile("(qpmsi|is|my|final)?(select(ed|ion)?|decision|advanced?|keep|choice|chosen)")
_YES = re.compile(
    r"y|yes|x|true|1(\.0)?|ok|\+|[✓✔☑✅√]\W?|(select|advanc|promot|retain)(e|ed)?|keep|kept|chosen|in"
    "|oui|vrai|s[ií]|verdadero|sim|verdadeiro|ja|wahr"
)
_NO = re.compile(
    r"|n|no|false|0(\.0)?|-|[✗✘☐❌]\W?|(discard|reject|dropp?|cull)(ed)?|out|reserve|not selected"
    "|non|faux|falso|não|nein|falsch"
)
_MOST_ANSWERS = 4


def marked_rows(listed: TraitTable, id_column: str, chosen: Sequence[str]) -> list[bool]:
    """Flag the rows that count. `chosen` is the option list_marks."""
    columns = {name: list(map(folded, cells)) for name, cells in listed.columns.items() if name != id_column}
    wanted, everything = set(map(folded, chosen)), [True] * len(listed.rows)
    for name, cells in columns.items():
        if any(flags := [folded(f"{name}={cell}") in wanted for cell in cells]):
            return flags
    if ALL in wanted:
        return everything
    named = [name for name in columns if _HEADING.fullmatch(name_key(name))]
    marks = {tuple(bool(_YES.fullmatch(cell)) for cell in columns[name]) for name in named}
    unknown = {cell for name in named for cell in columns[name] if not _is_mark(cell)}
    if len(marks) == 1 and not unknown:
        return list(marks.pop())
    if named:
        cause = f"it is not clear what {listing(sorted(unknown))} means in {listing(named)}"
        cause = cause if unknown else f"{listing(named)} mark different lines"
    else:
        # Our table of the selected lines has yes and no for each gene.
        is_ours = [name.removeprefix("qpmsi_") for name in columns][:2] == ["rank", "index"]
        named = [
            name
            for name, cells in columns.items()
            if _may_be_marks(cells) and not (is_ours and {*cells} <= {"yes", "no", ""})
        ]
        cause = f"{listing(named)} may mark the lines that you chose"
    if not named:
        return everything
    answers = [answer for name in named for answer in _answers(name, columns[name])][:_MOST_ANSWERS]
    raise AmbiguousInputError(
        f"In {listed.table.name}, {cause}. Which rows are your list?",
        [*answers, Remedy("Every row", {"list_marks": (ALL,)})],
    )


def _is_mark(cell: str) -> bool:
    return bool(_YES.fullmatch(cell) or _NO.fullmatch(cell))


def _may_be_marks(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    return len(set(cells)) > 1 and 2 * sum(map(_is_mark, filled)) > len(filled)


def _answers(name: str, cells: list[str]) -> list[Remedy]:
    """Offer the rows with a word for yes, then those without a word for no, then each value alone."""
    values = sorted(dict.fromkeys(cells), key=lambda cell: not cell)
    yes, not_no = tuple(filter(_YES.fullmatch, values)), tuple(filterfalse(_NO.fullmatch, values))
    return [
        Remedy(
            f"The rows with {listing(group) if any(group) else 'nothing'} in {quoted(name)}",
            {"list_marks": tuple(f"{name}={value}" for value in group)},
        )
        for group in dict.fromkeys([yes, not_no, *((value,) for value in values)])
        if group
    ]
