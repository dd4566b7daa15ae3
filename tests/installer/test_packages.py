"""Real pip, against an index of tiny wheels on loopback."""

import os
import shutil
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from installer import packages
from installer.environment import of_this_python

pytestmark = pytest.mark.slow


class Index(SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.path in self.server.drop_once:
            self.server.drop_once.remove(self.path)
        else:
            super().do_GET()

    def log_message(self, *_):
        pass


def add_wheel(folder, name, version):
    (folder / name).mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / name / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        info = f"{name}-{version}.dist-info"
        wheel.writestr(f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{info}/RECORD", "")


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    return of_this_python(tmp_path_factory.mktemp("venv"))


@pytest.fixture
def index(tmp_path, monkeypatch, environment):
    """An index with versions 1 and 2 of two packages. Both are pinned to 1."""
    for name in ("plain", "compiled"):
        add_wheel(tmp_path, name, 1)
        add_wheel(tmp_path, name, 2)
    for installed in environment.packages.glob("*-?.dist-info"):
        shutil.rmtree(installed)
    (tmp_path / "requirements-dev.txt").write_text("plain\ncompiled\n")
    (tmp_path / "pins.txt").write_text("plain==1\n# Compiled\ncompiled==1\n")
    monkeypatch.setattr(packages, "ROOT", tmp_path)
    monkeypatch.setattr(packages, "PINS", tmp_path / "pins.txt")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Index, directory=tmp_path)) as server:
        server.drop_once = []
        for name in [name for name in os.environ if name.startswith("PIP_")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("PIP_RETRIES", "0")
        monkeypatch.setenv("PIP_NO_CACHE_DIR", "1")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def versions(environment):
    return sorted(path.stem for path in environment.packages.glob("*-?.dist-info"))


@pytest.mark.parametrize("path", ["/compiled/", "/compiled/compiled-1-py3-none-any.whl"])
def test_a_link_that_drops_once_installs_no_untested_version(environment, index, path):
    index.drop_once.append(path)
    with pytest.raises(SystemExit, match=r"(?s)internet connection.*install\.log"):
        packages.install_test_tools(environment)
    assert versions(environment) == []
    packages.install_test_tools(environment)
    assert versions(environment) == ["compiled-1", "plain-1"]


def test_a_compiled_pin_without_a_wheel_leaves_the_others_pinned(environment, index, tmp_path, capfd):
    (tmp_path / "compiled" / "compiled-1-py3-none-any.whl").unlink()
    packages.install_test_tools(environment)
    assert versions(environment) == ["compiled-2", "plain-1"]
    assert capfd.readouterr() == (
        "",
        f"Some tested versions have no build for this Python, so others were installed.{os.linesep}",
    )
    assert "Collecting plain" in (environment.folder / "install.log").read_text("utf-8")


def test_only_cvxpy_may_lack_a_wheel(environment, index, tmp_path, monkeypatch, capsys):
    pip = packages._pip
    monkeypatch.setattr(
        packages, "_pip", lambda *call: "installed" if "--editable" in call[1] else pip(*call)
    )
    (tmp_path / "requirements.txt").write_text('plain\ncvxpy>=1; python_version < "3"\n')
    packages.install_product(environment)
    assert "All but the reference engine works" in capsys.readouterr().err
    add_wheel(tmp_path, "cvxpy", 1)
    packages.install_product(environment)
    assert versions(environment) == ["cvxpy-1", "plain-1"]
    (tmp_path / "requirements.txt").write_text("absent\n")
    with pytest.raises(SystemExit, match="no build for this Python"):
        packages.install_product(environment)


def test_a_system_without_wheels_is_told_which_python_to_use(monkeypatch):
    monkeypatch.setattr(packages.platform, "machine", lambda: "x86_64")
    assert "x64" in packages.other_python("win-arm64", (3, 12))
    assert "Intel Mac" in packages.other_python("macosx-10.15-universal2", (3, 14))
