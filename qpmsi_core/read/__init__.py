"""From the user's files to a `Population`, with a note for every guess.

Start at `loading`. It opens the `inputs` and their `parts` (`containers`, then `tables`), reads `traits`
from one and `markers`, `relationships` or `pedigrees` from the other, finds the parts that fit
(`part_choice`), joins them (`stacks`), and matches their `ids`. The lines may be the parents of `hybrids`.
If a file can be read in more than one likely way, the `dialogue` gathers the questions into one `proposal`.
"""

from qpmsi_core.read.containers.files import InputFile, Progress, Upload, gather, zip_members
from qpmsi_core.read.dialogue import Purpose
from qpmsi_core.read.line_lists import read_lines
from qpmsi_core.read.loading import Given, load, propose
from qpmsi_core.read.proposal import Proposal, outcome
from qpmsi_core.read.size_limits import MAX_UPLOAD_BYTES
from qpmsi_core.read.tables.text_encoding import text_of
from qpmsi_core.read.traits.columns import HYBRIDS_PARENTS, PARENTS
