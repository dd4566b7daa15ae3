"""Whether the lines of a pedigree are inbred, and which of their parents are hybrid plants even so."""

import re
from collections.abc import Callable, Sequence

from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.population import UNKNOWN
from qpmsi_core.read.pedigrees.family_tree import NO_PARENTS, FamilyTree
from qpmsi_core.read.pedigrees.histories import has_history
from qpmsi_core.settings import LoadOptions

_READINGS = {
    "yes": "The lines are inbred: pure lines or doubled haploids, as in wheat or soybean",
    "no": "The lines are not inbred: clones, hybrids or other plants, as in potato or cassava",
}
_BULK = re.compile(r"-(B+|F\d+|DH\d*)(-|$)")  # a step of inbreeding, in a line's name
_SIGN = re.compile(r" ?[/xX×*_] ?")


def are_inbred(tree: FamilyTree, lines: Sequence[int], options: LoadOptions) -> bool:
    if options.inbred is None:
        answers = ("yes", "no") if (options.ploidy or 2) == 2 and _look_inbred(tree, lines) else ("no", "yes")
        question = "Are the lines of this pedigree inbred?"
        raise AmbiguousInputError.about("inbred", question, {each: _READINGS[each] for each in answers})
    return options.inbred == "yes"


def _look_inbred(tree: FamilyTree, lines: Sequence[int]) -> bool:
    """Breeders of pure lines write strings and selection histories. Others mostly list two parents."""
    with_parents = [line for line in lines if tree.parents[line] != NO_PARENTS]

    def share(test: Callable[[int], bool]) -> float:
        return sum(map(test, with_parents)) / len(with_parents)

    if share(lambda line: _is_named_by_its_cross(tree, line)) >= 0.5:
        return False
    if share(lambda line: bool(_BULK.search(tree.lines[line])) or tree.is_selfed(line)) >= 0.5:
        return True
    if share(lambda line: UNKNOWN in tree.parents[line]) >= 0.25:  # open-pollinated
        return False
    return len(tree.from_strings) >= 0.05 * sum(tree.parents[at] != NO_PARENTS for at in tree.written)


def _is_named_by_its_cross(tree: FamilyTree, line: int) -> bool:
    """Return whether a line has a name such as A/B or AxB, with no selection history after it."""
    name = tree.lines[line]
    if UNKNOWN in tree.parents[line] or not _SIGN.search(name):
        return False
    one, other = (tree.lines[parent] for parent in tree.parents[line])
    if not (one and other):  # a parent is itself a cross
        return name == tree.written.get(line) and not has_history(name) and not name.startswith("(")
    return any(
        name.startswith(first) and name.endswith(last) and _SIGN.fullmatch(name[len(first) : -len(last)])
        for first, last in ((one, other), (other, one))
    )


def named_hybrids(tree: FamilyTree, order: Sequence[int], lines: Sequence[int]) -> set[int]:
    """Return the named ancestors that are single plants, not pure lines. `order` has the oldest first.

    Nobody selfs a pure line to get new lines. So a selfed parent is an F1 if it has two different parents,
    and an F2 or later if it was itself selfed from such a plant. A parent named A/B is an F1 too.
    """
    selfed = {tree.parents[each][0] for each in order if tree.is_selfed(each)}
    candidates, hybrids = set(lines), set()
    for each in order:
        one, other = tree.parents[each]
        if each in candidates or one == UNKNOWN or not tree.lines[each]:
            continue
        segregates = one != other or one in hybrids or not tree.lines[one]
        if segregates and (each in selfed or _is_named_by_its_cross(tree, each)):
            hybrids.add(each)
    return hybrids
