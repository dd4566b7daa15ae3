import hashlib
import os

import pytest

import qpmsi_core as qpmsi
from qpmsi_core import exports
from qpmsi_core.explain.headlines import headline, proof_statement
from tests.awkward import AWKWARD_IDS, AWKWARD_TRAIT
from tests.pages.browser import chromium, find_chromium


@pytest.fixture
def opened(tmp_path):
    """Open a report from disk, offline, as for printing. A script's error or a dialog fails the test."""
    if not find_chromium() and not os.environ.get("CI"):
        pytest.skip("no Chromium; set QPMSI_CHROMIUM to a Chromium, Chrome or Edge")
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
    assert page.locator("figure .cartesianlayer").count() == page.locator("figure").count() == 7
    assert {"Crosses", "Uses of the parents"} <= set(page.locator("h2").all_text_contents())
    assert set(AWKWARD_IDS) <= set(page.locator("td").all_text_contents())
    assert AWKWARD_TRAIT in page.locator("th").all_text_contents()
    assert {"007", "$x^2$ %{y}", AWKWARD_TRAIT} <= set(page.locator("svg .ytick").all_text_contents())
    assert page.locator("body img, body a[href]").count() == 0
    text = page.inner_text("body")
    checksums = [hashlib.sha256(path.read_bytes()).hexdigest() for path in awkward_files]
    for fact in (headline(selection), proof_statement(selection), qpmsi.__version__, *checksums):
        assert fact in text
    widths = page.locator("table").evaluate_all("all => all.map(one => one.getBoundingClientRect().width)")
    assert max(widths) <= 682


def test_the_report_of_several_data_sets_has_their_means(opened, awkward):
    populations = {"<i>one</i>": awkward[0].problem.population, "two": qpmsi.example_population()}
    page = opened(exports.comparison_report_html(qpmsi.compare(populations, ks=[1])))
    assert "Means across data sets" in page.locator("h2").all_text_contents()
    assert page.locator("figure").nth(0).locator(".barlayer .point").count() == 2 * 2 * 4
    assert page.locator("figure").nth(1).locator(".barlayer .point").count() == 2 * 4
    assert "<i>one</i>" in page.locator("svg .xtick").all_text_contents()
