"""Run the manual's examples, each page from top to bottom in a folder of its own.

`python` blocks are run, and so are QPMSI's commands in `sh` blocks. An `output` block shows whole lines
that the block before it printed. It may leave lines out, and wrap a long one. The folder starts with
data/ alone, so an example can name no file that a fresh clone lacks.
"""

import re
import shlex
import shutil

import pytest
import typer
from typer.testing import CliRunner

from qpmsi_core.cli import program
from tests.conftest import ROOT

MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
QPMSI_COMMAND = re.compile(r"python run\.py(?! test)(?: |$)(.*)")


def blocks(page):
    """(language, code, rows that it must print)."""
    found = BLOCK.findall(page.read_text("utf-8"))
    for (language, code), (next_language, text) in zip(found, [*found[1:], ("", "")], strict=False):
        if language in ("sh", "python"):
            yield language, code, text.splitlines() if next_language == "output" else []


def not_printed(rows, printed):
    """The text of `rows`, from the first that is not a whole printed line. Spacing does not count."""
    lines = [line.split() for line in printed.splitlines()]
    words = []
    for row in rows:
        words += row.split()
        if words in lines:
            words = []
    return " ".join(words)


def test_a_part_of_a_line_does_not_count_as_printed():
    printed = "They keep 61% of the gain.\nProven   best.\n"
    assert not_printed(["They keep 61%", "of the gain.", "Proven best."], printed) == ""
    assert not_printed(["of the gain."], printed) == "of the gain."
    assert not_printed(["Proven best.", "They keep 61%"], printed) == "They keep 61%"


def run_command(command, request, *, may_fail):
    if not (match := QPMSI_COMMAND.match(command)):
        assert not command.startswith("qpmsi"), "A fresh clone has only `python run.py`."
        # Installing, testing and benchmarking cannot be run from a test, but their scripts must exist.
        assert all((ROOT / word).exists() for word in shlex.split(command) if word.endswith(".py")), command
        return ""
    words = shlex.split(match[1], comments=True) or ["app"]
    if "$QPMSI_DATA" in command:
        words = [word.replace("$QPMSI_DATA", str(request.getfixturevalue("shared_data"))) for word in words]
    if words[0] == "app":  # it would serve for ever, so only its flags are checked
        typer.main.get_command(program).commands["app"].make_context("app", words[1:])
        return ""
    result = CliRunner().invoke(program, words, catch_exceptions=False)
    assert result.exit_code == 0 or may_fail, f"{command}\n{result.stderr}"
    return result.stdout + result.stderr


def examples():
    """Each page's blocks. Those on the public data are a test of their own, because it may be skipped."""
    for page in PAGES:
        public = [block for block in blocks(page) if "$QPMSI_DATA" in block[1]]
        others = [block for block in blocks(page) if block not in public]
        if others:
            yield pytest.param(page, others, id=page.name)
        if public:
            yield pytest.param(page, public, id=f"{page.name}-public-data")


@pytest.mark.parametrize(("page", "chosen"), list(examples()))
@pytest.mark.slow
def test_the_examples_run_and_print_what_the_page_says(page, chosen, tmp_path, monkeypatch, capsys, request):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "data", "data")
    variables = {}
    for language, code, expected in chosen:
        if language == "python":
            exec(compile(code, page.name, "exec"), variables)
            printed = capsys.readouterr().out
        else:
            may_fail = any(row.startswith("Error:") for row in expected)
            commands = code.replace("\\\n", " ").splitlines()
            printed = "".join(run_command(command, request, may_fail=may_fail) for command in commands)
        assert not_printed(expected, printed) == "", code
