"""What the user chooses, as plain values that are checked for form, and the file that stores them.

`Settings` decide which lines are selected, `CrossingRules` how they are crossed, and `LoadOptions` how files
are read. Nothing here imports a numerical library, so the command's help is quick. Start at
`selection_settings`.
"""

from qpmsi_core.settings.checks import checked_number, name_hint
from qpmsi_core.settings.crossing_rules import CrossingRules
from qpmsi_core.settings.declarations import Form, help_of, lists_fields
from qpmsi_core.settings.holding import USUAL_ROOM, Holding
from qpmsi_core.settings.keywords import CrossingKeywords, LoadKeywords, SettingKeywords
from qpmsi_core.settings.kinds import OTHER_GROUPS, GroupLimit, Pair, as_limit, by_group, pair_list, pair_text
from qpmsi_core.settings.levels import Level, RelativeLevel, checked_level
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
)
from qpmsi_core.settings.selection_settings import (
    BY_TRAIT,
    FLOOR_SETTINGS,
    TRADE_OFF,
    Role,
    Settings,
    merged,
    with_floors,
    without_roles,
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
from qpmsi_core.settings.trade_off import DEFAULT_K, MEASURES, SUGGESTED, TARGETS, KValue, Measure, TradeOff
