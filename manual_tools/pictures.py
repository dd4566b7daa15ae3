"""Take the manual's pictures again, from the real dashboard on the simulated example.

python -m manual_tools.pictures
"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Locator, expect

from qpmsi_core.example import example_files
from tests.pages.browser import ROOT, Tab, chromium, serve

_FOLDER = ROOT / "docs" / "images"
_COLOURS = 128  # a palette makes a file a third of the size
_MARGIN = 4


def _save(tab: Tab, name: str, *parts: Locator) -> None:
    """Save the smallest picture that holds these parts, or else the whole window."""
    tab.page.mouse.move(0, 0)  # or a tooltip may show
    tab.settle()
    picture = Image.open(io.BytesIO(tab.page.screenshot(animations="disabled"))).convert("RGB")
    if boxes := [box for part in parts if (box := part.bounding_box())]:
        left, top = (max(0, min(box[side] for box in boxes) - _MARGIN) for side in ("x", "y"))
        right = min(picture.width, max(box["x"] + box["width"] for box in boxes) + _MARGIN)
        bottom = min(picture.height, max(box["y"] + box["height"] for box in boxes) + _MARGIN)
        picture = picture.crop((left, top, right, bottom))
    picture.quantize(_COLOURS, Image.Quantize.FASTOCTREE).save(_FOLDER / f"{name}.png", optimize=True)


def _resize(tab: Tab, width: int, height: int) -> None:
    tab.page.set_viewport_size({"width": width, "height": height})
    tab.page.wait_for_function("(width) => innerWidth === width", arg=width)


def _field_book(tab: Tab) -> None:
    # The manual's column is narrow, and a wider picture would be shrunk until it is hard to read.
    _resize(tab, 1000, 1000)
    markers = example_files()[1]
    tab.drop(markers.with_name("simulated_trials.csv"))
    tab.drop(markers, box=1)
    form = tab.page.get_by_test_id("stColumn")
    _save(tab, "files", form.first, form.last, tab.button("Read the files"))
    tab.click("Read the files")
    _save(tab, "reading", tab.part("confirmation"), tab.part("understood"))
    tab.click("Yes, go on")
    for row, role in ((0, "Higher"), (1, "Hold"), (3, "Lower")):
        with tab.redraw():
            tab.part(f"goal-row{row}").get_by_text(role).click()
    _save(tab, "goal", tab.part("goal"))


def _select(tab: Tab) -> None:
    tab.click("Try the example")
    tab.wait_for_proof()
    tab.wait_for_frontier()
    _save(tab, "select")


def _crosses(tab: Tab) -> None:
    tab.go("Crosses")
    _resize(tab, 1000, 560)
    tab.type_into("crosses", 15)
    expect(tab.part("plan")).to_contain_text("Proven best")
    _save(tab, "crosses", tab.part("crossing-controls"), tab.part("plan"))


def _checks(tab: Tab) -> None:
    _resize(tab, 1366, 1200)
    tab.go("Select")
    tab.unfold("Check lines")
    for line in ("SIM-001", "SIM-002"):
        tab.type_into("check-lines", line)
        tab.page.keyboard.press("Escape")
    card = tab.part("card-trait0")
    with tab.redraw():
        card.get_by_role("button", name="More").click()
    tab.type_into("trait0-cull_below", "105%")
    expect(card).to_contain_text("pass")
    tab.wait_for_proof()
    _save(tab, "checks", tab.page.get_by_test_id("stPopoverBody"))


def _my_list(tab: Tab) -> None:
    tab.click("Try the example")
    tab.wait_for_result()
    _resize(tab, 1366, 1400)
    tab.unfold("My own list")
    names = ", ".join(f"SIM-{number:03}" for number in (1, 16, 40, 72, 100, 126, 144, 200, 250, 300))
    with tab.redraw():
        tab.part("pasted-lines").locator("textarea").fill(names)
        tab.page.keyboard.press("Control+Enter")
    tab.click("Use as my list")
    steps = tab.part("result-view").get_by_test_id("stDataFrame").first
    expect(tab.page.get_by_text("Improving my list.")).to_be_visible()
    tab.wait_for_proof()
    _save(tab, "my-list", tab.page.get_by_role("tablist"), steps)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(Path(folder) / "log") as (url, _),
        chromium() as browser,
    ):
        _field_book(Tab(browser, url))
        _my_list(Tab(browser, url))
        tab = Tab(browser, url)
        for step in (_select, _crosses, _checks):
            step(tab)


if __name__ == "__main__":
    main()
