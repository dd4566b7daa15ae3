"""How diverse the selection is: the measure to select on, and the Diversity tab."""

import streamlit as st

from pages.background import outcomes
from pages.background.answers import other_frontier
from pages.panels.structure import structure_chart
from pages.select_parts.figures import both_frontiers
from pages.state.dataset import Dataset
from pages.state.workspace import Answer
from pages.widgets import controls
from pages.widgets.text import show_warning
from pages.widgets.views import chart, table
from qpmsi_core import charts, explain
from qpmsi_core.explain import sections
from qpmsi_core.selection import Frontier

_MEASURES = {"relatedness": "Relatedness", "diversity": "Gene diversity"}
_WHICH_MEASURE = (
    "Use **relatedness**, the paper's measure, to keep the allele frequencies of the population as they are. "
    "Use **gene diversity** when the selected lines should differ from each other, as parents for later "
    "cycles must; it favours rare alleles, and so moves the population."
)


def measure_control(dataset: Dataset) -> None:
    measure = dataset.settings.measure_in_use
    if dataset.has_gene_diversity or measure == "diversity":
        controls.segments(
            "Trade gain against",
            "measure",
            measure,
            lambda new: dataset.change(measure=new),
            _MEASURES,
            format_func=_MEASURES.__getitem__,
            help=_WHICH_MEASURE,
            width="stretch",
        )


def diversity_view(dataset: Dataset, answer: Answer, frontier: Frontier | None) -> None:
    selection = answer.selection
    table(explain.diversity_counts(selection), "diversity-counts", width=480)
    st.caption(sections.diversity_key(selection))
    if dataset.has_gene_diversity:
        _both_measures(dataset, answer, frontier)
    left, right = st.columns(2, gap="large")
    with left:
        st.markdown("**The selection among all candidates**")
        structure_chart(selection.problem.candidates, selection)
    with right:
        st.markdown("**Relationships among the selected lines**")
        heat_map = charts.relationship_heatmap(selection).update_layout(height=420)
        chart(heat_map, "relationships", "Heat map of the relationships among the selected lines")


def _both_measures(dataset: Dataset, answer: Answer, frontier: Frontier | None) -> None:
    st.markdown(f"**What each measure gives.** {_WHICH_MEASURE} Click a point to take it.")
    other = other_frontier(dataset)
    if other.error:
        show_warning(other.error)
    elif frontier is None or other.result is None:
        outcomes.show_waiting("Tracing the frontiers of both measures…")
    else:
        both_frontiers(dataset, answer.selection, frontier, other.result)
