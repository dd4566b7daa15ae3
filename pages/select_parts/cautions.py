"""The row under the headline: the most important caution with its button, and the others in one click."""

from functools import partial

import streamlit as st

from pages.background.prices import Prices
from pages.panels.reading_options import with_labels
from pages.state.dataset import Dataset
from pages.widgets.text import escaped
from qpmsi_core.errors import Remedy
from qpmsi_core.notes import counted, quoted
from qpmsi_core.selection import Caution, Selection


def cautions(dataset: Dataset, selection: Selection, prices: Prices, *, disabled: bool) -> None:
    found = _by_importance(dataset, selection, prices)
    show = partial(_caution, dataset, disabled=disabled)
    if found:
        show(found[0], "caution-first")
    elif prices.is_pending:
        st.markdown(":gray[Working out how much of the predicted gain is kept…]")
    else:
        st.markdown(":green[:material/check:] No cautions.")
    if others := found[1:]:
        with st.popover(counted(len(others), "more caution"), type="tertiary", key="more-cautions"):
            for number, caution in enumerate(others):
                show(caution, f"caution-{number}")


def _by_importance(dataset: Dataset, selection: Selection, prices: Prices) -> list[Caution]:
    """Other lines than were saved, and a wrong direction, change the whole answer. Remedies come next."""
    saved = selection.saved_lines_warning
    advice = [prices.advice.brief or prices.advice] if prices.advice else []
    return [
        *([Caution(saved, None)] if saved else []),
        *(
            _direction_question(dataset, trait)
            for trait in filter(dataset.is_direction_in_doubt, dataset.traits)
        ),
        *sorted([*advice, *selection.cautions], key=lambda each: (not each.is_grave, each.remedy is None)),
        *(Caution(with_labels(text), None) for text in selection.other_warnings if text != saved),
    ]


def _direction_question(dataset: Dataset, trait: str) -> Caution:
    remedy = Remedy("Yes, lower is better", {"minimize": sorted([*dataset.settings.minimize, trait])})
    return Caution(f"Is lower better for {quoted(trait)}? These lines were chosen for higher.", remedy)


def _caution(dataset: Dataset, caution: Caution, key: str, *, disabled: bool) -> None:
    with st.container(
        horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False, key=f"row-{key}"
    ):
        st.markdown(f":orange[:material/warning:] {escaped(caution.text)}", width="content", wrap=True)
        if remedy := caution.remedy:
            label = remedy.description.removesuffix(".")
            st.button(label, key=key, disabled=disabled, on_click=dataset.change, kwargs=remedy.changes)
