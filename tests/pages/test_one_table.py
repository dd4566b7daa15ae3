"""The screen, the report, the workbook and the CSV say the same, cell by cell."""

import html
import io
import re

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from pages.state import addresses
from qpmsi_core.example import example_files
from qpmsi_core.exports.cells import plain_text
from tests.pages.test_pages import Session

pytestmark = pytest.mark.slow
BLUES, MARKERS = example_files()


def in_report(report, title, naming_columns):
    """Join the parts of a section's table, each of which must repeat the names."""

    def cells(tag, text):
        return [
            html.unescape(each.replace("<wbr>", "")) for each in re.findall(f"<{tag} .*?>(.*?)</{tag}>", text)
        ]

    section = report.partition(f"<h2>{title}</h2>")[2].partition("</section>")[0]
    parts = []
    for table in re.findall("<table.*?</table>", section, re.DOTALL):
        head, *rows = table.split("<tr>")[1:]
        parts.append(pd.DataFrame([cells("td", row) for row in rows], columns=cells("th", head)))
    assert all(part.iloc[:, :naming_columns].equals(parts[0].iloc[:, :naming_columns]) for part in parts)
    return pd.concat([parts[0], *(part.iloc[:, naming_columns:] for part in parts[1:])], axis=1)


def in_file(heading, columns):
    """Return the name in a file of a heading for readers."""
    name, _, kind = heading.rpartition(", ")
    plain = {
        "relatedness": "mean_relatedness",
        "markers differing, %": "markers_differing",
        "Protein_pct, LS mean": "Protein_pct_observed",
    }
    names = [
        heading,
        f"{name}_{kind}",
        f"{kind}_{name}",
        plain.get(heading),
        re.sub("[ -]", "_", heading),
        name,
    ]
    return next(each for each in names if each in columns)


def assert_the_same(screen, report, sheet, csv):
    pd.testing.assert_frame_equal(sheet, csv, check_dtype=False, rtol=1e-13)
    assert list(screen) == list(report)
    names = [in_file(heading, csv) for heading in screen]
    assert sorted(names) == sorted(
        csv.dropna(axis="columns", how="all").columns.drop(["trait_values", "tested"], "ignore")
    )
    for heading, name in zip(screen, names, strict=True):
        for shown, printed, stored in zip(screen[heading], report[heading], csv[name], strict=True):
            if isinstance(stored, str) or pd.isna(stored):
                assert plain_text(shown) == printed == plain_text(stored)
                continue
            stored *= 100 if heading.endswith("%") else 1
            half_a_digit = 0.5001 * 10 ** -len(printed.partition(".")[2])
            assert float(printed) == pytest.approx(stored, abs=half_a_digit)
            assert shown == pytest.approx(stored, abs=half_a_digit if shown == 0 else 1e-9)


def check_every_view(session, lines_named_by, crosses_named_by):
    """Return the lines as the screen shows them, and the report."""
    session.go(addresses.SELECT_PAGE)
    session.run()
    selection = session.selection
    lines = next(each.value for each in session.app.dataframe if "rank" in each.value)
    session.go(addresses.CROSSES_PAGE)
    assert not session.app.error, session.text
    plan, crosses = session.tab.dataset.plan, session.app.dataframe[0].value
    report = qpmsi.report_html(selection, plan=plan)
    book = pd.read_excel(io.BytesIO(qpmsi.workbook_bytes(selection, plan=plan)), None, engine="openpyxl")
    for title, screen, table, naming in (
        ("Selected lines", lines, qpmsi.selected_table(selection), lines_named_by),
        ("Crosses", crosses, plan.table(), crosses_named_by),
    ):
        csv = pd.read_csv(io.BytesIO(qpmsi.csv_bytes(table)))
        assert_the_same(screen, in_report(report, title, naming), book[title], csv)
    everyone = book["All candidates"].set_index("Line").loc[selection.lines]
    ours = book["Selected lines"].set_index("Line").drop(columns=["rank", "near_identical"], errors="ignore")
    pd.testing.assert_frame_equal(everyone[list(ours)], ours, check_dtype=False)
    for warning in (*selection.notes(), *plan.notes):
        assert qpmsi.explain.with_labels(warning.text) in html.unescape(report)
    return lines.set_index("Line"), report


@pytest.fixture
def session():
    opened = Session()
    yield opened
    opened.tab.jobs.cancel_all()


def test_on_plots_with_traits_outside_the_goal(session):
    session.upload(BLUES.with_name("simulated_trials.csv"), MARKERS)
    session.confirm()
    dataset = session.tab.dataset
    dataset.set_role("Protein_pct", None)
    dataset.change(size=8, k=0.1, cull_above={"Protein_pct": 14})
    lines, _ = check_every_view(session, 1, 3)
    assert list(lines["Protein_pct, BLUP"]) == list(dataset.population.values["Protein_pct"][lines.index])
    assert list(lines["Protein_pct, LS mean"]) == list(
        dataset.population.observed["Protein_pct"][lines.index]
    )
    assert set(qpmsi.selected_table(session.selection)["trait_values"]) == {"BLUP"}


def test_on_eight_traits_with_predictions(session, tmp_path):
    traits, random = pd.read_csv(BLUES), np.random.default_rng(0)
    for name in ("Test_weight", "Kernel_weight", "Falling_number", "Sedimentation"):
        traits[name] = (40 + 5 * traits["Yield_t_ha"] + random.normal(0, 2, len(traits))).round(2)
    traits.loc[0, "Rust_pct"] = np.nan
    traits.drop(index=range(100, 160)).to_csv(tmp_path / "eight.csv", index=False)
    session.upload(tmp_path / "eight.csv", MARKERS)
    dataset = session.tab.dataset
    off = dict.fromkeys(dataset.traits)
    dataset.change(size=12, k=0.1, predict=True, min_gain=off, include=["SIM-001", "SIM-101"])
    dataset.change_crossing(max_apart={"Test_weight": 40}, must_cross=[("SIM-001", "SIM-101")])
    assert len(off) == 8
    lines, report = check_every_view(session, 2, 5)
    assert list(lines["marks"][["SIM-001", "SIM-101"]]) == [
        "no Rust_pct, kept by hand",
        "untested, kept by hand",
    ]
    assert {f"{trait}, {kind}" for trait in off for kind in ("predicted", "observed", "reliability")} < {
        *lines
    }
    assert report.partition("<h2>Selected lines")[2].partition("</section>")[0].count("<table") > 1


def test_a_trait_outside_the_goal_stays_within_what_was_measured():
    rows = [
        (f"L{at}", site, at + shift + at % 3 * shift, rot)
        for at in range(12)
        for site, shift, rot in (("a", 0.5, 0.0), ("b", 1.3, 0.4 + at / 50))
    ]
    plots = pd.DataFrame([*rows, ("New", "b", 30.2, 0.1)], columns=["Line", "Site", "Yield", "Rot"])
    population = qpmsi.load(plots, environment_column="Site", line_means="least-squares")
    table = qpmsi.selected_table(qpmsi.select(population, maximize="Yield", k=0, size=2))
    assert population.values["Rot"]["New"] < 0
    assert table.loc[0, ["Line", "Rot", "trait_values"]].tolist() == ["New", 0, "LS mean"]
