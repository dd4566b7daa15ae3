"""A problem's requirements one by one, so that each can be named, tested and dropped."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qpmsi_core.notes import counted, listing
from qpmsi_core.problem.resolving import Problem
from qpmsi_core.settings import Settings


@dataclass(frozen=True)
class Requirement:
    option: str  # the setting that states it; "min_gain" stands for a floor in either form
    description: str
    trait: str = ""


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
    for option, word in (("min_per_group", "minimum"), ("max_per_group", "maximum")):
        if (limit := getattr(settings, option)) is not None:
            amount = f"of {counted(limit, 'line')} " if isinstance(limit, int) else ""
            found.append(Requirement(option, f"the {word} {amount}for each {settings.group_by}"))
    return found


def floor_text(problem: Problem, trait: str, gain: float) -> str:
    side = "at least" if problem.signs[problem.traits.index(trait)] > 0 else "at most"
    return f"{trait} (R = {gain:.4g}: a mean of {side} {problem.floor_in_units(trait, gain):.5g})"


def without(settings: Settings, requirements: Iterable[Requirement]) -> Settings:
    for requirement in requirements:
        option, trait = requirement.option, requirement.trait
        if option == "min_gain":
            settings = with_gains(settings, {trait: None})
        elif trait:
            settings = settings.replace(**{option: _less(getattr(settings, option), [trait])})
        else:
            settings = settings.replace(**{option: None})
    return settings


def with_gains(settings: Settings, gains: dict[str, Any]) -> Settings:
    """Set R for some traits, in place of any floor that they have in their own units."""
    return settings.replace(min_gain={**settings.min_gain, **gains}, floors=_less(settings.floors, gains))


def _less(values: dict[str, float] | Any, traits: Iterable[str]) -> dict[str, float]:
    return {trait: value for trait, value in values.items() if trait not in traits}
