"""Detects the format of a marker file from its content, and reads it."""

from collections.abc import Callable

from qpmsi_core.notes import counted
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers import call_list, dart, grid, plink, strings, vcf
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.read.tables.rows import Table
from qpmsi_core.settings import MARKER_FORMATS

_DESCRIPTIONS = {
    "table": "a table of calls",
    "list": "a list with one call a row",
    "hapmap": "HapMap",
    "vcf": "VCF",
    "plink-raw": "PLINK .raw",
    "plink-ped": "PLINK .ped",
    "plink-traw": "PLINK .traw",
    "strings": "a string of dosages for each line",
    "dart": "a DArT report",
    "bed": "PLINK .bed",
}


def detect_format(table: Table) -> str:
    """Return the format's key in _DESCRIPTIONS, or "table" if no program's format is recognised."""
    tests = {
        "vcf": vcf.is_vcf,
        "hapmap": lambda table: grid.hapmap_start(table) is not None,
        "plink-ped": plink.is_ped,
        "plink-raw": plink.is_raw,
        "plink-traw": plink.is_traw,
        "strings": strings.is_strings,
        "dart": dart.is_dart,
        "list": call_list.find_list,
    }
    return next((name for name, test in tests.items() if test(table)), "table")


def read_markers(part: Table | plink.BedFiles, known: KnownIds) -> MarkerData:
    name = "bed" if isinstance(part, plink.BedFiles) else _chosen_format(part, known)
    data = part.read(known) if isinstance(part, plink.BedFiles) else _read_table(part, name, known)
    lines, markers = data.genotypes.dosages.shape
    part.notes.say(
        f"{part.name} was read as {_DESCRIPTIONS[name]}: "
        f"{counted(lines, 'line')}, {counted(markers, 'marker')}.",
        "marker_format",
        MARKER_FORMATS,
    )
    return data


def _chosen_format(table: Table, known: KnownIds) -> str:
    asked = table.settings.options.marker_format
    chosen = asked or detect_format(table)
    if chosen == "table" and not asked and call_list.find_unnamed_list(table, known):
        return "list"
    # For a DArT report, "table" says that the scores are plain dosages; its rows of stars are still there.
    return "dart" if chosen.startswith("dart") or (chosen == "table" and dart.is_dart(table)) else chosen


def _read_table(table: Table, name: str, known: KnownIds) -> MarkerData:
    with_fixed_ids = {"vcf": vcf.read_vcf, "hapmap": grid.read_hapmap, "strings": strings.read_strings}
    if name in with_fixed_ids:
        return with_fixed_ids[name](table)
    readers: dict[str, Callable[[Table, KnownIds], MarkerData]] = {
        "table": grid.read_grid,
        "list": call_list.read_list,
        "plink-raw": plink.read_raw,
        "plink-ped": plink.read_ped,
        "plink-traw": plink.read_traw,
        "dart": dart.read_dart,
    }
    return readers[name](table, known)
