"""The form that takes a user's files."""

import dataclasses
from collections.abc import Iterable

import streamlit as st

from pages.background import file_reads
from pages.state import workspace
from pages.state.dataset import Dataset
from pages.state.workspace import LONGEST_NAME, ReadRequest
from pages.widgets.controls import attempt, uploads_in
from pages.widgets.text import escaped
from qpmsi_core.example import example_files
from qpmsi_core.notes import listing
from qpmsi_core.project import File, Files, is_project
from qpmsi_core.read import Upload
from qpmsi_core.settings import SavedSettings

_ROLES = {"Markers": "markers", "Relationship matrix (G)": "relationship", "Pedigree": "pedigree"}


def upload_form(dataset: Dataset | None) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        st.markdown("**1. Traits** (BLUEs)")
        st.caption("A row for each line or plot, a column for each trait: CSV, Excel or R.")
        blues = _files("Trait file", "blues", dataset.files.blues if dataset else ())
        st.caption("One file that holds both, or a saved project (.qpmsi), goes here alone.")
    with right:
        st.markdown("**2. Markers**, relationships or a pedigree, if you have them")
        st.caption("A table, HapMap, VCF, DArT, KASP, PLINK or GCTA; one file or several.")
        loaded = dataset.files if dataset else Files()
        earlier = loaded.markers or loaded.relationship or loaded.pedigree
        genetics = _files("Marker, relationship or pedigree file", "genetics", earlier)
        kind = st.radio("This is", _ROLES, horizontal=True, label_visibility="collapsed", key="role")
    # Without a file of its own, the pedigree is looked for in the trait file.
    files = Files(blues, **{_ROLES[kind]: genetics or (blues if _ROLES[kind] == "pedigree" else ())})
    if dataset and genetics and genetics is earlier:
        files = dataclasses.replace(dataset.files, blues=blues)
    with st.container(horizontal=True, vertical_alignment="center"):
        name = st.text_input(
            "Name of this data set",
            placeholder="Name this data set (optional)",
            max_chars=LONGEST_NAME,
            label_visibility="collapsed",
            width=260,
            key=f"name-{workspace.current().files_read}",
        )
        carried = dataset if dataset and st.checkbox("Keep the current settings") else None
        st.button(
            "Read the files",
            type="primary" if blues else "secondary",
            disabled=not blues,
            on_click=attempt,
            args=(_request, files, name.strip(), carried),
        )


def _files(label: str, key: str, loaded: tuple[File, ...]) -> tuple[File, ...]:
    number = workspace.current().files_read  # a new key empties the box once its files are in
    box = f"{key}-{number}"
    uploaded = st.file_uploader(
        label,
        accept_multiple_files=True,
        key=box,
        label_visibility="collapsed",
        on_change=_changed,
        args=(box,),
    )
    if loaded and not uploaded:
        names = listing(file.name for file in loaded)
        if st.checkbox(f"Use {escaped(names)} again", key=f"keep-{key}-{number}"):
            return loaded
    return tuple(Upload(file.name, file.getvalue()) for file in uploaded)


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


def template_downloads() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("The simulated example's files can serve as templates:", width="content")
        for label, path in zip(("Traits", "Markers"), example_files(), strict=True):
            st.download_button(
                label,
                path.read_bytes,
                path.name,
                "text/csv",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )
