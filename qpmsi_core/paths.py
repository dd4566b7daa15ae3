"""Paths as users type them."""

import os
from pathlib import Path


def expanded(path: str | os.PathLike[str]) -> Path:
    """With ~ as the home folder, which a shell leaves alone inside quotes."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises for an unknown user)


def valid_text(name: str) -> str:
    """A file's name may hold bytes that are not UTF-8, which no output could carry."""
    return name.encode(errors="replace").decode()
