"""A program written against a release keeps working: the interface may grow, and nothing else."""

import json
from pathlib import Path

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

import qpmsi_core as qpmsi
from pages.frame import layout
from tests.conftest import ROOT
from tests.released.interface import describe

RECORDS = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(scope="module", params=RECORDS, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


@pytest.fixture(scope="module")
def today():
    return describe()


@pytest.mark.parametrize("part", ["names", "flags", "json_keys"])
@pytest.mark.slow
def test_nothing_is_gone(released, today, part):
    once_or_more = {each.removesuffix("...") for each in today[part]}
    assert set(released[part]) - set(today[part]) - once_or_more == set()


# These defaults became None, which stands for the same value wherever the old one was right.
NOW_NONE = {("Settings", "k"), ("compare", "ks")}


def test_the_defaults_that_became_none_mean_what_they_did():
    assert qpmsi.Settings().k == 1
    assert qpmsi.compare(qpmsi.example_population(), size=5).table()["k"].tolist() == [0, 0.5, 1, 1.5]


@pytest.mark.slow
def test_every_call_means_the_same(released, today):
    for name, recorded in released["signatures"].items():
        now = today["signatures"][name]
        before = [
            [key, kind, "None" if (name, key) in NOW_NONE else default] for key, kind, default in recorded
        ]
        if name == "Frontier":  # its default states the rule for the suggested k, which is now safer
            before[1][2] = now[1][2]
        by_position = [each for each in before if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(by_position)] == by_position, name
        assert [each for each in before if each not in now] == [], name
        assert [each for each in now if each not in before and each[2] == "required"] == [], name


def test_columns_keep_their_places(released, today):
    for table, before in released["csv_columns"].items():
        assert today["csv_columns"][table][: len(before)] == before


def test_exit_statuses_stay(released, today):
    assert released["exit_statuses"].items() <= today["exit_statuses"].items()


def test_the_pages_keep_their_addresses(monkeypatch):
    addresses = {}
    monkeypatch.setattr(
        st, "navigation", lambda pages, **_: addresses.update((p.url_path, p.title) for p in pages)
    )
    monkeypatch.setattr(layout, "show", lambda page: None)
    AppTest.from_string(f"import runpy; runpy.run_path({str(ROOT / 'app.py')!r})").run(timeout=60)
    assert {
        "": "Data",
        "select": "Select",
        "compare": "Compare",
        "crosses": "Crosses",
        "method": "Method",
    }.items() <= addresses.items()
