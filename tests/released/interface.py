"""Describes the public interface as plain values. To record a release: python -m tests.released.interface"""

import csv
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import typer
from typer.testing import CliRunner

import qpmsi_core as qpmsi
from qpmsi_core.cli import program

EXAMPLE = ["--example", "--size", "12"]
QUICK = [*EXAMPLE, "--time-limit", "0"]


def parameters(function):
    """[name, kind, default] of each; a default that is no plain value is only noted as being there."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | tuple | None) else "optional"

    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in found]


def signatures():
    found = {}
    for name in qpmsi.__all__:
        thing = getattr(qpmsi, name)
        if inspect.isfunction(thing) or (inspect.isclass(thing) and "__init__" in vars(thing)):
            found[name] = parameters(thing)
        if inspect.isclass(thing):
            methods = inspect.getmembers(thing, inspect.isfunction)
            found |= {f"{name}.{key}": parameters(value) for key, value in methods if key[0] != "_"}
    return found


def names():
    """`__all__`, and the attributes of its classes."""
    found = list(qpmsi.__all__)
    for name in qpmsi.__all__:
        if inspect.isclass(thing := getattr(qpmsi, name)):
            fields = (
                [each.name for each in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            )
            found += [f"{name}.{key}" for key in sorted({*fields, *vars(thing)}) if key[0] != "_"]
    return found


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
    if isinstance(value, dict) and not path.endswith("frequency"):
        return {
            found
            for key, item in value.items()
            for found in (f"{path}.{key}", *key_paths(item, f"{path}.{key}"))
        }
    return set()


def outputs(folder):
    """(JSON keys, CSV columns, exit statuses) of each command, on the example."""
    saved, out, everyone = folder / "saved.json", folder / "out.csv", folder / "all.csv"
    more = ["--explain", "--why", "SIM-001", "--group-by", "Family", "--all-candidates", everyone]
    commands = {
        "select": ["select", *QUICK, *more, "--save-settings", saved],
        "frontier": ["frontier", *EXAMPLE, "--points", "3"],
        "compare": ["compare", *QUICK, "--k", "1"],
        "scenarios": ["compare", "--example", "--scenario", saved],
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


def describe():
    with tempfile.TemporaryDirectory() as folder:
        keys, columns, statuses = outputs(Path(folder))
    found = {"names": names(), "signatures": signatures(), "flags": flags()}
    return found | {"json_keys": keys, "csv_columns": columns, "exit_statuses": statuses}


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
