"""A card for each trait: its part in the goal, its weight, its floor or hold, and its culling levels."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from pages.panels.goal import role_control
from pages.state.dataset import Dataset
from pages.widgets import controls
from pages.widgets.controls import linked, linked_value
from pages.widgets.text import escaped
from pages.widgets.views import row
from qpmsi_core.errors import InputError
from qpmsi_core.explain import figure
from qpmsi_core.problem import Problem
from qpmsi_core.settings import Holding, Level, checked_level

_LONGEST_BESIDE = 24  # letters of a name that shares its row with the controls
_BY_GAIN, _IN_UNITS, _OFF = "As a gain (R)", "As a level", "No floor"
_UNFINISHED = "unfinished"
_GAIN_RANGE, _ROOM_RANGE = (-50, 200), (1, 100)
_MOST_WITHOUT_SCROLLING = 6
_LIST_PIXELS = 440


@dataclass(frozen=True)
class _Trait:
    dataset: Dataset
    name: str
    key: str
    problem: Problem | None
    reach: float | None

    @property
    def is_in_index(self) -> bool:
        return self.dataset.role_of(self.name) in ("higher", "lower")

    @property
    def lower_is_better(self) -> bool:
        return self.name in self.dataset.settings.minimize

    @property
    def gain(self) -> float | None:
        return self.dataset.settings.min_gain.get(self.name, 0.0)

    @property
    def floor(self) -> Level | None:
        return self.dataset.settings.floors.get(self.name)

    @property
    def check(self) -> str | None:
        return self.dataset.settings.checks.get(self.name)


def trait_controls(dataset: Dataset, problem: Problem | None, reach: dict[str, float]) -> None:
    names = dict.fromkeys([*dataset.population.values, *dataset.traits])
    # A trait that the user has taken out keeps its card, so that the others do not move.
    with_card = {*dataset.traits, *dataset.settings.culled_traits, *dataset.set_aside}
    scrolls = len(with_card) > _MOST_WITHOUT_SCROLLING
    with st.container(gap="xsmall", height=_LIST_PIXELS if scrolls else "content", border=False):
        for number, name in enumerate(names):
            if name in with_card:
                _card(_Trait(dataset, name, f"trait{number}", problem, reach.get(name)))
    if others := [name for name in dataset.population.possible_traits["trait"] if name not in with_card]:
        st.selectbox(
            "Add a trait",
            others,
            None,
            placeholder="Add a trait",
            label_visibility="collapsed",
            **linked("add-trait", None, lambda name: dataset.set_role(name, None)),
        )
    if problem and len(problem.culling_levels) > 1:
        st.caption(f"**{problem.passing.sum():,}** of {len(problem.lines):,} candidates pass every level.")


def _card(trait: _Trait) -> None:
    with st.container(border=True, gap=None, key=f"card-{trait.key}"):
        own_row = st.container() if len(trait.name) > _LONGEST_BESIDE else None
        with row(gap="xsmall", wrap=False):
            (own_row or st).markdown(f"**{escaped(trait.name.strip())}**", width="stretch", wrap=True)
            if trait.is_in_index:
                _weight_control(trait)
            more = st.popover("More", type="tertiary", key=f"{trait.key}-more", on_change="rerun")
        role_control(trait.dataset, trait.name, trait.key, width="stretch")
        summaries = _culling_summaries(trait)
        if trait.is_in_index:
            _floor_control(trait)
            summaries.insert(0, _floor_summary(trait))
        elif trait.name in trait.dataset.settings.hold:
            summaries.insert(0, _hold_controls(trait))
        if summaries:
            st.caption("  \n".join(summaries))
    if more.open:
        with more:
            if trait.is_in_index:
                if trait.check is None:
                    _floor_kind_control(trait)
                _check_control(trait)
            _culling_controls(trait)


def _hold_controls(trait: _Trait) -> str:
    """Draw them, and return the limits in words."""
    dataset = trait.dataset
    holding = Holding.of(dataset.settings.hold[trait.name])

    def save(part: str, value: Any) -> None:
        now = Holding.of(dataset.settings.hold.get(trait.name))
        dataset.change_entry("hold", trait.name, now._replace(**{part: value}).value)

    label = f"How far the mean of {trait.name} may move, in % of one sd"
    _r_slider(label, f"{trait.key}-room", holding.room, _ROOM_RANGE, partial(save, "room"))
    if dataset.settings.check_lines or holding.at_checks:
        at_checks = linked(f"{trait.key}-at-checks", holding.at_checks, partial(save, "at_checks"))
        st.checkbox("At the level of the checks", holding.at_checks, **at_checks)
    limits = map(figure, trait.problem.holds[trait.name].limits) if trait.problem else "……"
    return "On average {} to {}".format(*limits)


def _r_slider(label: str, key: str, r: float, usual: tuple[int, int], save: Callable[[float], None]) -> None:
    """The usual range widens to hold a value that came from a file or a remedy."""
    low, high = float(min(usual[0], r)), float(max(usual[1], r))
    st.slider(
        escaped(label), low, high, r, 1.0, "R = %g", label_visibility="collapsed", **linked(key, r, save)
    )


def _weight_control(trait: _Trait) -> None:
    weight = trait.dataset.settings.weights.get(trait.name, 1.0)
    st.caption("Weight", width="content", wrap=False)
    controls.number(
        escaped(f"Weight of {trait.name}"),
        f"{trait.key}-weight",
        weight,
        partial(trait.dataset.change_entry, "weights", trait.name),
        0.0,
        step=0.5,
        format="%g",
        width=56,
        label_visibility="collapsed",
    )


def _floor_control(trait: _Trait) -> None:
    if trait.check is not None:
        return
    if trait.floor is not None:
        label = f"On average, at {'most' if trait.lower_is_better else 'least'}"
        save_level = partial(trait.dataset.set_floor, "floors", trait.name)
        _level_input(trait, label, "floor", trait.floor, save_level, may_be_empty=False)
    elif trait.gain is not None:
        save = partial(trait.dataset.set_floor, "min_gain", trait.name)
        _r_slider(f"Minimum gain R for {trait.name}", f"{trait.key}-gain", trait.gain, _GAIN_RANGE, save)


def _floor_summary(trait: _Trait) -> str:
    """Say what the mean must reach, and how far it can go."""
    problem = trait.problem
    parts = []
    if trait.floor is None and trait.gain is None and trait.check is None:
        parts.append("No floor")
    elif problem is None:
        parts.append("Floor: …")
    else:
        floor = problem.floors[trait.name]
        parts.append(f"On average {'≤' if trait.lower_is_better else '≥'} {figure(floor.mean)}")
        if floor.check is not None:
            parts[0] += f", as {escaped(floor.check)}"
        if floor.relative:
            parts[0] += f", {floor.relative.in_words}"
        elif trait.floor is not None or trait.check is not None:
            parts[0] += f" (R = {floor.gain:.0f})"
    if problem is not None and trait.reach is not None:
        reach = math.floor(trait.reach)  # down, so that the number shown can be asked for
        parts.append(f"can reach {figure(problem.scales[trait.name].mean_at(reach))} (R = {reach})")
    return " · ".join(parts)


def _culling_summaries(trait: _Trait) -> list[str]:
    levels = trait.problem.culling_levels if trait.problem else []
    return [
        f"Every line {'≥' if each.culls_below else '≤'} {figure(each.level.value)}"
        + (f", {each.level.relative.in_words}" if each.level.relative else "")
        + f" · {(~each.fails).sum():,} pass"
        for each in levels
        if each.trait == trait.name
    ]


def _floor_kind_control(trait: _Trait) -> None:
    kind = _IN_UNITS if trait.floor is not None else _OFF if trait.gain is None else _BY_GAIN
    controls.segments(
        "On average: a floor on the mean of the selected lines",
        f"{trait.key}-kind",
        kind,
        partial(_change_floor_kind, trait),
        [_BY_GAIN, _IN_UNITS, _OFF],
        help="R is in percent of a standard deviation: R = 50 asks the selected lines to average half a "
        "standard deviation better than the candidates, and R = 0 that the trait gets no worse.",
    )


def _check_control(trait: _Trait) -> None:
    controls.one_or_none(
        "On average as good as one line",
        f"{trait.key}-check",
        trait.check,
        partial(_set_check, trait),
        trait.dataset.population.trait_values(trait.name).index,
        placeholder="Type or pick a variety",
        help="The mean of the selected lines must reach this line's value. The check needs no markers.",
    )


def _change_floor_kind(trait: _Trait, kind: str) -> None:
    """The new kind of floor starts where the old one stood."""
    dataset, name, problem = trait.dataset, trait.name, trait.problem
    gain = problem.floors[name].gain if problem and name in problem.floors else trait.gain or 0
    if kind == _IN_UNITS:
        level = problem.scales[name].mean_at(gain) if problem else dataset.population.values[name].mean()
        dataset.set_floor("floors", name, float(f"{level:.4g}"))
    else:
        dataset.set_floor("min_gain", name, None if kind == _OFF else gain // 1)


def _set_check(trait: _Trait, line: str | None) -> None:
    if line is None:
        trait.dataset.change_entry("checks", trait.name, None)
    else:
        trait.dataset.set_floor("checks", trait.name, line)


def _culling_controls(trait: _Trait) -> None:
    st.markdown("**Every line**: one that misses a level is culled")
    with st.container(horizontal=True, wrap=False):
        for setting, label in (("cull_below", "At least"), ("cull_above", "At most")):
            level = getattr(trait.dataset.settings, setting).get(trait.name)
            with st.container():
                _level_input(
                    trait, label, setting, level, partial(trait.dataset.change_entry, setting, trait.name)
                )
    if summaries := _culling_summaries(trait):
        st.caption("  \n".join(summaries))


def _level_input(
    trait: _Trait,
    label: str,
    part: str,
    level: Level | None,
    save: Callable[[Level | None], None],
    *,
    may_be_empty: bool = True,
) -> None:
    """Draw a box for a level, which takes effect as it is typed. Unfinished text changes nothing."""
    name = f"{trait.key}-{part}"
    examples = "12.5, check+2 or 105%" if trait.dataset.settings.check_lines else "12.5"

    def meaning(text: str) -> Level | None:
        return _typed_level(text) if text.strip() or not may_be_empty else None

    def save_if_finished(text: str) -> None:
        if meaning(text) != _UNFINISHED:
            save(meaning(text))

    # The box keeps the user's own spelling, or it would be drawn anew under their hand.
    text = linked_value(name)
    if text is None or meaning(text) not in (level, _UNFINISHED):
        text = "" if level is None else level if isinstance(level, str) else f"{level:.15g}"
    st.text_input(label, text, placeholder=examples, live="500ms", **linked(name, text, save_if_finished))
    if meaning(text) == _UNFINISHED:
        st.caption(f":orange[Not in use yet. Type a level such as {examples}.]")


def _typed_level(text: str) -> Level:
    try:
        return checked_level("level", text)
    except InputError:
        return _UNFINISHED
