"""What the user chooses, as plain values that are checked for form, and the file that stores them.

`Settings` decide which lines are selected, `CrossingRules` how they are crossed, and `LoadOptions` how files
are read. Nothing here imports a numerical library, so the command's help is quick. Start at
`selection_settings`.
"""

from qpmsi_core.settings.checks import checked_number, name_hint
from qpmsi_core.settings.crossing_rules import CrossingRules, Pair, pair_list
from qpmsi_core.settings.load_options import (
    ALL,
    DECIMALS,
    DELIMITERS,
    DUPLICATE_RULES,
    LETTER_CODES,
    LINES_IN,
    MARKER_FORMATS,
    NONE,
    VCF_FIELDS,
    LoadOptions,
    value_type,
)
from qpmsi_core.settings.selection_settings import (
    MEASURES,
    OTHER_GROUPS,
    GroupLimit,
    Measure,
    Settings,
    as_limit,
    by_group,
    merged,
)
from qpmsi_core.settings.settings_file import (
    SavedSettings,
    as_json,
    dump_settings,
    from_settings_document,
    read_settings,
    settings_bytes,
    settings_document,
)

__all__ = [
    "ALL",
    "DECIMALS",
    "DELIMITERS",
    "DUPLICATE_RULES",
    "LETTER_CODES",
    "LINES_IN",
    "MARKER_FORMATS",
    "MEASURES",
    "NONE",
    "OTHER_GROUPS",
    "VCF_FIELDS",
    "CrossingRules",
    "GroupLimit",
    "LoadOptions",
    "Measure",
    "Pair",
    "SavedSettings",
    "Settings",
    "as_json",
    "as_limit",
    "by_group",
    "checked_number",
    "dump_settings",
    "from_settings_document",
    "merged",
    "name_hint",
    "pair_list",
    "read_settings",
    "settings_bytes",
    "settings_document",
    "value_type",
]
