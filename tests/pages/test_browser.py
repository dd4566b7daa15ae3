"""The dashboard as a breeder uses it: a real server, and real Chromium."""

import csv
import io
import json
import subprocess
import sys

import openpyxl
import psutil
from playwright.sync_api import expect

from qpmsi_core.example import EXAMPLE_SETTINGS, example_files, example_population
from qpmsi_core.read.loading import load
from qpmsi_core.selection.best_selection import select
from qpmsi_core.selection.frontiers import frontier
from tests.pages.browser import ROOT, Tab, serve
from tests.pages.populations import write_population

HOSTILE = [
    "![x](http://127.0.0.1:9/x.png)",
    "<img src=x onerror=document.title='alive'>",
    "**bold** :red[red] :smile: $x^2$ a->b",
    "[link](http://127.0.0.1:9) www.example.invalid me@example.invalid",
]
WORDS_IN_VIEW = """() => {
    const main = document.querySelector('[data-testid=stMain]');
    const texts = document.createTreeWalker(main, NodeFilter.SHOW_TEXT);
    const notProse = '.stPlotlyChart, .stDataFrame, [data-testid=stIconMaterial], [role=img]';
    const words = [];
    while (texts.nextNode()) {
        const element = texts.currentNode.parentElement;
        if (element.checkVisibility({opacityProperty: true}) && !element.closest(notProse))
            words.push(...texts.currentNode.textContent.split(' '));
    }
    return words.filter((word) => /\\w/.test(word));
}"""


def places_of(tab):
    lines = tab.part("details").get_by_test_id("stDataFrame")
    return [part.bounding_box() for part in (tab.part("k-slider"), tab.part("frontier"), lines)]


def best_lines(files, **settings):
    selection = select(load(files[0], markers=files[1]), maximize="all", time_limit=120, **settings)
    assert selection.status == "optimal"
    return selection.lines


def set_direction_gain_and_k(tab, k):
    """The second trait becomes lower-is-better, and the first gets R = 100."""
    with tab.redraw():
        tab.part("trait1-role").get_by_text("Lower").click()
    expect(tab.part("card-trait1")).to_contain_text("On average ≤")
    for _ in range(4):
        tab.slide("trait0-gain", "PageUp")
    expect(tab.part("trait0-gain").get_by_test_id("stSliderThumbValue")).to_have_text("R = 100")
    tab.type_into("k-box", k)
    expect(tab.part("k-slider").get_by_test_id("stSliderThumbValue")).to_have_text(str(k))
    tab.wait_for_proof()


def test_a_page_asked_for_by_address_leads_to_the_dashboard(browser, tmp_path):
    # A server of its own, because Streamlit skips app.py only for a server's first visitor.
    with serve(log := tmp_path / "server.log") as (url, _):
        tab = Tab(browser, url + "/select")
        expect(tab.button("Try the example")).to_be_visible()
        expect(tab.page.get_by_test_id("stTopNavLink").first).to_be_attached()
        tab.close()
    assert tab.foreign_requests(url) == []
    assert b"Traceback" not in log.read_bytes()


def test_one_click_gives_a_result_with_slider_frontier_and_download_in_view(new_tab):
    tab = new_tab()
    tab.button("Try the example").click()
    tab.wait_for_proof()
    tab.wait_for_frontier()
    assert tab.selected_lines() == best_lines(example_files(), minimize=EXAMPLE_SETTINGS.minimize)
    for part in (tab.part("k-slider"), tab.part("frontier"), tab.button("Selected lines (CSV)")):
        expect(part).to_be_in_viewport(ratio=1)
    goal = "Goal: higher Yield_t_ha, Protein_pct, Kernel_weight_mg; lower Rust_pct."
    expect(tab.part("goal-line")).to_have_text(goal)
    expect(tab.part("cautions")).to_contain_text("No cautions")
    expect(tab.part("choice-parents")).to_contain_text("passed on")
    assert len(tab.page.evaluate(WORDS_IN_VIEW)) <= 85 + len(goal.split())
    assert tab.page.get_by_role("tab").count() <= 5
    assert tab.part("headline").bounding_box()["height"] < 40
    places = places_of(tab)
    assert places[-1]["y"] < 680

    point = frontier(example_population(), EXAMPLE_SETTINGS).points[4]
    tab.click_on_frontier(4)
    expect(tab.part("k-slider").get_by_test_id("stSliderThumbValue")).to_have_text(f"{point.k:g}")
    tab.wait_for_result()
    assert tab.selected_lines() == point.lines
    assert places_of(tab) == places
    tab.click("Next cycle's parents")
    expect(tab.part("headline")).to_contain_text("more gene diversity")
    tab.wait_for_frontier()
    assert places_of(tab) == places


def test_download_has_the_cores_lines_and_the_settings_file_repeats_them(new_tab, tmp_path):
    files = write_population(tmp_path, "trial", lines=90)
    tab = new_tab()
    tab.load(*files)
    set_direction_gain_and_k(tab, 0.3)
    tab.slide("k-slider", "End")
    expect(tab.part("k-box").locator("input")).not_to_have_value("0.3")
    tab.wait_for_proof()
    k = float(tab.part("k-box").locator("input").input_value())
    expected = best_lines(files, minimize=["Height"], min_gain={"Yield": 100}, k=k)
    assert expected != best_lines(files)
    assert tab.selected_lines() == expected

    for page in ("Compare", "Manual", "Data", "Select"):
        tab.go(page)
    tab.wait_for_result()
    assert tab.selected_lines() == expected

    tab.button("More downloads").click()
    settings = tmp_path / "settings.json"
    settings.write_bytes(tab.download("Settings file"))
    flags = ["--blues", files[0], "--markers", files[1], "--settings", settings, "--json"]
    printed = subprocess.run(
        [sys.executable, "-m", "qpmsi_core", "select", *flags], cwd=ROOT, capture_output=True, check=True
    )
    assert json.loads(printed.stdout)["lines"] == expected

    tab.page.keyboard.press("Escape")
    with tab.redraw():
        tab.part("trait1-role").get_by_text("Higher").click()
    expect(tab.part("card-trait1")).to_contain_text("On average ≥")
    tab.slide("trait0-gain", "PageDown")
    tab.type_into("k-box", 1)
    tab.page.get_by_text("Advanced, restore or reset").click()
    tab.page.get_by_test_id("stSidebar").locator("input[type=file]").set_input_files(settings)
    expect(tab.part("card-trait1")).to_contain_text("On average ≤")
    expect(tab.part("trait0-gain").get_by_test_id("stSliderThumbValue")).to_have_text("R = 100")
    tab.wait_for_result()
    assert float(tab.part("k-box").locator("input").input_value()) == k != 1
    assert tab.selected_lines() == expected


def test_hostile_names_stay_text_on_every_page_and_in_downloads(new_tab, tmp_path):
    ids = [f"{name} {number}" for number in range(8) for name in [*HOSTILE, "=1+1"]] + [
        "007",
        "NA",
        "Añasco 3",
    ]
    files = write_population(
        tmp_path, "[a](b) __c__", lines=len(ids), ids=ids, traits=HOSTILE, families=HOSTILE
    )
    tab = new_tab()

    def assert_nothing_alive():
        tab.settle()
        alive = "img[src*='x'], a[href*='127.0.0.1:9'], a[href*='example'], .katex"
        body = tab.page.locator("[data-testid=stMain], [data-testid=stSidebarUserContent]")
        assert body.locator(alive).count() == 0
        assert tab.page.title() != "alive"

    tab.upload(*files)
    expect(tab.page.get_by_role("heading", name="[a](b) __c___traits")).to_be_visible()
    assert_nothing_alive()
    tab.select_for_all()
    for number, name in enumerate(HOSTILE):
        heading = tab.part(f"card-trait{number}").get_by_test_id("stMarkdown").first
        assert heading.inner_text().replace("\u2060", "").strip() == name
    tab.type_into("size", len(ids))
    expect(tab.part("headline")).to_contain_text(f"These {len(ids)} lines")
    tab.wait_for_result()
    for view in ("Diversity", "Families"):
        tab.view(view)
        expect(tab.part("details").locator(".main-svg").first).to_be_visible()
        assert_nothing_alive()

    rows = list(csv.reader(io.StringIO(tab.download("Selected lines (CSV)").decode("utf-8-sig"))))
    assert {row[0] for row in rows[1:]} == {f"'{line}" if line[0] == "=" else line for line in ids}
    tab.button("More downloads").click()
    book = openpyxl.load_workbook(io.BytesIO(tab.download("Excel workbook")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1 0"} == {"s"}
    assert b"<img src=x" not in tab.download("Report to print")
    tab.page.keyboard.press("Escape")

    tab.go("Crosses")
    tab.view("Who with whom")
    expect(tab.part("plan").locator(".main-svg").first).to_be_visible()
    assert_nothing_alive()
    tab.go("Select")
    tab.wait_for_result()

    place = tab.part("k-slider").bounding_box()
    tab.slide("trait0-gain", "End")
    expect(tab.part("remedy-0")).to_be_visible()
    assert tab.part("k-slider").bounding_box()["y"] == place["y"]
    assert_nothing_alive()


def test_two_tabs_keep_their_own_data_and_nothing_is_left_on_disk(new_tab, server, tmp_path):
    first, second = new_tab(), new_tab()
    # Large enough for the web server to spool the upload to a temporary file.
    first.load(*write_population(tmp_path, "north", markers=10_000, seed=2))
    second.go("Select")
    expect(second.page.get_by_text("No data are loaded yet")).to_be_visible()
    second.go("Data")
    second.load(*write_population(tmp_path, "south", seed=3))
    second.type_into("size", 9)
    expect(second.part("headline")).to_contain_text("these 9 lines", ignore_case=True)
    second.wait_for_result()
    first.type_into("k-box", 2)
    first.wait_for_result()
    assert [line[:5] for line in first.selected_lines()] == ["north"] * 6
    assert [line[:5] for line in second.selected_lines()] == ["south"] * 9
    assert list(server[2].iterdir()) == []


def test_a_proof_can_be_stopped_and_prolonged_and_ends_with_its_tab(new_tab, server, tmp_path):
    tab = new_tab()
    tab.load(*write_population(tmp_path, "hard", lines=500, markers=150))
    tab.type_into("k-box", 200)
    expect(tab.part("proof")).to_contain_text("Proving")
    tab.click("Stop")
    tab.click("Try for 2 min")
    expect(tab.part("proof")).to_contain_text("Proving")
    assert tab.part("k-box").locator("input").input_value() == "200"

    started = psutil.Process(server[1].pid)
    processes = [started, *started.children()]  # on Windows, a launcher starts the real Python
    assert {each.laddr.ip for process in processes for each in process.net_connections()} == {"127.0.0.1"}

    # One proof runs at a time, so a second tab's proof shows when the first one runs, and when it ends.
    second = tab.beside(tab.page.url)
    expect(second.part("proof")).to_contain_text("Proof waiting for its turn")
    tab.page.close()
    # The first proof was given two minutes, so only its cancellation can end it within this wait.
    expect(second.part("proof")).to_contain_text("Proving", timeout=60_000)


def test_indica_leads_from_the_default_to_diverse_lines(new_tab, shared_data):
    tab = new_tab()
    tab.load(shared_data / "indica" / "blues.csv", shared_data / "indica" / "markers.csv.gz")
    expect(tab.part("choice-advance")).to_contain_text("diversity 110%")
    expect(tab.part("choice-paper")).to_contain_text("diversity 94%")
    tab.button("1 more").click()
    expect(tab.page.get_by_test_id("stPopoverBody")).to_contain_text("outlying values. Check 'Line_234'")
    tab.page.keyboard.press("Escape")
    tab.click("Next cycle's parents")
    expect(tab.part("headline")).to_contain_text("more gene diversity")
    tab.wait_for_result()
    tab.click("Allow 1 of each set")
    expect(tab.part("cautions")).not_to_contain_text("near-identical")
    tab.wait_for_proof()
    tab.view("Diversity")
    expect(tab.part("measures")).to_contain_text("By relatedness")
    tab.settle()
    tab.click_on_frontier(-1, curve=1, key="measures")
    tab.wait_for_result()
    expect(tab.part("headline")).to_contain_text("less relatedness")


def test_indica_gives_more_yield_and_less_chalk_with_height_held_in_five_clicks(new_tab, shared_data):
    files, tab = (shared_data / "indica" / "blues.csv", shared_data / "indica" / "markers.csv.gz"), new_tab()
    tab.upload(*files)
    for trait, role in (("GY", "Higher"), ("GC", "Lower"), ("PH", "Hold")):
        with tab.redraw():
            tab.page.get_by_label(f"Goal for {trait}", exact=True).get_by_text(role).click()
    tab.click("Select lines")
    tab.wait_for_proof()
    expect(tab.part("goal-line")).to_contain_text("Goal: higher GY; lower GC; PH held.")
    assert tab.selected_lines() == best_lines(files, traits=["GC", "GY"], minimize="GC", hold="PH")
    tab.click("Hold it")
    expect(tab.part("goal-line")).to_have_text("Goal: higher GY; lower GC; PH, PHR held.")
