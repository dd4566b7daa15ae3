"""The project file: the inputs as they were given, and the work done on them. Start at `contents`."""

from qpmsi_core.project.contents import Project, SavedWork, project_of, work_of
from qpmsi_core.project.input_files import File, Files, opened
from qpmsi_core.project.next_season import (
    carried_over,
    in_latest_season,
    name_before,
    options_for,
    unused_name,
)
from qpmsi_core.project.project_file import SUFFIX, dump_project, is_project, read_project
