"""The form that takes a user's files."""

import dataclasses
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import streamlit as st

from pages.background import file_reads
from pages.state import workspace
from pages.state.dataset import Dataset
from pages.state.workspace import LONGEST_NAME, MOST_SCENARIOS, ReadRequest
from pages.widgets import controls
from pages.widgets.controls import uploads_in
from pages.widgets.downloads import file_button
from pages.widgets.text import escaped
from pages.widgets.views import row
from qpmsi_core.errors import InputError
from qpmsi_core.example import example_files
from qpmsi_core.notes import listing
from qpmsi_core.project import File, Files, is_project, options_for
from qpmsi_core.read import Upload
from qpmsi_core.settings import SavedSettings

_ROLES = {"Markers": "markers", "Relationship matrix (G)": "relationship", "Pedigree": "pedigree"}
_SEASON, _CORRECTION, _ANOTHER = "A new season", "A correction", "Another data set"
_PURPOSES = {
    _SEASON: "They are added to its files.",
    _CORRECTION: "They replace a file that was wrong.",
    _ANOTHER: "They stand beside it.",
}


def upload_form(dataset: Dataset | None) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        st.markdown("**1. Traits** (BLUEs)")
        st.caption(
            "A row for each line or plot, a column for each trait: CSV, Excel or R; one file or several."
        )
        blues = _files("Trait file", "blues")
        st.caption("One file that holds both, or a saved project (.qpmsi), goes here alone.")
    with right:
        st.markdown("**2. Markers**, relationships or a pedigree, if you have them")
        st.caption("A table, HapMap, VCF, DArT, KASP, PLINK or GCTA; one file or several.")
        genetics = _files("Marker, relationship or pedigree file", "genetics")
        in_use = next((at for at, role in enumerate(_ROLES.values()) if dataset and role in dataset.files), 0)
        kind = st.radio("This is", _ROLES, in_use, horizontal=True, label_visibility="collapsed", key="role")
    role, number = _ROLES[kind], workspace.current().files_read
    if dataset:
        if not (blues or genetics):
            return
        question = f"What are these files to **{escaped(dataset.name)}**?"
        captions, key = list(_PURPOSES.values()), f"purpose-{number}"
        purpose = st.radio(question, _PURPOSES, None, captions=captions, horizontal=True, key=key)
        if purpose != _ANOTHER:
            _change_form(dataset, Files(blues, **{role: genetics}), purpose)
            return
        blues = blues or _again(dataset.files.blues, "blues")
        earlier = dataset.files.markers or dataset.files.relationship or dataset.files.pedigree
        if not genetics and _again(earlier, "genetics"):
            _new_form(dataclasses.replace(dataset.files, blues=blues), dataset)
            return
    # Without a file of its own, the pedigree is looked for in the trait file.
    _new_form(Files(blues, **{role: genetics or (blues if role == "pedigree" else ())}), dataset)


def _new_form(files: Files, dataset: Dataset | None) -> None:
    with row():
        name = st.text_input(
            "Name of this data set",
            placeholder="Name this data set (optional)",
            max_chars=LONGEST_NAME,
            label_visibility="collapsed",
            width=260,
            key=f"name-{workspace.current().files_read}",
        )
        carried = dataset if dataset and files.blues and st.checkbox("Keep the current settings") else None
        _read_button(partial(_request, files, name.strip(), carried), is_ready=bool(files.blues))


def _change_form(dataset: Dataset, new: Files, purpose: str | None) -> None:
    """A correction replaces the file of its name, or the only one. Otherwise the user says which."""
    wrong: dict[str, list[File]] = {}
    for role, files in new.items() if purpose == _CORRECTION else ():
        old, names = dataset.files.get(role, ()), [file.name for file in files]
        wrong[role] = [*old] if len(old) == 1 else [file for file in old if file.name in names]
        if len(old) > 1:
            places = st.multiselect(
                escaped(f"{listing(names)} takes the place of"),
                range(len(old)),
                list(map(old.index, wrong[role])),
                [file.name for file in old].__getitem__,
                key=f"wrong-{role}-{names}-{workspace.current().files_read}",
            )
            wrong[role] = [old[at] for at in places]
    is_ready = purpose == _SEASON or (
        bool(wrong) and all(wrong[role] or role not in dataset.files for role in wrong)
    )
    _read_button(partial(_request_change, dataset, new, wrong), is_ready=is_ready)


def _read_button(request: Callable[[], None], *, is_ready: bool) -> None:
    look: Any = "primary" if is_ready else "secondary"
    controls.action("Read the files", request, type=look, disabled=not is_ready)


def _files(label: str, key: str) -> tuple[File, ...]:
    box = f"{key}-{workspace.current().files_read}"  # a new key empties the box once its files are in
    uploaded = st.file_uploader(
        label,
        accept_multiple_files=True,
        key=box,
        label_visibility="collapsed",
        on_change=_changed,
        args=(box,),
    )
    return tuple(Upload(file.name, file.getvalue()) for file in uploaded)


def _again(loaded: tuple[File, ...], key: str) -> tuple[File, ...]:
    label = f"Use {escaped(listing(file.name for file in loaded))} again"
    return loaded if loaded and st.checkbox(label, key=f"keep-{key}-{workspace.current().files_read}") else ()


def _changed(box: str) -> None:
    """An error was about the files that were in the box. A project opens as soon as it is dropped."""
    if box.endswith(f"-{workspace.current().files_read}"):  # a box that has just gone may report too
        file_reads.abandon()
    _opens_project(reversed(uploads_in(box)))


def _opens_project(files: Iterable[File]) -> bool:
    project = next((file for file in files if isinstance(file, Upload) and is_project(file)), None)
    if project:
        tab = workspace.current()
        tab.reading, tab.opening = None, project
    return project is not None


def _request(files: Files, name: str, settings_from: Dataset | None) -> None:
    if _opens_project(files.blues):
        return
    request = ReadRequest(file_reads.name_for(files.blues[0].name, name), files)
    if settings_from is not None:
        saved = SavedSettings(settings_from.settings, crossing=settings_from.crossing)
        request = dataclasses.replace(request, saved=saved, brings_settings=True)
    file_reads.request(request)


def _request_change(dataset: Dataset, new: Files, wrong: dict[str, list[File]]) -> None:
    replaces = {file: new[role] * (at == 0) for role, files in wrong.items() for at, file in enumerate(files)}
    files = dataset.files.with_replaced(replaces).with_added(new)
    if set(files.every_file()) <= set(dataset.files.every_file()):
        raise InputError("The data set already has these very files.")
    if not replaces and len(workspace.current().scenarios) >= MOST_SCENARIOS:
        raise InputError("The selection so far is kept as a scenario. Remove one on the Compare page first.")
    saved = SavedSettings(load_options=options_for(files, dataset.files, dataset.population.options))
    file_reads.request(ReadRequest(dataset.name, files, saved, adds_season=not replaces, replaces=replaces))


def template_downloads() -> None:
    with row():
        st.caption("The simulated example's files can serve as templates:", width="content")
        for label, path in zip(("Traits", "Markers"), example_files(), strict=True):
            file_button(label, path.read_bytes, path.name, type="tertiary")
