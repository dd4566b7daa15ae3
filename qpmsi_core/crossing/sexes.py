"""The column of the trait file that says which lines are female only or male only."""

import re
import unicodedata

import numpy as np

from qpmsi_core.arrays import Bools
from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing, quoted
from qpmsi_core.population import Candidates
from qpmsi_core.problem import group_labels

FEMALE_WORDS = {"f", "fem", "female", "females", "\N{FEMALE SIGN}", "mother", "maternal", "dam", "seed"}
FEMALE_WORDS |= {"hembra", "femenino", "femea", "feminino", "femelle", "mere", "weiblich", "mutter"}
MALE_WORDS = {"m", "male", "males", "\N{MALE SIGN}", "father", "paternal", "sire", "pollen", "pollinator"}
MALE_WORDS |= {"macho", "masculino", "pere", "mannlich", "vater"}
_FEMALE = FEMALE_WORDS | {"w", "pistillate", "gynoecious", "malesterile", "cms"}
_MALE = MALE_WORDS | {"staminate", "androecious", "restorer"}
_EITHER = {"", "both", "either", "any", "na", "unknown", "hermaphrodite", "monoecious", "bisexual"}
_EITHER |= {"fm", "mf", "femalemale", "malefemale"}
_NOT_NEEDED = re.compile(r"only|parent|line\b|\b(?:and|or)\b|[^\w\N{FEMALE SIGN}\N{MALE SIGN}]|_")


def sexes_in(candidates: Candidates, column: str) -> tuple[Bools, Bools]:
    """Return which candidates are female only, and which are male only."""
    labels = group_labels(candidates, column, "sex_column")
    words = {
        label: _NOT_NEEDED.sub("", unicodedata.normalize("NFKD", label).lower()) for label in set(labels)
    }
    if unknown := sorted(label for label, word in words.items() if word not in _FEMALE | _MALE | _EITHER):
        raise InputError(
            f"The column {quoted(column)} has {listing(unknown)}, not known as a sex. Write F or female, "
            "M or male, and both or nothing for a line that can be either.",
            option="sex_column",
        )
    female, male = (np.array([words[label] in sex for label in labels]) for sex in (_FEMALE, _MALE))
    return female, male
