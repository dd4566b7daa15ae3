"""Ticks belong to lines: an action clears them, and other lines moving about does not."""

from playwright.sync_api import expect


def tick(tab, row):
    grid = tab.part("selected").locator("canvas").first
    grid.scroll_into_view_if_needed()
    box = grid.bounding_box()
    place = box["x"] + 16, box["y"] + 35 + 30 * row + 15
    tab.page.mouse.move(*place, steps=3)
    with tab.redraw():
        tab.page.mouse.click(*place, delay=50)


def type_name(tab, line):
    tab.part("picked-selected").locator("input").fill(line)
    with tab.redraw():
        tab.page.get_by_role("option", name=line).click()
    tab.page.keyboard.press("Escape")


def test_keep_keep_drop(new_tab):
    tab = new_tab()
    tab.button("Try the example").click()
    tab.wait_for_proof()
    tab.wait_for_frontier()
    tags = tab.part("picked-selected").locator("[data-tag]")
    for pick, first in ((lambda row, _: tick(tab, row), 0), (lambda _, line: type_name(tab, line), 2)):
        lines = tab.selected_lines()
        for row, action in enumerate(("Keep", "Keep", "Drop"), first):
            pick(row, lines[row])
            expect(tags).to_have_text([lines[row]])
            with tab.redraw():
                tab.part("edits-selected").get_by_role("button", name=action).click()
            expect(tags).to_have_count(0)
            tab.wait_for_frontier()
        assert set(lines) - set(tab.selected_lines()) == {lines[first + 2]}

    # The ticked line stays ticked while the lines around it change, as after a proof.
    line = tab.selected_lines()[7]
    tick(tab, 7)
    tab.click("Lines to advance")
    tab.wait_for_proof()
    assert tab.selected_lines().index(line) != 7
    expect(tags).to_have_text([line])
    other = tab.selected_lines()[0]
    tick(tab, 0)
    expect(tags).to_have_text([other, line])
