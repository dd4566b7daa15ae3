import pytest

from qpmsi_core import solver
from tests.pages.browser import Tab, chromium, data_folder_in, serve


@pytest.fixture(scope="session", autouse=True)
def compiled_solver():
    """Compiled here once, so that the server finds the kernels on disk."""
    solver.warm_up()


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    """No test may touch the real user's recent work."""
    for name, value in data_folder_in(tmp_path).items():
        monkeypatch.setenv(name, value)


@pytest.fixture(scope="module")
def browser(browser_is_installed):
    """One for each file, because other tests start Playwright too, and a thread can run only one."""
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser_is_installed, tmp_path_factory):
    """The address of a dashboard, its process, and the folder that it is given for temporary files.

    It runs as if on two cores, so one proof runs at a time on every computer.
    """
    log, scratch = tmp_path_factory.mktemp("log") / "server.log", tmp_path_factory.mktemp("scratch")
    with serve(log, cores=2, TMPDIR=str(scratch), TEMP=str(scratch), TMP=str(scratch)) as (url, process):
        yield url, process, scratch
    assert "Traceback" not in log.read_text(errors="replace"), log.read_text(errors="replace")


@pytest.fixture
def new_tab(browser, server):
    """Opens tabs. Afterwards, checks that none of them asked for anything beyond the dashboard itself."""
    url = server[0]
    tabs = []

    def open_tab(path=""):
        tabs.append(Tab(browser, url + path))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.close()
    assert [address for tab in tabs for address in tab.foreign_requests(url)] == []
