"""Paths as users type them."""

import os
from pathlib import Path


def expanded(path: str | os.PathLike[str]) -> Path:
    """Replace ~ by the home folder. A shell does not do that inside quotes."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises for an unknown user)


def valid_text(name: str) -> str:
    """Replace the bytes of a file's name that are not UTF-8, because no output could carry them."""
    return name.encode(errors="replace").decode()


def file_named(text: str) -> Path | None:
    """Return the path, if the text names a file."""
    path = expanded(text)
    return path if os.path.isfile(path) else None  # noqa: PTH113 (Path.is_file raises for an overlong name)
