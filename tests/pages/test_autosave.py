"""The owner's work on disk, without a browser."""

import errno
import os
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from pages.state import autosave, kept_work
from pages.state.dataset import Dataset
from pages.state.tab_store import Page, Store
from pages.state.workspace import project_of
from qpmsi_core import load
from qpmsi_core.errors import InputError
from qpmsi_core.project import Files
from qpmsi_core.read import Upload
from qpmsi_core.settings import Settings
from tests.pages.browser import ROOT
from tests.pages.populations import write_population
from tests.pages.test_pages import Session

# Keeps one data set, adds a second, and hangs in the middle of the write with the given number.
HANGS_IN_A_WRITE = """
import os, sys
from tests.pages.test_autosave import *
store = new_store()
tab = working(store, "north")
writes = iter(range(1, 9))
def hang(file):
    if next(writes) == int(sys.argv[1]):
        os.ftruncate(file, 40)
        print("writing", flush=True)
        sys.stdin.read()
os.fsync = hang
add(tab, "south")
change(store, tab)
"""


def new_store():
    return Store(hours=12, mebibytes=99, seconds_to_reconnect=60, on_deleted=lambda session: None)


@pytest.fixture
def store():
    return new_store()


def opened(store, name, *, is_owner=True):
    return store.open(Page("browser", name, is_owner=is_owner), name, has_returned=False)[0]


def add(tab, name):
    rows = (f"{name}-{number},{50 + number * 7 % 11}.5\n" for number in range(20))
    file = Upload(f"{name}.csv", f"Line,Yield\n{''.join(rows)}".encode())
    dataset = Dataset(name, Files((file,)), load(file), Settings(size=3, k=0))
    tab.workspace.datasets[name] = tab.workspace.dataset = dataset


def change(store, tab, **settings):
    if settings:
        tab.workspace.dataset.change(**settings)
    tab.workspace.last_used += 1
    return autosave.keep_changes(store)


def working(store, name, **page):
    tab = opened(store, name, **page)
    tab.workspace.clear()
    add(tab, name)
    assert change(store, tab)
    return tab


def on_disk():
    """The name and the size of the selection, for each data set of each kept work."""
    projects = [work.project() for work in kept_work.recent(autosave.folder())]
    return sorted([(each.name, each.saved.settings.size) for each in one.data_sets] for one in projects)


def files():
    return {path.name: path.stat() for path in autosave.folder().glob("*")}


def test_the_kept_work_is_the_project_that_would_be_saved(store, tmp_path):
    tab = working(store, "north")
    kept, saved = tab.workspace.kept.project().work(), project_of(tab.workspace).work()
    assert (kept.name, kept.files, kept.saved) == (saved.name, saved.files, saved.saved)
    assert autosave.folder().parent == tmp_path


def test_a_visitor_leaves_nothing_on_disk_and_cannot_delete_what_is_there(store):
    visitor = working(store, "south", is_owner=False)
    assert not autosave.folder().exists()
    working(store, "north")
    autosave.forget(store, visitor)
    assert on_disk() == [[("north", 3)]]


@pytest.mark.skipif(os.name == "nt", reason="POSIX modes")
def test_no_other_account_can_read_it(store):
    working(store, "north")
    assert autosave.folder().stat().st_mode & 0o777 == 0o700
    assert {each.st_mode & 0o777 for each in files().values()} == {0o600}


def test_a_change_replaces_the_work_and_writes_no_input_file_again(store, monkeypatch):
    tab, written, write = working(store, "north"), [], kept_work.write_whole
    monkeypatch.setattr(
        kept_work, "write_whole", lambda *a, **k: (written.append(a[0].suffix), write(*a, **k))
    )
    for size in (4, 4, 5):
        change(store, tab, size=size)
    assert (on_disk(), written, len(files())) == ([[("north", 5)]], [".work", ".work"], 2)


def test_two_tabs_share_their_work_until_one_changes_it(store):
    first, second = working(store, "north"), opened(store, "second")
    change(store, second)
    assert on_disk() == [[("north", 3)]]
    change(store, second, size=4)
    change(store, first, size=5)
    assert (on_disk(), len(files())) == ([[("north", 4)], [("north", 5)]], 3)


def test_removed_work_leaves_the_disk_but_expired_work_stays(store):
    removed, expired = working(store, "north"), working(store, "south")
    removed.workspace.remove("north")
    store.disconnect(expired, expired.session)
    expired.workspace.last_used -= 13 * 3600
    store.tidy()
    store.connect(expired, expired.session)
    change(store, removed)
    assert not expired.workspace.has_work
    assert (on_disk(), len(files())) == ([[("south", 3)]], 2)


@pytest.mark.parametrize(("limit", "value", "left"), [("MOST_WORKS", 2, "bc"), ("MOST_BYTES", 1, "c")])
def test_the_oldest_work_gives_way_but_never_the_work_in_use(monkeypatch, limit, value, left):
    monkeypatch.setattr(kept_work, limit, value)
    for time, name in enumerate("abc"):
        os.utime(working(new_store(), name).workspace.kept.path, (10**9 + time * 60,) * 2)
    assert (on_disk(), len(files())) == ([[(name, 3)] for name in left], 2 * len(left))


def test_a_full_disk_is_said_costs_nothing_and_is_tried_again(store, monkeypatch):
    def full(file):
        raise OSError(errno.ENOSPC, "No space left on device")

    tab = working(store, "north")
    before = files().keys()
    add(tab, "south")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert not change(store, tab, size=4)
    assert "The disk is full" in tab.keeping_error
    assert (on_disk(), files().keys()) == ([[("north", 3)]], before)
    assert autosave.keep_changes(store)
    assert (on_disk(), tab.keeping_error) == ([[("north", 3), ("south", 4)]], "")


@pytest.mark.slow
@pytest.mark.parametrize("write", ["1", "2"], ids=["input file", "outline"])
def test_a_kill_in_the_middle_of_a_write_leaves_the_earlier_work(store, write):
    command = [sys.executable, "-c", HANGS_IN_A_WRITE, write]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"writing"
        process.kill()
    assert on_disk() == [[("north", 3)]]
    assert any(name.endswith(".part") for name in files())
    change(store, opened(store, "next start"))
    assert (on_disk(), len(files())) == ([[("north", 3)]], 2)


@pytest.mark.slow
def test_files_whose_reading_is_not_confirmed_are_kept_and_asked_about_again(store, tmp_path):
    blues = write_population(tmp_path, "plots")[0]
    pd.concat([pd.read_csv(blues).assign(Site=site) for site in ("north", "south")]).to_csv(
        blues, index=False
    )
    before, tab = Session(), opened(store, "tab")
    before.upload(blues)
    tab.workspace = before.tab
    change(store, tab)
    after = Session()
    after.tab.opening = tab.workspace.kept
    after.run()
    assert "Is this right? 60 lines in 120 rows" in after.text
    assert after.tab.dataset.files == before.tab.dataset.files


def test_work_that_another_program_holds_open_is_not_tidied_away(store, monkeypatch):
    def refuse(*arguments):
        raise PermissionError(errno.EACCES, "Permission denied")

    working(store, "north")
    with monkeypatch.context() as patch:
        patch.setattr(zipfile, "ZipFile", refuse)
        kept_work.tidy(autosave.folder(), in_use=[])
    assert on_disk() == [[("north", 3)]]


def test_a_damaged_or_deleted_work_is_said_to_be(store):
    kept = working(store, "north").workspace.kept
    kept.inputs().pop().write_bytes(b"Line,Yield")
    with pytest.raises(InputError, match=r"north\.csv is damaged"):
        kept.project()
    kept.path.write_bytes(b"PK cut short")
    assert on_disk() == []
    kept.path.unlink()
    with pytest.raises(InputError, match="deleted in another tab"):
        kept.project()


def test_forgetting_deletes_the_work_of_earlier_starts_too_and_nothing_comes_back(store):
    working(new_store(), "earlier")
    first, second = working(store, "north"), working(store, "south")
    autosave.forget(store, first)
    change(store, second)
    assert files() == {}
