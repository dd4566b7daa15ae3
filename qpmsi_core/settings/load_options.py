"""Every choice about reading the inputs and building G. The defaults detect, or follow the paper."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from qpmsi_core.settings.declarations import DeclaredFields, ValueKind, lists_fields, setting
from qpmsi_core.settings.kinds import ENCODING, SWITCH, TEXT, TEXTS, between, choice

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
NONE = "none"  # the value that switches a guess off
ALL = "all"  # every measured column; every sheet, object or file that holds traits or markers


def _option(group: str, label: str, explanation: str, kind: ValueKind = TEXT, flag: str | None = None) -> Any:
    default = f" Default: {kind.default}." if kind.default else ""
    return setting(group, kind, label, explanation + default, flag)


_answer = partial(choice, is_optional=True)
_trait, _marker = partial(_option, "Trait file"), partial(_option, "Marker file")
_matching, _quality = partial(_option, "Matching"), partial(_option, "Quality control")
_pedigree = partial(_option, "Pedigree")


# The trait file and the marker (or relationship) file each have these options.
_OF_EACH_FILE = {
    "Text encoding": ("Such as utf-8, cp1252, cp1251 or gb18030.", ENCODING),
    "Column separator": ("What separates the columns.", _answer(*DELIMITERS)),
    "Decimal mark": ("Whether one and a half is 1.5 or 1,5.", _answer(*DECIMALS)),
    "Header row": ("The row with the column names; 0 for none.", between(0, 1000)),
    "Codes for missing values": (
        "Comma-separated, such as -9,99, in place of the numbers guessed; 'none' keeps every number.",
        TEXT,
    ),
}


def _file_option(group: str, label: str) -> Any:
    return _option(group, f"{label} ({group.lower()})", *_OF_EACH_FILE[label])


@dataclass(frozen=True, kw_only=True)
class LoadOptions(DeclaredFields):
    """Every choice about how the files are read and G is built.

    Parameters:
        The keywords below. None means "detect it". Those named marker_* apply to any second file.

    Raises:
        InputError: a value has the wrong form.
    """

    _NOUN = "loading option"

    id_column: str | None = _trait("Line ID column", "The column that names the lines.")
    environment_column: str | None = _trait(
        "Environment column",
        "The column (or Year+Site) for a line + environment fit, or 'none' for plain line means.",
    )
    parents: str | None = _trait(
        "Parents of the hybrids",
        "FEMALE+MALE, or one column of names such as A x B. The parents are then the candidates. Or 'none'.",
    )
    line_means: str | None = _trait(
        "Line values from several environments",
        "blup (the default) allows for luck, and shows the gain to expect. Least-squares means overstate it.",
        _answer("blup", "least-squares"),
    )
    default_traits: tuple[str, ...] | None = _trait(
        "Default traits", "The goal's traits, unless a selection names others.", TEXTS, "--traits"
    )
    combine: tuple[str, ...] | None = _trait(
        "Columns of one trait", "Its replicates, years or sites, to be combined: Yield=Y2023+Y2024.", TEXTS
    )
    join_columns: tuple[str, ...] | None = _trait(
        "Columns of several files",
        "Yield=GY joins two columns, under the first name. Yield!=GY parts them.",
        TEXTS,
    )
    repeated_rows: str | None = _trait(
        "Rows that two files share, with other values",
        "Take the later file's values, or the earlier's; or use both rows, as different plots.",
        _answer("later", "earlier", "both"),
    )
    doubts: str | None = _trait(
        "A reading that looks wrong",
        "Ask about it (the default), or only warn.",
        _answer("ask", "warn"),
    )
    unreadable_as_missing: bool = _trait(
        "Treat unreadable values as missing", "Values such as 12.5* or 'dead' are missing.", SWITCH
    )
    keep_rows: tuple[str, ...] | None = _trait(
        "Keep only the rows where",
        "COLUMN=VALUE, such as Year=2024; or COLUMN!=VALUE to leave rows out.",
        TEXTS,
    )
    trait_column: str | None = _trait(
        "Column that names the trait", "For a table with a row for each trait; 'none' if it is not one."
    )
    value_column: str | None = _trait("Column with the values", "For a table with a row for each trait.")
    fill_down: tuple[str, ...] | None = _trait(
        "Fill down", "Columns in which an empty cell means the same as above; or 'none'.", TEXTS
    )
    hidden_rows: str | None = _trait(
        "Hidden rows",
        "Rows that are hidden or filtered in Excel, also in your list.",
        _answer("use", "skip"),
    )
    list_marks: tuple[str, ...] | None = _trait(
        "Marks in the file of my list", "The rows that count, such as Decision=advance; or 'all'.", TEXTS
    )
    plant_rows: str | None = _trait(
        "Rows of plants beside plots",
        "Skip them where the trial's plots have the trait, or use them as if they were plots.",
        _answer("skip", "use"),
    )
    other_scales: str | None = _trait(
        "A trial in other units", "Rescale it to the other trials, or keep it.", _answer("rescale", "keep")
    )
    repeated_codes: str | None = _trait(
        "A repeated -9 among decimals", "Missing values, or real ones.", _answer("missing", "values")
    )
    cell_lists: str | None = _trait(
        "A cell such as 4,5",
        "Several scores, of which the mean is taken; or one number with a decimal comma.",
        _answer("mean", "decimal"),
    )
    trait_table: str | None = _trait(
        "Sheet or object (trait file)",
        "The Excel sheet, R object or file to read; A+B or 'all' stacks several.",
    )
    trait_encoding: str | None = _file_option("Trait file", "Text encoding")
    trait_delimiter: str | None = _file_option("Trait file", "Column separator")
    trait_decimal: str | None = _file_option("Trait file", "Decimal mark")
    trait_header_row: int | None = _file_option("Trait file", "Header row")
    trait_missing: str | None = _file_option("Trait file", "Codes for missing values")

    marker_format: str | None = _marker(
        "Marker format", "The layout of the marker file.", _answer(*MARKER_FORMATS)
    )
    lines_in: str | None = _marker(
        "Lines are in", "Whether each line is a row or a column.", _answer(*LINES_IN)
    )
    marker_id_column: str | None = _marker(
        "Line ID column (marker file)", "The column that names the lines, such as IID or FID."
    )
    letter_codes: str | None = _marker(
        "Letter calls are",
        "Nucleotides with IUPAC codes, or A and B for the parents and H for heterozygotes.",
        _answer(*LETTER_CODES),
    )
    vcf_field: str | None = _marker(
        "VCF field", "Called genotypes (GT) or estimated dosages (DS).", _answer(*VCF_FIELDS)
    )
    vcf_calls: str | None = _marker(
        "Calls of a VCF",
        "Only those that pass its checks (FILTER, FT, reads, DS against GT); or all, as they stand.",
        _answer("checked", "all"),
    )
    dashes: str | None = _marker(
        "A call such as -:-",
        "At a marker with only one other allele: a deletion, or a missing call.",
        _answer("deletion", "missing"),
    )
    ploidy: int | None = _marker(
        "Ploidy", "The highest possible dosage, such as 4 for potato.", between(1, 16)
    )
    ignore_markers: tuple[str, ...] | None = _marker(
        "Leave out",
        "Markers, or other columns of the marker file, by name. With 'none', none is left out by a guess.",
        TEXTS,
    )
    first_marker: str | None = _marker(
        "First marker", "In one table of traits and markers, where the markers start."
    )
    columns_per_marker: int | None = _marker(
        "Columns for each marker", "2 if each allele has a column of its own.", between(1, 2)
    )
    marker_value_column: str | None = _marker(
        "Column with the calls or values", "For a list of calls, or of pairs of lines."
    )
    matrix_is: str | None = _marker(
        "The supplied matrix is",
        "G itself, or its inverse as mixed-model programs take it.",
        _answer("relationship", "inverse"),
    )
    marker_table: str | None = _marker(
        "Sheet or object (marker file)",
        "The Excel sheet, R object or file to read; A+B or 'all' joins several, such as chromosomes.",
    )
    counted_allele: str | None = _marker(
        "Allele that each file counts",
        "For marker files of other lines: the same allele in each, the one whose frequency fits, "
        "or the same unless the files show otherwise (assumed).",
        _answer("same", "frequency", "assumed"),
    )
    marker_encoding: str | None = _file_option("Marker file", "Text encoding")
    marker_delimiter: str | None = _file_option("Marker file", "Column separator")
    marker_decimal: str | None = _file_option("Marker file", "Decimal mark")
    marker_header_row: int | None = _file_option("Marker file", "Header row")
    marker_missing: str | None = _file_option("Marker file", "Codes for missing values")

    pedigree_column: str | None = _pedigree(
        "Column with the pedigree",
        "One with strings such as A/B//C, or two with the parents, as Mother+Father. "
        "Without a pedigree file, it is a column of the trait file.",
    )
    pedigree_cells: str | None = _pedigree(
        "A parent such as A/B is",
        "One name with a slash in it, or a cross of A and B.",
        _answer("names", "crosses"),
    )
    parent_groups: str | None = _pedigree(
        "A name for both parents is",
        "A group of plants, such as a provenance, and so no known parent; or one plant that was selfed.",
        _answer("groups", "plants"),
    )
    cross_types: str | None = _pedigree(
        "An unknown cross type is",
        "For lines with one parent: open or self. With exact, only words such as Breedbase's count.",
        _answer("open", "self", "exact"),
    )
    other_parents: str | None = _pedigree(
        "Two rows give other parents", "Take that line's parents as unknown.", _answer("unknown")
    )
    inbred: str | None = _pedigree(
        "The lines are inbred",
        "Yes for pure lines and doubled haploids; no for clones and other outbred plants.",
        _answer("yes", "no"),
    )

    exact_ids: bool = _matching(
        "Match IDs exactly", "Do not allow for case, spacing or R's changes to names.", SWITCH
    )
    accept_suggestions: bool = _matching(
        "Accept near matches", "Match IDs that differ only in punctuation or zeros.", SWITCH
    )
    match_by_position: bool = _matching(
        "Match by position", "For a matrix without IDs, in the order of the trait file.", SWITCH
    )
    key_columns: tuple[str, ...] | None = _matching(
        "Columns of the key file", "The column of line names, then that of sample IDs.", TEXTS
    )
    duplicates: str = _matching(
        "An ID twice with different markers",
        "Refuse the file, merge the samples (calls that disagree become missing), or drop the line.",
        choice(*DUPLICATE_RULES),
    )

    min_maf: float = _quality("Lowest minor allele frequency", "Drop rarer markers.", between(0.0, 0.5, 0.0))
    max_marker_missing: float = _quality(
        "Highest missing rate of a marker",
        "Drop markers missing in a larger fraction of the candidates.",
        between(0.0, 1.0, 0.5),
    )
    max_line_missing: float = _quality(
        "Highest missing rate of a line",
        "Leave out lines that lack a larger fraction of their calls.",
        between(0.0, 1.0, 1.0),
    )
    g_method: str = _quality(
        "Relationship formula",
        "Standardised markers, as in the paper, or VanRaden's first method.",
        choice("standardised", "vanraden"),
    )
    centre: bool = _quality(
        "Centre the supplied G", "Measure relatedness from the candidates' average.", SWITCH
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is None or (isinstance(value, str | list | tuple) and not value):  # an emptied control
                object.__setattr__(self, option.name, option.default)
        super().__post_init__()


lists_fields(LoadOptions)(LoadOptions)
