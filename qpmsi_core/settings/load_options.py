"""Every choice about reading the inputs and building G. The defaults detect, or follow the paper."""

import codecs
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from difflib import get_close_matches
from functools import partial
from numbers import Integral, Real
from typing import Any, get_args, get_origin

from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing, quoted
from qpmsi_core.settings.declarations import lists_fields

DELIMITERS = {"comma": ",", "tab": "\t", "semicolon": ";", "bar": "|", "space": " "}
DECIMALS = ("point", "comma")
LINES_IN = ("rows", "columns")
MARKER_FORMATS = (
    "table",
    "list",
    "hapmap",
    "vcf",
    "plink-raw",
    "plink-ped",
    "dart-one-row",
    "dart-two-row",
    "strings",
)
LETTER_CODES = ("nucleotides", "abh")
VCF_FIELDS = ("GT", "DS")
DUPLICATE_RULES = ("refuse", "merge", "drop")
G_METHODS = ("standardised", "vanraden")
_YES_OR_NO = ("yes", "no")
NONE = "none"  # the value that switches a guess off
ALL = "all"  # every measured column; every sheet, object or file that holds markers


def _option(group: str, label: str, explanation: str, default: Any = None, **more: Any) -> Any:
    return field(default=default, metadata={"group": group, "label": label, "help": explanation, **more})


_trait, _marker = partial(_option, "Trait file"), partial(_option, "Marker file")
_matching, _quality = partial(_option, "Matching"), partial(_option, "Quality control")
_pedigree = partial(_option, "Pedigree")


def _file_option(group: str, aspect: str) -> Any:
    """Declare one of the options that the trait file and the marker (or relationship) file each have."""
    aspects: dict[str, tuple[str, str, dict[str, Any]]] = {
        "table": ("Sheet or object", "The Excel sheet, R object or file in a zip to read.", {}),
        "encoding": ("Text encoding", "Such as utf-8, cp1252, cp1251 or gb18030.", {}),
        "delimiter": ("Column separator", "What separates the columns.", {"choices": tuple(DELIMITERS)}),
        "decimal": ("Decimal mark", "Whether one and a half is 1.5 or 1,5.", {"choices": DECIMALS}),
        "header_row": ("Header row", "The row with the column names; 0 for none.", {"range": (0, 1000)}),
        "missing": (
            "Codes for missing values",
            "Comma-separated, such as -9,99, in place of the numbers guessed; 'none' keeps every number.",
            {},
        ),
    }
    label, explanation, more = aspects[aspect]
    return _option(group, f"{label} ({group.lower()})", explanation, **more)


@dataclass(frozen=True, kw_only=True)
class LoadOptions:
    """Every choice about how the files are read and G is built.

    Parameters:
        The keywords below. None means "detect it". Those named marker_* apply to any second file.

    Raises:
        InputError: a value has the wrong form.
    """

    id_column: str | None = _trait("Line ID column", "The column that names the lines.")
    environment_column: str | None = _trait(
        "Environment column",
        "The column (or Year+Site) for a line + environment fit, or 'none' for plain line means.",
    )
    line_means: str | None = _trait(
        "Line values from several environments",
        "blup (the default) allows for luck, and shows the gain to expect. Least-squares means overstate it.",
        choices=("blup", "least-squares"),
        if_empty="blup",
    )
    default_traits: tuple[str, ...] | None = _trait(
        "Default traits", "The goal's traits, unless a selection names others.", flag="--traits"
    )
    combine: tuple[str, ...] | None = _trait(
        "Columns of one trait", "Its replicates, years or sites, to be combined: Yield=Y2023+Y2024."
    )
    doubts: str | None = _trait(
        "A reading that looks wrong",
        "Ask about it (the default), or only warn.",
        choices=("ask", "warn"),
    )
    unreadable_as_missing: bool = _trait(
        "Treat unreadable values as missing", "For trait values such as 12.5* or 'dead'.", False
    )
    keep_rows: tuple[str, ...] | None = _trait(
        "Keep only the rows where", "COLUMN=VALUE, such as Year=2024; or COLUMN!=VALUE to leave rows out."
    )
    trait_column: str | None = _trait(
        "Column that names the trait", "For a table with a row for each trait; 'none' if it is not one."
    )
    value_column: str | None = _trait("Column with the values", "For a table with a row for each trait.")
    fill_down: tuple[str, ...] | None = _trait(
        "Fill down", "Columns in which an empty cell means the same as above; or 'none'."
    )
    hidden_rows: str | None = _trait(
        "Hidden rows",
        "Rows that are hidden or filtered in Excel, also in your list.",
        choices=("use", "skip"),
    )
    list_marks: tuple[str, ...] | None = _trait(
        "Marks in the file of my list", "The rows that count, such as Decision=advance; or 'all'."
    )
    plant_rows: str | None = _trait(
        "Rows of plants beside plots",
        "Skip them where the trial's plots have the trait, or use them as if they were plots.",
        choices=("skip", "use"),
    )
    other_scales: str | None = _trait(
        "A trial in other units", "Rescale it to the other trials, or keep it.", choices=("rescale", "keep")
    )
    repeated_codes: str | None = _trait(
        "A repeated -9 among decimals", "Missing values, or real ones.", choices=("missing", "values")
    )
    cell_lists: str | None = _trait(
        "A cell such as 4,5",
        "Several scores, of which the mean is taken; or one number with a decimal comma.",
        choices=("mean", "decimal"),
    )
    trait_table: str | None = _file_option("Trait file", "table")
    trait_encoding: str | None = _file_option("Trait file", "encoding")
    trait_delimiter: str | None = _file_option("Trait file", "delimiter")
    trait_decimal: str | None = _file_option("Trait file", "decimal")
    trait_header_row: int | None = _file_option("Trait file", "header_row")
    trait_missing: str | None = _file_option("Trait file", "missing")

    marker_format: str | None = _marker(
        "Marker format", "The layout of the marker file.", choices=MARKER_FORMATS
    )
    lines_in: str | None = _marker(
        "Lines are in", "Whether each line is a row or a column.", choices=LINES_IN
    )
    marker_id_column: str | None = _marker(
        "Line ID column (marker file)", "The column that names the lines, such as IID or FID."
    )
    letter_codes: str | None = _marker(
        "Letter calls are",
        "Nucleotides with IUPAC codes, or A and B for the parents and H for heterozygotes.",
        choices=LETTER_CODES,
    )
    vcf_field: str | None = _marker(
        "VCF field", "Called genotypes (GT) or estimated dosages (DS).", choices=VCF_FIELDS
    )
    vcf_calls: str | None = _marker(
        "Calls of a VCF",
        "Only those that pass its checks (FILTER, FT, reads, DS against GT); or all, as they stand.",
        choices=("checked", "all"),
    )
    dashes: str | None = _marker(
        "A call such as -:-",
        "At a marker with only one other allele: a deletion, or a missing call.",
        choices=("deletion", "missing"),
    )
    ploidy: int | None = _marker(
        "Ploidy", "The highest possible dosage, such as 4 for potato.", range=(1, 16)
    )
    ignore_markers: tuple[str, ...] | None = _marker(
        "Leave out",
        "Markers, or other columns of the marker file, by name. With 'none', none is left out by a guess.",
    )
    first_marker: str | None = _marker(
        "First marker", "In one table of traits and markers, where the markers start."
    )
    columns_per_marker: int | None = _marker(
        "Columns for each marker", "2 if each allele has a column of its own.", range=(1, 2)
    )
    marker_value_column: str | None = _marker(
        "Column with the calls or values", "For a list of calls, or of pairs of lines."
    )
    matrix_is: str | None = _marker(
        "The supplied matrix is",
        "G itself, or its inverse as mixed-model programs take it.",
        choices=("relationship", "inverse"),
    )
    marker_table: str | None = _marker(
        "Sheet or object (marker file)",
        "The Excel sheet, R object or file to read; A+B or 'all' joins several, such as chromosomes.",
    )
    counted_allele: str | None = _marker(
        "Allele that each file counts",
        "For marker files of other lines: the same allele in each, the one whose frequency fits, "
        "or the same unless the files show otherwise (assumed).",
        choices=("same", "frequency", "assumed"),
    )
    marker_encoding: str | None = _file_option("Marker file", "encoding")
    marker_delimiter: str | None = _file_option("Marker file", "delimiter")
    marker_decimal: str | None = _file_option("Marker file", "decimal")
    marker_header_row: int | None = _file_option("Marker file", "header_row")
    marker_missing: str | None = _file_option("Marker file", "missing")

    pedigree_column: str | None = _pedigree(
        "Column with the pedigree",
        "One with strings such as A/B//C, or two with the parents, as Mother+Father. "
        "Without a pedigree file, it is a column of the trait file.",
    )
    pedigree_cells: str | None = _pedigree(
        "A parent such as A/B is",
        "One name with a slash in it, or a cross of A and B.",
        choices=("names", "crosses"),
    )
    parent_groups: str | None = _pedigree(
        "A name for both parents is",
        "A group of plants, such as a provenance, and so no known parent; or one plant that was selfed.",
        choices=("groups", "plants"),
    )
    cross_types: str | None = _pedigree(
        "An unknown cross type is",
        "For lines with one parent: open or self. With exact, only words such as Breedbase's count.",
        choices=("open", "self", "exact"),
    )
    other_parents: str | None = _pedigree(
        "Two rows give other parents", "Take that line's parents as unknown.", choices=("unknown",)
    )
    inbred: str | None = _pedigree(
        "The lines are inbred",
        "Yes for pure lines and doubled haploids; no for clones and other outbred plants.",
        choices=_YES_OR_NO,
        if_empty="Ask",
    )

    exact_ids: bool = _matching(
        "Match IDs exactly", "Do not allow for case, spacing or R's changes to names.", False
    )
    accept_suggestions: bool = _matching(
        "Accept near matches", "Match IDs that differ only in punctuation or zeros.", False
    )
    match_by_position: bool = _matching(
        "Match by position", "For a matrix without IDs, in the order of the trait file.", False
    )
    key_columns: tuple[str, ...] | None = _matching(
        "Columns of the key file", "The column of line names, then that of sample IDs."
    )
    duplicates: str = _matching(
        "An ID twice with different markers",
        "Refuse the file, merge the samples (calls that disagree become missing), or drop the line.",
        "refuse",
        choices=DUPLICATE_RULES,
    )

    min_maf: float = _quality("Lowest minor allele frequency", "Drop rarer markers.", 0.0, range=(0, 0.5))
    max_marker_missing: float = _quality(
        "Highest missing rate of a marker",
        "Drop markers missing in a larger fraction of the candidates.",
        0.5,
        range=(0, 1),
    )
    max_line_missing: float = _quality(
        "Highest missing rate of a line",
        "Leave out lines that lack a larger fraction of their calls.",
        1.0,
        range=(0, 1),
    )
    g_method: str = _quality(
        "Relationship formula",
        "Standardised markers, as in the paper, or VanRaden's first method.",
        "standardised",
        choices=G_METHODS,
    )
    centre: bool = _quality(
        "Centre the supplied G", "Measure relatedness from the candidates' average.", False
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            value = option.default if value is None or _is_blank(value) else _checked(option, value)
            object.__setattr__(self, option.name, value)

    @classmethod
    def from_mapping(cls, options: Mapping[str, Any]) -> "LoadOptions":
        """Make the options from a dictionary. Raises InputError for a misspelt name."""
        known = [option.name for option in fields(cls)]
        for name in options:
            if name not in known:
                nearest = get_close_matches(name, known, n=3, cutoff=0)
                raise InputError(f"{quoted(name)} is not a loading option. The nearest: {listing(nearest)}.")
        return cls(**options)


lists_fields(LoadOptions)(LoadOptions)


def _is_blank(value: Any) -> bool:
    return isinstance(value, str | list | tuple) and len(value) == 0


def value_type(option: Field[Any]) -> Any:
    """Return an option's type: bool, int, float, str, or tuple for a list of names."""
    kind = (get_args(option.type) or (option.type,))[0]
    return get_origin(kind) or kind


def _checked(option: Field[Any], value: Any) -> Any:
    kind = value_type(option)
    choices = option.metadata.get("choices", ())
    if kind is bool:
        valid, expected = isinstance(value, bool), "true or false"
    elif kind in (int, float):
        low, high = option.metadata["range"]
        valid = isinstance(value, Integral if kind is int else Real) and low <= value <= high
        expected = f"a {'whole ' if kind is int else ''}number from {low} to {high}"
    elif kind is tuple:
        value = [value] if isinstance(value, str) else value
        valid = isinstance(value, list | tuple) and all(isinstance(name, str) for name in value)
        expected = "a list of texts"
    elif choices:
        if choices == _YES_OR_NO and isinstance(value, bool):
            value = "yes" if value else "no"
        value = next((choice for choice in choices if choice.lower() == str(value).lower()), value)
        valid, expected = value in choices, f"one of {listing(choices, len(choices))}"
    elif option.name.endswith("_encoding"):
        valid, expected = _is_encoding(value), "the name of a text encoding, such as utf-8 or cp1252"
    else:
        valid, expected = isinstance(value, str | Real), "text"
    if not valid:
        message = f"The option {option.name} must be {expected}, not {quoted(value)}."
        raise InputError(message, option=option.name, choices=choices)
    return kind(value)


def _is_encoding(name: Any) -> bool:
    try:
        "a".encode(name)
        codecs.getincrementaldecoder(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True
