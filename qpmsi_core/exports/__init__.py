"""Results to take away: CSV, Excel and HTML. Names from users' files stay text in all of them.

`workbook` and `report` each lay out the sections of `explain`; start at either. The names in __init__.pyi are
imported on first use, so that a command that writes no report need not wait for Plotly.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
