"""One data set of a tab: its files, what was read from them, and the settings chosen for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from qpmsi_core.crossing import CrossingPlan
from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import column_and_group
from qpmsi_core.population import CARRIER, NO_CARRIER, Population, goal_traits
from qpmsi_core.problem import Problem, Quota, tested_column
from qpmsi_core.project import Files
from qpmsi_core.selection import Engine
from qpmsi_core.settings import (
    BY_TRAIT,
    FLOOR_SETTINGS,
    TARGETS,
    USUAL_ROOM,
    CrossingRules,
    KValue,
    Role,
    SavedSettings,
    Settings,
    merged,
    with_floors,
    without_roles,
)

_KEPT_PROBLEMS = 4
_KEPT_EDITS = 100
_OF_THE_INDEX = ("weights", *FLOOR_SETTINGS)
Forcing = Literal["include", "exclude"]
Question = tuple[Settings, str, tuple[str, ...]]


class _BeforeEdit(NamedTuple):
    include: tuple[str, ...]
    exclude: tuple[str, ...]
    restored: SavedSettings


@dataclass(eq=False)
class Dataset:
    name: str
    files: Files
    population: Population
    settings: Settings
    # Saved lines, or those that an edit by hand starts from. They and the plan return while they apply.
    restored: SavedSettings = field(default_factory=SavedSettings)
    pins_lines: bool = False  # the restored lines stay even if better ones are found, as in a project
    last_shown: tuple[Settings, tuple[str, ...]] | None = None  # the lines, with the settings that gave them
    before_edits: tuple[_BeforeEdit, ...] = ()  # the latest is last
    ticked: Sequence[str] = ()  # the lines that the next edit is for
    engine: Engine = "fast"
    k_stops: tuple[float, ...] = ()  # of the latest frontier: the slider keeps them until the next is traced
    # The weight and the floor of each trait that is held or not used, for when it comes back.
    set_aside: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    has_default_trade_off: bool = False  # it then follows the kind of values, until the user sets one
    asks_goal: bool = False  # until the user has stated one, and gone on
    questions: tuple[AmbiguousInputError, ...] = ()  # on the files, until the user confirms their reading
    news: tuple[str, ...] = ()  # what a new season or a correction changed, until the user has read it
    asks_season: bool = False  # whether only the lines of the new season are to be candidates
    lines_before: tuple[str, ...] = ()  # a correction, until the lines that it leads to are known
    crossing: CrossingRules = field(default_factory=CrossingRules)
    plan: CrossingPlan | None = None  # the latest that was shown
    # The latest problems by their requirements. Each holds its frontiers, for a return or for another tab.
    problems: Mapping[Settings, Problem] = field(default_factory=dict)

    @classmethod
    def from_saved(
        cls, name: str, files: Files, population: Population, saved: SavedSettings, *, pins_lines: bool
    ) -> "Dataset":
        shown = (saved.settings, saved.lines) if pins_lines else None
        dataset = cls(name, files, population, saved.settings, saved, pins_lines, shown)
        dataset.crossing, dataset.asks_goal = saved.crossing, not dataset.has_goal
        dataset.has_default_trade_off = saved.settings.k is None
        return dataset

    @property
    def traits(self) -> tuple[str, ...]:
        """The traits of the goal."""
        return goal_traits(self.population, self.settings) or ()

    @property
    def has_goal(self) -> bool:
        """Whether some trait is to be higher or lower."""
        return any(trait not in self.settings.hold for trait in self.traits)

    def role_of(self, trait: str) -> Role | None:
        return self.settings.role_of(trait) if trait in self.traits else None

    @property
    def lines(self) -> tuple[str, ...]:
        """The lines that could be candidates."""
        untested = self.population.untested
        return (*self.population.lines, *(untested.lines if untested and self.settings.predict else ()))

    @property
    def untested_count(self) -> int:
        """The lines that only predictions would make candidates."""
        population = self.population
        absent = population.values.filter(self.traits).isna()
        left_out = absent.any(axis=1) if self.settings.complete_only else absent.all(axis=1)
        return int(left_out.sum()) + len(population.untested.lines if population.untested else ())

    @property
    def grouping_columns(self) -> list[str]:
        """The genes, and the columns that are not traits in use. Text comes first, as a family usually is."""
        population = self.population
        in_use = set(self.traits) - {self.settings.group_by}
        names = [str(name) for name in population.columns if name not in in_use]
        tested = [tested_column(population.columns)] if self.settings.predict else []
        return sorted([*self.settings.genes, *names, *tested], key=lambda name: name in population.values)

    def groups_in(self, column: str) -> list[str]:
        made_by_us = (CARRIER, NO_CARRIER) if column in self.settings.genes else ("tested", "untested")
        return sorted({label.strip() for label in self.population.columns.get(column, made_by_us)} - {""})

    @property
    def has_gene_diversity(self) -> bool:
        return self.population.recommended_measure == "diversity"

    @property
    def requirements(self) -> Settings:
        return self.requirements_of(self.settings)

    def requirements_of(self, settings: Settings) -> Settings:
        """Leave out the trade-off. Where there are two measures, one problem serves both."""
        return (settings.replace(measure="relatedness") if self.has_gene_diversity else settings).at_k(0)

    @property
    def question(self) -> Question:
        """All that an answer depends on, apart from the data."""
        return self.settings, self.engine, self.saved_lines() if self.restored.by_hand else ()

    def change(self, **changes: Any) -> None:
        before, self.settings = self.settings, merged(self.settings, changes)
        if self.settings.measure != before.measure:
            self.k_stops = ()
        if changes.keys() & {"k", "measure", *TARGETS}:
            self.has_default_trade_off = False

    def use_default_trade_off(self) -> None:
        self.change(k=None, measure=None, **dict.fromkeys(TARGETS))
        self.has_default_trade_off = True

    def renew_default_trade_off(self) -> None:
        """Call it when the values or the goal have changed, as another default may then be right."""
        if self.has_default_trade_off:
            self.use_default_trade_off()

    def keep_problem(self, latest: Problem) -> None:
        """Keep it, and drop any problem with another G, which would take much memory."""
        relationship = latest.candidates.relationship
        others = [each for each in self.problems.values() if each is not latest]
        kept = [*(each for each in others if each.candidates.relationship is relationship), latest]
        self.problems = {each.settings: each for each in kept[-_KEPT_PROBLEMS:]}

    def use_predictions(self, used: bool) -> None:
        """Switch predictions on or off. Switching off also drops the settings that need them."""
        self.renew_default_trade_off()
        if used:
            self.change(predict=True)
            return
        self._forget_column(tested_column(self.population.columns))
        tested = [line for line in self.settings.include if line in self.population.lines]
        self.change(predict=False, family_column=None, candidates="all", include=tested)

    def remove_gene(self, name: str) -> None:
        self._forget_column(name)
        self.change_entry("genes", name, None)

    def _forget_column(self, column: str) -> None:
        """Drop the limits and the crossing rules that use a column which is about to go."""
        if self.settings.group_by == column:
            self.change(group_by=None, min_per_group=None, max_per_group=None)
        self.settings = self.settings.with_entry("at_least", column, None).with_entry("at_most", column, None)
        rules, columns = self.crossing, self.grouping_columns
        self.change_crossing(
            **{name: None for name, value in rules.in_use().items() if value == column},
            cross_with=[each for each in rules.cross_with if column_and_group(each, columns)[0] != column],
        )

    def set_group_limit(self, quota: Quota, group: str, number: int | None) -> None:
        numbers = {name: each for name, each in {**quota.numbers, group: number}.items() if each is not None}
        self.settings = quota.changed(self.settings, numbers)

    def set_checks(self, lines: Sequence[str]) -> None:
        """Make these the check lines. They are no candidates, so none stays forced in."""
        self.change(check_lines=lines, include=[line for line in self.settings.include if line not in lines])

    def force(self, setting: Forcing, lines: Sequence[str], *, staying: Sequence[str] = ()) -> None:
        """Set the lines that are always, or never, selected. The latest wish about a line wins.

        The lines in `staying` keep their places as far as they can. Without them, all are selected afresh.
        """
        before = _BeforeEdit(self.settings.include, self.settings.exclude, self.restored)
        opposite = "exclude" if setting == "include" else "include"
        rest = [line for line in getattr(self.settings, opposite) if line not in lines]
        self.change(**{setting: lines, opposite: rest})
        self.before_edits, self.ticked = (*self.before_edits, before)[-_KEPT_EDITS:], ()
        self.restored = SavedSettings(self.settings, lines=tuple(staying), by_hand=bool(staying))

    def select_afresh(self) -> None:
        self.force("include", self.settings.include)

    def undo(self) -> None:
        if self.before_edits:
            include, exclude, restored = self.before_edits[-1]
            # A line may have become a check since, or have gone with the predictions.
            gone = {*self.population.every_line}.difference(self.lines).union(self.settings.check_lines)
            self.change(include=[line for line in include if line not in gone], exclude=exclude)
            self.before_edits, self.restored, self.ticked = self.before_edits[:-1], restored, ()

    def set_my_list(self, lines: Sequence[str]) -> None:
        self.change(my_list=lines, max_changes=self.settings.max_changes if lines else None)

    def limit_to_latest_season(self, is_limited: bool) -> None:
        self.asks_season = False
        self.change(tested_in=self.population.seasons.latest if is_limited else ())

    def set_k(self, k: KValue) -> None:
        self.change(k=k, **dict.fromkeys(TARGETS))

    def set_floor(self, option: str, trait: str, value: Any) -> None:
        self.settings = with_floors(self.settings, option, {trait: value})

    def change_entry(self, setting: str, name: str, value: Any) -> None:
        """Set one name's value in a setting that holds a value for each name; None removes it."""
        self.settings = self.settings.with_entry(setting, name, value)

    @property
    def named_traits(self) -> set[str]:
        """The traits that the settings speak of."""
        settings = self.settings
        by_trait = (name for setting in BY_TRAIT for name in getattr(settings, setting))
        return {*self.traits, *settings.minimize, *by_trait}

    def set_role(self, trait: str, role: Role | None) -> None:
        """Put a trait into the goal, or take it out. Its culling levels hold in either case."""
        wanted = {*self.traits, trait} if role else set(self.traits) - {trait}
        in_file_order = dict.fromkeys([*self.population.values.columns, *self.traits])
        values = without_roles(self.settings, [trait]).as_dict()
        values |= {"traits": [name for name in in_file_order if name in wanted], "maximize": ()}
        own = {**self.set_aside.get(trait, {})}
        own |= {name: values[name].pop(trait) for name in _OF_THE_INDEX if trait in values[name]}
        if role == "hold":
            values["hold"][trait] = USUAL_ROOM
        elif role:
            values["minimize"] += [trait] * (role == "lower")
            values |= {name: {**values[name], trait: value} for name, value in own.items()}
            own = {}
        self.settings, self.set_aside = Settings(**values), {**self.set_aside, trait: own}
        self.renew_default_trade_off()

    def maximize_all(self) -> None:
        for trait in self.population.default_traits:
            self.set_role(trait, "higher")

    def saved_lines(self) -> tuple[str, ...]:
        """Return the restored lines, if the settings are still those that they were saved with."""
        return self.restored.lines if self.settings == self.restored.settings else ()

    def change_crossing(self, **changes: Any) -> None:
        self.crossing = self.crossing.replace(**changes)

    def plan_for(self, settings: Settings, lines: Sequence[str]) -> CrossingPlan | None:
        """Return the latest plan, or None if the settings, lines or rules have changed."""
        plan = self.plan
        return plan if plan and plan.saved().crosses_for(settings, lines, self.crossing) else None

    def saved(self, settings: Settings, lines: Sequence[str]) -> SavedSettings:
        """What a settings file holds for a selection, with the crossing rules and any plan."""
        plan = self.plan_for(settings, lines)
        crosses = tuple(plan.crosses) if plan else self.restored.crosses_for(settings, lines, self.crossing)
        by_hand = self.restored.by_hand and settings == self.restored.settings
        return SavedSettings(settings, self.population.options, tuple(lines), self.crossing, crosses, by_hand)
