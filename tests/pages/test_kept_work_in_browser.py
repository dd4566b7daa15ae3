"""Reloads, closed tabs, project files and narrow windows, in real Chromium."""

from playwright.sync_api import expect

from qpmsi_core.project import read_project
from tests.pages.browser import Tab, serve
from tests.pages.populations import write_population
from tests.project.test_project_file import STORED_LINES, VERSION_1

# Each page, and an element that it shows only when its content is there.
PAGES = {
    "Data": "[role=tab]",
    "Select": ".st-key-frontier-note:has-text('Frontier')",
    "Compare": ".stPlotlyChart",
    "Crosses": "[data-testid=stMetric]",
    "Manual": ".manual h1",
}
# The text of every element that is cut off or sticks out of the window.
CUT_OFF = """() => [...document.querySelectorAll(
    '.stMain :is([data-testid^=stMetric] :is(p, div), button p, [role=tab], .stPlotlyChart)')]
    .filter((each) => each.offsetWidth > 0)
    .filter((each) => each.scrollWidth > each.clientWidth + 1 && each.clientWidth > 0
        || each.getBoundingClientRect().right > innerWidth + 1)
    .map((each) => each.textContent)"""
ROWS_THAT_SCROLL = """() => [...document.querySelectorAll('[data-testid=stHorizontalBlock]')]
    .filter((row) => getComputedStyle(row).overflowY === 'auto' && row.scrollHeight > row.clientHeight)
    .map((row) => row.textContent)"""


def size_of(tab):
    tab.wait_for_result()
    return tab.part("size").locator("input").input_value()


def test_work_outlasts_a_reload_and_a_closed_tab_until_it_is_forgotten(new_tab, server, tmp_path):
    tab = new_tab()
    tab.load(*write_population(tmp_path, "north"))
    tab.type_into("size", 9)
    expect(tab.part("headline")).to_contain_text("9 lines")
    tab.click("Save as a scenario")
    tab.wait_for_result()
    lines = tab.selected_lines()
    tab.page.reload()
    assert (size_of(tab), tab.selected_lines()) == ("9", lines)

    stranger = new_tab(tab.page.url.removeprefix(server[0]))
    expect(stranger.page.get_by_text("No data are loaded yet")).to_be_visible()

    twin = tab.beside(tab.page.url)
    assert size_of(twin) == "9"
    twin.type_into("size", 4)
    expect(twin.part("headline")).to_contain_text("4 lines")
    for each, size in ((tab, "9"), (twin, "4")):
        each.page.reload()
        assert size_of(each) == size

    twin.page.close()
    tab.page.close()
    again = tab.beside(server[0] + "/compare")
    again.view("Saved scenarios")
    expect(again.button("Open on the Select page")).to_be_visible()
    again.go("Data")
    again.click("Forget my data")
    expect(again.page.get_by_text("Select the best lines, and keep")).to_be_visible()
    again.page.reload()
    expect(again.page.get_by_text("Select the best lines, and keep")).to_be_visible()
    expect(again.page.get_by_text("has expired")).to_have_count(0)


def test_expired_work_is_said_to_be(browser, tmp_path):
    with serve(tmp_path / "server.log", QPMSI_KEEP_HOURS="0") as (url, _):
        tab = Tab(browser, url)
        tab.button("Try the example").click()
        tab.wait_for_result()
        tab.page.reload()
        expect(tab.page.get_by_text("Your earlier work has expired")).to_be_visible()
        tab.close()


def test_a_dropped_project_opens_and_is_saved_whole_in_one_click(new_tab):
    tab = new_tab()
    tab.drop(VERSION_1)
    tab.wait_for_result()
    assert tab.selected_lines() == STORED_LINES["Plots"]
    saved, stored = read_project(tab.download("Save project")), read_project(VERSION_1)
    for name in STORED_LINES:
        assert (saved.work(name).files, saved.work(name).saved) == (
            stored.work(name).files,
            stored.work(name).saved,
        )


def test_every_page_works_in_a_narrow_window(new_tab):
    tab = new_tab()
    tab.button("Try the example").click()
    tab.wait_for_proof()
    tab.wait_for_frontier()
    for page, content in PAGES.items():
        tab.go(page)
        expect(tab.page.locator(f".stMain {content}").first).to_be_visible()
        assert tab.page.evaluate(ROWS_THAT_SCROLL) == []
        for width in (800, 900, 1100, 1280):
            tab.page.set_viewport_size({"width": width, "height": 700})
            tab.page.wait_for_function("(width) => innerWidth === width", arg=width)
            tab.settle()
            assert tab.page.evaluate(CUT_OFF) == [], f"{page} does not fit {width} px"
            assert page != "Select" or tab.part("k-slider").bounding_box()["width"] > 400
