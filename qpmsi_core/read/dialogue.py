"""The questions of one reading of the files, gathered so that the user is asked only once.

Code that meets a doubt just raises `AmbiguousInputError`. The likeliest answer is then taken for now, and the
reading goes on to find any further question.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar, cast

from qpmsi_core.errors import AmbiguousInputError, InputError, Remedy
from qpmsi_core.notes import Notes, quoted
from qpmsi_core.settings import ALL, LoadOptions, Settings

T = TypeVar("T")
_OPTIONS = {option.name: option for option in fields(LoadOptions)}
_MOST_QUESTIONS, _MOST_ANSWERS = 8, 6
_KEEP = Remedy("Keep the reading as it is", {"doubts": "warn"})


@dataclass(frozen=True)
class Purpose:
    """What the command or the page will do with the data. It decides which doubts are worth a question."""

    settings: Settings | None = None
    may_be_gain_alone: bool = False
    needs_hybrids: bool = False
    adds_season: bool = False  # the saved environments may then lack the year or the file
    is_project: bool = False  # it must open as it was saved, so a question about its files is only a warning


class Dialogue:
    def __init__(self, options: LoadOptions, purpose: Purpose) -> None:
        self.given = options
        self.chosen = options  # with the likeliest answers so far
        self.purpose = purpose
        self.questions: list[AmbiguousInputError] = []
        self.consulted = {"doubts"}
        self.options = cast(LoadOptions, _Watched(self))  # the readers see `chosen` through this

    @property
    def asks_about_doubts(self) -> bool:
        return self.chosen.doubts == "ask" if self.chosen.doubts else not self.purpose.is_project

    @property
    def named_traits(self) -> tuple[str, ...]:
        """The traits of the goal, if the user has named them all."""
        settings = self.purpose.settings or Settings()
        if settings.maximize and ALL not in settings.maximize:
            named = (*settings.maximize, *settings.minimize, *settings.hold, *(settings.traits or ()))
            return tuple(dict.fromkeys(named))
        return settings.traits or self.chosen.default_traits or ()

    def has_asked(self, option: str) -> bool:
        return any(option in question.answers[0].changes for question in self.questions)

    def doubt(self, text: str, better: Remedy, notes: Notes) -> None:
        """Ask about a reading that works but looks wrong, or warn of it."""
        if self.asks_about_doubts:
            raise AmbiguousInputError(text, [better, _KEEP])
        notes.warn(f"{text} Better: {better.description}.", next(iter(better.changes)))

    def remembered(self, step: Callable[[], T]) -> Callable[[], T]:
        """Return a slow step as one that runs again only if an answer changes an option that it looked at."""
        results: list[T] = []
        seen: dict[str, Any] = {}

        def run() -> T:
            if not results or any(getattr(self.chosen, name) != value for name, value in seen.items()):
                results.clear()
                earlier, self.consulted = self.consulted, set()
                try:
                    results.append(step())
                finally:
                    seen.update((name, getattr(self.chosen, name)) for name in {*seen, *self.consulted})
                    self.consulted |= earlier
            return results[0]

        return run

    def settle(self, read: Callable[[], T]) -> T | None:
        """Call `read` until it has no question left. Return None if the likeliest answers end in an error."""
        while len(self.questions) < _MOST_QUESTIONS:
            try:
                return read()
            except AmbiguousInputError as question:
                if any(question.answers == earlier.answers for earlier in self.questions):
                    break
                self.questions.append(question.with_traceback(None))
                self.take(question.answers[0])
            except InputError as error:
                if not self.questions:
                    raise
                if not self._try_other_parents(error):
                    break
        return None

    def take(self, answer: Remedy) -> None:
        changes = answer.changes
        self.chosen = replace(self.chosen, **{name: changes[name] for name in changes.keys() & _OPTIONS})

    def _try_other_parents(self, error: InputError) -> bool:
        """Columns that were only guessed to be parents may give no pedigree. Then take the next answer."""
        first = self.questions[0]
        if first.option != "pedigree_column" or len(first.answers) < 2:
            return False
        text = (
            f"{first.question} Reading {quoted(first.answers[0].changes['pedigree_column'])} failed: {error}"
        )
        self.chosen, self.questions = self.given, [AmbiguousInputError(text, first.answers[1:])]
        self.take(first.answers[1])
        return True

    def note_idle_options(self, notes: Notes) -> None:
        """Warn of each option that was set, although no step of the reading needed it."""
        for name, option in _OPTIONS.items():
            if getattr(self.given, name) != option.default and name not in self.consulted:
                notes.warn(f"The option {name} has no effect on these files.", name)


class _Watched:
    """The options, with a record of those that were looked at. So look at one only where it matters."""

    def __init__(self, dialogue: Dialogue) -> None:
        self._dialogue = dialogue

    def __getattr__(self, name: str) -> Any:
        self._dialogue.consulted.add(name)
        return getattr(self._dialogue.chosen, name)


def as_one_question(questions: Iterable[AmbiguousInputError], outcome: str) -> AmbiguousInputError:
    """Join questions. The first answer settles them all, and each other one differs from it in one point."""
    asked = list(questions)
    firsts = [question.answers[0] for question in asked]
    described = ". ".join(answer.description for answer in firsts)
    answers = [Remedy(f"{described}. That gives {outcome}" if outcome else described, _united(firsts))]
    # Each question's second answer goes before any third, since the list is cut short.
    for rank, at in sorted(
        (rank, at) for at, each in enumerate(asked) for rank in range(1, len(each.answers))
    ):
        other = asked[at].answers[rank]
        answers.append(Remedy(other.description, _united([*firsts[:at], other, *firsts[at + 1 :]])))
    text = " ".join(question.question for question in asked)
    return AmbiguousInputError(
        text, answers[: max(_MOST_ANSWERS, len(asked[0].answers))], choices=asked[0].choices
    )


def _united(answers: Iterable[Remedy]) -> dict[str, Any]:
    return {name: value for answer in answers for name, value in answer.changes.items()}
