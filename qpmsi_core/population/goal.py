"""The traits that the breeder selects for. They are asked for, and never guessed."""

from collections.abc import Iterable

from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import listing
from qpmsi_core.population.lines import Population
from qpmsi_core.settings import ALL, Holding, Settings

_MOST_LISTED = 20


def goal_traits(population: Population, settings: Settings) -> tuple[str, ...] | None:
    """Return the traits of the goal, or None if the settings state no goal. The names are not checked."""
    columns = population.values.columns
    higher = [name for name in settings.maximize if name != ALL or name in columns]
    takes_all = len(higher) < len(settings.maximize)
    if settings.traits is not None:
        return tuple(dict.fromkeys([*settings.traits, *higher, *settings.hold]))
    if population.options.default_traits and not settings.maximize:
        return tuple(dict.fromkeys([*population.default_traits, *settings.hold]))
    if not settings.maximize:
        # A table with a row for each line is prepared for selection, as in the paper. A field book is not.
        if not settings.minimize or population.has_plots:
            return None
        takes_all = True
    named = [*(population.default_traits if takes_all else ()), *higher, *settings.minimize, *settings.hold]
    return tuple(dict.fromkeys([*(name for name in columns if name in named), *named]))


def goal_in_words(settings: Settings, traits: Iterable[str]) -> str:
    by_wish: dict[str, list[str]] = {}
    for trait in traits:
        wish = f"{settings.role_of(trait)} {{}}" if settings.weights.get(trait, 1) else "{} without weight"
        if trait in settings.hold:
            wish = "{} held at the checks' level" if Holding.of(settings.hold[trait]).at_checks else "{} held"
        by_wish.setdefault(wish, []).append(trait)
    wishes = sorted(by_wish, key=lambda wish: (wish.startswith("{}"), wish))
    return f"Goal: {'; '.join(wish.format(', '.join(by_wish[wish])) for wish in wishes)}."


def stated_goal(population: Population, settings: Settings) -> tuple[str, ...]:
    """Return the traits of the goal, or ask for them."""
    if (traits := goal_traits(population, settings)) is None:
        raise goal_question(population)
    return traits


def goal_question(population: Population) -> AmbiguousInputError:
    columns = population.possible_traits
    question = AmbiguousInputError(
        "What are you selecting for? Name the traits with maximize (higher is better), minimize (lower is "
        "better) and hold (keep the mean where it is). To take every measured column, as the paper does, "
        f"maximize 'all'. The columns are {listing(columns['trait'], _MOST_LISTED)}.",
        [],
        choices=list(columns["trait"]),
    )
    question.columns = columns.copy()
    return question
