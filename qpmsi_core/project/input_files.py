"""The files of one data set, for Python, the command and the pages."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from qpmsi_core.read import GivenFiles, InputFile, Progress, Proposal, Purpose, Upload, gather, propose
from qpmsi_core.settings import LoadOptions

File = Upload | Path


@dataclass(frozen=True)
class Files(Mapping[str, tuple[File, ...]]):
    """The fields are the keywords of `load`. As a mapping, it has those that are not empty."""

    blues: tuple[File, ...] = ()
    markers: tuple[File, ...] = ()
    relationship: tuple[File, ...] = ()
    key_file: tuple[File, ...] = ()
    pedigree: tuple[File, ...] = ()

    def __getitem__(self, role: str) -> tuple[File, ...]:
        return self._given()[role]

    def __iter__(self) -> Iterator[str]:
        return iter(self._given())

    def __len__(self) -> int:
        return len(self._given())

    def _given(self) -> dict[str, tuple[File, ...]]:
        return {role: files for role, files in vars(self).items() if files}

    def every_file(self) -> list[File]:
        return [file for files in self.values() for file in files]

    def propose(self, options: LoadOptions, purpose: Purpose, progress: Progress | None = None) -> Proposal:
        return propose(GivenFiles(**self), options, purpose, progress)


def opened(file: File) -> InputFile:
    """Open this one file, without the others of its set, such as the .bim of a .bed."""
    return next(each for each in gather(file) if each.origin == file)
