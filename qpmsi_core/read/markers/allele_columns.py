"""Tables that give each of a marker's two alleles a column of its own."""

from collections.abc import Sequence
from os.path import commonprefix

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import quoted
from qpmsi_core.read.markers.call_kinds import call_kind
from qpmsi_core.read.tables.allele_letters import NO_CALL_WORDS
from qpmsi_core.read.tables.header import Layout
from qpmsi_core.read.tables.rows import Table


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
    # The first 20 names rule out nearly every table of another kind.
    if any(len(allele) > 1 for allele in alleles) or not (_come_in_twos(names[:20]) and _come_in_twos(names)):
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


def stems(names: Sequence[str]) -> list[str]:
    """Return the start that the names of each two columns share."""
    pairs = zip(names[0::2], names[1::2], strict=False)
    return [commonprefix([one, two or one]) for one, two in pairs]  # noqa: RUF071 (these are no paths)


def _come_in_twos(names: Sequence[str]) -> bool:
    """Return whether names pair up like M1a, M1b or M1, blank: one stem per pair, and the same endings."""
    starts = stems(names)
    endings = {(names[2 * at][len(stem) :], names[2 * at + 1][len(stem) :]) for at, stem in enumerate(starts)}
    return len(endings) == 1 and len(names) == 2 * len(set(starts) - {""}) >= 4
