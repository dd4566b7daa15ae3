"""Gives the site the same contents and the same reference as the dashboard."""

import sys
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))  # MkDocs loads this file by its path

from pages.manual_parts import reference, text


def on_config(config: MkDocsConfig) -> None:
    text.contents.cache_clear()  # `mkdocs serve` builds again after each edit
    config.nav = [text.INDEX, *({heading: names} for heading, names in text.contents().items())]


def on_page_markdown(markdown: str, **_: object) -> str:
    return reference.with_reference(markdown)
