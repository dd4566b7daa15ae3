"""The manual is complete, and its links lead somewhere."""

import re
from dataclasses import fields

import pytest
import typer

import qpmsi_core as qpmsi
from pages.manual_parts import text
from qpmsi_core.cli import program
from qpmsi_core.cli.flags import flag_for
from qpmsi_core.settings.load_options import LoadOptions
from tests.conftest import ROOT
from tests.docs.test_examples import BLOCK, MANUAL, PAGES
from tests.reference import REFERENCE


def text_of(name):
    return (ROOT / name).read_text("utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page",
    [*PAGES, ROOT / "data" / "README.md", REFERENCE / "README.md"],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", text_of(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_index_lists_every_page_once_by_its_title():
    assert sorted(text.names()) == [page.name for page in MANUAL]
    for title, name in re.findall(r"^- \[(.*?)\]\((.*?)\)", text_of("docs/index.md"), re.MULTILINE):
        assert title == text.page(name).title


def test_every_picture_is_used():
    used = {name for page in MANUAL for name in re.findall(r"\]\(images/(.*?)\)", text_of(page))}
    assert used == {file.name for file in (ROOT / "docs" / "images").iterdir()}


def test_no_table_cell_is_a_paragraph():
    rows = [row for page in MANUAL for row in text_of(page).splitlines() if row.startswith("|")]
    cells = [cell for row in rows for cell in re.sub(r"\]\(.*?\)", "", row).split("|")]
    assert [cell for cell in cells if len(cell) > 200] == []


def test_the_cost_of_the_recommended_setting_is_that_of_the_example():
    selection = qpmsi.select(
        qpmsi.example_population(), maximize="all", measure="diversity", minimize=["Rust_pct"], time_limit=0
    )
    assert f"{1 - selection.gain_kept.predicted:.0%} on the simulated example" in text_of(
        "docs/how-it-works.md"
    )


def test_every_flag_is_documented_and_every_documented_flag_exists():
    root = typer.main.get_command(program)
    commands = (root, *root.commands.values())
    flags = {name for one in commands for flag in one.params for name in (*flag.opts, *flag.secondary_opts)}
    flags = {name for name in flags if name.startswith("--")} | {"--help"}
    documented = set(re.findall(r"(?<=[ `])--[a-z][a-z-]*\b(?!\.\w)", text_of("docs/command-line.md")))
    assert documented <= flags
    reading = {flag_for(option.name) for option in fields(LoadOptions)}
    assert flags - reading <= documented


def test_every_public_name_and_setting_is_documented():
    named = set(re.findall(r"(?:`|qpmsi\.)(\w+)", text_of("docs/python.md")))
    assert set(qpmsi.__all__) - {"__version__"} <= named
    # A keyword is found by its flag in the one table of settings. If its name differs, it must be named.
    table = text_of("docs/command-line.md").partition("\n## Settings\n")[2].partition("\n## ")[0]
    flags = set(re.findall(r"`(--[a-z-]+)", table))
    for setting in fields(qpmsi.Settings):
        assert flag_for(setting.name) in flags
        assert flag_for(setting.name) == "--" + setting.name.replace("_", "-") or setting.name in named


def test_the_citation_file_has_this_version():
    assert f"\nversion: {qpmsi.__version__}\n" in text_of("CITATION.cff")
