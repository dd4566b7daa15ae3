"""What the breeder asks for, checked for form. Names are checked against the data in `problem`."""

import dataclasses
import json
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any, Literal, Self

from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing
from qpmsi_core.settings import kinds
from qpmsi_core.settings.declarations import DeclaredFields, Form, lists_fields, setting
from qpmsi_core.settings.holding import HoldValue
from qpmsi_core.settings.kinds import GroupLimit
from qpmsi_core.settings.levels import Level
from qpmsi_core.settings.trade_off import DEFAULT_K, SUGGESTED, TARGETS, KValue, Measure, TradeOff

TRADE_OFF, _GOAL, _TRAITS, _LINES, _PREDICTION = "The trade-off", "The goal", "Traits", "Lines", "Prediction"
GOAL_SETTINGS = ("maximize", "minimize", "hold")  # a trait is in one of them at most
Role = Literal["higher", "lower", "hold"]
FLOOR_SETTINGS = ("min_gain", "floors", "checks")  # three ways to state a trait's floor


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings(DeclaredFields):
    """Every choice that decides which lines are selected. It cannot be changed; `replace` makes a copy.

    Parameters:
        The keywords below. One for each trait is a dictionary, such as weights={"Yield": 2}. A limit on
        groups is a number for every group, or a dictionary by group with "*" for the others. A level is a
        number in the trait's units, or is relative to the check lines: "check", "check+2" or "105%".

    Raises:
        InputError: a value has the wrong form, or two settings contradict each other.

    Example:
        >>> Settings(maximize="Yield", hold="Height").hold
        {'Height': 10.0}
    """

    size: int | None = setting(
        TRADE_OFF, kinds.COUNT, "Lines to select (s)", "Lines to select. Default: 10% of the candidates."
    )
    k: KValue | None = setting(
        TRADE_OFF,
        kinds.K,
        "Penalty (k)",
        "The penalty; 0 is LPMSI. Default: 1 for a table of BLUEs, else 'suggested'.",
    )
    maximize: tuple[str, ...] = setting(
        _GOAL, kinds.TRAITS, "Higher is better", "Higher is better. 'all' is every other measured column."
    )
    minimize: tuple[str, ...] = setting(_GOAL, kinds.TRAITS, "Lower is better", "Lower is better.")
    hold: Mapping[str, HoldValue] = setting(
        _GOAL,
        kinds.HOLDS,
        "Held, within % of one sd",
        "Keep the mean within R% of one sd; default 10. With 'check' or 'check:R', at the checks' mean.",
    )
    traits: tuple[str, ...] | None = setting(
        _GOAL, kinds.TRAITS_OR_NONE, "Traits in use", "A whole goal: higher is better, unless you say else."
    )
    weights: Mapping[str, float] = setting(
        _TRAITS, kinds.WEIGHTS, "Weights (others 1)", "Default 1. With 0, only its floor counts.", "--weight"
    )
    weights_per: Literal["sd", "unit"] = setting(
        _TRAITS,
        kinds.choice("sd", "unit"),
        "Weights are for each",
        "What a weight is the worth of. Default: sd.",
    )
    min_gain: Mapping[str, float | None] = setting(
        _TRAITS, kinds.GAINS, "Least gain, % of one sd (R)", "A floor in % of one sd, or 'off'. Default 0."
    )
    floors: Mapping[str, Level] = setting(
        _TRAITS,
        kinds.LEVELS,
        "Floors, as levels",
        "A level for the mean of the selected lines.",
        "--floor",
    )
    cull_below: Mapping[str, Level] = setting(
        _LINES, kinds.LEVELS, "Cull lines below", "Select no line below this level of a trait."
    )
    cull_above: Mapping[str, Level] = setting(
        _LINES, kinds.LEVELS, "Cull lines above", "Select no line above this level of a trait."
    )
    include: tuple[str, ...] = setting(_LINES, kinds.LINES, "Forced in", "Lines that are always selected.")
    exclude: tuple[str, ...] = setting(_LINES, kinds.LINES, "Forced out", "Lines that are never selected.")
    group_by: str | None = setting(_LINES, kinds.COLUMN, "Groups", "The column of families or other groups.")
    min_per_group: GroupLimit = setting(
        _LINES, kinds.GROUP_LIMIT, "Fewest lines a group", "Fewest lines from each group, or from named ones."
    )
    max_per_group: GroupLimit = setting(
        _LINES, kinds.GROUP_LIMIT, "Most lines a group", "Most lines from each group, or from named ones."
    )
    max_relatedness: float | None = setting(
        TRADE_OFF,
        kinds.NUMBER,
        "Target: mean relatedness (MR) at most",
        "In place of k: the highest gain with a mean relatedness (MR) of at most this.",
    )
    max_gain_loss: float | None = setting(
        TRADE_OFF,
        kinds.PERCENT,
        "Target: % of LPMSI's gain given up, at most",
        "In place of k: the lowest MR, or highest D, that gives up at most this % of LPMSI's gain.",
    )
    complete_only: bool = setting(
        _LINES, kinds.SWITCH, "Only complete lines", "Leave out lines that lack a trait or a pedigree row."
    )
    fill_missing: bool = setting(
        _LINES, kinds.SWITCH, "Every gap counts as the mean", "Keep even the lines that lack every trait."
    )
    pass_gaps: bool = setting(
        _LINES, kinds.SWITCH, "A gap passes a culling level", "Let a line with no value pass a culling level."
    )
    measure: Measure | None = setting(
        TRADE_OFF,
        kinds.MEASURE,
        "Gain is traded against",
        "What k weighs. With a k, the default is relatedness, as in the paper.",
    )
    min_diversity: float | None = setting(
        TRADE_OFF,
        kinds.PERCENT,
        "Target: % of the gene diversity kept, at least",
        "In place of k: the highest gain that keeps this % of the gene diversity.",
    )
    max_identical: int | None = setting(
        _LINES, kinds.COUNT, "Most lines of a near-identical set", "Most lines from each near-identical set."
    )
    at_least: Mapping[str, GroupLimit] = setting(
        _LINES, kinds.COLUMN_LIMITS, "Fewest lines, by column", "Fewest lines, for the groups of any column."
    )
    at_most: Mapping[str, GroupLimit] = setting(
        _LINES, kinds.COLUMN_LIMITS, "Most lines, by column", "Most lines, for the groups of any column."
    )
    checks: Mapping[str, str] = setting(
        _TRAITS, kinds.CHECKS, "Floors at the value of a check", "A floor at a named line's value.", "--check"
    )
    predict: bool = setting(
        _PREDICTION, kinds.SWITCH, "Selected on genomic predictions", "Select on genomic predictions."
    )
    family_column: str | None = setting(
        _PREDICTION,
        kinds.COLUMN,
        "Family effect in the predictions",
        "The families for predictions, or none. Default: a column that clearly helps.",
    )
    candidates: Literal["all", "tested", "untested"] = setting(
        _PREDICTION,
        kinds.choice("all", "tested", "untested"),
        "Candidates",
        "With predictions, the lines to choose among. Default: all.",
    )
    check_lines: tuple[str, ...] = setting(
        _LINES,
        kinds.LINES,
        "Check lines",
        "Varieties that are never selected. A level can then be check, check+2 or 105%, from their mean.",
    )
    genes: Mapping[str, str] = setting(
        _LINES, kinds.GENES, "Genes", "Add a column NAME, with 'yes' for the carriers of an allele.", "--gene"
    )
    my_list: tuple[str, ...] = setting(
        _LINES,
        kinds.OWN_LINES,
        "My list",
        "Your own choice of lines, to compare with. It sets the default size.",
    )
    max_changes: int | None = setting(
        _LINES,
        kinds.COUNT_OR_ZERO,
        "Most changes to my list",
        "Give up at most this many lines of your list.",
    )
    tested_in: tuple[str, ...] = setting(
        _LINES,
        kinds.PLACES,
        "Only lines tested in",
        "Choose only among the lines of this environment, year or file.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        targets = [name for name in TARGETS if getattr(self, name) is not None]
        # What is still None after this depends on the data, and `build_problem` fills it in.
        if self.measure is None and (targets or self.k is not None):
            object.__setattr__(self, "measure", "relatedness")
        if self.k is None and (targets or self.measure == "diversity"):
            object.__setattr__(self, "k", DEFAULT_K[self.measure_in_use])
        if len(targets) > 1:
            raise InputError(f"Give one target: {targets[0]} or {targets[1]}, not both.")
        roles = Counter(trait for name in GOAL_SETTINGS for trait in getattr(self, name))
        if twice := [trait for trait, count in roles.items() if count > 1]:
            raise InputError(f"Give {listing(twice)} only one of maximize, minimize and hold.")
        if self.group_by is None and (self.min_per_group, self.max_per_group) != (None, None):
            raise InputError(
                "Limits per group need a column that defines the groups. Name it with group_by.",
                option="group_by",
            )
        if self.max_changes is not None and not self.my_list:
            raise InputError(
                "max_changes counts changes to your own list. Give it with my_list.", option="my_list"
            )
        if not self.predict and (self.family_column or self.candidates != "all"):
            name = "family_column" if self.family_column else "candidates"
            raise InputError(f"{name} applies to predictions. Switch them on with predict.", option="predict")

    def __hash__(self) -> int:
        return hash(json.dumps(self.as_dict(), sort_keys=True))

    @property
    def measure_in_use(self) -> Measure:
        return self.measure or "relatedness"

    @property
    def trade_off(self) -> TradeOff:
        """A target takes the place of k, and a limit on MR or on D also decides the measure."""
        if self.max_relatedness is not None:
            return TradeOff("relatedness", "max_relatedness", self.max_relatedness)
        if self.min_diversity is not None:
            return TradeOff("diversity", "min_diversity", self.min_diversity)
        if self.max_gain_loss is not None:
            return TradeOff(self.measure_in_use, "max_gain_loss", self.max_gain_loss)
        if isinstance(self.k, float):
            return TradeOff(self.measure_in_use, "k", self.k)
        return TradeOff(self.measure_in_use, SUGGESTED)

    @property
    def has_target(self) -> bool:
        return self.trade_off.is_target

    @property
    def weighs_diversity(self) -> bool:
        return self.trade_off.measure == "diversity"

    def replace(self, **changes: Any) -> Self:
        """Return a copy with these settings changed. A k at its default follows a change of the measure."""
        follows = (
            changes.get("measure", self.measure) != self.measure and self.k == DEFAULT_K[self.measure_in_use]
        )
        return super().replace(**({"k": None} if follows else {}) | changes)

    def with_entry(self, setting: str, name: str, value: Any) -> "Settings":
        """Return a copy with one trait's or one column's value of a setting changed. None removes it."""
        entries = {**getattr(self, setting), name: value}
        if value is None:
            del entries[name]
        return self.replace(**{setting: entries})

    def role_of(self, trait: str) -> Role:
        """Return what is wanted of a trait, given that it is in the goal."""
        return "hold" if trait in self.hold else "lower" if trait in self.minimize else "higher"

    @property
    def culled_traits(self) -> list[str]:
        return list(dict.fromkeys([*self.cull_below, *self.cull_above]))

    def at_k(self, k: KValue | None) -> "Settings":
        """Return the same requirements with this k and no target."""
        return self.replace(k=k, **dict.fromkeys(TARGETS))

    def as_dict(self) -> dict[str, Any]:
        """Return plain JSON values, from which `Settings(**values)` gives these settings back."""
        values = dataclasses.asdict(self)
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


lists_fields(Settings)(Settings)
BY_TRAIT = tuple(
    each.name for each in dataclasses.fields(Settings) if each.metadata["kind"].form is Form.BY_TRAIT
)


def merged(settings: Settings | None, choices: Mapping[str, Any]) -> Settings:
    """Lay keywords, flags or a control's change over the settings, or over the defaults.

    A trait's new role in the goal replaces its old one, and `traits` replaces those that were maximised.
    One k does not suit both measures, so a switch of the measure that brings no k takes the default.
    """
    if not isinstance(settings, Settings | None):
        raise InputError(
            f"Give settings by name, as in size=60, or as a Settings object, not as {settings!r}."
        )
    before = settings or Settings()
    roles = Settings().replace(**{name: choices[name] for name in GOAL_SETTINGS if name in choices})
    named = {*roles.maximize, *roles.minimize, *roles.hold}
    whole_goal = {"maximize": ()} if choices.get("traits") is not None else {}
    stated = {name: getattr(roles, name) for name in GOAL_SETTINGS if name in choices}
    after = without_roles(before, named).replace(**{**whole_goal, **choices, **stated})
    return after if "k" in choices or after.measure == before.measure else after.replace(k=None)


def without_roles(settings: Settings, traits: Collection[str]) -> Settings:
    """Make way for a new wish about these traits: they are no longer higher, lower or held."""
    return settings.replace(
        maximize=[trait for trait in settings.maximize if trait not in traits],
        minimize=[trait for trait in settings.minimize if trait not in traits],
        hold={trait: value for trait, value in settings.hold.items() if trait not in traits},
    )


def with_floors(settings: Settings, option: str, values: Mapping[str, Any]) -> Settings:
    """Set floors for some traits in one of the FLOOR_SETTINGS, in place of any others that they have."""
    changes = {
        name: {trait: value for trait, value in getattr(settings, name).items() if trait not in values}
        for name in FLOOR_SETTINGS
    }
    return settings.replace(**changes | {option: {**getattr(settings, option), **values}})
