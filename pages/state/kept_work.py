"""The user's recent work, in their private folder.

Each work is a small project file, in which every input file is replaced by its SHA-256. The input file lies
beside it under that name. So a large upload is written once, however many works and changes use it.
"""

import contextlib
import hashlib
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from qpmsi_core.errors import InputError
from qpmsi_core.exports import write_whole
from qpmsi_core.project import File, Files, Project, SavedWork, dump_project, opened, read_project
from qpmsi_core.read import Upload

MOST_WORKS = 10
MOST_BYTES = 4 * 2**30
_SUFFIX = ".work"


@dataclass(frozen=True)
class KeptWork:
    path: Path

    def outline(self) -> Project:
        """The project without the contents of its input files, which is quick to read."""
        return read_project(self.path)

    def project(self) -> Project:
        def with_content(file: File) -> File:
            assert isinstance(file, Upload)
            with contextlib.suppress(OSError):
                content = self.path.with_name(file.content.decode()).read_bytes()
                if hashlib.sha256(content).hexdigest() == file.content.decode():
                    return Upload(file.name, content)
            raise InputError(f"The kept copy of {file.name} is damaged or gone. Add your files again.")

        if not self.path.exists():
            raise InputError("That work has just been changed or deleted in another tab. Choose it again.")
        return _with_files(self.outline(), with_content)

    def inputs(self) -> set[Path]:
        """Where its input files belong. This works for a project of any version."""
        with contextlib.suppress(zipfile.BadZipFile, zlib.error), zipfile.ZipFile(self.path) as archive:
            names = [archive.read(name).decode() for name in archive.namelist() if name.startswith("files/")]
            return set(map(self.path.with_name, names))
        return set()


def keep(folder: Path, project: Project, checksums: Mapping[int, str]) -> KeptWork:
    """Write what the folder lacks of this project. `checksums` has the SHA-256 of each file by its `id`."""
    inputs: dict[Path, File] = {}

    def as_checksum(file: File) -> File:
        inputs[folder / checksums[id(file)]] = file
        return Upload(file.name, checksums[id(file)].encode())

    outline = dump_project(_with_files(project, as_checksum))
    # The content gives the name. So equal work is kept once, and no tab writes over the work of another.
    with zipfile.ZipFile(io.BytesIO(outline)) as archive:
        work = KeptWork(folder / (archive.read("project.sha256").decode()[:32] + _SUFFIX))
    parts = inputs | {work.path: Upload("", outline)}
    # A second QPMSI may tidy an input file away before the outline names it. It is then written again.
    while path := next((each for each in parts if not os.path.lexists(each)), None):
        file = parts[path]
        write_whole(path, opened(file).content() if isinstance(file, Path) else file.content, private=True)
    return work


def recent(folder: Path) -> dict[KeptWork, float]:
    """Return each work that was written whole, with its time. The latest is first."""
    times = {}
    for work in map(KeptWork, folder.glob(f"*{_SUFFIX}")):
        with contextlib.suppress(FileNotFoundError):  # it has just been replaced
            if (inputs := work.inputs()) and all(path.exists() for path in inputs):
                times[work] = work.path.stat().st_mtime
    return dict(sorted(times.items(), key=lambda item: -item[1]))


def tidy(folder: Path, in_use: Collection[KeptWork | None]) -> None:
    """Keep the work in use, and the latest that fits the limits. Delete the rest, and what a crash left."""
    there, wanted = set(folder.glob("*")), set[Path]()
    with contextlib.suppress(OSError):  # a work that cannot be read just now must not lose its files
        for number, work in enumerate(recent(folder)):
            more = wanted | work.inputs() | {work.path}
            if work in in_use or (number < MOST_WORKS and sum(map(os.path.getsize, more)) <= MOST_BYTES):
                wanted = more
        delete(*there - wanted)


def delete(*paths: Path) -> None:
    for path in paths:
        with contextlib.suppress(OSError):  # Windows refuses while a program reads it; `tidy` tries again
            path.unlink()


def _with_files(project: Project, change: Callable[[File], File]) -> Project:
    def changed(work: SavedWork) -> SavedWork:
        files = {role: tuple(map(change, files)) for role, files in work.files.items()}
        return replace(work, files=Files(**files))

    data_sets, scenarios = tuple(map(changed, project.data_sets)), tuple(map(changed, project.scenarios))
    return replace(project, data_sets=data_sets, scenarios=scenarios)
