"""Traits whose names suggest that lower is better. The user is asked; nothing is changed."""

import re
from collections.abc import Iterable

from qpmsi_core.settings.selection_settings import Settings

# These are found inside a longer word too, as in "leafrust". The others must stand alone.
_STEMS = (
    "anthracnos audpc audps blight blotch borer canker chalk damage defect disease fusarium incidence "
    "infect infest lesion lodg mildew mortality mosaic necros septoria severity shatter sprouting "
    "susceptib toxin virus ferrugem acamamento severidad incidencia"
)
_WORDS = "acame blast broken cbsd cmd cmds don fdk fhb loss pest rot rots roya scab smut spot spots wilt"
_HARM = re.compile(rf"{'|'.join(_STEMS.split())}|(?<![ch])rusts?\b|\b({'|'.join(_WORDS.split())})\b")
_OPPOSITE = re.compile(
    r"resist|toleran|health|immun|surviv|yield(?! ?loss)|\b(res|tol|free|non|no|without)\b"
)
_WORD_BREAK = re.compile(r"[^A-Za-z]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_AFTER_CAPITALS = re.compile(r"[^A-Za-z]+|(?<=[A-Z]{3})(?=[a-z])")


def doubtful_directions(traits: Iterable[str], settings: Settings) -> list[str]:
    """Return the traits that are taken as higher-is-better, although their names speak of harm."""
    return [trait for trait in traits if trait not in settings.minimize and _names_harm(trait)]


def _names_harm(trait: str) -> bool:
    # Both ways to break a name are tried, for FHBSev and for FHBsev.
    words = f"{_WORD_BREAK.sub(' ', trait)} {_AFTER_CAPITALS.sub(' ', trait)}".lower()
    return bool(_HARM.search(words)) and not _OPPOSITE.search(words)
