"""R's classes, built as the parser gives them, for those that no writer here can make."""

from types import SimpleNamespace

import numpy as np
import pytest

from qpmsi_core.read.containers.r_tables import tables_in
from qpmsi_core.read.containers.r_values import RValue

FULL = np.array([[2.0, 0.5, 0.0], [0.5, 1.0, -0.25], [0.0, -0.25, 3.0]])


def item(kind, value, **attributes):
    pairs = None
    for name, attribute in attributes.items():
        tag = SimpleNamespace(referenced_object=None, value=item("CHAR", name.removesuffix("_").encode()))
        pairs = item("LIST", (attribute, pairs))
        pairs.tag = tag
    return SimpleNamespace(
        info=SimpleNamespace(type=SimpleNamespace(name=kind), gp=0), value=value, attributes=pairs
    )


def strings(*texts):
    return item("STR", [item("CHAR", text.encode()) for text in texts])


def numbers(values, **attributes):
    return item("REAL", np.array(values), **attributes)


def only_table(value):
    return dict(tables_in("x", RValue(value, "cp1252")))["x"]


@pytest.mark.parametrize(
    ("name", "side", "slots"),
    [
        ("dgeMatrix", "U", {"x": FULL.ravel()}),
        ("dpoMatrix", "U", {"x": np.triu(FULL).ravel("F")}),
        ("dsyMatrix", "L", {"x": np.tril(FULL).ravel("F")}),
        ("dspMatrix", "U", {"x": [2, 0.5, 1, 0, -0.25, 3]}),
        ("dspMatrix", "L", {"x": [2, 0.5, 0, 1, -0.25, 3]}),
        ("dsCMatrix", "U", {"x": [2, 0.5, 1, -0.25, 3], "i": [0, 0, 1, 1, 2], "p": [0, 1, 3, 5]}),
        ("dsTMatrix", "L", {"x": [2, 0.5, 1, -0.25, 3], "i": [0, 1, 1, 2, 2], "j": [0, 0, 1, 1, 2]}),
    ],
)
def test_the_matrix_package(name, side, slots):
    labels = item("VEC", [strings(*"abc"), strings(*"abc")])
    slots = {slot: numbers(values) for slot, values in slots.items()}
    sheet = only_table(
        item(
            "S4",
            None,
            Dim=numbers([3, 3]),
            Dimnames=labels,
            uplo=strings(side),
            class_=strings(name),
            **slots,
        )
    )
    assert sheet.names == ["", *"abc"]
    assert np.array_equal(sheet.columns[1:], FULL)


def test_another_class_is_reported_and_not_passed_over():
    assert only_table(item("S4", None, class_=strings("genlight"))) is None


def test_an_array_of_replicates_gives_a_row_for_each():
    labels = item("VEC", [strings("a", "b"), strings("Yield", "Oil"), strings("2023", "2024")])
    sheet = only_table(numbers(range(8), dim=numbers([2, 2, 2]), dimnames=labels))
    assert sheet.names == ["", "Environment", "Yield", "Oil"]
    assert [list(column) for column in sheet.columns] == [
        list("abab"),
        ["2023", "2023", "2024", "2024"],
        [0, 1, 4, 5],
        [2, 3, 6, 7],
    ]
