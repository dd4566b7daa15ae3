"""How a trait is held: the room that its mean has, around the mean of the candidates or of the checks."""

import re
from typing import Any, NamedTuple

from qpmsi_core.errors import InputError
from qpmsi_core.settings.checks import by_name, name_list, non_negative

HoldValue = float | str  # R; or as text: "check" or "check:25"
USUAL_ROOM = 10.0

_AS_TEXT = re.compile(r"(?P<checks>checks?:?)?(?:(?P<room>\d+\.?\d*(?:e[-+]\d+)?)%?)?")


class Holding(NamedTuple):
    room: float = USUAL_ROOM  # R, to either side, in percent of a standard deviation
    at_checks: bool = False

    @classmethod
    def of(cls, value: Any, name: str = "hold") -> "Holding":
        if not isinstance(value, str):
            return cls() if value is None else cls(non_negative(name, value))
        if not (found := _AS_TEXT.fullmatch("".join(value.lower().split()))):
            raise InputError(
                f"{name} must be a percentage of one standard deviation, such as 10; or check, or check:25, "
                f"to hold it at the mean of the checks. It cannot be {value!r}.",
                option=name,
            )
        return cls(non_negative(name, float(found["room"] or USUAL_ROOM)), bool(found["checks"]))

    @property
    def value(self) -> HoldValue:
        """The one spelling that the settings store."""
        return f"check:{self.room:.15g}" if self.at_checks else self.room


def checked_holds(name: str, value: Any) -> dict[str, HoldValue]:
    """Take a value for each trait, or only the names of the traits."""
    by_trait = value if hasattr(value, "items") else dict.fromkeys(name_list(name, value))
    return by_name(lambda label, each: Holding.of(each, label).value)(name, by_trait)
