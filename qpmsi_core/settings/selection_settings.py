"""What the breeder asks for, checked for form. Names are checked against the data in `problem`."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from qpmsi_core.errors import InputError
from qpmsi_core.settings.checks import (
    Check,
    by_name,
    checked_number,
    column_name,
    name_hint,
    name_list,
    non_negative,
    one_of,
    optional,
    whole_number,
)

OTHER_GROUPS = "*"

GroupLimit = int | Mapping[str, int] | None
Measure = Literal["relatedness", "diversity"]
MEASURES: tuple[Measure, ...] = get_args(Measure)
TARGETS = ("max_relatedness", "max_gain_loss", "min_diversity")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every choice that decides which lines are selected.

    size: number of lines to select, s. Default: 10% of the candidates.
    k: penalty on the measure; 0 is LPMSI. Ignored when a target is given.
    traits: traits in use. Default: the population's `default_traits`.
    minimize: traits for which lower is better.
    weights: weight of each trait, default 1; 0 leaves a trait that is only constrained.
    weights_per: "sd" for weights on a standard deviation, "unit" for economic weights on a unit.
    min_gain: floor R of each trait, in percent of a standard deviation. Default 0; None is no floor.
    floors: the worst acceptable mean of the selected lines, in the trait's units. Replaces its `min_gain`.
    cull_below, cull_above: lines beyond these levels, in the trait's units, are not selected.
    include, exclude: IDs of lines forced in or out.
    group_by: the column that defines groups.
    min_per_group, max_per_group: a number for every group, or numbers by name with "*" for the others.
    max_relatedness: target in place of k: the highest gain with MR at most this.
    max_gain_loss: target in place of k: the lowest MR, or the highest D, within this percentage of LPMSI's M.
    fill_missing: give a line the trait's mean where it has no value, instead of leaving the line out.
    measure: what is traded against gain: "relatedness", as in the paper, or gene "diversity".
    min_diversity: target in place of k: the highest gain that keeps this percentage of the gene diversity.
    max_identical: the most lines from each set of near-identical lines.
    at_least, at_most: limits by column, each as for `min_per_group`, on any number of columns at once.
    checks: for a trait, the line whose value is its floor. Replaces its `min_gain` and its `floors`.
    predict: select on genomic predictions, so that every line with markers can be a candidate.
    family_column: with `predict`, the column whose groups get a random effect.
    candidates: with `predict`, "all" lines, or only the "tested" or the "untested".
    """

    size: int | None = None
    k: float = 1.0
    traits: tuple[str, ...] | None = None
    minimize: tuple[str, ...] = ()
    weights: Mapping[str, float] = field(default_factory=dict)
    weights_per: Literal["sd", "unit"] = "sd"
    min_gain: Mapping[str, float | None] = field(default_factory=dict)
    floors: Mapping[str, float] = field(default_factory=dict)
    cull_below: Mapping[str, float] = field(default_factory=dict)
    cull_above: Mapping[str, float] = field(default_factory=dict)
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    group_by: str | None = None
    min_per_group: GroupLimit = None
    max_per_group: GroupLimit = None
    max_relatedness: float | None = None
    max_gain_loss: float | None = None
    fill_missing: bool = False
    measure: Measure = "relatedness"
    min_diversity: float | None = None
    max_identical: int | None = None
    at_least: Mapping[str, GroupLimit] = field(default_factory=dict)
    at_most: Mapping[str, GroupLimit] = field(default_factory=dict)
    checks: Mapping[str, str] = field(default_factory=dict)
    predict: bool = False
    family_column: str | None = None
    candidates: Literal["all", "tested", "untested"] = "all"

    def __post_init__(self) -> None:
        for name, check in _VALIDATORS.items():
            object.__setattr__(self, name, check(name, getattr(self, name)))
        if len(targets := [name for name in TARGETS if getattr(self, name) is not None]) > 1:
            raise InputError(f"Give one target: {targets[0]} or {targets[1]}, not both.")
        if self.group_by is None and (self.min_per_group, self.max_per_group) != (None, None):
            raise InputError(
                "Limits per group need a column that defines the groups. Name it with group_by.",
                option="group_by",
            )
        if not self.predict and (self.family_column or self.candidates != "all"):
            name = "family_column" if self.family_column else "candidates"
            raise InputError(f"{name} applies to predictions. Switch them on with predict.", option="predict")

    def __hash__(self) -> int:
        return hash(json.dumps(self.as_dict(), sort_keys=True))

    @property
    def has_target(self) -> bool:
        return any(getattr(self, name) is not None for name in TARGETS)

    @property
    def weighs_diversity(self) -> bool:
        """Whether gain is traded against gene diversity. A limit on MR or on D outranks the measure."""
        return self.min_diversity is not None or (
            self.measure == "diversity" and self.max_relatedness is None
        )

    def replace(self, **changes: Any) -> "Settings":
        """A copy with some settings changed."""
        for name in changes.keys() - _VALIDATORS.keys():
            raise InputError(f"There is no setting {name!r}.{name_hint(name, _VALIDATORS, 'settings')}")
        return dataclasses.replace(self, **changes)

    def at_k(self, k: float) -> "Settings":
        """The same requirements with this k and no target."""
        return self.replace(k=k, **dict.fromkeys(TARGETS))

    def as_dict(self) -> dict[str, Any]:
        """Plain JSON values, from which `Settings(**values)` gives these settings back."""
        values = dataclasses.asdict(self)
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


def by_group(limit: GroupLimit) -> dict[str, int]:
    """A limit as numbers by name, with OTHER_GROUPS for one that holds for every group."""
    return dict(limit) if isinstance(limit, Mapping) else {} if limit is None else {OTHER_GROUPS: limit}


def as_limit(numbers: Mapping[str, Any]) -> Any:
    """The inverse of `by_group`."""
    return numbers[OTHER_GROUPS] if numbers.keys() == {OTHER_GROUPS} else dict(numbers)


def merged(settings: Settings | None, choices: Mapping[str, Any]) -> Settings:
    """The settings, or the defaults, with choices given by keyword laid over them."""
    if settings is not None and not isinstance(settings, Settings):
        raise InputError(
            f"Give settings by name, as in size=60, or as a Settings object, not as {settings!r}."
        )
    return (settings or Settings()).replace(**choices)


def _weight(name: str, value: Any) -> float:
    if checked_number(name, value) < 0:
        raise InputError(
            f"{name} is negative. Give a positive weight, and mark the trait as lower-is-better (minimize).",
            option="weights",
        )
    return checked_number(name, value)


def _gain(name: str, value: Any) -> float | None:
    is_off = value is None or (isinstance(value, str) and value.strip().lower() == "off")
    return None if is_off else checked_number(name, value)


def _group_limit(name: str, value: Any) -> GroupLimit:
    return (
        (by_name(whole_number)(name, value) or None) if hasattr(value, "items") else whole_number(name, value)
    )


def _limits_by_column(name: str, value: Any) -> dict[str, GroupLimit]:
    if value is not None and not hasattr(value, "items"):
        example = "{'Family': 3, 'Maturity': {'late': 5}}"
        raise InputError(f"{name} must give a limit for each column, like {example}.", option=name)
    limits = by_name(optional(_group_limit))(name, value)
    return {column: limit for column, limit in limits.items() if limit is not None}


def _lines_by_trait(name: str, value: Any) -> dict[str, str]:
    if value is not None and not hasattr(value, "items"):
        raise InputError(f"{name} must give a line for each trait, like {{'Yield': 'Apache'}}.", option=name)
    return by_name(lambda _, line: str(line))(name, value)


_VALIDATORS: dict[str, Check] = {
    "size": optional(lambda name, value: whole_number(name, value, least=1)),
    "k": non_negative,
    "traits": optional(name_list),
    "minimize": name_list,
    "weights": by_name(_weight),
    "weights_per": one_of("sd", "unit"),
    "min_gain": by_name(_gain),
    "floors": by_name(checked_number),
    "cull_below": by_name(checked_number),
    "cull_above": by_name(checked_number),
    "include": name_list,
    "exclude": name_list,
    "group_by": optional(column_name),
    "min_per_group": optional(_group_limit),
    "max_per_group": optional(_group_limit),
    "max_relatedness": optional(checked_number),
    "max_gain_loss": optional(non_negative),
    "fill_missing": one_of(False, True),
    "measure": one_of(*MEASURES),
    "min_diversity": optional(non_negative),
    "max_identical": optional(lambda name, value: whole_number(name, value, least=1)),
    "at_least": _limits_by_column,
    "at_most": _limits_by_column,
    "checks": _lines_by_trait,
    "predict": one_of(False, True),
    "family_column": optional(column_name),
    "candidates": one_of("all", "tested", "untested"),
}
