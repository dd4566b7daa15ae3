import hashlib
import itertools
import re

import pytest

import qpmsi_core as qpmsi
from qpmsi_core import exports
from qpmsi_core.example import example_files
from qpmsi_core.explain.headlines import headline, proof_statement
from tests.awkward import AWKWARD_IDS, AWKWARD_TRAIT
from tests.pages.browser import chromium


@pytest.fixture
def opened(tmp_path, browser_is_installed):
    """Open a report from disk, offline, as for printing. A script's error or a dialog fails the test."""
    faults, path = [], tmp_path / "report.html"
    with chromium() as browser:
        page = browser.new_context(offline=True).new_page()
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))

        def open_report(html):
            exports.write_whole(path, html)
            page.goto(path.as_uri())
            page.emulate_media(media="print")
            page.locator("figure").last.locator("svg").first.wait_for()
            return page

        yield open_report
    assert faults == []


def test_the_report_draws_offline_with_names_as_text_and_its_provenance(opened, awkward, awkward_files):
    selection, _, _ = awkward
    page = opened(exports.report_html(*awkward, plan=qpmsi.crosses(selection)))
    assert {"Crosses", "Crossing rules"} <= set(page.locator("h2").all_text_contents())
    assert page.locator("body img, body a[href]").count() == 0
    page = opened(exports.report_html(*awkward))
    assert page.locator("figure .cartesianlayer").count() == page.locator("figure").count() == 3
    assert set(AWKWARD_IDS) <= set(page.locator("td").all_text_contents())
    assert AWKWARD_TRAIT in page.locator("th").all_text_contents()
    assert {"007", "$x^2$ %{y}"} <= set(page.locator("svg .ytick").all_text_contents())
    assert page.locator("body img, body a[href]").count() == 0
    text = page.inner_text("body")
    checksums = [hashlib.sha256(path.read_bytes()).hexdigest() for path in awkward_files]
    for fact in (headline(selection), proof_statement(selection), qpmsi.__version__, *checksums):
        assert fact in text
    widths = page.locator("table").evaluate_all("all => all.map(one => one.getBoundingClientRect().width)")
    assert max(widths) <= 682


@pytest.mark.parametrize("size", [33, 250])
def test_the_fullest_report_has_the_decision_on_page_one_whole_lists_and_six_pages_besides(opened, size):
    blues, markers = example_files()
    trials = blues.with_name("simulated_trials.csv")
    population = qpmsi.load(trials, markers=markers, environment_column="Site", line_means="blup")
    settings = qpmsi.Settings(
        maximize="all", size=size, k=0.1, predict=True, group_by="Family", max_per_group=size // 4
    )
    selection = qpmsi.select(population, settings, time_limit=0)
    report = exports.report_html(
        selection,
        frontier=qpmsi.frontier(population, settings, points=3),
        plan=qpmsi.crosses(selection, time_limit=0),
        validation=qpmsi.validate(population, maximize="all", size=10, k=0),
    )
    page = opened(report)
    lines = page.locator(".new-page")
    assert lines.locator("h2").inner_text() == "Selected lines"
    assert lines.bounding_box()["y"] < 940  # the printable height of Letter
    crosses = page.locator("section", has=page.get_by_role("heading", name="Crosses", exact=True))
    for section in (lines, crosses):
        assert set(section.locator("table").evaluate_all("all => all.map(one => one.rows.length)")) == {
            size + 1
        }
        section.locator("table").evaluate_all("all => all.forEach(one => one.remove())")
    for paper in ("A4", "Letter"):
        assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) <= 6


def test_the_report_of_several_data_sets_has_their_means(opened, awkward):
    populations = {"<i>one</i>": awkward[0].problem.population, "two": qpmsi.example_population()}
    page = opened(exports.comparison_report_html(qpmsi.compare(populations, maximize="all", ks=[1])))
    assert "Means across data sets" in page.locator("h2").all_text_contents()
    assert page.locator("figure").nth(0).locator(".barlayer .point").count() == 2 * 2 * 4
    assert page.locator("figure").nth(1).locator(".barlayer .point").count() == 2 * 4
    assert "<i>one</i>" in page.locator("svg .xtick").all_text_contents()


def test_the_labels_of_eight_values_of_k_do_not_touch(opened):
    ks = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25]
    comparison = qpmsi.compare(
        qpmsi.example_population(), maximize="all", size=10, measure="diversity", ks=ks
    )
    page = opened(exports.comparison_report_html(comparison))
    for selector in (".bartext", ".xaxislayer-above text"):
        labels = page.locator("figure .subplot").first.locator(selector)
        boxes = labels.evaluate_all("all => all.map(one => one.getBoundingClientRect().toJSON())")
        assert len(boxes) == 9
        assert all(left["right"] < right["left"] for left, right in itertools.pairwise(boxes))
        assert min(box["height"] for box in boxes) >= 12
