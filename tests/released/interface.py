"""Describes the public interface as plain values. To record a release: python -m tests.released.interface"""

import csv
import dataclasses
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import typer
from typer.testing import CliRunner

import qpmsi_core as qpmsi
from qpmsi_core.cli import program

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ["--example", "--size", "12"]
TRIALS = [
    "--blues",
    ROOT / "data" / "simulated_trials.csv",
    "--markers",
    ROOT / "data" / "simulated_markers.csv",
    "--environment-column",
    "Site",
]
QUICK = [*EXAMPLE, "--time-limit", "0"]


def parameters(function):
    """[name, kind, default] of each; a default that is no plain value is only noted as being there."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | tuple | None) else "optional"

    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in found]


def documented(cls):
    """The attributes that a class's docstring lists or quotes, and the methods that the manual calls."""
    text, manual = inspect.getdoc(cls), (ROOT / "docs" / "python.md").read_text("utf-8")
    listed = ", ".join(re.findall(r"^ +([\w, ]+):", text, re.MULTILINE)).split(", ")
    named = {*listed, *re.findall(r"`(\w+)`", text)}
    called = set(re.findall(r"[`.](\w+)\(", manual)) & {
        key for key, _ in inspect.getmembers(cls, inspect.isfunction)
    }
    return named | called


def attributes(cls, only_documented):
    fields = [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    own = {key for base in cls.__mro__ if base.__module__.startswith("qpmsi_core") for key in vars(base)}
    found = {key for key in (*fields, *own) if key[0] != "_"}
    return sorted(found & documented(cls) if only_documented else found)


def names_and_signatures(only_documented):
    """A class that only QPMSI makes has no documented constructor."""
    names, signatures = list(qpmsi.__all__), {}
    for name in qpmsi.__all__:
        thing = getattr(qpmsi, name)
        if inspect.isfunction(thing):
            signatures[name] = parameters(thing)
        elif inspect.isclass(thing):
            if "__init__" in vars(thing) and ("Parameters:" in thing.__doc__ or not only_documented):
                signatures[name] = parameters(thing)
            for key in attributes(thing, only_documented):
                names.append(f"{name}.{key}")
                if inspect.isfunction(method := getattr(thing, key, None)):
                    signatures[f"{name}.{key}"] = parameters(method)
    return {"names": names, "signatures": signatures}


def flags():
    root = typer.main.get_command(program)
    return [
        f"{command} {name}{'' if getattr(flag, 'is_flag', False) else ' VALUE'}{'...' * flag.multiple}"
        for command, options in {"qpmsi": root, **root.commands}.items()
        for flag in options.params
        for name in (*flag.opts, *flag.secondary_opts)
        if name.startswith("--")
    ]


def run(*arguments):
    return CliRunner().invoke(program, list(map(str, arguments)), catch_exceptions=False)


def key_paths(value, path):
    """Such as select.metrics.M. Keys that are the names of lines are left out."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path)}
    if isinstance(value, dict) and not path.endswith(("frequency", "uses")):
        return {
            found
            for key, item in value.items()
            for found in (f"{path}.{key}", *key_paths(item, f"{path}.{key}"))
        }
    return set()


def outputs(folder):
    """(JSON keys, CSV columns, exit statuses) of each command, on the example."""
    saved, out, everyone = folder / "saved.json", folder / "out.csv", folder / "all.csv"
    project = folder / "saved.qpmsi"
    more = ["--explain", "--why", "SIM-001", "--group-by", "Family", "--all-candidates", everyone]
    commands = {
        "select": ["select", *QUICK, *more, "--save-settings", saved],
        "frontier": ["frontier", *EXAMPLE, "--points", "3"],
        "compare": ["compare", *QUICK, "--k", "1"],
        "scenarios": ["compare", "--example", "--scenario", saved],
        "crosses": ["crosses", *QUICK, "--cross-between", "Family"],
        "predictions": [
            "select",
            *QUICK,
            "--predict",
            "--family-column",
            "Family",
            "--save-project",
            project,
        ],
        "validate": ["validate", *TRIALS, "--size", "12"],
        "project": ["select", "--project", project, "--time-limit", "0"],
        "bad input": ["select", *QUICK, "--minimize", "Nothing"],
        "infeasible": ["select", *QUICK, "--min-gain", "Yield_t_ha=900"],
    }
    keys, columns, statuses = set(), {}, {}
    for name, arguments in commands.items():
        result = run(*arguments, "--json", "--out", out)
        statuses[name] = result.exit_code
        keys |= key_paths(json.loads(result.stdout), name)
        if result.exit_code == 0:
            columns[name] = header(out)
    return sorted(keys), columns | {"all candidates": header(everyone)}, statuses


def header(path):
    return next(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))


def describe(*, only_documented=False):
    with tempfile.TemporaryDirectory() as folder:
        keys, columns, statuses = outputs(Path(folder))
    found = names_and_signatures(only_documented) | {"flags": flags()}
    return found | {"json_keys": keys, "csv_columns": columns, "exit_statuses": statuses}


if __name__ == "__main__":
    print(json.dumps(describe(only_documented=True), indent=1))
