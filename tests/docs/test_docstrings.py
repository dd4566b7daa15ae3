"""`help` and an editor's completion are enough to use the public interface."""

import dataclasses
import doctest
import inspect
import re
import typing

import pytest

import qpmsi_core as qpmsi
from tests.conftest import ROOT

PUBLIC = {name: getattr(qpmsi, name) for name in qpmsi.__all__ if name != "__version__"}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]
KEYWORDS = {
    qpmsi.SettingKeywords: qpmsi.Settings,
    qpmsi.CrossingKeywords: qpmsi.CrossingRules,
    qpmsi.LoadKeywords: qpmsi.LoadOptions,
}


def classes_in(annotation):
    inner = annotation if isinstance(annotation, list) else typing.get_args(annotation)
    return {found for each in inner for found in classes_in(each)} | (
        {annotation} if inspect.isclass(annotation) else set()
    )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_every_parameter_and_exports_its_types(name):
    text, hints = inspect.getdoc(PUBLIC[name]), typing.get_type_hints(PUBLIC[name])
    explained = re.findall(r"\w+", " ".join(re.findall(r"^    ([\w*, ]+):", text, re.MULTILINE)))
    assert set(inspect.signature(PUBLIC[name]).parameters) <= set(explained)
    assert "Returns:" in text
    used = classes_in(list(hints.values()))
    assert {each for each in used if each.__module__.startswith("qpmsi_core")} <= set(PUBLIC.values())
    for keywords in used & KEYWORDS.keys():
        assert keywords.__annotations__.keys() <= set(explained)


@pytest.mark.parametrize(("keywords", "declared"), KEYWORDS.items())
def test_the_typed_keywords_are_the_declared_fields(keywords, declared):
    assert list(keywords.__annotations__) == [each.name for each in dataclasses.fields(declared)]


@pytest.mark.parametrize(
    "name", ["load", "select", "frontier", "compare", "validate", "crosses", "read_project", "Settings"]
)
def test_the_example_runs(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), dict(PUBLIC), name, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted > 0
    assert result.failed == 0
