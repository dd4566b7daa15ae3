"""The owner's work on disk, and who may open it, in real Chromium."""

from contextlib import suppress
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import expect

from pages.state import autosave, kept_work
from qpmsi_core.errors import InputError
from tests.pages.browser import Tab, serve, wait_until
from tests.project.test_project_file import STORED_LINES, VERSION_1

# The disk is full for as long as the file named in FULL is there.
FILLS_UP = """
import errno, os
def fsync(file):
    if os.path.exists(os.environ["FULL"]):
        raise OSError(errno.ENOSPC, "No space left on device")
os.fsync = fsync
"""
NOT_KEPT = "Your latest changes are not kept on disk"


def kept():
    """The lines of each work on disk."""
    return [list(work.outline().work().saved.lines) for work in kept_work.recent(autosave.folder())]


def wait_until_kept(*works):
    def are_there():
        with suppress(InputError):  # a work was replaced while it was read
            return sorted(kept()) == sorted(works)

    wait_until(are_there, "the work to be on disk")


def test_work_outlasts_a_full_disk_and_a_kill_and_opens_only_with_the_secret(browser, tmp_path):
    log, full = tmp_path / "server.log", tmp_path / "full"
    start = {"QPMSI_SECRET": "one", "QPMSI_PROJECT": str(VERSION_1), "FULL": str(full)}
    full.touch()
    with serve(log, first=FILLS_UP, **start) as (url, process):
        tab = Tab(browser, f"{url}/#secret=one")
        expect(tab.part("lost")).to_contain_text("The disk is full")
        tab.wait_for_result()
        lines = tab.selected_lines()
        assert lines == STORED_LINES["Plots"]
        full.unlink()

        # This browser has all that another program on the computer could get: the address and the cookies.
        assert "secret" not in tab.page.url
        cookies = {"cookies": tab.context.cookies(), "origins": []}
        stranger = Tab(browser, f"{tab.page.url}#secret=guess", storage_state=cookies)
        expect(stranger.page.get_by_text("No data are loaded yet")).to_be_visible()

        twin = tab.beside(tab.page.url)
        twin.wait_for_result()
        twin.type_into("size", 4)
        expect(twin.part("headline")).to_contain_text("4 lines")
        twin.wait_for_proof()
        fewer = twin.selected_lines()
        wait_until_kept(lines, fewer)
        expect(tab.page.get_by_text(NOT_KEPT)).to_have_count(0)
        twin.page.close()
        stranger.page.reload()
        stranger.settle()
        expect(stranger.button("Try the example")).to_be_visible()
        expect(stranger.button("Continue")).to_have_count(0)
        stranger.close()
        for each in (*psutil.Process(process.pid).children(), process):  # Windows has a launcher before it
            each.kill()
        process.wait()
    assert b"Traceback" not in log.read_bytes()

    with serve(log, port=urlsplit(url).port, QPMSI_SECRET="two"):
        expect(tab.page.get_by_text("open the whole address")).to_be_visible()
        expect(tab.button("Continue")).to_have_count(0)
        other = Tab(browser, f"{url}/#secret=two")
        expect(other.button("Continue")).to_have_count(2)
        other.part("recent-work").get_by_test_id("stHorizontalBlock").filter(has_text="4 lines").get_by_role(
            "button"
        ).click()
        other.wait_for_result()
        assert other.selected_lines() == fewer

        new = tab.beside(f"{url}/#secret=two")
        expect(tab.button("Continue")).to_have_count(2)  # the old tab has learnt the secret from the new one
        new.click("Forget my data")
        expect(other.page.get_by_text("deleted by Forget my data")).to_be_visible()
        assert list(autosave.folder().iterdir()) == []
        other.close()
        tab.close()
    assert b"Traceback" not in log.read_bytes()
