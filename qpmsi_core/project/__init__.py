"""The project file: the inputs as they were given, and the work done on them. Start at `contents`."""

from qpmsi_core.project.contents import File, Files, Project, SavedWork, opened, project_of, work_of
from qpmsi_core.project.project_file import SUFFIX, dump_project, is_project, read_project

__all__ = [
    "SUFFIX",
    "File",
    "Files",
    "Project",
    "SavedWork",
    "dump_project",
    "is_project",
    "opened",
    "project_of",
    "read_project",
    "work_of",
]
