"""Figures that the tests and benchmarks compare with. README.md says where each comes from."""

from pathlib import Path

REFERENCE = Path(__file__).resolve().parent
