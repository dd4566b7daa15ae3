"""The store of each browser's work."""

import pytest

from pages.state.dataset import Dataset
from pages.state.tab_store import Store
from qpmsi_core.project import Files
from qpmsi_core.read import Upload
from qpmsi_core.settings import Settings
from tests.read.trial import loaded

HOUR = 3600


@pytest.fixture
def store():
    return Store(hours=12, mebibytes=2.5)


def working(store, browser, name="trial", idle=0, connected=False):
    """A tab with 1 MiB of work."""
    kept, _ = store.open(browser, None)
    kept.workspace.clear()
    dataset = Dataset(name, Files((Upload("a.csv", bytes(2**20)),), ()), loaded(), Settings())
    kept.workspace.datasets[name] = kept.workspace.dataset = dataset
    if not connected:
        store.disconnect(kept)
    kept.workspace.last_used -= idle
    return kept


def found(store, browser, tab=None):
    return list(store.open(browser, tab)[0].workspace.datasets)


def test_only_the_same_browser_finds_the_work_whatever_the_address(store):
    kept = working(store, "one")
    assert found(store, "two", kept.tab) == []
    assert found(store, "one") == ["trial"]


def test_each_tab_finds_its_own_work_again(store):
    first = working(store, "one", "first", connected=True)
    second = working(store, "one", "second")
    store.disconnect(first)
    assert (found(store, "one", second.tab), found(store, "one", first.tab)) == (["second"], ["first"])


def test_a_second_tab_gets_a_copy(store):
    first = working(store, "one", connected=True)
    second, _ = store.open("one", first.tab)
    second.workspace.dataset.change(size=5)
    second.workspace.rename(second.workspace.dataset, "other")
    assert (first.workspace.dataset.name, first.workspace.dataset.settings) == ("trial", Settings())
    assert second.tab != first.tab


def test_a_tab_that_comes_back_after_its_work_has_moved_on_must_open_again(store):
    first = working(store, "one")
    assert store.reconnect(first)
    store.disconnect(first)
    store.open("one", first.tab)
    assert not store.reconnect(first)


def test_work_expires_but_not_in_an_open_tab(store):
    working(store, "late", idle=13 * HOUR)
    working(store, "early", idle=11 * HOUR)
    working(store, "open", idle=99 * HOUR, connected=True)
    assert [found(store, browser) for browser in ("late", "early", "open")] == [[], ["trial"], ["trial"]]


def test_the_longest_idle_gives_way_and_an_open_tab_is_told(store):
    left_open = working(store, "a", idle=3 * HOUR, connected=True)
    working(store, "b", idle=HOUR)
    working(store, "c", idle=2 * HOUR)
    store.tidy()
    assert [store.has_work(browser) for browser in "abc"] == [False, True, True]
    assert left_open.workspace.work_was_lost


def test_forgetting_clears_every_tab_of_that_browser_alone(store):
    tabs = [working(store, "one", connected=True), working(store, "two")]
    store.open("one", None)
    store.forget("one")
    assert [tab.workspace.has_work for tab in tabs] == [False, True]
    assert found(store, "one") == []
