"""Pages whose connection drops and returns, in real Chromium.

One browser can reach the dashboard through the relay in one tab, and directly in another, which stays
connected. A browser keeps its ID apart for each port, so the tests give it the same ID for both.
"""

from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from qpmsi_core.project import read_project
from tests.pages.browser import Tab, serve
from tests.pages.populations import write_population
from tests.pages.relay import Relay

FORGOTTEN = "deleted by Forget my data in another tab"


@contextmanager
def relayed_tab(browser, url):
    with Relay(url) as relay:
        tab = Tab(browser, relay.url)
        yield tab, relay
        tab.close()
    assert set(tab.foreign_requests(relay.url)) & set(tab.foreign_requests(url)) == set()


@pytest.fixture
def relayed(browser, server):
    with relayed_tab(browser, server[0]) as tab_and_relay:
        tab = tab_and_relay[0]
        tab.settle()
        own_id = tab.page.evaluate("localStorage.qpmsiBrowser")
        tab.context.add_init_script(f"localStorage.qpmsiBrowser = '{own_id}'")
        yield tab_and_relay


@contextmanager
def offline(tab, relay):
    """Drop the connection. Afterwards, restore it and wait for the page to be drawn again by itself."""
    tab.settle()
    relay.cut()
    expect(tab.page.get_by_test_id("stApp")).not_to_have_attribute("data-test-connection-state", "CONNECTED")
    yield
    with tab.redraw():
        relay.restore()


def saved_crosses(tab):
    """The number of crosses that is set in the tab's project."""
    return read_project(tab.download("Save project")).work("north_traits").saved.crossing.crosses


def test_a_dropped_tab_keeps_its_own_work_beside_a_second_tab(relayed, server, tmp_path):
    tab, relay = relayed
    tab.load(*write_population(tmp_path, "north"))
    with offline(tab, relay):
        second = tab.beside(server[0] + "/crosses")
        expect(second.part("plan")).to_contain_text("Proven best")
        second.type_into("crosses", 4)
    assert (saved_crosses(tab), saved_crosses(second)) == (None, 4)


def test_a_page_works_after_a_long_drop_and_says_so_after_a_restart(browser, tmp_path):
    log, short = tmp_path / "server.log", {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "1"}
    with serve(log, **short) as (url, process), relayed_tab(browser, url) as (tab, relay):
        tab.load(*write_population(tmp_path, "north"))
        tab.go("Crosses")
        expect(tab.part("plan")).to_contain_text("Proven best")
        tab.type_into("crosses", 5)
        expect(tab.part("plan")).to_contain_text("5 crosses")
        with tab.redraw():
            tab.page.get_by_text("Rules for the crosses").click()
        crosses, session = tab.download("Crosses (CSV)"), tab.connection.session
        count, pasted = tab.part("crosses").locator("input"), tab.part("pasted-crosses").locator("textarea")
        relay.is_silent = True
        count.fill("3")  # this change never arrives
        pasted.fill("half typed")
        with offline(tab, relay):
            # Streamlit shows this after several tries, which take longer than the session lasts.
            expect(tab.page.get_by_text("Connection error")).to_be_visible()
        assert tab.connection.session != session
        expect(count).to_have_value("5")
        expect(pasted).to_have_value("half typed")
        assert (saved_crosses(tab), tab.download("Crosses (CSV)")) == (5, crosses)

        process.terminate()
        process.wait()
        assert b"Traceback" not in log.read_bytes()
        with serve(log, port=urlsplit(url).port):
            expect(tab.page.get_by_text("Your earlier work has expired")).to_be_visible()
            expect(tab.button("Save project")).to_have_count(0)
    assert b"Traceback" not in log.read_bytes()


def test_forgetting_reaches_an_open_tab_at_once_and_a_dropped_tab_on_its_return(relayed, server, tmp_path):
    tab, relay = relayed
    tab.load(*write_population(tmp_path, "north"))
    tab.go("Crosses")
    expect(tab.part("plan")).to_contain_text("Proven best")
    with tab.page.expect_download() as started:
        tab.button("Crosses (CSV)").click()
    crosses_url = started.value.url.replace(relay.url, server[0])
    idle, forgetting = tab.beside(server[0]), tab.beside(server[0])
    expect(idle.button("Save project")).to_be_visible()
    with offline(tab, relay):
        assert tab.context.request.get(crosses_url).ok
        forgetting.click("Forget my data")
        assert tab.context.request.get(crosses_url).status == 404
    for each in (idle, tab):
        expect(each.page.get_by_text(FORGOTTEN)).to_be_visible()
        expect(each.button("Save project")).to_have_count(0)
    expect(forgetting.page.get_by_text(FORGOTTEN)).to_have_count(0)
