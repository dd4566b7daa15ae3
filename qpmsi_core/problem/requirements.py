"""A problem's requirements one by one, so that each can be named, tested and dropped."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from qpmsi_core.notes import counted, listing
from qpmsi_core.problem.resolving import Problem
from qpmsi_core.settings import OTHER_GROUPS, GroupLimit, Settings, by_group

MINIMA = ("min_per_group", "at_least")
MAXIMA = ("max_per_group", "at_most", "max_identical")


@dataclass(frozen=True)
class Requirement:
    option: str  # the setting that states it; "min_gain" stands for a floor in either form
    description: str
    name: str = ""  # the trait or column, in a setting that has a value for each

    @property
    def limits_groups(self) -> bool:
        return self.option in (*MINIMA, *MAXIMA)

    def value(self, settings: Settings) -> Any:
        value = getattr(settings, self.option)
        return value[self.name] if self.name else value

    def changed(self, settings: Settings, value: Any) -> Settings:
        """The settings with another value for this requirement; None drops it."""
        if self.option == "min_gain":
            return with_gains(settings, {self.name: value})
        if self.name:
            others = getattr(settings, self.option)
            value = _less(others, [self.name]) if value is None else {**others, self.name: value}
        return settings.replace(**{self.option: value})


def requirements_of(problem: Problem) -> list[Requirement]:
    settings = problem.settings
    found = [
        Requirement("min_gain", f"the floor on {floor_text(problem, trait, gain)}", trait)
        for trait, gain in problem.min_gains.items()
    ]
    for option, side in (("cull_below", "below"), ("cull_above", "above")):
        for trait, level in getattr(settings, option).items():
            found.append(Requirement(option, f"culling lines with {trait} {side} {level:g}", trait))
    for option, side, marked in (("include", "in", problem.included), ("exclude", "out", problem.excluded)):
        if marked.any():
            lines = f"{counted(int(marked.sum()), 'line')} {side} ({listing(getattr(settings, option))})"
            found.append(Requirement(option, f"forcing {lines}"))
    for option in (*MINIMA, *MAXIMA):
        limits = getattr(settings, option)
        for column, limit in limits.items() if option.startswith("at_") else [("", limits)]:
            if limit is not None:
                found.append(Requirement(option, _limit_text(settings, option, column, limit), column))
    return found


def _limit_text(settings: Settings, option: str, column: str, limit: GroupLimit) -> str:
    numbers = by_group(limit)
    amounts = set(numbers.values())
    amount = f"of {counted(amounts.pop(), 'line')} " if len(amounts) == 1 else ""
    return f"the {limit_word(option)} {amount}for {groups_text(settings, option, column, numbers)}"


def limit_word(option: str) -> str:
    return "minimum" if option in MINIMA else "maximum"


def groups_text(settings: Settings, option: str, column: str, names: Collection[str]) -> str:
    """Such as: each Family; Maturity 'late'."""
    kind = "set of near-identical lines" if option == "max_identical" else column or settings.group_by
    return f"each {kind}" if OTHER_GROUPS in names else f"{kind} {listing(names)}"


def floor_text(problem: Problem, trait: str, gain: float) -> str:
    side = "at least" if problem.signs[problem.traits.index(trait)] > 0 else "at most"
    is_check = trait in problem.check_values and gain == problem.min_gains[trait]
    whose = f", that of {problem.settings.checks[trait]}" if is_check else ""
    return f"{trait} (R = {gain:.4g}: a mean of {side} {problem.floor_in_units(trait, gain):.5g}{whose})"


def without(settings: Settings, requirements: Iterable[Requirement]) -> Settings:
    for requirement in requirements:
        settings = requirement.changed(settings, None)
    return settings


def with_gains(settings: Settings, gains: dict[str, Any]) -> Settings:
    """Set R for some traits, in place of any floor that they have in their own units or at a check."""
    others = {name: _less(getattr(settings, name), gains) for name in ("floors", "checks")}
    return settings.replace(min_gain={**settings.min_gain, **gains}, **others)


def _less(values: Mapping[str, Any], traits: Iterable[str]) -> dict[str, Any]:
    return {trait: value for trait, value in values.items() if trait not in traits}
