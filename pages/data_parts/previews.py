"""The first rows of the trait file under each column's role, and the first calls beside their dosages."""

from functools import partial

import pandas as pd
import streamlit as st

from pages.background import file_reads
from pages.panels import reading_options
from pages.panels.goal import REPEATABILITY_KEY
from pages.state.dataset import Dataset
from pages.widgets import controls
from pages.widgets.text import escaped
from pages.widgets.views import row, table
from qpmsi_core.errors import InputError
from qpmsi_core.explain import figure
from qpmsi_core.exports import short_number
from qpmsi_core.population import Preview
from qpmsi_core.read import HYBRIDS_PARENTS, PARENTS
from qpmsi_core.settings import NONE

_ID, _ENVIRONMENT, _PARENT, _MEASURED, _OTHER = "Line ID", "Environment", "Parent", "Measurement", "Other"
_STYLES = {_ID: "id", _ENVIRONMENT: "environment", _PARENT: "id", _MEASURED: "trait", _OTHER: "other"}
_COLUMNS_AT_ONCE, _COLUMNS_IN_VIEW = 14, 7
_COLUMN_PIXELS = 184
_LONGEST_CELL, _LONGEST_NAME = 22, 19


def trait_table(dataset: Dataset) -> None:
    preview = dataset.population.preview
    if preview is None:
        return
    names = list(enumerate(map(str, preview.trait_rows.columns)))
    if len(names) > _COLUMNS_IN_VIEW:  # what was read as having a role must be seen without scrolling
        used = {preview.id_column, *dataset.population.measured}
        used |= {*_environments(dataset, preview), *_parents(preview)}
        names.sort(key=lambda each: each[1] not in used)
    with row():
        st.markdown("**The trait file.** Check what each column is.", width="stretch")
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
    roles = [_ID, _ENVIRONMENT, _PARENT, _MEASURED if name in dataset.population.measured else _OTHER]
    if dataset.population.has_relationships and not _parents(preview):
        roles.remove(_PARENT)
    reason = preview.not_traits.get(name, "text") if role == _OTHER else "text"
    about = [
        name * (len(name) > _LONGEST_NAME),
        f"Not taken as a measurement: {reason}." * (reason != "text"),
    ]
    with st.container(width=_COLUMN_PIXELS, gap="xsmall", key=f"column-{_STYLES[role]}-{number}"):
        controls.one_of(
            escaped(_shortened(name, _LONGEST_NAME)),
            f"role{number}",
            role,
            partial(_set_role, dataset, preview, name),
            roles,
            filter_mode=None,
            help=escaped("\n".join(filter(None, about))) or None,
        )
        cells = [cell if role == _ID else short_number(cell) for cell in preview.trait_rows[name]]
        st.text("\n".join(map(_shortened, cells)))


def _shortened(cell: str, longest: int = _LONGEST_CELL) -> str:
    return (cell if len(cell) <= longest else f"{cell[: longest - 1]}…") or "·"


def _environments(dataset: Dataset, preview: Preview) -> list[str]:
    chosen = dataset.population.options.environment_column or NONE
    wanted = [chosen] if chosen in preview.trait_rows else chosen.split("+")
    return [name for name in preview.trait_rows if name.lower() in (each.strip().lower() for each in wanted)]


def _parents(preview: Preview) -> list[str]:
    return [name for name, reason in preview.not_traits.items() if reason in (PARENTS, HYBRIDS_PARENTS)]


def _role(dataset: Dataset, preview: Preview, name: str) -> str:
    if name == preview.id_column:
        return _ID
    if name in _parents(preview):
        return _PARENT
    if name in _environments(dataset, preview):
        return _ENVIRONMENT
    return _MEASURED if name in dataset.population.measured else _OTHER


def _set_role(dataset: Dataset, preview: Preview, name: str, role: str) -> None:
    """Only ask for another reading, so that nothing changes if it is refused."""
    if name == preview.id_column:
        raise InputError(f"One column must name the lines. Give the role “{_ID}” to another column.")
    changes: dict[str, str | None] = {"id_column": name} if role == _ID else {}
    environments, parents = _environments(dataset, preview), _parents(preview)
    if (name in environments) != (role == _ENVIRONMENT):
        changes["environment_column"] = "+".join(_toggled(environments, name)) or NONE
    # A line may be named by its cross, so a column can be the ID and the pedigree at once.
    if (name in parents) != (role == _PARENT) and role != _ID:
        option = "parents" if dataset.population.hybrids else "pedigree_column"
        changes[option] = "+".join(_toggled(parents, name)[-2:])
    if changes:
        reading_options.read_with(file_reads.request_for(dataset), **changes)


def _toggled(names: list[str], name: str) -> list[str]:
    return [other for other in names if other != name] if name in names else [*names, name]


def possible_traits(dataset: Dataset) -> None:
    traits = dataset.population.possible_traits.drop(columns="measured").dropna(axis=1, how="all")
    table(traits, "possible-traits")
    if "repeatability" in traits:
        st.caption(REPEATABILITY_KEY)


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
