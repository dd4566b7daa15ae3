"""The store of each browser's work."""

import pytest

from pages.panels.projects import project_file
from pages.state.dataset import Dataset
from pages.state.tab_store import Store
from qpmsi_core.errors import InputError
from qpmsi_core.project import Files
from qpmsi_core.read import Upload
from qpmsi_core.settings import Settings
from tests.read.trial import loaded

HOUR = 3600


@pytest.fixture
def redrawn():
    """The sessions whose work the store has deleted."""
    return []


@pytest.fixture
def store(redrawn):
    return Store(hours=12, mebibytes=2.5, seconds_to_reconnect=60, on_deleted=redrawn.append)


def working(store, browser, name="trial", idle=0, connected=False):
    """A tab with 1 MiB of work."""
    kept, _ = store.open(browser, None)
    store.connect(kept, name)
    kept.workspace.clear()
    dataset = Dataset(name, Files((Upload("a.csv", bytes(2**20)),), ()), loaded(), Settings())
    kept.workspace.datasets[name] = kept.workspace.dataset = dataset
    if not connected:
        store.disconnect(kept, name)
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
    store.note_closed([first.page, second.page])
    assert (found(store, "one", second.tab), found(store, "one", first.tab)) == (["second"], ["first"])


def test_a_second_tab_gets_a_copy(store):
    first = working(store, "one", connected=True)
    second, _ = store.open("one", first.tab)
    second.workspace.dataset.change(size=5)
    second.workspace.rename(second.workspace.dataset, "other")
    assert (first.workspace.dataset.name, first.workspace.dataset.settings) == ("trial", Settings())
    assert second.tab != first.tab


def test_a_new_page_takes_the_place_of_a_closed_tab_but_not_of_a_dropped_one(store):
    first = working(store, "one")
    second, _ = store.open("one", first.tab)
    assert store.find(first.page).workspace.has_work
    assert second.tab != first.tab
    store.note_closed([first.page])
    assert store.open("one", first.tab)[0].tab == first.tab
    assert store.find(first.page) is None


def test_the_late_end_of_an_old_session_leaves_the_tab_connected(store):
    kept = working(store, "one", "old", connected=True)
    store.connect(kept, "new")
    store.disconnect(kept, "old")
    assert kept.is_connected


def test_a_tab_has_time_to_reconnect_even_if_memory_is_short(store):
    tabs = [working(store, browser, idle=idle) for browser, idle in zip("abc", (30, 20, 10), strict=True)]
    store.tidy()
    assert all(tab.workspace.has_work for tab in tabs)
    tabs[0].workspace.last_used -= 60
    store.tidy()
    assert [store.find(tab.page) for tab in tabs] == [None, *tabs[1:]]


def test_work_expires_but_not_in_an_open_tab(store):
    working(store, "late", idle=13 * HOUR)
    working(store, "early", idle=11 * HOUR)
    working(store, "open", idle=99 * HOUR, connected=True)
    assert [found(store, browser) for browser in ("late", "early", "open")] == [[], ["trial"], ["trial"]]


def test_the_longest_idle_gives_way_and_an_open_tab_is_told(store, redrawn):
    left_open = working(store, "a", "left open", idle=3 * HOUR, connected=True)
    working(store, "b", idle=HOUR)
    working(store, "c", idle=2 * HOUR)
    store.tidy()
    assert [store.has_work(browser) for browser in "abc"] == [False, True, True]
    assert (left_open.workspace.loss, redrawn) == ("expired", ["left open"])


def test_forgetting_clears_every_tab_of_that_browser_alone(store):
    tabs = [working(store, "one", connected=True), working(store, "two")]
    store.open("one", None)
    store.forget("one")
    assert [tab.workspace.has_work for tab in tabs] == [False, True]
    assert found(store, "one") == []


def test_a_dropped_tab_can_learn_that_it_was_forgotten_until_it_expires(store):
    kept = working(store, "one", idle=HOUR)
    store.forget("one")
    store.tidy()
    assert store.find(kept.page).workspace.loss == "forgotten"
    kept.workspace.last_used -= 12 * HOUR
    store.tidy()
    assert store.find(kept.page) is None


def test_deleted_work_is_never_saved_as_an_empty_project(store):
    kept = working(store, "one")
    store.forget("one")
    with pytest.raises(InputError, match="no work to save"):
        project_file(kept.workspace)
