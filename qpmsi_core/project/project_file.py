"""The project file: a zip of project.json and the input files, each under its SHA-256. Nothing in it is run.

Every later release must open every earlier version. Raise VERSION only when an old release would misread a
new file. The settings have their own version and migrations. Those of version 1 also get `_EARLIER_ANSWERS`.
"""

import hashlib
import io
import json
import os
import zipfile
from dataclasses import replace
from functools import cache, partial
from typing import Any

from qpmsi_core.crossing import CrossingPlan
from qpmsi_core.errors import InputError
from qpmsi_core.notes import quoted
from qpmsi_core.project.contents import Project, SavedWork, project_of
from qpmsi_core.project.input_files import File, Files, opened
from qpmsi_core.read import MAX_UPLOAD_BYTES, InputFile, Upload, gather, zip_members
from qpmsi_core.selection import Selection
from qpmsi_core.settings import as_json, from_settings_document, settings_document
from qpmsi_core.version import __version__

FORMAT = "qpmsi-project"
VERSION = 2
SUFFIX = ".qpmsi"

# Version 1 took these without asking. A settings file does not get them, because it may meet other files.
_EARLIER_ANSWERS: dict[str, Any] = {
    "counted_allele": "assumed",
    "parent_groups": "plants",
    "other_scales": "keep",
    "repeated_codes": "values",
    "parents": "none",
}
_INDEX, _INDEX_CHECKSUM = "project.json", "project.sha256"
_MOST_ENTRIES = 100
_MAX_INDEX_BYTES = 64 * 2**20
_PACKING_LEVEL = 1  # quick, and never packs more tightly than the readers allow
_REMEDY = "Copy it again, or save the project again."


def dump_project(work: Selection | CrossingPlan | Project) -> bytes:
    """Write a project file, which holds the input files as well as the work.

    Parameters:
        work: a `Selection`, a `CrossingPlan` with its selection, or a whole `Project`.

    Returns:
        The content of a .qpmsi file.

    Raises:
        InputError: there is no work, the data came from a DataFrame, or a file has changed.
    """
    project = work if isinstance(work, Project) else _project_of(work)
    if not (project.data_sets or project.scenarios):
        raise InputError("There is no work to save. Load your data first.")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=_PACKING_LEVEL) as archive:
        store = cache(partial(_store, archive))  # a file that several use is read once

        def entry(each: SavedWork) -> dict[str, Any]:
            return {
                "name": each.name,
                "data_name": each.data_name,
                "files": {role: list(map(store, files)) for role, files in each.files.items()},
                "settings": settings_document(each.saved),
            }

        document = {
            "format": FORMAT,
            "version": VERSION,
            "written_by": f"QPMSI {__version__}",
            "current": project.current,
            "data_sets": list(map(entry, project.data_sets)),
            "scenarios": list(map(entry, project.scenarios)),
        }
        index = as_json(document)
        archive.writestr(_INDEX, index)
        archive.writestr(_INDEX_CHECKSUM, _checksum(index))
    return stream.getvalue()


def _project_of(work: Selection | CrossingPlan) -> Project:
    selection = work.selection if isinstance(work, CrossingPlan) else work
    return project_of(selection.problem.population, work.saved())


def _store(archive: zipfile.ZipFile, file: File) -> dict[str, str]:
    source = opened(file)
    content = source.content(MAX_UPLOAD_BYTES)
    checksum = _checksum(content)
    if f"files/{checksum}" not in archive.namelist():
        archive.writestr(f"files/{checksum}", content)
    return {"name": source.name, "sha256": checksum}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_project(file: Upload) -> bool:
    """Tell a project by its name or its content, since mail programs rename attachments."""
    return file.name.lower().endswith(SUFFIX) or (
        file.content.startswith(b"PK") and _INDEX_CHECKSUM.encode() in file.content[-200:]
    )


def read_project(source: bytes | str | os.PathLike[str] | Upload) -> Project:
    """Read a project file of this release or an earlier one. Every checksum is verified.

    Parameters:
        source: its path or its content.

    Returns:
        A `Project`.

    Raises:
        InputError: the file cannot be read, is damaged, or comes from a newer release.

    Example:
        >>> selection = select(example_population(), maximize="Yield_t_ha", size=10)
        >>> read_project(dump_project(selection)).work().selection().lines == selection.lines
        True
    """
    file = gather(Upload("The project file", source) if isinstance(source, bytes) else source)[0]
    members = zip_members(file) if file.start(2) == b"PK" else {}
    if _INDEX not in members:
        raise InputError(
            f"{file.name} is not a QPMSI project. Use a file from Save project, or from --save-project."
        )
    index = members[_INDEX].content(_MAX_INDEX_BYTES)
    try:
        document = json.loads(index)
        _check_version(file.name, document)
        if members[_INDEX_CHECKSUM].start(64).decode() != _checksum(index):
            raise ValueError("the index has been changed")
        project = _project(file.name, document, members)
        project.work()
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, StopIteration) as error:
        raise InputError(
            f"{file.name} is damaged: its list of contents is not as it was saved. {_REMEDY}"
        ) from error
    return project


def _check_version(name: str, document: Any) -> None:
    if document["format"] != FORMAT or type(document["version"]) is not int or document["version"] < 1:
        raise ValueError("another format")
    if document["version"] > VERSION:
        raise InputError(
            f"{name} was saved by a newer QPMSI, as version {document['version']}; this one reads up to "
            f"version {VERSION}. Update QPMSI."
        )


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError("a name is not text")
    return value


def _project(name: str, document: dict[str, Any], members: dict[str, InputFile]) -> Project:
    contents: dict[str, bytes] = {}  # a file that several use is unpacked once

    def upload(listed: dict[str, Any]) -> Upload:
        file, checksum = _text(listed["name"]), _text(listed["sha256"])
        if checksum not in contents:
            if member := members.get(f"files/{checksum}"):
                contents[checksum] = replace(member, name=f"{file} in {name}").content(MAX_UPLOAD_BYTES)
            if not member or _checksum(contents[checksum]) != checksum:
                raise InputError(
                    f"{name} is damaged: {quoted(file)} is missing or fails its checksum. {_REMEDY}"
                )
        return Upload(file, contents[checksum])

    def work(entry: dict[str, Any]) -> SavedWork:
        files = Files(**{role: tuple(map(upload, listed)) for role, listed in entry["files"].items()})
        if not files.blues:
            raise ValueError("there is no trait file")
        saved = from_settings_document(f"In {name}, {quoted(entry['name'])}", entry["settings"])
        if entry["settings"]["version"] <= 2:
            answers = _EARLIER_ANSWERS | saved.load_options.in_use()
            if len(files.blues) > 1:  # only the first was read
                answers["trait_table"] = "+".join(
                    filter(None, [files.blues[0].name, answers.get("trait_table")])
                )
            saved = replace(saved, load_options=saved.load_options.replace(**answers))
        return SavedWork(_text(entry["name"]), files, saved, _text(entry["data_name"]))

    data_sets, scenarios = document["data_sets"], document["scenarios"]
    if max(len(data_sets), len(scenarios)) > _MOST_ENTRIES:
        raise InputError(f"{name} has more than the limit of {_MOST_ENTRIES} data sets or scenarios.")
    return Project(tuple(map(work, data_sets)), tuple(map(work, scenarios)), _text(document["current"]))
