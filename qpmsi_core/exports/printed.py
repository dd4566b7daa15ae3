"""Lays out tables and charts as one HTML file, which opens offline and prints on A4 or Letter."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from qpmsi_core.explain.sections import Section
from qpmsi_core.exports import record
from qpmsi_core.exports.cells import TextColumn, text_parts
from qpmsi_core.notes import counted

_TEMPLATE = Path(__file__).with_name("report.html")
_PAGE_PIXELS, _PAGE_CHARACTERS = 680, 128
_TALLEST_CHART = 880  # what a printed page holds below a heading
_LONGEST_CELL = 400


@dataclass(frozen=True)
class ReportPart:
    """A heading and what stands under it."""

    title: str
    key: str = ""
    chart: go.Figure | None = None
    tables: Sequence[Sequence[TextColumn]] = ()
    cautions: Sequence[str] = ()
    left_out: str = ""
    starts_page: bool = False


def printed(section: Section, most_rows: int | None = None, chart: go.Figure | None = None) -> ReportPart:
    """Return a section with every column, in parts that fit the page. It says if rows are left out."""
    table = section.shown
    parts = [
        [column._replace(cells=list(map(_shortened, column.cells))) for column in part]
        for part in text_parts(table[:most_rows], _PAGE_CHARACTERS, section.naming_columns)
    ]
    missing = len(table) - len(table[:most_rows])
    left_out = f"The workbook has {counted(missing, 'more row')}." if missing else ""
    return ReportPart(section.title, section.key, chart, parts, left_out=left_out)


def _shortened(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_CELL else f"{cell[:_LONGEST_CELL]}… (see the workbook)"


def document(title: str, headline: str, statement: str, blocks: Sequence[ReportPart]) -> str:
    template = jinja2.Template(
        _TEMPLATE.read_text(encoding="utf-8"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return template.render(
        title=title,
        origin=record.origin(),
        headline=headline,
        statement=statement,
        blocks=blocks,
        citation=record.CITATION,
        plotly=get_plotlyjs(),
        drawn=_drawn,
    )


def _drawn(figure: go.Figure, number: int) -> str:
    figure.update_layout(width=_PAGE_PIXELS, height=min(figure.layout.height, _TALLEST_CHART))
    config = {"displayModeBar": False, "responsive": False}
    return figure.to_html(full_html=False, include_plotlyjs=False, div_id=f"chart-{number}", config=config)
