"""The controls for the rules of a crossing plan."""

from functools import partial
from typing import Any

import streamlit as st

from pages.state.dataset import Dataset
from pages.widgets import controls
from pages.widgets.controls import Save, widget_value
from pages.widgets.text import escaped
from qpmsi_core import crossing
from qpmsi_core.errors import InputError
from qpmsi_core.explain import LABELS
from qpmsi_core.population import CARRIER, POOL
from qpmsi_core.problem import grouped_columns
from qpmsi_core.selection import Selection
from qpmsi_core.settings import CrossingRules, Pair, pair_text

_USES_HELP = "With room between the two, better lines get more crosses, weighed by the selection's k."
_PASTED = "pasted-crosses"
_PICKED = {"picked-female": "Pick a female", "picked-male": "and a male"}
_LISTS = {"must_cross": "Crosses that must be made", "avoid_cross": "Crosses to avoid"}
_COLUMNS = ("cross_between", "cross_within", "sex_column")
_OPPOSITE = {
    "must_cross": "avoid_cross",
    "avoid_cross": "must_cross",
    "female_only": "male_only",
    "male_only": "female_only",
}


def rule_controls(dataset: Dataset, selection: Selection) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        _uses_controls(dataset, selection.problem.size)
        _column_controls(dataset)
        for place, option in zip(st.columns(2), ("female_only", "male_only"), strict=True):
            with place:
                _list_control(dataset, option, LABELS[option], selection.lines)
        if dataset.crossing.allow_identical or selection.has_near_identical:
            controls.tick(*rule(dataset, "allow_identical"))
        _group_controls(dataset)
        st.button("Reset the rules", on_click=setattr, args=(dataset, "crossing", CrossingRules()))
    with right:
        apart_controls(dataset)
        _pair_controls(dataset, selection)


def rule(dataset: Dataset, option: str) -> tuple[str, str, Any, Save]:
    """Return what a control needs for one rule: its label, its name, its value, and how to save it."""
    value = getattr(dataset.crossing, option)
    return LABELS[option], option, value, lambda new: dataset.change_crossing(**{option: new})


def _uses_controls(dataset: Dataset, parents: int) -> None:
    _, least, most = crossing.crosses_and_uses(CrossingRules(crosses=dataset.crossing.crosses), parents)
    limits = [("min_uses", "Least uses of a parent", 0, least), ("max_uses", "Most uses", 1, most)]
    for place, (option, label, lowest, default) in zip(st.columns(2), limits, strict=True):
        with place:
            controls.limit(
                label, *rule(dataset, option)[1:], lowest, placeholder=str(default), help=_USES_HELP
            )


def _column_controls(dataset: Dataset) -> None:
    for place, option in zip(st.columns(len(_COLUMNS)), _COLUMNS, strict=True):
        hint = POOL if option == "cross_within" and dataset.population.hybrids else "A column"
        with place:
            controls.one_or_none(*rule(dataset, option), dataset.grouping_columns, placeholder=hint)


def apart_controls(dataset: Dataset) -> None:
    def save(trait: str, most: float | None) -> None:
        limits = {**dataset.crossing.max_apart, trait: most}
        dataset.change_crossing(max_apart={name: each for name, each in limits.items() if each is not None})

    limits, (left, right) = dataset.crossing.max_apart, st.columns(2)
    traits, hint = dataset.population.possible_traits["trait"], "Days to flowering…"
    picked = left.selectbox("Parents must be close in", traits, None, placeholder=hint, key="apart-trait")
    for trait in filter(None, dict.fromkeys([*limits, picked])):
        label, name = escaped(f"Most difference in {trait}"), f"apart-{trait}"
        with right:
            controls.limit(label, name, limits.get(trait), partial(save, trait), 0.0, step=1.0, format="%g")


def _group_controls(dataset: Dataset) -> None:
    """Draw the rules that keep genes and groups, if the selection has any."""
    if columns := grouped_columns(dataset.settings):
        controls.tick(*rule(dataset, "keep_groups"))
    groups = [f"{gene}:{CARRIER}" for gene in dataset.settings.genes]
    groups += [f"{column}:{group}" for column in columns for group in dataset.groups_in(column)]
    if groups or dataset.crossing.cross_with:
        controls.several(*rule(dataset, "cross_with"), groups, placeholder="Carriers of a gene, or a group")


def _list_control(dataset: Dataset, option: str, label: str, lines: list[str]) -> None:
    """Draw a list of lines or of crosses. Crosses are added elsewhere, and can only be removed here."""
    chosen, save = getattr(dataset.crossing, option), partial(_set_list, dataset, option)
    as_text = pair_text if option in _LISTS else str
    controls.several(label, option, chosen, save, lines, format_func=as_text)


def _set_list(dataset: Dataset, option: str, items: list[Any]) -> None:
    """The latest wish about a line or a cross wins: it comes off the opposite list."""
    opposite, taken = _OPPOSITE[option], {*items, *(item[::-1] for item in items if option in _LISTS)}
    rest = [item for item in getattr(dataset.crossing, opposite) if item not in taken]
    dataset.change_crossing(**{option: items, opposite: rest})


def _pair_controls(dataset: Dataset, selection: Selection) -> None:
    for place, (key, label) in zip(st.columns(2), _PICKED.items(), strict=True):
        place.selectbox(label, selection.lines, None, key=key, placeholder="Pick a line")
    st.text_area(
        "Or paste a list of crosses",
        key=_PASTED,
        placeholder="One a row: A x B, or two columns from a spreadsheet",
    )
    with st.container(horizontal=True):
        controls.action("Must be made", _add, dataset, selection, "must_cross")
        controls.action("Avoid", _add, dataset, selection, "avoid_cross")
    for option, label in _LISTS.items():
        if getattr(dataset.crossing, option):
            _list_control(dataset, option, label, [])


def _add(dataset: Dataset, selection: Selection, option: str) -> None:
    lines = selection.problem.population.every_line
    pairs = crossing.read_pairs(widget_value(_PASTED, ""), lines, known_only=option == "must_cross")
    female, male = map(widget_value, _PICKED)
    picked: list[Pair] = [(female, male)] if female and male and female != male else []
    if not (pairs or picked):
        raise InputError("Pick two different lines first, or paste a list of crosses.")
    _set_list(dataset, option, [*getattr(dataset.crossing, option), *picked, *pairs])
    st.session_state.update({_PASTED: "", **dict.fromkeys(_PICKED if picked else ())})
