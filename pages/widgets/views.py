"""The one way that tabs, charts and tables are drawn."""

import html
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.widgets.text import NOISE_DECIMALS, escaped
from qpmsi_core import charts, explain, exports

_ROW_PIXELS = 30
_LONG = 26  # letters in a heading
_HEADINGS = {
    "mean_relatedness": "relatedness",
    "candidates_mean": "mean of all",
    "selected_mean": "mean of the selected",
    "gain_R": "gain as R",
    "floor_R": "floor as R",
    "found_in": "found in",
    "near_identical": "near-identical",
    "alleles_lost": "alleles lost",
    "distinct_lines": "distinct lines",
    "mean_index": "mean index",
    "markers_differing": "markers differing",
}
_TOOLS = ["zoom2d", "resetScale2d", "toImage"]


def open_view(views: Mapping[str, Callable[[], None]], key: str) -> None:
    """A tab for each view. Only the open one is computed and drawn."""
    for tab, draw in zip(st.tabs(list(views), key=key, on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab:
                draw()


def folded(title: str, key: str, draw: Callable[[], None], *, in_use: bool = False) -> None:
    """Controls that are drawn only when their section is open."""
    # The mark comes from the style sheet: a changed label would close the expander under the user's hand.
    with st.container(key=f"{'in-use' if in_use else 'unused'}-{key}"):
        section = st.expander(title, key=f"section-{key}", on_change="rerun")
    if section.open:
        with section:
            draw()


def chart(figure: go.Figure, key: str, alt: str, *, tools: bool = True, **options: Any) -> None:
    if tools:
        figure.layout.modebar = charts.TOOL_COLOURS
    config = {"displaylogo": False, "modeBarButtons": [_TOOLS]} if tools else {"displayModeBar": False}
    st.plotly_chart(figure, key=key, alt=alt, config=config, **options)


def load_chart_library() -> None:
    """Draw a hidden, empty chart. The browser then loads Plotly, which takes seconds, before it is needed."""
    with st.container(key="hidden-chart"):
        chart(go.Figure(layout={"template": "none"}), "empty-chart", "Empty chart", tools=False)


def table(frame: pd.DataFrame, key: str, *, most_rows: int = 12, show_index: bool = False) -> None:
    """Cells and headings are drawn on a canvas as they are, never as Markdown."""
    names = map(str, frame.columns)
    st.dataframe(
        exports.with_short_numbers(frame).round(NOISE_DECIMALS),
        key=key,
        hide_index=not show_index,
        row_height=_ROW_PIXELS,
        height="content" if len(frame) <= most_rows else _ROW_PIXELS * (most_rows + 1),
        placeholder="",
        column_config={name: _column(name) for name in names if name in _HEADINGS or len(name) > _LONG},
    )


def _column(name: str) -> Any:
    if name in _HEADINGS:
        return _HEADINGS[name]
    return st.column_config.Column(html.unescape(charts.label(name, _LONG)), help=escaped(name))


def results_table(frame: pd.DataFrame, key: str, *, proving: bool) -> None:
    """A row for each selection."""
    table(explain.in_words(frame), key, most_rows=20)
    st.caption(explain.GAIN_KEPT_KEY)
    if proving:
        st.caption("Proofs are still running for the rows marked “best found”.")
