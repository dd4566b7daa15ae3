"""Paths and uploads as streams of bytes, unpacked on the fly. Nothing is written to disk."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from qpmsi_core.errors import InputError
from qpmsi_core.paths import expanded, valid_text
from qpmsi_core.population import Progress
from qpmsi_core.read import size_limits

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

CHUNK_BYTES = 2**20
_PACKINGS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_PACKED_SUFFIX = re.compile(r"\.(gz|bgz|bz2|xz)$", re.IGNORECASE)
_SYSTEM_FILE = re.compile(r"(^|/)(\.[^/.]|__MACOSX|~\$)")
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# zipfile raises RuntimeError for a password or an unknown method, and ValueError for a bad offset.
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)
# Files that make one input together, by the ends of their names.
_FILE_SETS = (
    (".bed", ".bim", ".fam"),
    (".ped", ".map"),
    (".grm.bin", ".grm.id"),
    (".grm.sp", ".grm.id"),
    (".grm", ".grm.id"),
    (".rel", ".rel.id"),
)
_MAIN_SUFFIXES = {suffixes[0] for suffixes in _FILE_SETS}


@dataclass(frozen=True)
class Upload:
    """A file held in memory, which `load` takes in place of a path.

    Attributes:
        name, content: its name and its bytes.
    """

    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class InputFile:
    """A file that can be read from its start any number of times."""

    name: str
    opener: Opener
    size: int | None  # unknown for a compressed stream
    limit: int  # the most bytes that may be read from it
    origin: Path | Upload | None = None  # None for a file that was unpacked from another

    @property
    def uncompressed_name(self) -> str:
        """The name in lower case, without the suffix of its compression."""
        return _uncompressed_name(self.name)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except InputError:
            raise
        except PermissionError as error:
            message = f"{self.name} cannot be opened. Close it in other programs and check its permissions."
            raise InputError(message) from error
        except _DAMAGE as error:
            raise InputError(
                f"{self.name} cannot be unpacked: it is damaged, cut short or protected by a password. "
                "Copy or download it again, or unpack it yourself."
            ) from error

    def start(self, count: int) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    def chunks(self, progress: Progress | None = None) -> Iterator[bytes]:
        done = 0
        with self.open() as stream:
            while chunk := stream.read(CHUNK_BYTES):
                done += len(chunk)
                size_limits.check_bytes(self.name, done, self.limit)
                if progress and done % (8 * CHUNK_BYTES) == 0:
                    progress(f"Reading {self.name}", min(1.0, done / self.size) if self.size else None)
                yield chunk

    def content(self, limit: int = size_limits.MAX_IN_MEMORY_BYTES) -> bytes:
        """Return the whole file. A compressed one is measured first, so that it cannot exhaust memory."""
        bounded = replace(self, limit=min(limit, self.limit))
        size_limits.check_bytes(self.name, self.size or sum(map(len, bounded.chunks())), limit)
        return b"".join(bounded.chunks())

    def sha256(self) -> str:
        with self.open() as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]


def gather(given: Any) -> list[InputFile]:
    """Return the files of one input, plus any companions on disk, such as .bim and .fam for a .bed."""
    items: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    if not items:
        raise InputError("No file was given. Choose a file.")
    files: dict[Path | int, InputFile] = {}
    for at, item in enumerate(items):
        if isinstance(item, str | os.PathLike):
            files |= {each: _from_path(each) for path in _expand_wildcard(item) for each in _file_set(path)}
        else:
            files[at] = _from_upload(item)
    return list(files.values())


def unpack(file: InputFile) -> list[InputFile]:
    """Return the members of a zip, the stream inside gzip, bzip2 or xz, or else the file itself."""
    file = _decompressed(file)
    if not file.start(4).startswith(b"PK\x03\x04"):
        return [file]
    members = zip_members(file)
    if _WORKBOOK_MEMBERS & members.keys():
        return [file]
    wanted = [member for path, member in members.items() if not _SYSTEM_FILE.search(path)]
    if not 0 < len(wanted) <= size_limits.MAX_FILES:
        raise InputError(f"{file.name} holds {len(wanted):,} files. Zip only the data files, and try again.")
    return [_decompressed(member) for member in wanted]


def zip_members(file: InputFile) -> dict[str, InputFile]:
    """The files in a zip by path, once their stated sizes are known to be within the limits."""
    with file.open() as stream, zipfile.ZipFile(stream) as archive:
        entries = [entry for entry in archive.infolist() if entry.filename and not entry.is_dir()]
    limit = size_limits.unpacked_limit(file.size or 0)
    size_limits.check_bytes(file.name, sum(entry.file_size for entry in entries), limit)
    names = [PurePosixPath(entry.filename).name for entry in entries]
    if len(set(names)) < len(names):
        names = [entry.filename for entry in entries]

    def member(entry: zipfile.ZipInfo) -> Callable[..., Any]:
        return lambda packed: zipfile.ZipFile(packed).open(entry)

    return {
        entry.filename: InputFile(name, partial(_opened, file, member(entry)), entry.file_size, limit)
        for name, entry in zip(names, entries, strict=True)
    }


def _decompressed(file: InputFile) -> InputFile:
    start = file.start(8)
    for magic, open_packed in _PACKINGS.items():
        if re.match(magic, start):
            limit = min(file.limit, size_limits.unpacked_limit(file.size or 0))
            return InputFile(file.name, partial(_opened, file, open_packed), None, limit)
    return file


@contextmanager
def _opened(file: InputFile, open_packed: Callable[..., Any]) -> Iterator[IO[bytes]]:
    with file.opener() as packed, open_packed(packed) as stream:
        yield stream


def _expand_wildcard(given: str | os.PathLike[str]) -> list[Path]:
    """Expand a pattern such as chr*.csv, because Windows shells do not."""
    path = expanded(given)
    is_pattern = "*" in path.name and "**" not in path.name and not os.path.exists(path)  # noqa: PTH110
    return (sorted(path.parent.glob(path.name)) if is_pattern else []) or [path]


def _uncompressed_name(name: str) -> str:
    return _PACKED_SUFFIX.sub("", name).lower()


def _file_set(path: Path) -> list[Path]:
    """Return the path and its companion files. Any member of a set, or their stem, names the whole set."""
    name, exists = _uncompressed_name(path.name), os.path.exists(path)  # noqa: PTH110 (Path.exists can raise)
    for suffixes in _FILE_SETS:
        ending = next((end for end in (*suffixes, ".grm.n.bin") if name.endswith(end)), "")
        if ending or not exists:
            stem = path.name[: len(name) - len(ending)]
            lead, *companions = (_member(path, stem, suffix) for suffix in suffixes)
            if lead and (ending == suffixes[0] or ending not in _MAIN_SUFFIXES):
                return [lead, *filter(None, companions)]
    return [path]


def _member(given: Path, stem: str, suffix: str) -> Path | None:
    """Return the file with this suffix, in lower or upper case, with or without .gz, if it exists."""
    spellings = [stem + ending + packed for packed in ("", ".gz") for ending in (suffix, suffix.upper())]
    named = [given] if _uncompressed_name(given.name) == stem.lower() + suffix else []
    return next(filter(os.path.isfile, [*named, *(given.parent / name for name in spellings)]), None)


def _from_path(path: Path) -> InputFile:
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path} is a folder. Give the file inside it.")
    if not os.path.isfile(path):  # noqa: PTH113
        raise InputError(f"There is no file {path}. Check the name and the folder.")
    size, limit = path.stat().st_size, size_limits.MAX_UNPACKED_BYTES
    size_limits.check_bytes(path.name, size, limit)
    return InputFile(valid_text(path.name), lambda: path.open("rb"), size, limit, path)


def _from_upload(upload: Any) -> InputFile:
    if not isinstance(upload, Upload):
        raise InputError(f"An input must be a path, a DataFrame or an Upload, not {type(upload).__name__}.")
    size, limit = len(upload.content), size_limits.MAX_UNPACKED_BYTES
    size_limits.check_bytes(upload.name, size, size_limits.MAX_UPLOAD_BYTES)
    return InputFile(valid_text(upload.name), lambda: io.BytesIO(upload.content), size, limit, upload)
