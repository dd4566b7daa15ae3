"""What only a real process shows: signals, terminals, encodings, imports, and the wheel."""

import http.client
import json
import os
import signal
import socket
import subprocess
import sys
import urllib.request
import zipfile
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import pytest

from qpmsi_core import cli
from qpmsi_core.cli.run import select
from tests.conftest import ROOT
from tests.pages.browser import data_folder_in, wait_until

QPMSI = [sys.executable, "-m", "qpmsi_core"]
posix_only = pytest.mark.skipif(os.name == "nt", reason="POSIX signals and terminals")


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, **options)


@pytest.mark.slow
def test_help_needs_no_numerical_library_and_the_core_never_imports_streamlit():
    code = """
import importlib.util, pkgutil, sys, qpmsi_core.cli
print(sorted({"numpy", "pandas", "numba", "plotly"} & set(sys.modules)))
for module in pkgutil.walk_packages(qpmsi_core.__path__, "qpmsi_core."):
    if not module.name.endswith("scip.reference") or importlib.util.find_spec("cvxpy"):
        importlib.import_module(module.name)
print("pandas" in sys.modules, "streamlit" in sys.modules)
"""
    assert python(code, cwd=ROOT).stdout.splitlines() == ["[]", "True False"]


@pytest.mark.slow
def test_a_windows_code_page_is_no_obstacle(awkward_files):
    flags = ["--blues", awkward_files[0], "--markers", awkward_files[1], "--maximize", "all", "--k", "0"]
    flags += ["--include", "水稻 1,Añasco 3"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [*QPMSI, "select", *flags], cwd=ROOT, env=environment, capture_output=True, check=True
    )
    assert "Añasco 3" in done.stdout.decode("cp1252")
    assert rb"\u6c34" in done.stdout


def test_a_fault_of_ours_is_a_message_not_a_traceback(monkeypatch, capsys):
    monkeypatch.setattr(select, "run", lambda *flags: 1 / 0)
    monkeypatch.setattr(sys, "argv", ["qpmsi", "select", "--example"])
    monkeypatch.delenv("QPMSI_DEBUG", raising=False)
    with pytest.raises(SystemExit, match="1"):
        cli.main()
    assert "ZeroDivisionError" in capsys.readouterr().err


@posix_only
@pytest.mark.parametrize(("status_line", "exit_status"), [(b"Starting", 130), (b"Proving", 0)])
@pytest.mark.slow
def test_ctrl_c_returns_the_best_so_far_if_there_is_one(tmp_path, status_line, exit_status):
    screen, terminal = os.openpty()
    flags = [
        "--example",
        "--size",
        "100",
        "--k",
        "200",
        "--time-limit",
        "600",
        "--json",
        "--out",
        tmp_path / "x.csv",
    ]
    environment = os.environ | {"TERM": "xterm"}
    process = subprocess.Popen(
        [*QPMSI, "select", *flags], cwd=ROOT, env=environment, stdout=subprocess.PIPE, stderr=terminal
    )
    os.close(terminal)
    shown, interrupted = b"", False
    try:
        while b"Stopped" not in shown:
            shown += (more := os.read(screen, 4096))
            assert more, "The command ended early."
            if status_line in shown and not interrupted:
                process.send_signal(signal.SIGINT)
                interrupted = True
        printed = process.communicate(timeout=120)[0]
    finally:
        process.kill()
        os.close(screen)
    assert process.returncode == exit_status
    assert (tmp_path / "x.csv").exists() == (exit_status == 0)
    if exit_status == 0:
        result = json.loads(printed)
        assert (len(result["lines"]), result["status"]) == (100, "feasible")


def test_a_port_in_use_is_explained(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in run("app", "--port", taken.getsockname()[1], status=2).stderr


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder into which the wheel was unpacked."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


@pytest.mark.slow
def test_the_wheel_claims_one_name_and_carries_its_files(installed):
    assert [path.name for path in installed.iterdir() if path.suffix != ".dist-info"] == ["qpmsi_core"]
    for name in ("bundled/.streamlit/config.toml", "exports/report.html"):
        assert (installed / "qpmsi_core" / name).is_file()
    code = "from pages.manual_parts.text import *; print(FOLDER, '<img' in page('crosses.md').html)"
    bundled = installed / "qpmsi_core" / "bundled"
    shown = python(f"import sys; sys.path.insert(0, {str(bundled)!r}); {code}", cwd=installed).stdout
    assert shown == f"{bundled / 'docs'} True\n"
    code = "from qpmsi_core.example import *; print(example_files()[0], len(example_population().lines))"
    assert (
        python(code, cwd=installed).stdout
        == f"{installed / 'qpmsi_core/bundled/data/simulated_blues.csv'} 300\n"
    )


@contextmanager
def dashboard(folder, flag="--no-browser", **environment):
    """`qpmsi app` on a free port. Yields its port, the server's process and the secret that it prints."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [*QPMSI, "app", flag, "--port", str(port)]
    environment = os.environ | data_folder_in(folder) | environment
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE) as app:
        try:
            address, _, secret = app.stdout.readline().decode().split()[-1].partition("/#secret=")
            assert address == f"http://127.0.0.1:{port}"
            yield port, psutil.Process(app.pid).children()[0], secret
        finally:
            app.stdout.close()  # Streamlit alone would then refuse to stop
            app.terminate()
            app.wait(60)


@posix_only
@pytest.mark.slow
def test_the_installed_dashboard_listens_on_loopback_alone_and_ends_with_the_command(installed, tmp_path):
    with dashboard(tmp_path, PYTHONPATH=str(installed)) as (port, server, _):
        assert str(installed / "qpmsi_core" / "bundled" / "app.py") in server.cmdline()
        listening = [one.laddr for one in server.net_connections() if one.status == psutil.CONN_LISTEN]
        assert listening == [("127.0.0.1", port)]
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert direct.open(f"http://127.0.0.1:{port}/_stcore/health").read() == b"ok"
    assert not server.is_running()


def websocket_status(port, host):
    headers = {"Host": f"{host}:{port}", "Connection": "Upgrade", "Upgrade": "websocket"}
    headers |= {"Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "A" * 22 + "=="}
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("GET", "/_stcore/stream", headers=headers)
        return connection.getresponse().status


@posix_only
@pytest.mark.slow
def test_the_secret_reaches_the_browser_in_a_private_file_and_other_host_names_are_refused(tmp_path):
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}.part" && mv "{opened}.part" "{opened}"')
    browser.chmod(0o700)
    with dashboard(tmp_path, "--browser", BROWSER=str(browser), PYTHONPATH=str(ROOT)) as (
        port,
        server,
        secret,
    ):
        wait_until(opened.exists, "the browser to be opened")
        page = Path(urllib.request.url2pathname(opened.read_text().strip().removeprefix("file://")))
        assert len(secret) >= 32
        assert server.environ()["QPMSI_SECRET"] == secret
        assert f"url=http://127.0.0.1:{port}/#secret={secret}" in page.read_text()
        assert secret not in " ".join([str(page), *server.cmdline()])
        assert (page.stat().st_mode & 0o777, page.parent.stat().st_mode & 0o777) == (0o600, 0o700)
        hosts = ("127.0.0.1", "localhost", "other.example")
        assert [websocket_status(port, host) for host in hosts] == [101, 101, 403]
    assert not page.exists()
