"""What must be set on Windows before Numba and PySCIPOpt are imported."""

import os
import site
import sys


def prepare() -> None:
    if sys.platform != "win32":
        return
    # The Fortran runtime inside SCIP would end the whole process at Ctrl-C.
    os.environ.setdefault("FOR_DISABLE_CONSOLE_CTRL_HANDLER", "1")
    # Numba needs the Visual C++ runtime. msvc-runtime puts it in one of these, where Python does not look.
    for folder in (sys.prefix, site.getuserbase()):
        if os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises where access is denied)
            os.add_dll_directory(folder)
