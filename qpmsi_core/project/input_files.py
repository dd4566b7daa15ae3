"""The files of one data set, for Python, the command and the pages."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from qpmsi_core.read import InputFile, Progress, Proposal, Purpose, Upload, gather, propose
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

    def with_added(self, new: "Files") -> "Files":
        """Add the files that are not here yet. A matrix or a key file takes the place of the old one."""
        grown = {}
        for role, given in new.items():
            old = () if role in ("relationship", "key_file") else self.get(role, ())
            known = {opened(file).sha256() for file in old}
            added = (each.origin for each in gather(given) if each.origin and each.sha256() not in known)
            grown[role] = (*old, *added)
        # One file may be both the trait file and the second.
        shared = {role: grown.get("blues", files) for role, files in self.items() if files == self.blues}
        return replace(self, **shared | grown)

    def with_replaced(self, changes: Mapping[File, tuple[File, ...]]) -> "Files":
        def replaced(files: tuple[File, ...]) -> tuple[File, ...]:
            return tuple(new for old in files for new in changes.get(old, (old,)))

        return Files(**{role: replaced(files) for role, files in self.items()})

    def season_before(self, others: Sequence["Files"]) -> int | None:
        """Return the place of the latest of these whose trait files are the first of ours, but not all."""
        first = self.blues[:-1]
        sizes = {
            at: len(each.blues) for at, each in enumerate(others) if each.blues == first[: len(each.blues)]
        }
        return max(reversed(sizes), key=sizes.__getitem__, default=None)

    def propose(self, options: LoadOptions, purpose: Purpose, progress: Progress | None = None) -> Proposal:
        return propose(self, options, purpose, progress)


def opened(file: File) -> InputFile:
    """Open this one file, without the others of its set, such as the .bim of a .bed."""
    return next(each for each in gather(file) if each.origin == file)
