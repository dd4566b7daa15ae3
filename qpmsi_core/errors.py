"""The errors that a user can meet. Every message names the cause and the remedy."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any


class QpmsiError(Exception):
    """The base of every error that QPMSI raises on purpose.

    Attributes:
        args: the message, which names the cause and the remedy.
    """


class InputError(QpmsiError, ValueError):
    """A file or a setting cannot be used as it is.

    Attributes:
        option: the loading option or setting that would resolve it, if there is one.
        choices: the values that the option can take.
    """

    def __init__(self, message: str, *, option: str | None = None, choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = choices


@dataclass(frozen=True)
class Remedy:
    """A way out of a conflict, or an answer to a question about a file.

    Attributes:
        description: what it does, in words.
        changes: the keywords to give to `select`, `crosses` or `load` in order to take it.
    """

    description: str
    changes: dict[str, Any]


@dataclass(frozen=True)
class SelectionRemedy(Remedy):
    """A way to a crossing plan, or to a better one, that selects other lines first.

    Attributes:
        description: what it does, in words.
        changes: the keywords to give to `select`, beside the selection's settings.
        rule_changes: the keywords to give to `crosses` after that, beside the rules. Often there are none.
    """

    rule_changes: dict[str, Any]
    additions: dict[str, Any]  # `changes` without what the settings held before, since flags add to those

    def as_dict(self) -> dict[str, Any]:
        return {"description": self.description, "changes": self.changes, "rule_changes": self.rule_changes}


class AmbiguousInputError(InputError):
    """A question that only the user can answer: how a file is to be read, or what the goal is.

    Attributes:
        question: what is in doubt.
        answers: a `Remedy` for each reading, the likeliest first. The goal has none, as it is never guessed.
        columns: if the goal is asked for, a DataFrame of the possible traits; else None.
    """

    columns: Any = None

    def __init__(self, question: str, answers: Iterable[Remedy], *, choices: Iterable[str] = ()) -> None:
        self.question = question
        self.answers = tuple(answers)
        ways = (f"{answer.description}: {_spelled(answer.changes)}." for answer in self.answers)
        option = next(iter(self.answers[0].changes)) if self.answers else "maximize"
        values = (answer.changes.get(option) for answer in self.answers)
        choices = tuple(choices or (value for value in values if isinstance(value, str)))
        super().__init__(" ".join([question, *ways]), option=option, choices=choices)

    @classmethod
    def about(cls, option: str, question: str, readings: Mapping[Any, str]) -> "AmbiguousInputError":
        """Ask a question that one option answers. `readings` describes each of its values."""
        return cls(question, (Remedy(meaning, {option: value}) for value, meaning in readings.items()))


def _spelled(changes: Mapping[str, Any]) -> str:
    shown = {name: list(value) if isinstance(value, tuple) else value for name, value in changes.items()}
    return " and ".join(f"set the option {name} to {value!r}" for name, value in shown.items())


@dataclass(eq=False, repr=False)
class InfeasibleError(QpmsiError):
    """No selection or plan meets the requirements.

    Attributes:
        conflicts: the requirements that cannot be met together, in words.
        remedies: each a `Remedy` that is known to work. For a plan, it changes the crossing rules.
        selection_remedies: for a plan, each a `SelectionRemedy` that is known to work.
        proven: False if nothing was found, though something may exist.
    """

    message: str
    _: KW_ONLY
    conflicts: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    proven: bool = True
    selection_remedies: tuple[SelectionRemedy, ...] = ()
