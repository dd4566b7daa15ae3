"""Cuts a line's selection history from the end of its pedigree string, as in A/B-B-3-1 or A/B (CM12-5Y).

Many parents have names of the same form, so one string cannot tell. The column can: a history belongs to
one line, and what stands before it is a parent of others too.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator

from qpmsi_core.notes import counted, quoted
from qpmsi_core.read.pedigrees.entries import Entry
from qpmsi_core.read.pedigrees.strings import bare, names_in
from qpmsi_core.read.tables.rows import Table

_LONGEST_NAME = 200
_LETTERED = r"B+\d*(\*\d+)?|#+|\d+[A-Z]{1,4}|(DH|F|S)\d+|DH"  # a bulk, a plant and its site, or a generation
_STEPS = rf"([-_](\d+|{_LETTERED}))+"
_HISTORY = re.compile(rf"{_STEPS}| [A-Z]+\d[\w.]*{_STEPS}| ?\([^()]+\)| (F|DH)\d+({_STEPS})?")
_LETTERED_STEP = re.compile(rf"-({_LETTERED})(?=[-)]|$)")


def has_history(name: str) -> bool:
    """Return whether a name has a step that only a selection history would have, such as -B or -5Y."""
    return bool(_LETTERED_STEP.search(name))


def without_histories(table: Table, entries: list[Entry], with_rows: Collection[str]) -> list[Entry]:
    """Return entries of one string each, with the histories cut off."""
    names = {entry: found for entry in entries if len(found := names_in(entry.cells[0])) > 1}
    uses = Counter(bare(name) for found in names.values() for name in found)
    own = {
        entry: last
        for entry, (*others, last) in names.items()
        if uses[bare(last)] == 1 and bare(last) not in with_rows and not any(map(has_history, others))
    }
    histories = _histories(own, {*with_rows, *uses})
    # Numbers alone, as in A/B-3, are a history only in a column where most strings have one.
    if len(histories) < max(3, len(names) / 2):
        histories = {entry: history for entry, history in histories.items() if has_history(history)}
    cut = {entry: entry.cells[0].removesuffix(history) for entry, history in histories.items()}
    if cut:
        example = min(cut)
        table.notes.warn(
            f"{table.name}: the end of {counted(len(cut), 'pedigree')} was taken as a selection history, so "
            f"{quoted(example.cells[0])} is the cross {quoted(cut[example])}. If it is part of a parent's "
            "name, give that parent a row."
        )
    return [Entry(entry.line, (cut[entry],)) if entry in cut else entry for entry in entries]


def _histories(last_names: dict[Entry, str], known: Collection[str]) -> dict[Entry, str]:
    """Return the end of each name that follows a known parent, or else a start that other names share."""
    found, unsure = {}, {}
    for entry, name in last_names.items():
        splits = list(_splits(name))
        # A history starts at a bracket or at its first bulk, or else has at least two steps.
        likely = [split for split in splits if split[1].endswith(")") or _LETTERED_STEP.match(split[1])]
        likely += [split for split in splits if split[1].startswith("-") and split[1].count("-") > 1]
        if after_known := [history for parent, history in splits if parent in known]:
            found[entry] = after_known[-1]
        elif likely:
            unsure[entry] = likely[0]
    shared = Counter(parent for parent, _ in unsure.values())
    return found | {entry: history for entry, (parent, history) in unsure.items() if shared[parent] > 1}


def _splits(name: str) -> Iterator[tuple[str, str]]:
    """Yield each way to read a name as a parent and a history, the shortest parent first."""
    # A history after a closing bracket is clear, and is read with the string.
    if len(name) <= _LONGEST_NAME and name.count(")") <= name.count("(") and "]" not in name:
        for gap in re.finditer(r"(?<=\S)[-_ (]", name):
            if _HISTORY.fullmatch(name, gap.start()):
                yield bare(name[: gap.start()]), name[gap.start() :]
