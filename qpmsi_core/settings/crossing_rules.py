"""What the breeder asks of a crossing plan, checked for form. Names are checked in `crossing`."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from qpmsi_core.settings import declarations, kinds
from qpmsi_core.settings.kinds import Pair

_rule = partial(declarations.setting, "Crosses")
_of_hybrids = partial(declarations.setting, "Hybrids")


@dataclass(frozen=True, kw_only=True)
class CrossingRules(declarations.DeclaredFields):
    """Every choice that decides how the selected lines are crossed. `replace` makes a changed copy.

    Parameters:
        The keywords below. A cross is a pair of IDs, and counts as the same in either direction.

    Raises:
        InputError: a value has the wrong form.
    """

    _NOUN = "crossing rule"

    crosses: int | None = _rule(kinds.COUNT, "Crosses", "Crosses to plan. Default: as many as lines.")
    min_uses: int | None = _rule(
        kinds.COUNT_OR_ZERO, "Least uses", "The fewest crosses of a parent. Default: the mean, rounded down."
    )
    max_uses: int | None = _rule(
        kinds.COUNT, "Most uses", "The most crosses of a parent. Default: the mean, rounded up."
    )
    cross_between: str | None = _rule(
        kinds.COLUMN, "Only between the groups of", "Cross only lines of different groups of this column."
    )
    cross_within: str | None = _rule(
        kinds.COLUMN,
        "Only within the groups of",
        "Cross only lines of the same group of this column. With hybrids, the default is pool; or 'none'.",
    )
    female_only: tuple[str, ...] = _rule(kinds.LINES, "Female only", "Lines that cannot be a male.")
    male_only: tuple[str, ...] = _rule(kinds.LINES, "Male only", "Lines that cannot be a female.")
    must_cross: tuple[Pair, ...] = _rule(kinds.PAIRS, "Must be made", "Crosses that must be made.")
    avoid_cross: tuple[Pair, ...] = _rule(kinds.PAIRS, "To avoid", "Crosses to avoid.")
    allow_identical: bool = _rule(
        kinds.SWITCH, "Near-identical lines may be crossed", "Let near-identical lines be crossed."
    )
    sex_column: str | None = _rule(
        kinds.COLUMN,
        "Female or male only, by",
        "A column with F or M for lines that can take only that part.",
    )
    keep_groups: bool = _rule(
        kinds.SWITCH_ON,
        "Keep the groups' shares",
        "Hold the uses to the selection's limits on groups (default).",
    )
    cross_with: tuple[str, ...] = _rule(
        kinds.GROUPS,
        "Each cross has a parent of",
        "Give each cross a parent of this group, such as a carrier.",
    )
    max_apart: Mapping[str, float] = _rule(
        kinds.DISTANCES,
        "Parents differ by at most",
        "Cross no lines that differ by more than this in a trait, such as days to flowering.",
    )
    untested_only: bool = _of_hybrids(
        kinds.SWITCH, "Only pairs not yet tested", "List no hybrid that is in the trial."
    )
    max_hybrids: int | None = _of_hybrids(
        kinds.COUNT, "Most hybrids of a parent", "List a parent in at most this many hybrids."
    )

    @property
    def for_the_plan(self) -> "CrossingRules":
        """These rules without those for the list of hybrids."""
        return self.replace(untested_only=False, max_hybrids=None)

    def __hash__(self) -> int:
        return hash(json.dumps(vars(self), sort_keys=True))


declarations.lists_fields(CrossingRules)(CrossingRules)
