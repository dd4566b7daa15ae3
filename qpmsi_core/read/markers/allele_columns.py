"""Tables that give each of a marker's two alleles a column of its own."""

from collections.abc import Sequence
from itertools import takewhile

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import quoted
from qpmsi_core.read.markers.call_kinds import call_kind
from qpmsi_core.read.tables.allele_letters import NO_CALL_WORDS
from qpmsi_core.read.tables.header import Layout
from qpmsi_core.read.tables.rows import Table

_NAMES_SCREENED = 20  # enough to rule out nearly every table of another kind


def has_allele_columns(table: Table, layout: Layout, columns: Sequence[int], sample: Sequence[str]) -> bool:
    """Whether the names all come in twos, and each cell holds one allele."""
    names = [layout.names[at] for at in columns]
    if chosen := table.settings.options.columns_per_marker:
        if chosen == 2 and len(names) % 2:
            message = (
                f"{table.name} has an odd number of columns of calls ({len(names):,}), "
                "so not two for each marker. Leave out the one that is no allele."
            )
            raise InputError(message, option="ignore_markers")
        return chosen == 2
    alleles = {cell for cell in sample if cell.lower() not in NO_CALL_WORDS}
    are_single = all(len(allele) <= 1 for allele in alleles)
    if not (are_single and _come_in_twos(names[:_NAMES_SCREENED]) and _come_in_twos(names)):
        return False
    if alleles == {"0", "1"}:
        raise AmbiguousInputError.about(
            "columns_per_marker",
            f"{table.name} has 0 and 1 under names that come in twos, "
            f"such as {quoted(names[0])} and {quoted(names[1])}. What are the two columns?",
            {2: "The two alleles of one marker", 1: "Two markers"},
        )
    # With numbered alleles, 0 means missing and so appears in both columns. With dosages it appears alone.
    pairs = [
        (row.cells[one], row.cells[two])
        for row in layout.sample[:20]
        if len(row.cells) > columns[-1]
        for one, two in zip(columns[:200:2], columns[1:200:2], strict=True)
    ]
    lone_zeros = sum((one == "0") != (two == "0") for one, two in pairs)
    return call_kind(sample) == "letters" or (alleles <= set("01234") and lone_zeros <= 0.01 * len(pairs))


def pair_names(names: Sequence[str]) -> list[str]:
    """Return each marker's name: the start that the names of its two columns share."""
    return [_stem(one, two).rstrip("._- ") for one, two in zip(names[0::2], names[1::2], strict=True)]


def _stem(one: str, two: str) -> str:
    shared = takewhile(lambda letters: letters[0] == letters[1], zip(one, two or one, strict=False))
    return "".join(letter for letter, _ in shared)


def _come_in_twos(names: Sequence[str]) -> bool:
    """Return whether names pair up like M1a, M1b or M1, blank: one stem per pair, and the same endings."""
    if len(names) % 2 or len(names) < 4:
        return False
    pairs = list(zip(names[0::2], names[1::2], strict=True))
    stems = [_stem(*pair) for pair in pairs]
    endings = {(one[len(stem) :], two[len(stem) :]) for (one, two), stem in zip(pairs, stems, strict=True)}
    return len(endings) == 1 and all(stems) and len(set(stems)) == len(stems)
