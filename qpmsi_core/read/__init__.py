"""From the user's files to a `Population`, with a note for every guess.

Start at `loading`. It opens the `inputs`, takes one of the `parts` of each (`containers`, then `tables`),
reads `traits` from one and `markers` or `relationships` from the other, and matches their `ids`.
"""

from qpmsi_core.read.containers.files import Upload
from qpmsi_core.read.loading import load

__all__ = ["Upload", "load"]
