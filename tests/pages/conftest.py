import os

import pytest

from qpmsi_core import solver
from tests.pages.browser import Tab, chromium, find_chromium, serve


@pytest.fixture(scope="package", autouse=True)
def compiled_solver():
    """Compiled here once, so that the server finds the kernels on disk."""
    solver.warm_up()


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        reason = "no Chromium on PATH; install it, or set QPMSI_CHROMIUM to its path"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """The address of a dashboard, its process, and the folder that it is given for temporary files."""
    log, scratch = tmp_path_factory.mktemp("log") / "server.log", tmp_path_factory.mktemp("scratch")
    with serve(log, TMPDIR=str(scratch), TEMP=str(scratch), TMP=str(scratch)) as (url, process):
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
        own = (url, url.replace("http", "ws"), f"blob:{url}", "data:")
        assert tab.requested
        assert [address for address in tab.requested if not address.startswith(own)] == []
