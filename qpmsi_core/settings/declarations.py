"""How a setting is declared: once, with its check, label and help.

The flag, the row in the exports, the place in the settings file and the text of `help` follow from that.
"""

import dataclasses
import inspect
import textwrap
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, ClassVar, Self, TypeVar

from qpmsi_core.errors import InputError
from qpmsi_core.settings.checks import Check, name_hint

Documented = TypeVar("Documented")


class Form(Enum):
    """The shape of a value, which decides how its flag is typed."""

    SWITCH = auto()
    TEXT = auto()
    WHOLE = auto()
    NUMBER = auto()
    LIST = auto()
    BY_TRAIT = auto()
    BY_NAME = auto()
    BY_GROUP = auto()
    BY_COLUMN = auto()


@dataclasses.dataclass(frozen=True)
class ValueKind:
    """What a setting takes. Its flag and its control follow from this."""

    form: Form
    check: Check
    pattern: str = ""  # shows it in the command's help
    default: Any = None
    choices: tuple[str, ...] = ()
    limits: tuple[float, float] | None = None
    example: str = ""  # of NAME=VALUE, where the pattern may not be enough
    takes_text: bool = False  # the VALUE is a name, even if it looks like a number
    takes_names: bool = False  # NAME alone will do, and so will A,B
    replaces: bool = False  # a flag replaces the saved list, and does not add to it


def setting(group: str, kind: ValueKind, label: str, explanation: str, flag: str | None = None) -> Any:
    """Declare a field. `group` is its heading in the help. Give `flag` if that is not named as the field."""
    about = {"group": group, "kind": kind, "label": label, "help": explanation, "flag": flag}
    if kind.form in (Form.BY_TRAIT, Form.BY_NAME, Form.BY_COLUMN):
        return dataclasses.field(default_factory=dict, metadata=about)
    return dataclasses.field(default=kind.default, metadata=about)


@dataclasses.dataclass(frozen=True)
class DeclaredFields:
    """The base of a dataclass whose fields are all made by `setting`."""

    _NOUN: ClassVar[str] = "setting"

    def __post_init__(self) -> None:
        for each in dataclasses.fields(self):
            checked = each.metadata["kind"].check(each.name, getattr(self, each.name))
            object.__setattr__(self, each.name, checked)

    def replace(self, **changes: Any) -> Self:
        """Return a copy with these fields changed. Raises InputError for a bad name or value."""
        for name in changes.keys() - vars(self).keys():
            hint = name_hint(name, vars(self), f"{self._NOUN}s")
            raise InputError(f"There is no {self._NOUN} {name!r}.{hint}")
        return dataclasses.replace(self, **changes)

    def in_use(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults."""
        defaults = vars(type(self)())
        return {name: value for name, value in vars(self).items() if value != defaults[name]}


def help_of(declared: dataclasses.Field[Any]) -> str:
    choices = ", ".join(declared.metadata["kind"].choices)
    return declared.metadata["help"] + f" One of: {choices}." * bool(choices)


def lists_fields(declared: Any) -> Callable[[Documented], Documented]:
    """Add the help of each field of `declared` to the end of a docstring."""

    def extend(documented: Documented) -> Documented:
        rows = [f"{each.name}: {help_of(each)}" for each in dataclasses.fields(declared)]
        listed = textwrap.indent("\n".join(rows), "    ")
        documented.__doc__ = f"{inspect.getdoc(documented)}\n\nKeywords:\n{listed}"
        return documented

    return extend
