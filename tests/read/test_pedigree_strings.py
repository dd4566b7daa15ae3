import random

import pytest

import qpmsi_core as qpmsi
from qpmsi_core.read.pedigrees.strings import Selected, UnreadableError, parse

AB = ("A", "B")


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("A/B", AB),
        (" A / B ", AB),
        ("A x B", AB),
        ("A/B//C", (AB, "C")),
        ("C//A/B", ("C", AB)),
        ("A/B//C/3/D/E", ((AB, "C"), ("D", "E"))),
        ("A/B//C///D", ((AB, "C"), "D")),
        ("(A/B)/C", (AB, "C")),
        ("( ( A , B ) , C 2 )", (AB, "C 2")),
        ("A*2/B", ("A", AB)),
        ("2*A/B", ("A", AB)),
        ("A/3*B", ((AB, "B"), "B")),
        ("A/B*2", (AB, "B")),
        ("A/B*2//C", (AB, (AB, "C"))),
        ("C//2*A/B", (("C", AB), AB)),
        ("C/D//A/B*2", (("C", "D"), (AB, "B"))),
        ("A/B x C", (AB, "C")),
        ("A*B", AB),
        ("2 * A/B", ("A", AB)),
        ("(A/B)F1/C", (AB, "C")),
        ("(A/B)-B-3", Selected("(A/B)-B-3", AB)),
        ("[(A x B)-2-B*4/C]DH3", Selected("[(A x B)-2-B*4/C]DH3", (Selected("(A x B)-2-B*4", AB), "C"))),
        ("A-1-B*4/C", ("A-1-B*4", "C")),
        ("Ann (1B/1R, Rht8)/C", ("Ann", "C")),
        ("Sb128 ( b )4/12", ("Sb128 ( b )4", "12")),
    ],
)
def test_notations(text, tree):
    assert parse(text) == tree


@pytest.mark.parametrize(
    "text",
    [
        "A/B/C",
        "A/B//C//D",
        "A/",
        "//B",
        "(A/B",
        "A/B)",
        "( A , B , C )",
        "A*2/2*B",
        "A*0/B",
        "A*2",
        "F2 (A/B)/C",
        "(A/B)(C/D)",
        "A*99/B",
    ],
)
def test_what_is_not_clear_is_not_guessed(text):
    with pytest.raises(UnreadableError):
        parse(text)


def random_tree(chance, depth):
    if depth == 0 or chance.random() < 0.25:
        return chance.choice(["Bob", "ND 19-1", "85Ab2323", "WA 7.3", "Añasco", "Xena (sib)", "1042"])
    first, second = random_tree(chance, depth - 1), random_tree(chance, depth - 1)
    return (first, (first, second)) if chance.random() < 0.2 else (first, second)


def as_purdy(tree):
    """The string, and the order of its last cross."""
    if isinstance(tree, str):
        return tree, 0
    first, second = tree
    is_backcross = not isinstance(second, str) and second[0] == first
    (left, low), (right, high) = as_purdy(first), as_purdy(second[1] if is_backcross else second)
    order = max(low, high) + 1
    return f"{left}{'*2' * is_backcross}{'/' * order if order < 3 else f'/{order}/'}{right}", order


def as_nested(tree):
    return tree if isinstance(tree, str) else f"( {as_nested(tree[0])} , {as_nested(tree[1])} )"


@pytest.mark.parametrize("seed", range(5))
def test_a_tree_that_is_written_is_read_back_and_damage_raises_nothing_else(seed):
    chance = random.Random(seed)
    for _ in range(200):
        tree = random_tree(chance, 4)
        for text in (as_purdy(tree)[0], as_nested(tree)):
            assert parse(text) == tree, text
            at = chance.randrange(len(text))
            try:
                damaged = parse(text[:at] + chance.choice("/(),*") + text[at:])
            except UnreadableError:
                continue
            assert not set("/,*") & set(repr(damaged).replace(", ", "")), text


@pytest.mark.parametrize("text", ["( " * 60 + "A" + " , B )" * 60, "(" * 100_000, "A/" * 100_000])
def test_deep_or_long_strings_are_refused(text):
    with pytest.raises(qpmsi.InputError, match="limit of 50 nested"):
        parse(text)
