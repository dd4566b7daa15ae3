"""What becomes of the settings when a data set gets more files, or corrected ones."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from pathlib import PurePath
from typing import Any, TypeVar

from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing
from qpmsi_core.population import CARRIER, NO_CARRIER, Population
from qpmsi_core.project.input_files import Files
from qpmsi_core.settings import ALL, CrossingRules, LoadOptions, Settings

Wishes = TypeVar("Wishes", Settings, CrossingRules)

# Each of these means nothing once the setting that it belongs to is empty.
_BELONGS_TO = {"min_per_group": "group_by", "max_per_group": "group_by", "max_changes": "my_list"}


def unused_name(wish: str, taken: Collection[str]) -> str:
    names = (wish if number == 1 else f"{wish} ({number})" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def name_before(files: Files, earlier: Files, taken: Collection[str]) -> str:
    """Return a name for the selection that was made before these files came."""
    added = next(file for file in files.every_file() if file not in earlier.every_file())
    return unused_name(f"Before {PurePath(added.name).stem}", taken)


def options_for(files: Files, earlier: Files, options: LoadOptions) -> LoadOptions:
    """An option that chose among the earlier files must take in the new ones, and forget those gone."""
    # An answer about rows that two files share says nothing of another file.
    changes: dict[str, str | None] = {} if files.blues == earlier.blues else {"repeated_rows": None}
    for option, roles in (("trait_table", ["blues"]), ("marker_table", ["markers", "pedigree"])):
        old, new = ([file.name for role in roles for file in each.get(role, ())] for each in (earlier, files))
        chosen = (getattr(options, option) or ALL).split("+")
        if not {*old}.isdisjoint(chosen):
            kept = [name for name in chosen if name in new or name not in old]
            changes[option] = "+".join([*kept, *(name for name in new if name not in old)])
    return options.replace(**changes)


def in_latest_season(settings: Settings, population: Population) -> Settings:
    """A choice among the latest season's lines moves on to the season that was added."""
    *earlier, latest = population.seasons.names or [""]
    return (
        settings.replace(tested_in=latest) if earlier and settings.tested_in == (earlier[-1],) else settings
    )


def carried_over(wishes: Wishes, before: Population, now: Population) -> tuple[Wishes, list[str]]:
    """Leave out whatever names a line, column, group or marker that has gone. Say what was left out."""
    gone = _names_in(before) - _names_in(now) - {CARRIER, NO_CARRIER}
    if isinstance(wishes, Settings):
        gone |= {name for name, allele in wishes.genes.items() if not _has_marker(now, allele)}
    declared = {each.name: each for each in fields(wishes)}
    changes, said = {}, []
    for name, value in wishes.in_use().items():
        lost: list[str] = []
        if not declared[name].metadata["kind"].choices:
            changes[name] = _without(value, gone, lost)
        said += [f"{declared[name].metadata['label']}: {listing(dict.fromkeys(lost))}"] * bool(lost)
    changes |= {
        name: None for name, owner in _BELONGS_TO.items() if name in changes and not changes.get(owner)
    }
    return wishes.replace(**changes), said


def _names_in(population: Population) -> set[str]:
    groups = population.columns.drop(columns=list(population.measured), errors="ignore")
    places = (name for _, cells in population.seasons.places.items() for name in cells.unique())
    with_groups = (f"{name}:{group}" for name, cells in groups.items() for group in cells.unique())
    return {
        *population.every_line,
        *population.columns,
        *groups.to_numpy().ravel(),
        *with_groups,
        *places,
        *population.seasons.names,
    }


def _has_marker(population: Population, allele: str) -> bool:
    markers = population.relatedness.markers
    try:
        return markers is not None and len(markers.carriers(allele)) > 0
    except InputError:
        return False


def _without(value: Any, gone: set[str], lost: list[str]) -> Any:
    """Return a setting's value without these names, which are added to `lost`."""

    def stays(*parts: Any) -> bool:
        found = [part for part in parts if isinstance(part, str) and part in gone]
        lost.extend(found)
        return not found

    if isinstance(value, Mapping):
        return {key: _without(each, gone, lost) for key, each in value.items() if stays(key, each)}
    if isinstance(value, tuple):  # of names, or of pairs
        return tuple(each for each in value if stays(*(each if isinstance(each, tuple) else [each])))
    return value if stays(value) else None
