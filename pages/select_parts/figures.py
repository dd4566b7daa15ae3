"""What the selection gains in each trait, and how it compares with LPMSI."""

import streamlit as st

from pages.background.prices import Prices
from pages.widgets.views import chart, table
from qpmsi_core import charts, explain
from qpmsi_core.explain import sections
from qpmsi_core.selection import Selection

PANEL_PIXELS = 262
_MOST_TRAITS_IN_VIEW = 9


def gains(selection: Selection) -> None:
    st.markdown(
        "**Gain in each trait**",
        help="The numbers are in the traits' own units: the mean of these lines, less that of all "
        "candidates. The bars are in standard deviations (sd), and an orange mark is the trait's floor.",
    )
    figure = charts.trait_gain_chart(selection)
    scrolls = len(selection.problem.traits) > _MOST_TRAITS_IN_VIEW
    figure.layout.height = figure.layout.height if scrolls else PANEL_PIXELS
    figure.layout.margin.t = 4
    with st.container(height=PANEL_PIXELS if scrolls else "content", border=False):
        chart(figure, "gains", "The gain in each trait against its floor", tools=False)


def gain_alone(selection: Selection) -> None:
    """Show the gains where there is no trade-off to set beside them."""
    picture, numbers = st.container(key="stacks-figures").columns([2, 3])
    with picture:
        gains(selection)
    with numbers:
        mean_gain = (
            f"{selection.problem.gain_name.capitalize()} (M): {explain.figure(selection.metrics.M, 3)} sd"
        )
        st.markdown(f"**{mean_gain}**", help=sections.gain_alone(selection).key)
        table(sections.traits_in_units(selection).shown, "means", most_rows=8, row_pixels=28)


def comparison(selection: Selection, prices: Prices) -> None:
    st.markdown("**Against the top lines (LPMSI)**", help=sections.comparison_key(selection))
    table(explain.comparison_table(selection, with_predicted=prices.are_known), "comparison", row_pixels=28)
