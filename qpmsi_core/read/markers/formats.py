"""Detects the format of a marker file from its content, and reads it."""

from collections.abc import Callable

from qpmsi_core.notes import counted
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers import call_list, dart, grid, plink, strings, vcf
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.read.tables.rows import Table
from qpmsi_core.settings import MARKER_FORMATS

# Each format's description, test and reader. The first that fits is taken.
_FORMATS: dict[str, tuple[str, Callable[[Table], object], Callable[[Table, KnownIds], MarkerData]]] = {
    "vcf": ("VCF", vcf.is_vcf, vcf.read_vcf),
    "hapmap": ("HapMap", lambda table: grid.hapmap_start(table) is not None, grid.read_hapmap),
    "plink-ped": ("PLINK .ped", plink.is_ped, plink.read_ped),
    "plink-raw": ("PLINK .raw", plink.is_raw, plink.read_raw),
    "plink-traw": ("PLINK .traw", plink.is_traw, plink.read_traw),
    "strings": ("a string of dosages for each line", strings.is_strings, strings.read_strings),
    "dart": ("a DArT report", lambda table: dart.dart_start(table) is not None, dart.read_dart),
    "list": ("a list with one call a row", call_list.find_list, call_list.read_list),
    "table": ("a table of calls", lambda _: True, grid.read_grid),
}


def detect_format(table: Table) -> str:
    """Return the format's name, or "table" if no program's format is recognised."""
    return next(name for name, (_, fits, _) in _FORMATS.items() if fits(table))


def read_markers(part: Table | plink.BedFiles, known: KnownIds) -> MarkerData:
    if isinstance(part, plink.BedFiles):
        description, data = "PLINK .bed", part.read(known)
    else:
        description, _, read = _FORMATS[_chosen_format(part, known)]
        data = read(part, known)
    lines, markers = data.genotypes.dosages.shape
    text = f"{part.name} was read as {description}: {counted(lines, 'line')}, {counted(markers, 'marker')}."
    part.notes.say(text, "marker_format", MARKER_FORMATS)
    return data


def _chosen_format(table: Table, known: KnownIds) -> str:
    asked = table.settings.options.marker_format
    chosen = asked or detect_format(table)
    if chosen == "table" and not asked and call_list.find_unnamed_list(table, known):
        return "list"
    # For a DArT report, "table" says that the scores are plain dosages; its rows of stars are still there.
    is_dart = chosen.startswith("dart") or (chosen == "table" and dart.dart_start(table) is not None)
    return "dart" if is_dart else chosen
