"""A population and settings brought together: names resolved, traits standardised, limits as arrays."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.errors import InputError
from qpmsi_core.kept import Kept
from qpmsi_core.notes import Note, Notes, listing, weighed
from qpmsi_core.population import (
    IS_A_CHECK,
    MOST_TESTED,
    NOT_TESTED,
    Candidates,
    Population,
    Progress,
    goal_traits,
    predicted_candidates,
    stated_goal,
)
from qpmsi_core.problem.check_lines import CheckLines, check_lines_in
from qpmsi_core.problem.floors import Floor, Scale, floors_of
from qpmsi_core.problem.groups import limits_of, with_genes
from qpmsi_core.problem.held_traits import Hold, holds_of
from qpmsi_core.problem.line_names import line_finder, named_lines
from qpmsi_core.problem.own_list import LimitOnChanges, OwnList
from qpmsi_core.problem.pool_shares import PoolShares
from qpmsi_core.problem.requirement import Requirement, without
from qpmsi_core.problem.single_lines import CullingLevel, ForcedLines, culling_levels_of, passing_all
from qpmsi_core.settings import (
    BY_TRAIT,
    DEFAULT_K,
    SUGGESTED,
    KValue,
    Measure,
    Role,
    Settings,
    TradeOff,
    name_hint,
)


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """One question about n candidates and t traits, with every input checked."""

    population: Population
    settings: Settings
    candidates: Candidates
    size: int
    means: Floats  # (t,)
    sds: Floats  # (t,)
    signs: Floats  # (t,) -1 where lower is better
    weights: Floats  # (t,) for a standard deviation; the positive ones average 1
    included: Bools  # (n,)
    excluded: Bools  # (n,)
    culled: Bools  # (n,) never a line that is forced in
    requirements: tuple[Requirement, ...]
    checks: CheckLines
    own_list: OwnList | None
    notes: tuple[Note, ...]  # on the candidates and the settings
    scales: Mapping[str, Scale]  # by trait
    solved: Kept = field(default_factory=Kept)  # what holds for every k; copies by `at_k` share it

    @property
    def lines(self) -> tuple[str, ...]:
        return self.candidates.lines

    @property
    def traits(self) -> tuple[str, ...]:
        return self.candidates.traits

    @property
    def has_relationships(self) -> bool:
        return self.population.has_relationships

    @cached_property
    def standardised(self) -> Floats:
        """y, of shape (n, t): higher is better for every trait."""
        return self.signs * (self.candidates.values - self.means) / self.sds

    @cached_property
    def index(self) -> Floats:
        """Each line's weighted sum of y."""
        return (self.standardised * self.weights).sum(axis=1)

    @property
    def gain_name(self) -> str:
        """The name of M: what the lines show in the trials, or what they are predicted to pass on."""
        if self.settings.predict:
            return "gain passed on"
        model, traits = self.population.trial_model, self.index_traits
        return "repeatable gain shown" if model and model.corrected(traits) == traits else "gain shown"

    @property
    def index_traits(self) -> list[str]:
        """The traits with a weight above 0."""
        return [trait for trait, weight in zip(self.traits, self.weights, strict=True) if weight > 0]

    @property
    def weighted_traits(self) -> int:
        return int((self.weights > 0).sum())

    @property
    def floors(self) -> dict[str, Floor]:
        """The floor of each trait that has one."""
        return {each.trait: each for each in self.requirements if isinstance(each, Floor)}

    @property
    def holds(self) -> dict[str, Hold]:
        return {each.trait: each for each in self.requirements if isinstance(each, Hold)}

    @property
    def goal(self) -> dict[str, Role]:
        return {trait: self.settings.role_of(trait) for trait in self.traits}

    @property
    def input_notes(self) -> list[Note]:
        """The notes on the files and on the settings. Those on a trait that is not in use are no warnings."""
        notes = dict.fromkeys([*self.candidates.pool.notes, *self.notes])
        return weighed(notes, {*self.traits, *self.settings.culled_traits})

    @property
    def offered_checks(self) -> list[str]:
        """The lines that look like checks, and that the user has not named as such or forced in."""
        taken = {*self.checks.lines, *_names_of(self.candidates, self.included)}
        return [line for line in self.population.likely_checks if line not in taken]

    @property
    def culling_levels(self) -> list[CullingLevel]:
        return [each for each in self.requirements if isinstance(each, CullingLevel)]

    @property
    def passing(self) -> Bools:
        """The lines that pass every culling level."""
        return passing_all(self.culling_levels, len(self.lines))

    @property
    def allowed(self) -> Bools:
        """The lines that are neither forced out nor culled."""
        return ~(self.excluded | self.culled)

    @property
    def fixed_places(self) -> int:
        """The fewest places that go to lines of the user's choice, in any selection."""
        return max((requirement.fixed_places for requirement in self.requirements), default=0)

    @property
    def has_little_choice(self) -> bool:
        """Whether the user's own lines take half of the places or more."""
        return 2 * self.fixed_places >= self.size

    def without(self, requirements: Sequence[Requirement]) -> "Problem":
        """Return the same question without these requirements. Its results are kept with ours."""
        if not requirements:
            return self
        settings = without(self.settings, requirements)
        name = f"without {[each.description for each in requirements]}"
        other = self.solved.once(name, lambda: build_problem(self.population, settings))
        return replace(other, settings=settings)

    def with_any_changes(self) -> "Problem":
        return self.without([each for each in self.requirements if isinstance(each, LimitOnChanges)])

    def why_barred(self, line: int) -> str:
        """Say in a few words why a candidate can never be selected. It is empty if it can."""
        return next(filter(None, (each.bars(line) for each in reversed(self.requirements))), "")

    @property
    def pair_count(self) -> int:
        """The number of ordered pairs of distinct selected lines."""
        return self.size * (self.size - 1)

    @property
    def trade_off(self) -> TradeOff:
        return self.settings.trade_off

    def at_k(self, k: KValue, measure: Measure | None = None) -> "Problem":
        """Return the same requirements with this k and no target."""
        return replace(self, settings=self.settings.replace(measure=measure or self.settings.measure).at_k(k))

    def marked(self, lines: Iterable[str]) -> Bools:
        """Flag these lines among the candidates."""
        return pd.Index(self.lines).isin(lines)

    def position(self, line: str) -> int:
        """Return where a line is among the candidates."""
        return int(np.flatnonzero(named_lines(self.candidates, (line,)))[0])


def candidates_for(
    population: Population, settings: Settings, progress: Progress | None = None
) -> Candidates:
    traits, barred = stated_goal(population, settings), _barred(population, settings)
    if _with_default_values(population, settings).predict:
        found = predicted_candidates(population, settings.replace(traits=traits), barred, progress)
    else:
        found = population.candidates(
            traits, complete_only=settings.complete_only, fill_missing=settings.fill_missing, barred=barred
        )
    return with_genes(found, settings.genes)


def _barred(population: Population, settings: Settings) -> dict[str, str]:
    """Return the lines that the user wants as no candidates, each with the reason."""
    barred = dict.fromkeys(check_lines_in(population, settings.check_lines), IS_A_CHECK)
    if not settings.tested_in:
        return barred
    lines = population.every_line
    kept = {*population.seasons.lines_in(settings.tested_in), *map(line_finder(lines), settings.include)}
    reason = f"{NOT_TESTED} {' or '.join(settings.tested_in)}"
    return {line: reason for line in lines if line not in kept} | barred


def _with_default_values(population: Population, settings: Settings) -> Settings:
    """A parent's combining ability draws on its relatives, unless least-squares means are asked for."""
    are_known = population.has_relationships and len(population.lines) <= MOST_TESTED
    draws = population.hybrids and population.trial_model and are_known
    return settings.replace(predict=True) if draws and not settings.predict else settings


def with_default_trade_off(population: Population, settings: Settings) -> Settings:
    """Fill in k and the measure. The paper's k = 1 is far too strong for values that we have shrunk."""
    settings = _with_default_values(population, settings)
    if settings.k is not None:
        return settings
    model, traits = population.trial_model, goal_traits(population, settings) or ()
    if not (settings.predict or (model and model.corrected(filter(model.fits.__contains__, traits)))):
        return settings.replace(k=DEFAULT_K[settings.measure_in_use])
    return settings.replace(measure=settings.measure or population.recommended_measure, k=SUGGESTED)


def build_problem(population: Population, settings: Settings, progress: Progress | None = None) -> Problem:
    """Check the settings against the population. `progress` is called while predictions are fitted."""
    if not isinstance(population, Population):
        raise InputError(f"Expected a population, as `load` returns it, not {type(population).__name__}.")
    candidates = candidates_for(population, settings, progress)
    settings = with_default_trade_off(population, settings)
    _check_genetic_data(candidates, settings)
    notes = Notes(candidates.notes)
    _check_trait_names(population, candidates, settings, notes)
    sds = candidates.sds
    included = named_lines(candidates, settings.include, "include")
    excluded = named_lines(candidates, settings.exclude, "exclude")
    if both := _names_of(candidates, included & excluded):
        raise InputError(
            f"Forced both in and out: {listing(both)}. Take each off one list.", option="exclude"
        )
    forced = [
        ForcedLines(are_in, names, marked, candidates.lines)
        for are_in, names, marked in ((True, settings.include, included), (False, settings.exclude, excluded))
        if marked.any()
    ]
    checks = CheckLines(check_lines_in(population, settings.check_lines), candidates)
    levels = culling_levels_of(checks, settings, included, notes)
    failing = ~passing_all(levels, len(included))
    if spared := _names_of(candidates, included & failing):
        notes.warn(f"Selected despite the culling levels, because forced in: {listing(spared)}.")
    own_list = OwnList.of(candidates, settings.my_list, notes) if settings.my_list else None
    size = _size(settings, len(candidates.lines), own_list)
    limits, most = limits_of(candidates, settings, size, notes), settings.max_changes
    changes = [LimitOnChanges(own_list.marked, most, size)] if own_list and most is not None else []
    means = candidates.values.mean(axis=0)
    signs = np.array([-1.0 if trait in settings.minimize else 1.0 for trait in candidates.traits])
    scales = dict(zip(candidates.traits, map(Scale, means.tolist(), (signs * sds).tolist()), strict=True))
    on_means = [*floors_of(checks, settings, scales, notes), *holds_of(checks, settings, scales, notes)]
    shares = PoolShares.of(candidates, settings, size)
    return Problem(
        population=population,
        settings=settings,
        candidates=candidates,
        size=size,
        means=means,
        sds=sds,
        signs=signs,
        weights=_weights(settings, candidates.traits, sds),
        included=included,
        excluded=excluded,
        culled=failing & ~included,
        requirements=(*changes, *on_means, *levels, *forced, *limits, *shares),
        checks=checks,
        own_list=own_list,
        notes=tuple(notes),
        scales=scales,
    )


def _check_genetic_data(candidates: Candidates, settings: Settings) -> None:
    """Refuse a setting that needs more than these data say about the lines' relationships."""
    population = candidates.pool
    if settings.has_target:
        population.require_relationships("A target in place of k", settings.trade_off.way)
    if settings.measure == "diversity":
        population.require_relationships("Gene diversity", "measure")
    if candidates.gene_pool is None and "diversity" in (settings.measure, settings.trade_off.measure):
        raise InputError(
            "Gene diversity needs markers, and these data have a supplied G. Load the markers, or trade gain "
            "against relatedness; a limit on near-identical lines works with either.",
            option="measure" if settings.min_diversity is None else "min_diversity",
        )
    if settings.max_identical is not None and (population.has_pedigree or not population.has_relationships):
        groups = "groups of full sibs" if population.has_pedigree else "lines of each family"
        raise InputError(
            f"Near-identical lines can be found only from markers. Without them, limit the {groups} instead.",
            option="max_identical",
        )


def _size(settings: Settings, count: int, own_list: OwnList | None) -> int:
    size = settings.size or (len(own_list.members) if own_list else max(1, (count + 5) // 10))
    if size > count:
        message = (
            f"Cannot select {size:,} lines from {count:,} candidates. Choose a size from 1 to {count:,}."
        )
        raise InputError(message, option="size")
    if size == 1 and settings.has_target:
        raise InputError("A target needs two lines or more: one line has no mean relatedness.", option="size")
    return size


def _weights(settings: Settings, traits: tuple[str, ...], sds: Floats) -> Floats:
    weights = np.array(
        [0.0 if trait in settings.hold else settings.weights.get(trait, 1.0) for trait in traits]
    )
    if settings.weights_per == "unit":
        weights *= sds
    if not weights.any():
        message = "Every weight is 0. At least one trait must be higher or lower, with a positive weight."
        raise InputError(message, option="weights")
    return weights / weights[weights > 0].mean()


def _check_trait_names(
    population: Population, candidates: Candidates, settings: Settings, notes: Notes
) -> None:
    """Refuse unknown traits, and floors that would be ignored. Warn of unused settings."""
    known = tuple(population.values.columns)
    for option in ("minimize", *BY_TRAIT):
        for trait in getattr(settings, option):
            if trait not in known:
                hint = name_hint(trait, known, "traits")
                raise InputError(f"{option} names {trait!r}, which is not a trait.{hint}", option=option)
    with_floor = [*filter(settings.min_gain.get, settings.min_gain), *settings.floors, *settings.checks]
    if unused := [trait for trait in with_floor if trait not in candidates.traits]:
        raise InputError(
            f"There is a floor on {listing(unused)}, not among the traits in use. Remove the floor, or use "
            "the trait, with weight 0 if it should only be constrained.",
            option="traits",
        )
    if held := [trait for trait in with_floor if trait in settings.hold]:
        raise InputError(f"There is both a floor and a hold on {listing(held)}. Keep one.", option="hold")
    idle = [trait for trait in known if trait in (*settings.minimize, *settings.weights)]
    if idle := [trait for trait in idle if trait not in candidates.traits or trait in settings.hold]:
        notes.warn(f"Not in use, so a direction or weight has no effect: {listing(idle)}.")


def _names_of(candidates: Candidates, marked: Bools) -> list[str]:
    return [candidates.lines[position] for position in np.flatnonzero(marked)]
