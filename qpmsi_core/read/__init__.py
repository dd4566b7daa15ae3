"""From the user's files to a `Population`, with a note for every guess.

Start at `loading`. It opens the `inputs` and their `parts` (`containers`, then `tables`), reads `traits`
from one and `markers` or `relationships` from the other, `choosing` the parts that fit each other, and
matches their `ids`. A reading in real doubt is not guessed: it raises an `AmbiguousInputError`.
"""

from qpmsi_core.read.containers.files import Upload
from qpmsi_core.read.loading import load

__all__ = ["Upload", "load"]
