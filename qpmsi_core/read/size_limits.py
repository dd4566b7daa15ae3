"""Limits on the size of inputs. A larger input is refused before memory is allocated for it."""

from qpmsi_core.errors import InputError

MIB = 2**20
MAX_UPLOAD_BYTES = 1024 * MIB  # a file held in memory; one on disk is streamed, so it may be larger
MAX_UNPACKED_BYTES = 4096 * MIB  # a streamed file, after unpacking
MAX_IN_MEMORY_BYTES = 512 * MIB  # a workbook or R file after unpacking, since these are parsed whole
MAX_PACKING_RATIO = 300  # real marker files pack 5 to 100 times
ALWAYS_UNPACKED_BYTES = 128 * MIB  # up to here, any ratio is allowed
MAX_FILES = 200  # in one zip
MAX_R_STRINGS = 5_000_000  # the R parser takes several hundred bytes for each
MAX_ROW_BYTES = 64 * MIB
MAX_ROWS = 20_000_000  # of any text file, blank ones included
MAX_LINES = 50_000
MAX_MARKERS = 2_000_000
MAX_CALLS = 500_000_000  # lines x markers
MAX_RELATIONSHIP_LINES = 15_000  # a supplied G is held whole: 1.7 GiB at this size
MAX_PEDIGREE_ROWS = 200_000
MAX_UNNAMED_CROSSES = 200_000  # within all strings of a pedigree; A*12/B alone has eleven
MAX_ANCESTORS = 50_000  # the lines and all their ancestors; the time can grow with the square of this
MAX_GENERATIONS = 300
MAX_NESTING = 50  # crosses within crosses, in one pedigree string
MAX_TABLE_CELLS = 20_000_000  # a trait table or a worksheet, whose cells are each held as text
_THIN = "Thin the markers: a few thousand, evenly spaced, estimate relationships well."
_PRUNE = "Keep only the candidates and their ancestors"


def check(name: str, count: int, limit: int, what: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"{name} has more than the limit of {limit:,} {what}. {remedy}")


def check_line_count(name: str, lines: int) -> None:
    check(name, lines, MAX_LINES, "lines", "Keep only the candidates.")


def check_marker_size(name: str, lines: int, markers: int) -> None:
    check_line_count(name, lines)
    check(name, markers, MAX_MARKERS, "markers", _THIN)
    check_call_count(name, lines * markers)


def check_call_count(name: str, calls: int) -> None:
    check(name, calls, MAX_CALLS, "calls (lines x markers)", _THIN)


def check_relationship_size(name: str, lines: int) -> None:
    remedy = f"Keep fewer lines, or give markers, which serve for up to {MAX_LINES:,}."
    check(name, lines, MAX_RELATIONSHIP_LINES, "lines for a relationship matrix", remedy)


def check_pedigree_rows(name: str, rows: int) -> None:
    check(name, rows, MAX_PEDIGREE_ROWS, "rows for a pedigree", f"{_PRUNE}.")


def check_unnamed_crosses(name: str, crosses: int) -> None:
    remedy = f"{_PRUNE}, or leave out the oldest crosses."
    check(name, crosses, MAX_UNNAMED_CROSSES, "crosses in its pedigree strings", remedy)


def check_ancestors(name: str, individuals: int, generations: int = 0) -> None:
    if individuals > MAX_ANCESTORS or generations > MAX_GENERATIONS:
        raise InputError(
            f"In {name}, the lines and their ancestors pass the limit of {MAX_ANCESTORS:,} individuals or "
            f"{MAX_GENERATIONS} generations. Leave out the oldest rows or crosses."
        )


def check_table_size(name: str, cells: int) -> None:
    remedy = "Remove the rows and columns that are not needed; save large marker sets as CSV."
    check(name, cells, MAX_TABLE_CELLS, "cells for a trait table or worksheet", remedy)


def unpacked_limit(packed_size: int) -> int:
    return min(MAX_UNPACKED_BYTES, max(ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * packed_size))


def check_bytes(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name} is too large: it holds more than the limit of {limit / MIB:,.0f} MiB for a file of its "
            "kind and packed size. Keep only the candidate lines, or thin the markers."
        )


def check_row_count(name: str, rows: int) -> None:
    check(name, rows, MAX_ROWS, "rows", "Keep only what is needed.")
