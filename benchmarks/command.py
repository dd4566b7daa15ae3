"""What the benchmarks' commands share: their flags, and their rows of Markdown."""

import argparse
import os
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("QPMSI_DATA", ROOT.parent / "shared" / "data"))


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of the public data")
    return parser


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
