"""The manual in the dashboard: its links, its search, and the way to it from each page."""

import re
from urllib.parse import unquote

from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest

import qpmsi_core as qpmsi
from pages.manual_parts import text
from tests.conftest import ROOT


def exists(place):
    name, _, section = place.partition("#")
    return name in text.names() and (not section or section in text.page(name).sections)


def test_every_link_into_the_manual_finds_its_section():
    code = "".join(file.read_text("utf-8") for file in (ROOT / "pages").rglob("*.py"))
    from_pages = re.findall(r'(?:manual_link|show_manual)\([^)]*?"([\w-]+\.md[^"]*)"', code)
    html = "".join(text.page(name).html for name in text.names())
    from_manual = [unquote(place) for place in re.findall(r'href="\?at=(.*?)"', html)]
    assert len(from_pages) >= 6
    assert [place for place in from_pages + from_manual if not exists(place)] == []


def test_the_reference_has_every_public_name():
    titles = {section.title.removeprefix("class ") for section in text.page("reference.md").sections.values()}
    assert set(qpmsi.__all__) - titles == {"__version__"}


def test_a_search_finds_titles_first():
    assert next(iter(text.search("Choosing K"))) == "how-it-works.md#choosing-k"
    assert text.search("choosing zebras") == {}


def test_a_reader_finds_the_way_and_keeps_their_work(new_tab, server):
    tab = new_tab()  # a server's first visitor gets the Data page, whatever the address
    page, contents = tab.part("manual-page"), tab.part("manual-contents")
    tab.click("Try the example")
    tab.wait_for_result()
    tab.go("Crosses")
    tab.page.get_by_role("link", name="Help").click()
    expect(page.locator("h1")).to_have_text("Plan the crosses")
    assert page.locator("img").evaluate("picture => picture.decode().then(() => picture.naturalWidth)") > 0

    page.get_by_role("link", name="Keep them in the crosses").click()
    expect(page.locator("#keep-them-in-the-crosses")).to_be_in_viewport()
    tab.page.go_back()
    expect(page.locator("h1")).to_have_text("Plan the crosses")

    tab.part("manual-search").locator("input").fill("choosing k")
    contents.get_by_role("link", name="Choosing k").click()
    expect(page.locator("#choosing-k")).to_be_in_viewport()
    tab.go("Data")
    expect(tab.button("Save project")).to_be_visible()
    entries = tab.page.get_by_test_id("stTopNavLink").locator("visible=true")
    expect(entries).to_have_text(["Data", "Select", "Crosses", "Compare", "Manual"])


def test_an_address_with_no_such_page_shows_the_contents():
    app = AppTest.from_file(ROOT / "app.py", default_timeout=60).run()
    app.query_params["at"] = "../README.md"
    app.switch_page("pages/manual.py").run()
    assert not app.exception
    assert app.info[0].value.startswith("The manual has no such page")
