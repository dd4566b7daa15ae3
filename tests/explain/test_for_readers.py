"""Digits, headings and marks, as the pages, the terminal and the report show them."""

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core import crossing, explain
from qpmsi_core.example import example_files
from qpmsi_core.explain import overview, sections


@pytest.mark.parametrize(
    ("name", "values", "shown"),
    [
        ("x", [11235.5885, 141729.1537], ["11236", "141729"]),
        ("x", [6.5, 7.25, np.nan], ["6.50", "7.25", ""]),
        ("x", [0.123456789, -1e-16], ["0.123", "0.000"]),
        ("x", [2024.513, 2024.981], ["2024.51", "2024.98"]),
        ("x", [1.0, 5.0], ["1", "5"]),
        ("x", [1.234, 2.345, 3.456, 9999.0], ["1.23", "2.35", "3.46", "9999.00"]),
        ("x", [1.234e-11, 3e20], ["1.23e-11", "3e+20"]),
        ("x", [np.nan], [""]),
        ("kept, %", [69.4596, 100.0], ["69.5", "100.0"]),
        ("k", [0.0017, 210.0], ["0.0017", "210"]),
        ("mean of selected", [6.84621, 45123.4, -5e-17], ["6.846", "45123", "0"]),
    ],
)
def test_a_column_gets_the_digits_that_its_spread_deserves(name, values, shown):
    assert explain.number_texts(pd.Series(values, name=name)) == shown


def test_no_heading_for_readers_is_a_name_from_the_code_and_d_is_in_percent():
    population = qpmsi.example_population()
    selection = qpmsi.select(population, maximize="all", size=8, predict=True, min_diversity=80, time_limit=0)
    found = [
        sections.selected(selection),
        sections.constraints(selection),
        sections.frontier_points(qpmsi.frontier(population, maximize="all", size=8, points=3)),
        *sections.methods(qpmsi.compare(population, maximize="all", size=8, ks=[1])),
        *sections.scenarios({"D": selection}),
        *crossing.plan_sections(qpmsi.crosses(selection, cross_between="Family", time_limit=0)),
    ]
    shown = {section.title: section.shown for section in found}
    for heading in (heading for table in shown.values() for heading in table):
        assert "_" not in heading or any(heading.split(",")[0].endswith(each) for each in population.values)
    in_percent = pytest.approx(100 * selection.diversity.kept)
    assert shown["Scenarios"]["D, %"].item() == in_percent
    assert shown["Constraints"].iloc[-1][["limit", "attained"]].tolist() == [80, in_percent]
    assert shown["Plan and selection"]["selection"].iloc[-1] == in_percent
    assert shown["Lines in common"].to_dict() == {"D": {"D": 8}}


@pytest.fixture
def blues():
    return pd.read_csv(example_files()[0])


def test_the_users_own_columns_keep_their_names_and_codes(blues):
    blues = blues.rename(columns={"Yield_t_ha": "D", "Protein_pct": "mean_relatedness"})
    blues = blues.assign(Entry=[f"{row:04}" for row in blues.index], D_SE=blues["Rust_pct"] / 7)
    blues["Row"] = ["border", *(str(row % 9 + 1) for row in blues.index[1:])]
    population = qpmsi.load(blues, markers=example_files()[1])
    selection = qpmsi.select(population, maximize="all", size=5, include=["SIM-001"], time_limit=0)
    shown, given = sections.selected(selection).shown, blues.set_index("Line").loc[selection.lines]
    for name in ("D", "mean_relatedness", "D_SE"):
        assert shown[name].tolist() == pytest.approx(given[name].tolist())
    for name in ("Entry", "Row"):
        assert shown[name].tolist() == given[name].tolist()


@pytest.mark.parametrize(
    ("choices", "is_marked"),
    [
        ({}, True),
        ({"predict": True, "size": 420}, True),
        ({"include": ["SIM-007"]}, False),
        ({"minimize": ["Yield_t_ha"], "size": 300}, False),
    ],
)
def test_a_line_that_an_outlier_lifts_is_marked(blues, choices, is_marked):
    blues.loc[blues["Line"] == "SIM-007", "Yield_t_ha"] = 61.2
    population = qpmsi.load(blues, markers=example_files()[1])
    selection = qpmsi.select(population, maximize="all", k=0, time_limit=0, **choices)
    shown = sections.selected(selection).shown.set_index("Line")
    assert "SIM-007" in selection.lines
    assert ("marks" in shown and shown["marks"]["SIM-007"] == "outlying Yield_t_ha of 61.2") == is_marked
    assert any("'SIM-007' owes its place" in text for text in selection.warnings) == is_marked
    assert any(note.warning and "far from the rest" in note.text for note in population.notes)


def test_the_preview_shows_markers_that_vary(blues):
    markers = pd.read_csv(example_files()[1], index_col=0)
    markers.iloc[:, :40] = markers.iloc[:8] = 0
    preview = qpmsi.load(blues, markers=markers).preview
    assert (preview.dosages.nunique() > 1).all()
    pd.testing.assert_frame_equal(
        preview.dosages,
        markers.loc[preview.dosages.index, preview.dosages.columns].astype(float),
        check_names=False,
    )


@pytest.mark.parametrize(
    ("ours", "change"), [(0.744, "-0.3%"), (0.746, "0%"), (0.7462, "+0.03%"), (0.5, "-33%")]
)
def test_a_small_change_keeps_its_sign(ours, change):
    assert overview._change(ours, 0.746) == change
