"""Select the best breeding lines without narrowing the gene pool.

    import qpmsi_core as qpmsi
    population = qpmsi.load("blues.csv", markers="markers.csv")
    selection = qpmsi.select(population, maximize=["Yield"], minimize=["Rust"], size=60)

The names in `__all__` are the public interface. Every other module is internal. They are listed in
__init__.pyi and imported on first use, so that `qpmsi --help` need not wait for pandas and Numba.
"""

import lazy_loader

from qpmsi_core import windows

windows.prepare()
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
