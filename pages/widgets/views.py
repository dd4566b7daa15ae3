"""The one way that tabs, charts and tables are drawn."""

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.state import workspace
from pages.widgets.controls import widget_value
from pages.widgets.text import escaped
from qpmsi_core import charts, explain
from qpmsi_core.explain import sections
from qpmsi_core.explain.sections import Section

_LETTER_PIXELS = 7
_LONG = 26  # letters in a heading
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


def table(
    frame: pd.DataFrame,
    key: str,
    *,
    most_rows: int = 12,
    index_name: str = "",
    row_pixels: int = 30,
    **options: Any,
) -> None:
    """Cells and headings are drawn on a canvas as they are, never as Markdown.

    With `index_name`, the index is shown as a first column of that name.
    """
    frame = _distinctly_named(
        frame.reset_index(names=index_name, allow_duplicates=True) if index_name else frame
    )
    columns = {name: _column(values, is_first=at == 0) for at, (name, values) in enumerate(frame.items())}
    st.dataframe(
        pd.DataFrame({name: values for name, (values, _) in columns.items()}),
        key=key,
        hide_index=True,
        row_height=row_pixels,
        height="content" if len(frame) <= most_rows else row_pixels * (most_rows + 1),
        placeholder="",
        column_config={name: look for name, (_, look) in columns.items()},
        **options,
    )


def section(found: Section, **options: Any) -> None:
    st.markdown(f"**{found.title}.** {escaped(found.key)}")
    table(found.shown, found.title, **options)


def captioned(found: Section, key: str) -> None:
    """A long list, with its key below it."""
    table(found.shown, key, most_rows=15)
    st.caption(escaped(found.key))


def table_with_ticks(
    frame: pd.DataFrame,
    key: str,
    names: Sequence[str],
    ticked: Sequence[str],
    save: Callable[[list[str]], None],
) -> None:
    """Draw a table with a tick for each row. A tick belongs to a name, wherever that stands."""
    shown, content = workspace.current().shown, (*names, *frame.columns)
    rows = [row for row, name in enumerate(names) if name in ticked]
    version, earlier = shown.get(key, (0, None))
    if earlier != (rows and (content, rows)):  # only a new widget takes other ticks
        version += 1
    shown[key] = version, rows and (content, rows)

    def changed() -> None:
        if shown[key][0] == version:
            now = sorted(widget_value(f"{key}--{version}")["selection"]["rows"])
            shown[key] = version, now and (content, now)
            save([names[row] for row in now])

    ticks: Any = {"selection": {"rows": rows}}
    table(frame, f"{key}--{version}", on_select=changed, selection_mode="multi-row", selection_default=ticks)


def _column(values: pd.Series, *, is_first: bool) -> tuple[pd.Series, Any]:
    """Return the cells and their look. Numbers stay numbers where they can, so that a column sorts."""
    name = str(values.name)
    look: dict[str, Any] = {}
    if len(name) > _LONG:
        parts = (html.unescape(charts.label(part, _LONG)) for part in name.rsplit(", ", 1))  # the kind stays
        look = {"label": ", ".join(parts), "help": escaped(name)}
    if values.dtype.kind == "f":
        if (decimals := explain.decimals_for(values)) is not None:
            without_minus_zero = values.mask(values.round(decimals) == 0, 0.0)
            return without_minus_zero, st.column_config.NumberColumn(format=f"%.{decimals}f", **look)
        values = pd.Series(explain.number_texts(values), values.index)
    if (values == "").any():  # the grid fits a column to its usual cells, and would cut off a mark
        look["width"] = _LETTER_PIXELS * (3 + min(_LONG, max(map(len, [name, *map(str, values)]))))
    is_right = not is_first and explain.is_numeric(values)
    return values, st.column_config.Column(alignment="right" if is_right else None, **look)


def _distinctly_named(frame: pd.DataFrame) -> pd.DataFrame:
    """Add spaces to repeated headings, which Streamlit would refuse."""
    names = pd.Series(frame.columns.map(str), dtype=object)
    return frame.set_axis(names + names.groupby(names).cumcount().map(" ".__mul__), axis=1)


def results_table(frame: pd.DataFrame, key: str, *, proving: bool) -> None:
    """A row for each selection."""
    table(sections.results(key, frame).shown, key, most_rows=20)
    if "gain_kept_trial" in frame:
        st.caption(explain.GAIN_KEPT_KEY)
    if proving:
        st.caption("Proofs are still running for the rows marked “best found”.")


def row(**look: Any) -> Any:
    """A container whose elements stand side by side."""
    return st.container(horizontal=True, vertical_alignment="center", **look)
