"""The first rows of the trait file under each column's role, and the first calls beside their dosages."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.background import file_reads
from pages.panels import reading_options
from pages.state.dataset import Dataset
from pages.widgets.controls import linked
from pages.widgets.remedies import ask_direction
from pages.widgets.text import escaped
from pages.widgets.views import table
from qpmsi_core.errors import InputError
from qpmsi_core.explain import figure
from qpmsi_core.exports import short_number
from qpmsi_core.population import Preview
from qpmsi_core.read import PARENTS, trait_overview
from qpmsi_core.settings import NONE

_ID, _ENVIRONMENT, _PARENT, _OTHER = "Line ID", "Environment", "Parent", "Other"
_HIGHER, _LOWER = "Trait: higher is better", "Trait: lower is better"
_STYLES = {
    _ID: "id",
    _HIGHER: "trait",
    _LOWER: "trait",
    _ENVIRONMENT: "environment",
    _PARENT: "id",
    _OTHER: "other",
}
_COLUMNS_AT_ONCE, _COLUMNS_IN_VIEW = 14, 7
_COLUMN_PIXELS = 184
_LONGEST_CELL, _LONGEST_NAME = 22, 19


def trait_table(dataset: Dataset) -> None:
    preview = dataset.population.preview
    if preview is None:
        return
    names = list(enumerate(map(str, preview.trait_rows.columns)))
    if len(names) > _COLUMNS_IN_VIEW:  # what was read as having a role must be seen without scrolling
        used = {preview.id_column, *dataset.population.default_traits}
        used |= {*_environments(dataset, preview), *_parents(preview)}
        names.sort(key=lambda each: each[1] not in used)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**The trait file.** Check each column's role, and which way is better.", width="stretch")
        first = _first_column(len(names))
    with st.container(horizontal=True, gap=None, key="understood"):
        for number, name in names[first : first + _COLUMNS_AT_ONCE]:
            _column(dataset, preview, number, name)


def _first_column(count: int) -> int:
    if count <= _COLUMNS_AT_ONCE:
        return 0
    return st.selectbox(
        "Columns",
        range(0, count, _COLUMNS_AT_ONCE),
        format_func=lambda first: (
            f"Columns {first + 1} to {min(first + _COLUMNS_AT_ONCE, count)}, of {count}"
        ),
        label_visibility="collapsed",
        width=240,
    )


def _column(dataset: Dataset, preview: Preview, number: int, name: str) -> None:
    role = _role(dataset, preview, name)
    is_numeric = name in dataset.population.values
    roles = [each for each in _STYLES if each == role or _STYLES[each] != "trait" or is_numeric]
    if dataset.population.has_relationships and not _parents(preview):
        roles.remove(_PARENT)
    reason = preview.not_traits.get(name, "text") if role == _OTHER else "text"
    about = [name * (len(name) > _LONGEST_NAME), f"Not a trait by default: {reason}." * (reason != "text")]
    with st.container(width=_COLUMN_PIXELS, gap="xsmall", key=f"column-{_STYLES[role]}-{number}"):
        st.selectbox(
            f"**{escaped(_shortened(name, _LONGEST_NAME))}**",
            roles,
            roles.index(role),
            filter_mode=None,
            help=escaped("\n".join(filter(None, about))) or None,
            **linked(f"role{number}", role, partial(_set_role, dataset, preview, name)),
        )
        cells = [cell if role == _ID else short_number(cell) for cell in preview.trait_rows[name]]
        st.text("\n".join(map(_shortened, cells)))
        ask_direction(dataset, name, f"role{number}")


def _shortened(cell: str, longest: int = _LONGEST_CELL) -> str:
    return (cell if len(cell) <= longest else f"{cell[: longest - 1]}…") or "·"


def _environments(dataset: Dataset, preview: Preview) -> list[str]:
    chosen = dataset.population.options.environment_column or NONE
    wanted = [chosen] if chosen in preview.trait_rows else chosen.split("+")
    return [name for name in preview.trait_rows if name.lower() in (each.strip().lower() for each in wanted)]


def _parents(preview: Preview) -> list[str]:
    return [name for name, reason in preview.not_traits.items() if reason == PARENTS]


def _role(dataset: Dataset, preview: Preview, name: str) -> str:
    if name == preview.id_column:
        return _ID
    if name in dataset.traits:
        return _LOWER if name in dataset.settings.minimize else _HIGHER
    if name in _parents(preview):
        return _PARENT
    return _ENVIRONMENT if name in _environments(dataset, preview) else _OTHER


def _set_role(dataset: Dataset, preview: Preview, name: str, role: str) -> None:
    if name == preview.id_column:
        raise InputError(f"One column must name the lines. Give the role “{_ID}” to another column.")
    if (name in dataset.traits) != (role in (_HIGHER, _LOWER)):
        dataset.use_trait(name, name not in dataset.traits)
    if role in (_HIGHER, _LOWER):
        dataset.set_direction(name, lower_is_better=role == _LOWER)
    changes: dict[str, str | None] = {"id_column": name} if role == _ID else {}
    environments, parents = _environments(dataset, preview), _parents(preview)
    if (name in environments) != (role == _ENVIRONMENT):
        changes["environment_column"] = "+".join(_toggled(environments, name)) or NONE
    # A line may be named by its cross, so a column can be the ID and the pedigree at once.
    if (name in parents) != (role == _PARENT) and role != _ID:
        changes["pedigree_column"] = "+".join(_toggled(parents, name)[-2:])
    if changes:
        if dataset.population.options.default_traits:
            dataset.change(traits=dataset.traits)
        reading_options.read_with(file_reads.request_for(dataset), default_traits=None, **changes)


def _toggled(names: list[str], name: str) -> list[str]:
    return [other for other in names if other != name] if name in names else [*names, name]


def traits_in_use(dataset: Dataset, key: str, **look: Any) -> None:
    def save(wanted: list[str]) -> None:
        for trait in set(wanted) ^ set(dataset.traits):
            dataset.use_trait(trait, trait in wanted)

    used = list(dataset.traits)
    st.multiselect(
        "Traits in use", dataset.possible_traits, used, **look, **linked(f"{key}-traits", used, save)
    )


def possible_traits(dataset: Dataset) -> None:
    overview = trait_overview(dataset.population, dataset.traits).dropna(axis=1, how="all")
    overview["in_use"] = overview["in_use"].map({True: "yes", False: ""})
    table(
        overview.rename(columns={"in_use": "in use", "candidates": "candidates with it"}), "possible-traits"
    )
    if "repeatability" in overview:
        st.caption("Repeatability is the share of the differences between plots that is due to the lines.")


def marker_corner(dataset: Dataset) -> None:
    preview = dataset.population.preview
    if preview is None or preview.dosages is None:
        return
    dosages = preview.dosages.map(lambda dosage: "missing" if pd.isna(dosage) else figure(dosage, 3))
    if preview.calls is None:
        st.markdown("**Some markers**, as dosages")
        table(dosages, "corner", index_name="line")
        return
    st.markdown("**Some markers:** each call in the file → the dosage that it was read as")
    calls = preview.calls.map(_shortened)
    pairs = calls.to_numpy(object) + "  →  " + dosages.to_numpy(object)
    table(pd.DataFrame(pairs, calls.index, calls.columns), "corner", index_name="line")
