"""What the lines are for: three settings side by side, each with its gain and diversity on these data."""

from dataclasses import dataclass

import streamlit as st

from pages.background import answers
from pages.state.dataset import Dataset
from pages.state.workspace import Answer
from qpmsi_core import explain
from qpmsi_core.selection import Selection
from qpmsi_core.settings import SUGGESTED, TARGETS, KValue, Measure

_NOT_YET = "…"


@dataclass(frozen=True)
class _Choice:
    key: str
    name: str
    measure: Measure
    k: KValue
    found: Selection | None  # None while it is searched for

    def is_taken(self, dataset: Dataset) -> bool:
        now = dataset.settings.trade_off
        asked = dataset.settings.replace(measure=self.measure).at_k(self.k).trade_off
        return now == asked or (self.found is not None and now == self.found.problem.trade_off)


def choice_buttons(dataset: Dataset, shown: Answer | None, *, with_predicted: bool) -> None:
    with st.container(horizontal=True, gap="xsmall", key="choices", wrap=False):
        for choice in _choices(dataset, shown):
            is_taken, found = choice.is_taken(dataset), choice.found
            # A proof or an edit may have changed the lines, and the figures on one screen must agree.
            if found and shown and found.problem.trade_off == shown.selection.problem.trade_off:
                found = shown.selection
            figures = explain.choice_figures(found, with_predicted=with_predicted) if found else _NOT_YET
            st.button(
                f"**{choice.name}**  \n{figures}",
                key=f"choice-{choice.key}",
                icon=f":material/radio_button_{'checked' if is_taken else 'unchecked'}:",
                type="primary" if is_taken else "secondary",
                width="stretch",
                on_click=dataset.change,
                kwargs={"measure": choice.measure, "k": choice.k, **dict.fromkeys(TARGETS)},
            )


def _choices(dataset: Dataset, shown: Answer | None) -> list[_Choice]:
    top = parents = paper = None
    # The answer on the screen may still be that for earlier requirements.
    if shown and dataset.requirements_of(shown.selection.settings) == dataset.requirements:
        top, paper = shown.selection.baseline, answers.for_the_paper(dataset, shown)
        parents = answers.for_parents(dataset, shown.selection.problem)
    for_parents: Measure = "diversity" if dataset.has_gene_diversity else "relatedness"
    return [
        _Choice("advance", "Lines to advance", dataset.settings.measure_in_use, 0.0, top),
        _Choice("parents", "Next cycle's parents", for_parents, SUGGESTED, parents),
        _Choice("paper", "Paper's k = 1", "relatedness", 1.0, paper),
    ]
