import ast
import os
import shutil
import subprocess
import sys
import venv
import zipfile
from functools import partial
from pathlib import PureWindowsPath

import pytest

from installer import environment, offline, packages, start
from tests.conftest import ROOT


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Returns a function that starts from a folder, and the list of the installations that this took."""
    installations = []

    def install(made):
        installations.append(made.folder)
        (made.packages / "_editable_impl_qpmsi.pth").write_text(str(environment.ROOT), "utf-8")
        made.point_to_project()

    def start_in(name):
        (tmp_path / name).mkdir(exist_ok=True)
        (tmp_path / name / "probe.py").touch()
        monkeypatch.setattr(environment, "ROOT", tmp_path / name)
        monkeypatch.setattr(start, "places", lambda: [tmp_path / name / ".venv"])
        return start._installed()

    create = partial(venv.create, with_pip=False)
    monkeypatch.setattr(venv, "create", lambda folder, with_pip, **options: create(folder, **options))
    monkeypatch.setattr(packages, "install_product", install)
    return start_in, installations


def test_a_folder_with_an_accent_can_move_without_a_new_installation(project, tmp_path):
    start_in, installations = project
    start_in("Álvaro")
    (tmp_path / "Álvaro").rename(tmp_path / "水稻 2")
    moved = start_in("水稻 2")
    assert len(installations) == 1
    assert all(link.read_bytes().isascii() for link in moved.packages.glob("*.pth"))
    found = subprocess.check_output([moved.python, "-I", "-c", "import probe; print(ascii(probe.__file__))"])
    assert ast.literal_eval(found.decode()) == str(tmp_path / "水稻 2" / "probe.py")


def test_an_environment_whose_python_was_removed_is_made_again(project):
    start_in, installations = project
    start_in("qpmsi").python.unlink()
    assert start_in("qpmsi").python.exists()
    assert len(installations) == 2


def test_after_a_failure_only_another_python_starts_afresh(project, tmp_path, monkeypatch):
    left_over = environment.of_this_python(tmp_path).packages / "left over"
    left_over.touch()
    environment.of_this_python(tmp_path)
    assert left_over.exists()
    monkeypatch.setattr(sys, "version", "3.13.1")
    environment.of_this_python(tmp_path)
    assert not left_over.exists()


@pytest.mark.parametrize(
    ("folder", "is_at_home"),
    [
        (r"C:\Users\Ana\QPMSI", False),
        (r"C:\Users\Ana\OneDrive - CIP old\QPMSI", False),
        (r"c:\users\ana\OneDrive - CIP\Desktop\QPMSI", True),
        ("C:\\" + "long" * 28, True),
    ],
)
def test_on_windows_the_packages_stay_out_of_onedrive_and_of_long_paths(folder, is_at_home):
    variables = {"OneDriveCommercial": r"C:\Users\Ana\OneDrive - CIP"}
    first = environment.places_on_windows(PureWindowsPath(folder), variables)[0]
    assert (first.parent.name == ".qpmsi") == is_at_home


def test_an_old_python_and_a_lone_run_py_get_advice(tmp_path):
    ast.parse((ROOT / "run.py").read_text("utf-8"), feature_version=(3, 4))
    shutil.copy(ROOT / "run.py", tmp_path)
    as_old = "import runpy, sys; sys.version_info = (3, 8, 0); runpy.run_path('run.py')"
    for arguments, advice in ((["run.py"], "Extract All"), (["-c", as_old], "3.11 or newer")):
        done = subprocess.run([sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, advice in done.stderr, "Traceback" in done.stderr) == (1, True, False)


def test_the_launcher_hands_over_and_stays_open_on_an_error(tmp_path):
    name = "QPMSI-Windows.cmd" if os.name == "nt" else "QPMSI-macOS.command"
    (folder := tmp_path / "Álvaro (2)").mkdir()
    launcher = shutil.copy(ROOT / name, folder)
    (folder / "run.py").write_text("import sys; sys.exit(int(sys.argv[1]))")
    variables = os.environ | {"PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])}  # noqa: PTH120
    for status in (0, 3):
        done = subprocess.run([launcher, str(status)], env=variables, input=b"\n", capture_output=True)
        assert (done.returncode, bool(done.stdout.strip())) == (status, bool(status))


@pytest.mark.skipif(os.name == "nt", reason="a shell script")
def test_the_launcher_says_how_to_get_python(tmp_path):
    done = subprocess.run(
        [ROOT / "QPMSI-macOS.command"], env={"PATH": tmp_path}, input=b"", capture_output=True
    )
    assert b"python.org/downloads" in done.stdout
    assert b"Press Return" in done.stdout


def test_starting_needs_no_module_that_the_embeddable_python_lacks():
    code = "import sys, installer.start; print({'venv', 'ensurepip', 'pip'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-S", "-c", code], cwd=ROOT).strip() == b"set()"


def test_the_offline_folder_finds_its_packages_and_its_runtime(tmp_path, monkeypatch):
    def pip(command):
        assert {"--platform=win_amd64", "--no-deps"} <= set(command)
        (folder / "python/Lib/site-packages").mkdir(parents=True)
        (folder / "python/Lib/site-packages/msvcp140.dll").touch()

    folder = tmp_path / "QPMSI"
    with zipfile.ZipFile(tmp_path / "python.zip", "w") as archive:
        archive.writestr("python311._pth", "python311.zip\n.\n#import site")
    monkeypatch.setattr(subprocess, "call", pip)
    offline.build(tmp_path / "python.zip", folder)
    assert (folder / "python/python311._pth").read_text().splitlines()[-2:] == ["Lib/site-packages", ".."]
    for name in ("python/msvcp140.dll", "QPMSI-Windows.cmd", "pages/data.py", ".streamlit/config.toml"):
        assert (folder / name).is_file()
    with pytest.raises(SystemExit, match="embeddable"):
        offline.build(ROOT / "run.py", tmp_path / "other")
