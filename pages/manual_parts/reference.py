"""The reference of the public names, as Markdown.

It is made from the live docstrings, because they get their lists of keywords only when they are imported.
"""

import inspect
import re
import textwrap

import qpmsi_core

_MARK = "<!-- reference -->"
_PART = re.compile(r"^(\w+):\n((?:    .*\n?|\n(?=    ))+)", re.MULTILINE)  # such as "Returns:" and its text
_ENTRY = re.compile(r"^((?:\*{0,2}\w+, )*\*{0,2}\w+): ", re.MULTILINE)  # such as "bound, gap: "


def with_reference(markdown: str) -> str:
    """Put the reference in place of its mark, if the page has that."""
    if _MARK not in markdown:
        return markdown
    names = sorted(vars(qpmsi_core)["__all__"])  # it is made on import, so mypy cannot see it
    public = {name: getattr(qpmsi_core, name) for name in names if not name.startswith("_")}
    functions = [_described(name, each) for name, each in public.items() if not inspect.isclass(each)]
    classes = [_described(name, each) for name, each in public.items() if inspect.isclass(each)]
    return markdown.replace(_MARK, "\n\n".join(["## Functions", *functions, "## Classes", *classes]))


def _described(name: str, thing: object) -> str:
    text = _PART.sub(_part, inspect.getdoc(thing) or "")
    if not inspect.isfunction(thing):
        return f"### class {name}\n\n{text}"
    # The types would fill the line, and the text explains each parameter.
    untyped = [each.replace(annotation=each.empty) for each in inspect.signature(thing).parameters.values()]
    return f"### {name}\n\n```python\n{name}{inspect.Signature(untyped)}\n```\n\n{text}"


def _part(found: re.Match[str]) -> str:
    title, text = found[1], textwrap.dedent(found[2]).strip()
    if text.startswith(">>>"):
        return f"**{title}**\n\n```pycon\n{text}\n```\n"
    listed = _ENTRY.sub(r"- `\1`: ", text) if _ENTRY.match(text) else text
    return f"**{title}**\n\n{listed}\n"
