"""The keywords of the public functions, for editors and type checkers. A test holds each to its class."""

from collections.abc import Iterable, Mapping
from typing import Literal, TypedDict

from qpmsi_core.settings.holding import HoldValue
from qpmsi_core.settings.kinds import GroupLimit, Pair
from qpmsi_core.settings.levels import Level
from qpmsi_core.settings.trade_off import KValue, Measure

Names = Iterable[str]


class SettingKeywords(TypedDict, total=False):
    """The keywords of `select`, `frontier` and `compare`. The Parameters of `Settings` explain them."""

    size: int | Mapping[str, int] | None  # by data set only for `compare`
    k: KValue | None
    maximize: Names
    minimize: Names
    hold: Names | Mapping[str, HoldValue]
    traits: Names | None
    weights: Mapping[str, float]
    weights_per: Literal["sd", "unit"]
    min_gain: Mapping[str, float | Literal["off"] | None]
    floors: Mapping[str, Level]
    cull_below: Mapping[str, Level]
    cull_above: Mapping[str, Level]
    include: Names
    exclude: Names
    group_by: str | None
    min_per_group: GroupLimit
    max_per_group: GroupLimit
    max_relatedness: float | None
    max_gain_loss: float | None
    complete_only: bool
    fill_missing: bool
    pass_gaps: bool
    measure: Measure | None
    min_diversity: float | None
    max_identical: int | None
    at_least: Mapping[str, GroupLimit]
    at_most: Mapping[str, GroupLimit]
    checks: Mapping[str, str]
    predict: bool
    family_column: str | None
    candidates: Literal["all", "tested", "untested"]
    check_lines: Names
    genes: Mapping[str, str]
    my_list: Names
    max_changes: int | None
    tested_in: Names | int


class CrossingKeywords(TypedDict, total=False):
    """The keywords that `crosses` takes. The Parameters of `CrossingRules` explain them."""

    crosses: int | None
    min_uses: int | None
    max_uses: int | None
    cross_between: str | None
    cross_within: str | None
    female_only: Names
    male_only: Names
    must_cross: Iterable[Pair]
    avoid_cross: Iterable[Pair]
    allow_identical: bool
    sex_column: str | None
    keep_groups: bool
    cross_with: Names
    max_apart: Mapping[str, float]
    untested_only: bool
    max_hybrids: int | None


class LoadKeywords(TypedDict, total=False):
    """The keywords that `load` takes. The Parameters of `LoadOptions` explain them."""

    id_column: str | None
    environment_column: str | None
    parents: str | None
    line_means: str | None
    default_traits: Names | None
    combine: Names | None
    join_columns: Names | None
    repeated_rows: str | None
    doubts: str | None
    unreadable_as_missing: bool
    keep_rows: Names | None
    trait_column: str | None
    value_column: str | None
    fill_down: Names | None
    hidden_rows: str | None
    list_marks: Names | None
    plant_rows: str | None
    other_scales: str | None
    repeated_codes: str | None
    cell_lists: str | None
    trait_table: str | None
    trait_encoding: str | None
    trait_delimiter: str | None
    trait_decimal: str | None
    trait_header_row: int | None
    trait_missing: str | None
    marker_format: str | None
    lines_in: str | None
    marker_id_column: str | None
    letter_codes: str | None
    vcf_field: str | None
    vcf_calls: str | None
    dashes: str | None
    ploidy: int | None
    ignore_markers: Names | None
    first_marker: str | None
    columns_per_marker: int | None
    marker_value_column: str | None
    matrix_is: str | None
    marker_table: str | None
    counted_allele: str | None
    marker_encoding: str | None
    marker_delimiter: str | None
    marker_decimal: str | None
    marker_header_row: int | None
    marker_missing: str | None
    pedigree_column: str | None
    pedigree_cells: str | None
    parent_groups: str | None
    cross_types: str | None
    other_parents: str | None
    inbred: str | bool | None
    exact_ids: bool
    accept_suggestions: bool
    match_by_position: bool
    key_columns: Names | None
    duplicates: str
    min_maf: float
    max_marker_missing: float
    max_line_missing: float
    g_method: str
    centre: bool
