"""The manual's pages as HTML, with their contents and a search. A place is named as in `page.md#section`.

Streamlit's own Markdown can neither follow the manual's links nor find its pictures.
"""

import base64
import re
from dataclasses import dataclass
from functools import cache
from urllib.parse import urlencode

from markdown_it import MarkdownIt
from markdown_it.token import Token

from pages.manual_parts.reference import with_reference
from qpmsi_core.bundle import BUNDLE

FOLDER = BUNDLE / "docs"
INDEX = "index.md"
_MARKDOWN = MarkdownIt("commonmark").enable("table")


@dataclass(frozen=True)
class Section:
    title: str
    text: str


@dataclass(frozen=True)
class Page:
    title: str
    html: str
    sections: dict[str, Section]  # by anchor


@cache
def contents() -> dict[str, list[str]]:
    """Return the file names under each heading of the index, which is the only list of the pages."""
    parts = re.split(r"^## (.*)", (FOLDER / INDEX).read_text("utf-8"), flags=re.MULTILINE)[1:]
    return {
        heading: re.findall(r"^- \[.*?\]\((.*?)\)", text, re.MULTILINE)
        for heading, text in zip(parts[::2], parts[1::2], strict=True)
    }


def names() -> list[str]:
    return [INDEX, *(name for group in contents().values() for name in group)]


def address(place: str) -> str:
    return "?" + urlencode({"at": place})


@cache
def page(name: str) -> Page:
    tokens = _MARKDOWN.parse(with_reference((FOLDER / name).read_text("utf-8")))
    parts: dict[str, list[str]] = {}  # a section's title, and then its text
    for at, token in enumerate(tokens):
        if token.type == "heading_open":
            anchor = re.sub(r"[^\w\- ]", "", tokens[at + 1].content.lower()).replace(" ", "-")  # as on GitHub
            token.attrSet("id", anchor)
            words = parts.setdefault(anchor, [])
        elif token.content:
            words.append(token.content)
        for child in token.children or ():
            _point_into_dashboard(child, name)
    sections = {anchor: Section(words[0], " ".join(words).lower()) for anchor, words in parts.items()}
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    return Page(tokens[1].content, html, sections)


def _point_into_dashboard(token: Token, name: str) -> None:
    if token.type == "image":
        # Streamlit serves no folder, so a picture travels inside its page.
        file = FOLDER / str(token.attrs["src"])
        token.attrSet(
            "src", f"data:image/{file.suffix[1:]};base64,{base64.b64encode(file.read_bytes()).decode()}"
        )
    elif token.type == "link_open":
        target = str(token.attrs["href"])
        if "://" in target:
            token.attrs |= {"target": "_blank", "rel": "noreferrer"}
        else:
            token.attrSet("href", address(name + target if target.startswith("#") else target))


def search(query: str) -> dict[str, str]:
    """Return the title of each place that has all the words. Those with them in the title come first."""
    words = query.lower().split()
    found = {
        f"{name}#{anchor}": " › ".join(dict.fromkeys([page(name).title, section.title]))
        for name in names()
        for anchor, section in page(name).sections.items()
        if all(word in section.text for word in words)
    }
    return dict(sorted(found.items(), key=lambda hit: -sum(word in hit[1].lower() for word in words)))
