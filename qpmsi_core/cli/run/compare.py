"""The work of `qpmsi compare`: methods on one data set or several, or saved scenarios."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

from qpmsi_core import exports
from qpmsi_core.cli.flag_values import named_values, number
from qpmsi_core.cli.flags import CompareFlags
from qpmsi_core.cli.inputs import (
    files_of_data_set,
    load_with_notes,
    paths_of,
    problem_with_notes,
    purpose_of,
    requested,
    saved_settings,
    starting_point,
)
from qpmsi_core.cli.outputs import (
    Makers,
    check_destinations,
    print_json,
    show_sections,
    table_file,
    warn_of_saved_lines,
    write_all,
)
from qpmsi_core.cli.terminal import StatusLine
from qpmsi_core.errors import AmbiguousInputError, InputError, QpmsiError
from qpmsi_core.explain import sections
from qpmsi_core.notes import split_names
from qpmsi_core.paths import valid_text
from qpmsi_core.project import Files
from qpmsi_core.read import Purpose
from qpmsi_core.selection import ONLY_DATA_SET, Selection, compare, overlap, restore, side_by_side
from qpmsi_core.settings import SavedSettings, name_hint, read_settings

_EACH = ""  # the name of a --size that is given for every data set


def run(flags: CompareFlags, status: StatusLine) -> None:
    (_compare_scenarios if flags.scenario else _compare_methods)(flags, status)


def _compare_methods(flags: CompareFlags, status: StatusLine) -> None:
    data_sets, earlier = _data_sets(flags)
    saved = requested(flags, None, earlier)
    sizes = _sizes(flags, data_sets)
    ks = [number("k", text) for text in split_names(flags.k or ())] or None
    check_destinations(flags, [*paths_of(*data_sets.values()), flags.settings, flags.project])
    populations, settings = {}, {}
    for name, files in data_sets.items():
        with _named(name if len(data_sets) > 1 else None) as prefix:
            sized = saved.settings.replace(size=sizes.get(name, saved.settings.size))
            populations[name] = load_with_notes(files, saved, purpose_of(flags, sized), status, prefix)
            settings[name] = problem_with_notes(
                sized.at_k(0), earlier.settings, populations[name], status, prefix
            ).settings
    status.prepare_solver()
    status.show("Selecting with each method (Ctrl-C to cut it short)")
    with status.stoppable() as stop:
        comparison = compare(populations, settings, ks=ks, time_limit=flags.time_limit, stop=stop)
    makers: Makers = {
        **table_file(flags.out, comparison.table),
        flags.workbook: lambda: exports.comparison_workbook_bytes(comparison),
        flags.report: lambda: exports.comparison_report_html(comparison),
    }
    write_all(makers, status)
    status.end()
    if flags.as_json:
        selections = [{"data": data} | one.as_dict() for (data, _), one in comparison.selections.items()]
        print_json(
            {"selections": selections, "means": comparison.means(), "efficiency": comparison.efficiency()}
        )
    else:
        show_sections(sections.methods(comparison))


def _compare_scenarios(flags: CompareFlags, status: StatusLine) -> None:
    if flags.data_sets or flags.supplied_g or flags.k or flags.settings or flags.report:
        raise InputError(
            "--scenario compares settings files on the data of --blues or --example. "
            "Leave out data sets, --supplied-g, --k, --settings and --report."
        )
    selections = _scenario_selections(flags, status)
    tables = sections.scenarios(selections)
    makers: Makers = {
        **table_file(flags.out, lambda: side_by_side(selections)),
        flags.workbook: lambda: exports.table_workbook_bytes({one.title: one.table for one in tables}),
    }
    write_all(makers, status)
    status.end()
    if flags.as_json:
        scenarios = [{"scenario": name} | selection.as_dict() for name, selection in selections.items()]
        print_json({"scenarios": scenarios, "overlap": overlap(selections).to_dict()})
    else:
        show_sections(tables)


def _scenario_selections(flags: CompareFlags, status: StatusLine) -> dict[str, Selection]:
    files, paths = starting_point(flags).files, _by_name(flags.scenario or ())
    sizes = _sizes(flags, paths)
    check_destinations(flags, [*paths_of(files), *paths.values(), flags.project])
    population_for = cache(
        lambda options: load_with_notes(files, SavedSettings(load_options=options), Purpose(), status)
    )
    selections = {}
    for name, path in paths.items():
        with _named(name) as prefix:
            stored = read_settings(path)
            saved = requested(flags, sizes.get(name), stored)
            problem = problem_with_notes(
                saved.settings, stored.settings, population_for(saved.load_options), status, prefix
            )
            status.prepare_solver()
            status.show(f"{prefix}Selecting")
            with status.stoppable() as stop:
                selections[name] = restore(
                    problem, saved, exactly=False, time_limit=flags.time_limit, stop=stop
                )
            warn_of_saved_lines(selections[name], prefix)
    return selections


@contextmanager
def _named(name: str | None) -> Iterator[str]:
    """Say which of several data sets or scenarios an error is about. Yields the prefix for its notes."""
    prefix = f"{name}: " if name else ""
    try:
        yield prefix
    except QpmsiError as error:
        error.args = (f"{prefix}{error}",)
        if isinstance(error, AmbiguousInputError):
            error.question = prefix + error.question
        raise


def _data_sets(flags: CompareFlags) -> tuple[dict[str, Files], SavedSettings]:
    places = _by_name(flags.data_sets or ())
    supplied = split_names(flags.supplied_g or (), places)
    _check_names("--supplied-g", supplied, places)
    if not places:
        start = starting_point(flags)
        return {ONLY_DATA_SET: start.files}, start.saved
    if any((*(getattr(flags, role.name) for role in fields(Files)), flags.example, flags.project)):
        raise InputError("Give either a list of data sets, or one with --blues or --example, not both.")
    files = {name: files_of_data_set(place, supplied_g=name in supplied) for name, place in places.items()}
    return files, saved_settings(flags, SavedSettings())


def _by_name(paths: Sequence[Path]) -> dict[str, Path]:
    """Name each path: a folder by its name, and a file by its name without the ending."""
    named: dict[str, Path] = {}
    for path in paths:
        name = valid_text(path.resolve().name if path.is_dir() else path.stem)
        if name in named:
            raise InputError(f"{named[name]} and {path} would both be called {name!r}. Rename one.")
        named[name] = path
    return named


def _sizes(flags: CompareFlags, names: Collection[str]) -> dict[str, Any]:
    sizes = named_values("size", flags.size or (), unnamed=_EACH)
    each = dict.fromkeys(names, sizes.pop(_EACH)) if _EACH in sizes else {}
    _check_names("--size", sizes, names)
    return each | sizes


def _check_names(flag: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise InputError(
                f"{flag} names {name!r}, which is not compared.{name_hint(name, known, 'names')}"
            )
