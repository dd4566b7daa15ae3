"""Every page can be read in both themes, and the main job needs no mouse."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from qpmsi_core.example import example_files

# Streamlit's upload box breaks this rule, which is a good practice and no part of WCAG.
ALL_RULES = {"rules": {"presentation-role-conflict": {"enabled": False}}}
RULES_OF_COLOUR = {"runOnly": ["color-contrast", "link-in-text-block"]}  # all that a theme can change
FADED = "() => !document.getAnimations().some((each) => each instanceof CSSTransition)"


def faults_in(tab, theme, rules):
    tab.page.emulate_media(color_scheme=theme)
    expect(tab.page.get_by_test_id("stApp")).to_have_css("color-scheme", theme)
    tab.settle()
    tab.page.wait_for_function(FADED)
    violations = Axe().run(tab.page, options={"resultTypes": ["violations"], **rules}).response["violations"]
    return [
        f"{theme}, {each['id']}: {node['html'][:150]} {node['failureSummary']}"
        for each in violations
        for node in each["nodes"]
    ]


def test_axe_finds_no_fault_in_either_theme(new_tab):
    tab, themes, faults = new_tab(), ["light", "dark"], []

    def check():
        faults.extend(faults_in(tab, themes[0], ALL_RULES) + faults_in(tab, themes[1], RULES_OF_COLOUR))
        labels = tab.page.locator("[aria-label]").evaluate_all("all => all.map(each => each.ariaLabel)")
        faults.extend(
            f"Markdown in a label: {each}" for each in labels if re.search(r"\*\*|\\|:material/", each)
        )
        themes.reverse()  # the next view starts in this theme, because a change of theme is slow

    tab.button("Try the example").wait_for()
    check()
    tab.upload(*example_files())
    check()
    tab.click("All higher")
    for row, role in ((0, "Not used"), (2, "Hold")):  # so that protein moves the yield, which is then shown
        with tab.redraw():
            tab.part(f"goal-row{row}").get_by_text(role).click()
    tab.click("Select lines")
    tab.go("Data")
    for page in ("Data", "Select", "Crosses", "Compare", "Manual"):
        if page != "Data":
            tab.go(page)
        if page == "Select":
            tab.wait_for_frontier()
        check()
        for view in tab.page.get_by_role("tab").locator("visible=true").all_inner_texts()[1:]:
            tab.view(view)
            check()
    assert sorted(set(faults)) == []


def test_axe_finds_no_fault_in_the_proposed_reading(new_tab):
    tab = new_tab()
    tab.upload(example_files()[0].with_name("simulated_trials.csv"))
    expect(tab.part("confirmation")).to_contain_text("300 lines in 1,001 rows of 4 environments")
    assert faults_in(tab, "light", ALL_RULES) == []


def tab_to(tab, target):
    target.wait_for()
    for _ in range(200):
        tab.page.keyboard.press("Tab")
        if target.evaluate("element => element.contains(document.activeElement)"):
            return
    pytest.fail("The Tab key does not reach it.")


def press(tab, target, key):
    tab_to(tab, target)
    with tab.redraw():
        tab.page.keyboard.press(key)


def test_files_to_selected_lines_by_keyboard(new_tab):
    tab = new_tab()
    tab.page.on("filechooser", lambda _: None)  # listen early, or the first key press can be missed
    for box, file in enumerate(example_files()):
        tab_to(tab, tab.page.get_by_test_id("stFileUploader").nth(box).locator("button").first)
        with tab.redraw():
            with tab.page.expect_file_chooser() as chooser:
                tab.page.keyboard.press("Enter")
            chooser.value.set_files(file)
    press(tab, tab.button("Read the files"), "Enter")
    press(tab, tab.button("All higher"), "Enter")
    tab_to(tab, tab.part("goal3-role"))
    tab.page.keyboard.press("ArrowRight")
    with tab.redraw():
        tab.page.keyboard.press("Enter")
    press(tab, tab.button("Select lines"), "Enter")
    tab.wait_for_frontier()
    expect(tab.part("card-trait3")).to_contain_text("On average ≤")
    press(tab, tab.part("trait0-gain").get_by_role("slider"), "PageUp")
    expect(tab.part("card-trait0")).to_contain_text("R = 25")
    tab.wait_for_frontier()
    press(tab, tab.part("k-slider").get_by_role("slider"), "Home")
    expect(tab.part("headline")).to_contain_text("for gain alone")
    tab.wait_for_proof()
    tab_to(tab, tab.button("Selected lines (CSV)"))
    with tab.page.expect_download() as started:
        tab.page.keyboard.press("Enter")
    assert started.value.path().read_text().count("\nSIM-") == 30
