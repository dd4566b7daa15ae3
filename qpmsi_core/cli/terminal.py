"""Text on the terminal. Results go to standard output; notes, progress and errors to standard error."""

import re
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    import pandas as pd

# Control characters in a name could move the cursor, retitle the window or make a link.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_UNLIMITED_WIDTH = 10_000

results = Console(markup=False, emoji=False, highlight=False)
messages = Console(markup=False, emoji=False, highlight=False, stderr=True)


def literal(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub(" ", text), style)


def say(text: str = "", style: str = "") -> None:
    _print(results, text, style)


def note(text: str) -> None:
    _print(messages, text, "dim")


def warn(text: str) -> None:
    _print(messages, text, "yellow")


def complain(text: str) -> None:
    _print(messages, text, "bold red")


def _print(console: Console, text: str, style: str) -> None:
    console.print(literal(text, style), soft_wrap=not console.is_terminal)


def show_table(title: str, table: "pd.DataFrame") -> None:
    from qpmsi_core.exports import text_parts

    say(f"\n{title}", "bold")
    if table.empty:
        say("None.")
        return
    width = results.width if results.is_terminal else _UNLIMITED_WIDTH
    for number, columns in enumerate(text_parts(table, width)):
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
        for column in columns:
            justify: JustifyMethod = "right" if column.is_numeric else "left"
            grid.add_column(literal(column.name), justify=justify, overflow="fold")
        for row in zip(*(column.cells for column in columns), strict=True):
            grid.add_row(*map(literal, row))
        if number:
            say()
        Console(width=width).print(grid)
