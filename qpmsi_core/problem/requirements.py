"""A problem's requirements one by one, so that each can be named, tested and dropped."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qpmsi_core.notes import counted, listing
from qpmsi_core.problem.checked_problem import Problem
from qpmsi_core.problem.groups import Quota, quotas_of
from qpmsi_core.settings import Settings, with_floors

FLOOR = "min_gain"  # a remedy states every floor as a gain


@dataclass(frozen=True)
class Requirement:
    option: str  # the setting that states it
    description: str
    trait: str = ""  # of a floor or a culling level
    quota: Quota | None = None

    def changed(self, settings: Settings, value: Any) -> Settings:
        """Return the settings with another value for this requirement. None drops it."""
        if self.quota:
            return self.quota.changed(settings, value or {})
        if self.option == FLOOR:
            return with_floors(settings, FLOOR, {self.trait: value})
        if self.trait:
            levels = {**getattr(settings, self.option), self.trait: value}
            value = {trait: level for trait, level in levels.items() if level is not None}
        return settings.replace(**{self.option: value})


def requirements_of(problem: Problem) -> list[Requirement]:
    settings = problem.settings
    found = [
        Requirement(FLOOR, f"the floor on {trait} ({floor})", trait)
        for trait, floor in problem.floors.items()
    ]
    for option, side in (("cull_below", "below"), ("cull_above", "above")):
        for trait, level in getattr(settings, option).items():
            found.append(Requirement(option, f"culling lines with {trait} {side} {level:g}", trait))
    for option, side, marked in (("include", "in", problem.included), ("exclude", "out", problem.excluded)):
        if marked.any():
            lines = f"{counted(int(marked.sum()), 'line')} {side} ({listing(getattr(settings, option))})"
            found.append(Requirement(option, f"forcing {lines}"))
    return found + [Requirement(each.option, _quota_text(each), quota=each) for each in quotas_of(settings)]


def _quota_text(quota: Quota) -> str:
    amounts = set(quota.numbers.values())
    amount = f"of {counted(amounts.pop(), 'line')} " if len(amounts) == 1 else ""
    return f"the {quota.word} {amount}for {quota.groups_text(quota.numbers)}"


def without(settings: Settings, requirements: Iterable[Requirement]) -> Settings:
    for requirement in requirements:
        settings = requirement.changed(settings, None)
    return settings
