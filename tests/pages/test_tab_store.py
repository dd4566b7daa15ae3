"""The store of each browser's work."""

import secrets

import pytest

from pages.panels.projects import project_file
from pages.state.dataset import Dataset
from pages.state.tab_store import Page, Store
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


def opened(store, browser, tab=None, *, session="", has_returned=False, **page):
    page = Page(browser, tab or secrets.token_hex(), **page)
    return store.open(page, session, has_returned=has_returned)[0]


def working(store, browser, name="trial", idle=0, connected=False, **page):
    """A tab with 1 MiB of work."""
    kept = opened(store, browser, session=name, **page)
    kept.workspace.clear()
    dataset = Dataset(name, Files((Upload("a.csv", bytes(2**20)),), ()), loaded(), Settings())
    kept.workspace.datasets[name] = kept.workspace.dataset = dataset
    if not connected:
        store.disconnect(kept, name)
    kept.workspace.last_used -= idle
    return kept


def found(store, browser, tab=None, **page):
    return list(opened(store, browser, tab, **page).workspace.datasets)


def returned(store, kept):
    """The workspace that a page gets when its connection returns."""
    return opened(store, kept.browser, kept.tab, has_returned=True).workspace


def test_only_the_same_browser_finds_the_work_whatever_the_tab(store):
    kept = working(store, "one")
    assert found(store, "two", kept.tab, earlier_tab=kept.tab) == []
    assert found(store, "one") == ["trial"]


def test_only_the_secret_opens_or_forgets_the_work_of_the_owner(store):
    kept = working(store, "one", is_owner=True)
    assert found(store, "one", kept.tab) == found(store, "one") == []
    store.forget(opened(store, "one"))
    assert found(store, "two", is_owner=True) == ["trial"]


def test_the_owner_neither_finds_nor_forgets_the_work_of_a_visitor(store):
    working(store, "visitor")
    assert found(store, "one", is_owner=True) == []
    store.forget(opened(store, "one", is_owner=True))
    assert found(store, "visitor") == ["trial"]


def test_each_tab_finds_its_own_work_again(store):
    first = working(store, "one", "first", connected=True)
    second = working(store, "one", "second")
    assert (found(store, "one", second.tab), found(store, "one", first.tab)) == (["second"], ["first"])
    assert found(store, "one", earlier_tab=first.tab) == ["first"]


def test_a_second_tab_gets_a_copy(store):
    first = working(store, "one", connected=True)
    second = opened(store, "one")
    second.workspace.dataset.change(size=5)
    second.workspace.rename(second.workspace.dataset, "other")
    assert (first.workspace.dataset.name, first.workspace.dataset.settings) == ("trial", Settings())


def test_a_reload_takes_the_work_from_the_old_session_but_a_new_tab_leaves_it(store, redrawn):
    first = working(store, "one", "old")
    assert opened(store, "one").workspace is not first.workspace
    assert (first.workspace.has_work, redrawn) == (True, [])
    assert opened(store, "one", first.tab) is first
    assert redrawn == ["old"]


def test_a_returning_page_never_gets_the_work_of_another_tab(store):
    working(store, "one")
    assert found(store, "one", has_returned=True) == []


def test_the_late_end_of_an_old_session_leaves_the_tab_connected(store):
    kept = working(store, "one", "old", connected=True)
    opened(store, "one", kept.tab, session="new")
    store.disconnect(kept, "old")
    assert kept.is_connected


def test_a_tab_has_time_to_reconnect_even_if_memory_is_short(store):
    tabs = [working(store, browser, idle=idle) for browser, idle in zip("abc", (30, 20, 10), strict=True)]
    store.tidy()
    assert all(tab.workspace.has_work for tab in tabs)
    tabs[0].workspace.last_used -= 60
    store.tidy()
    assert [returned(store, tab) is tab.workspace for tab in tabs] == [False, True, True]


def test_work_expires_but_not_in_an_open_tab(store):
    working(store, "late", idle=13 * HOUR)
    working(store, "early", idle=11 * HOUR)
    working(store, "open", idle=99 * HOUR, connected=True)
    assert [found(store, browser) for browser in ("late", "early", "open")] == [[], ["trial"], ["trial"]]


def test_the_longest_idle_gives_way_and_an_open_tab_is_told(store, redrawn):
    left_open = working(store, "a", "left open", idle=3 * HOUR, connected=True)
    tabs = [left_open, working(store, "b", idle=HOUR), working(store, "c", idle=2 * HOUR)]
    store.tidy()
    assert [tab.workspace.has_work for tab in tabs] == [False, True, True]
    assert (left_open.workspace.loss, redrawn) == ("expired", ["left open"])


def test_forgetting_clears_every_tab_of_that_browser_alone(store):
    tabs = [working(store, "one", connected=True), working(store, "two")]
    store.forget(opened(store, "one"))
    assert [tab.workspace.has_work for tab in tabs] == [False, True]
    assert found(store, "one") == []


def test_a_dropped_tab_can_learn_that_it_was_forgotten_until_it_expires(store):
    kept = working(store, "one", idle=HOUR)
    asking, late = opened(store, "one"), working(store, "one", idle=HOUR)
    store.forget(asking)
    late.workspace.last_used -= 12 * HOUR
    assert (returned(store, kept).loss, returned(store, late).loss) == ("forgotten", None)


def test_deleted_work_is_never_saved_as_an_empty_project(store):
    kept = working(store, "one")
    store.forget(kept)
    with pytest.raises(InputError, match="no work to save"):
        project_file(kept.workspace)
