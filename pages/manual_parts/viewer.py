"""A page of the manual, beside the contents and a search."""

from collections.abc import Mapping
from html import escape
from pathlib import Path

import streamlit as st

from pages.manual_parts import text
from pages.state import workspace
from qpmsi_core.version import __version__

_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
_MOST_HITS = 20


def show_manual() -> None:
    """Show the place that the address names, or else the contents."""
    workspace.current()
    name, _, section = st.query_params.get("at", text.INDEX).partition("#")
    if name not in text.names():
        st.info("The manual has no such page. These are its pages.")
        name = text.INDEX
    draw = st.components.v2.component("manual", js=_SCRIPT, isolate_styles=False)
    side, main = st.container(key="manual").columns([1, 3.4], gap="medium")
    with side:
        query = st.text_input("Search the manual", key="manual-search", type="search", live=True).strip()
        listed = _hits(query) if query else _contents(name)
        draw(key="manual-contents", data={"html": f'<nav aria-label="Manual">{listed}</nav>'})
        st.caption(f"QPMSI {__version__}")
    with main:
        draw(key="manual-page", data={"html": text.page(name).html, "place": [name, section]})


def _contents(current: str) -> str:
    titles = {name: text.page(name).title for name in text.names()}
    return "".join(
        f"<strong>{escape(heading)}</strong>{_links({name: titles[name] for name in group}, current)}"
        for heading, group in text.contents().items()
    )


def _hits(query: str) -> str:
    hits = list(text.search(query).items())
    return _links(dict(hits[:_MOST_HITS])) if hits else "No section has these words."


def _links(titles: Mapping[str, str], current: str = "") -> str:
    marks = {current: ' aria-current="page"'}
    rows = (
        f'<li><a href="{text.address(place)}"{marks.get(place, "")}>{escape(title)}</a></li>'
        for place, title in titles.items()
    )
    return f"<ul>{''.join(rows)}</ul>"
