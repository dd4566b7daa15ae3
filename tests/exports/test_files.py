import errno
import os

import pytest

from qpmsi_core import InputError
from qpmsi_core.exports import write_whole


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch, step):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    target = tmp_path / "lines.csv"
    target.write_bytes(b"earlier")
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(InputError, match=r"lines\.csv: No space left"):
        write_whole(target, b"later")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("lines.csv", b"earlier")]


@pytest.mark.parametrize(
    ("code", "advice"),
    [(errno.ENOSPC, "disk is full"), (errno.EACCES, "open in Excel"), (errno.EROFS, "another place")],
)
def test_the_advice_fits_the_cause(tmp_path, monkeypatch, code, advice):
    def fail(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=advice) as raised:
        write_whole(tmp_path / "lines.csv", b"lines")
    assert ("Excel" in str(raised.value)) == (code == errno.EACCES)


@pytest.mark.skipif(os.name == "nt", reason="POSIX links and modes")
def test_a_link_and_a_private_mode_survive(tmp_path):
    target, link = tmp_path / "lines.csv", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    write_whole(link, "Añasco")
    assert link.is_symlink()
    assert (target.read_text("utf-8"), target.stat().st_mode & 0o777) == ("Añasco", 0o600)


@pytest.mark.skipif(os.name == "nt", reason="POSIX pipes")
def test_a_pipe_is_written_to_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(pipe, b"lines")
        assert reader.read() == b"lines"
