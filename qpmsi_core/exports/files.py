"""Writing a file whole or not at all.

Click's atomic file does not wait for the disk, so a power cut could empty a project.
"""

import contextlib
import errno
import itertools
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from qpmsi_core.errors import InputError
from qpmsi_core.paths import expanded

_REMEDIES = {
    errno.ENOSPC: "The disk is full. Delete files that you do not need.",
    errno.EDQUOT: "Your share of the disk is full. Delete files that you do not need.",
    errno.EACCES: "Close it if it is open in Excel or another program, or choose a folder that is yours.",
    errno.ENOENT: "There is no folder of that name. Make the folder first.",
}


def write_whole(path: str | os.PathLike[str], data: bytes | str, *, private: bool = False) -> None:
    """Write beside the target, then rename: a full disk or a crash leaves any earlier file as it was.

    With `private`, the folder is made if need be, and no other account can read it or the file.
    """
    content = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    target = Path(path)
    with _explained(target.parent if private else target):
        if private:
            target.parent.mkdir(0o700, parents=True, exist_ok=True)
        if _is_device(target):
            target.write_bytes(content)
        else:
            _replace(target.resolve(), content, 0o600 if private else 0o666)


def check_writable(target: Path) -> None:
    """Raise the error that `write_whole` would raise now, and change nothing."""
    with _explained(target):
        if _is_device(target):
            return
        probe = _partial_file(target.resolve())
        probe.touch()
        probe.unlink()
        if target.exists():
            target.rename(target)  # Windows refuses this while a program holds the file open


def write_spare(target: Path, data: bytes | str) -> Path | None:
    """Write under a free name beside the target, or else in the home folder. Return where, if anywhere."""
    for folder in (target.parent, expanded("~")):
        names = (folder / f"{target.stem} ({number}){target.suffix}" for number in itertools.count(2))
        spare = next(name for name in names if not os.path.lexists(name))
        with contextlib.suppress(InputError):
            write_whole(spare, data)
            return spare
    return None


def _is_device(target: Path) -> bool:
    """Return whether the target is a pipe or a device, which must not be replaced."""
    return target.exists() and not target.is_file()


def _partial_file(target: Path) -> Path:
    return target.with_name(f".qpmsi-{secrets.token_hex(6)}.part")


@contextlib.contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Choose another place.")
        raise InputError(f"Cannot write {target}: {error.strerror}. {remedy}") from error


def _replace(target: Path, content: bytes, mode: int) -> None:
    partial = _partial_file(target)
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # there may be no earlier file, or no modes on this drive
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
