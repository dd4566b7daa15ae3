"""Reasons to doubt a selection: a narrow gene pool, weak predictions, or values that may be errors."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Ints
from qpmsi_core.errors import Remedy
from qpmsi_core.notes import Note, Rank, caution, counted, listing, quoted
from qpmsi_core.population import (
    CARRIER,
    Ancestry,
    Prediction,
    far_out,
    possible_families,
    share_between,
)
from qpmsi_core.problem import LimitOnIdentical, Problem, grouped_columns, line_finder
from qpmsi_core.selection.figures import Diversity, percent_text
from qpmsi_core.settings import SUGGESTED

_AS_DIVERSE = 0.98  # a smaller loss of gene diversity changes no decision
_EXPLAINS_MUCH = 0.3  # of a trait's variance
_MOST_MEMBERS, _FEW_CANDIDATES = 0.85, 0.55  # the shares of each that a few groups hold
_FEW_GROUPS = 10
_HARDLY_PREDICTABLE = 0.2  # a predictive ability below this
_NO_ERROR = (
    "The fit finds almost no error in {}, so its gain passed on and reliabilities are too high. "
    "That comes from few lines, from copies, or from values that are already predictions."
)


def cautions_on(problem: Problem, members: Ints, ours: Diversity, lpmsi: Diversity) -> list[Note | None]:
    """Return reasons to doubt the lines' values, and then the ways in which they narrow the gene pool."""
    return [
        _few_groups(problem, members),
        *_on_trials(problem),
        *_on_predictions(problem),
        _unmarked_lines(problem),
        *_on_checks(problem, members),
        *_on_genes(problem, members),
        _unknown_parents(problem, members),
        _near_identical(problem, members),
        _outliers(problem, members),
        _less_gene_diversity(problem, ours, lpmsi),
    ]


def diversity_lost(ours: Diversity, theirs: Diversity) -> float:
    """Return by what percentage our gene diversity is below theirs; 0 if it is about as high, or unknown."""
    if ours.kept is None or not theirs.kept or ours.kept > _AS_DIVERSE * theirs.kept:
        return 0.0
    return 100 * (1 - ours.kept / theirs.kept)


def repeated_sets(problem: Problem, members: Ints) -> Ints:
    """Return each member's near-identical set if another member is in it too; else -1."""
    sets = problem.candidates.identical_sets[members]
    return np.where(np.bincount(sets + 1)[sets + 1] > 1, sets, -1)


def _less_gene_diversity(problem: Problem, ours: Diversity, lpmsi: Diversity) -> Note | None:
    if not (lost := diversity_lost(ours, lpmsi)):
        return None
    text = f"These lines have {percent_text(lost)} less gene diversity than those chosen for gain alone."
    remedy = Remedy(
        "Select for gene diversity.", {"measure": "diversity", "k": SUGGESTED, "max_relatedness": None}
    )
    return caution(text, None if problem.settings.weighs_diversity else remedy, option="k")


def _near_identical(problem: Problem, members: Ints) -> Note | None:
    sets = repeated_sets(problem, members)
    if not (sizes := np.unique_counts(sets[sets >= 0]).counts).size:
        return None
    text = f"{sizes.sum():,} selected lines are near-identical to another."
    most = next((most for most in range(1, sizes.max()) if _leaves_room(problem, most)), None)
    if most is None:
        return caution(text)
    return caution(text, Remedy(f"Allow {most} of each set.", {"max_identical": most}))


def _leaves_room(problem: Problem, most: int) -> bool:
    """Return whether the forced lines keep this limit, and enough lines are left under it."""
    limit = LimitOnIdentical.of(problem.candidates, most, problem.size)
    room = limit.possible_sizes(problem.included, problem.allowed)[1]
    return limit.is_met(np.flatnonzero(problem.included)) and room >= problem.size


def _unknown_parents(problem: Problem, members: Ints) -> Note | None:
    pool = problem.candidates.pool
    if not isinstance(ancestry := pool.relatedness.data, Ancestry):
        return None
    founders = {pool.lines[row] for row in np.flatnonzero(ancestry.known_parents() == 0)}
    if not (count := sum(problem.lines[member] in founders for member in members)):
        return None
    text = (
        f"No parent is known for {count:,} of these lines. They look unrelated to all, and so are favoured."
    )
    return caution(text)


def _few_groups(problem: Problem, members: Ints) -> Note | None:
    """Warn if most lines come from the best groups of a column that explains much of a trait.

    With one row a line, the data cannot tell a good site from a good family. Only the user knows which it is.
    """
    pool, lines = problem.candidates.pool, list(problem.lines)
    values = problem.standardised
    if problem.settings.predict:  # a family effect explains most of the predictions themselves
        values = np.column_stack([problem.candidates.values_of(trait) for trait in problem.traits])
    for column, groups in possible_families(pool, lines, problem.traits, most=None).items():
        shares = [share_between(each, groups) for each in (values * (problem.weights > 0)).T]
        if max(shares) < _EXPLAINS_MUCH or not (best := _crowded_groups(problem, groups, members)).size:
            continue
        names = listing((pool.columns[column][lines[np.argmax(groups == group)]] for group in best), 3)
        count, trait = np.isin(groups[members], best).sum(), problem.traits[int(np.argmax(shares))]
        text = (
            f"{count:,} of these {problem.size:,} lines have {names} in {quoted(column)}, which explains "
            f"{max(shares):.0%} of {quoted(trait)}. If it names sites or trials, make it the environment."
        )
        return caution(text, rank=Rank.MERIT)
    return None


def _crowded_groups(problem: Problem, groups: Ints, members: Ints) -> Ints:
    """Return the best groups that hold most members, if they are few and that is no chance."""
    means = pd.Series(problem.index).groupby(groups).mean().drop(-1, errors="ignore")
    ranked = means.sort_values(ascending=False).index.to_numpy()
    of_members, of_all = (
        pd.Series(each).value_counts(normalize=True).reindex(ranked, fill_value=0).to_numpy().cumsum()
        for each in (groups[members], groups)
    )
    last = int(np.argmax(of_members >= _MOST_MEMBERS))
    is_crowded = of_members[last] >= _MOST_MEMBERS and of_all[last] <= _FEW_CANDIDATES and last < _FEW_GROUPS
    return ranked[: last + 1] if is_crowded and of_all[last] ** problem.size < 0.01 else ranked[:0]


def _unmarked_lines(problem: Problem) -> Note | None:
    """Say how many of the top lines by the index are no candidates, because the second file lacks them."""
    population = problem.population
    if problem.settings.predict or population.without_markers is None or population.hybrids:
        return None
    values = population.without_markers.reindex(columns=list(problem.traits))
    not_wanted = (*problem.settings.exclude, *problem.checks.lines)
    values = values.drop(index=list(filter(None, map(line_finder(values.index), not_wanted))))
    y = problem.signs * (values - problem.means) / problem.sds
    needs_all = problem.settings.complete_only and not problem.settings.fill_missing
    unmarked = y.dropna(how="any" if needs_all else "all").fillna(0) @ problem.weights
    # A candidate wins a tie, because it comes first.
    top = pd.concat([pd.Series(problem.index, problem.lines), unmarked]).nlargest(problem.size).index
    if not (missed := [line for line in top if line in unmarked.index]):
        return None
    verb, them = ("are", "them") if len(missed) > 1 else ("is", "it")
    text = (
        f"{len(missed):,} of the top {problem.size:,} by the index {verb} left out for lack of "
        f"{population.predictors}: {listing(missed, 3)}. The trait file alone would include {them}."
    )
    return caution(text)


def _outliers(problem: Problem, members: Ints) -> Note | None:
    if not (lifted := lifted_by_outliers(problem, members)):
        return None
    line, (trait, value) = next(iter(lifted.items()))
    text = f"{quoted(line)} owes its place to an outlying {quoted(trait)} of {value:.4g}. Check that value."
    if len(lifted) > 1:
        text = f"{len(lifted)} lines owe their places to outlying values. Check {listing(lifted)}."
    return caution(text)


def _on_checks(problem: Problem, members: Ints) -> Iterator[Note]:
    """Warn of checks among the selected lines, and of lines that reach a check only on average."""
    selected = {problem.lines[member] for member in members}
    if taken := [line for line in problem.offered_checks if line in selected]:
        remedy = Remedy(
            "Make them check lines.", {"check_lines": (*problem.checks.lines, *problem.offered_checks)}
        )
        verb = "are" if len(taken) > 1 else "is"
        yield caution(f"Some lines look like check varieties, and {listing(taken)} {verb} selected.", remedy)
    for trait, floor in problem.floors.items():
        whose = quoted(floor.check) if floor.check else f"the level {quoted(floor.relative)}"
        if (floor.check or floor.relative) and (count := floor.lines_below(members)):
            lines = f"{count:,} of these {problem.size:,} lines {'are' if count > 1 else 'is'}"
            reason = "it holds only on average. A culling level holds for every line"
            yield caution(f"{lines} worse than {whose} in {quoted(trait)}: {reason}.")


def _on_genes(problem: Problem, members: Ints) -> Iterator[Note]:
    """Warn of a named gene that no selected line carries, unless the user has set a limit on it."""
    settings = problem.settings
    for name, labels in problem.candidates.genes.items():
        is_carrier = labels == CARRIER
        if name not in grouped_columns(settings) and not is_carrier[members].any():
            changes = {"at_least": {**settings.at_least, name: {CARRIER: 1}}}
            remedy = Remedy("Keep a carrier.", changes) if is_carrier[problem.allowed].any() else None
            yield caution(f"None of these lines carries {quoted(name)}.", remedy)


def _on_trials(problem: Problem) -> Iterator[Note]:
    model, trials = problem.population.trial_model, problem.population.trials
    if model is None or trials is None or problem.settings.predict:
        return
    heritabilities = {trait: model.fits[trait].heritability for trait in problem.traits}
    if flat := [trait for trait, share in heritabilities.items() if share == 0]:
        yield caution(
            f"{listing(flat)} does not repeat from one environment to the next: expect no gain there."
        )
    if unknown := [trait for trait, share in heritabilities.items() if share is None]:
        subject = "Too few lines have" if (trials.counts[unknown] > 1).any(axis=None) else "No line has"
        where = "in two hybrids or environments" if problem.population.hybrids else "in two environments"
        text = (
            f"{subject} {listing(unknown)} {where}, so the gain to expect there is not known. "
            "The lines are ranked by their least-squares means, which include luck."
        )
        yield caution(text)


def _on_predictions(problem: Problem) -> Iterator[Note]:
    if (prediction := problem.candidates.prediction) is None:
        return
    for text, traits in _doubts(problem, prediction).items():
        yield caution(text.format(listing(traits)))


def _doubts(problem: Problem, prediction: Prediction) -> dict[str, list[str]]:
    """Return each reason to doubt predictions, with a place for the names of the traits that it is about."""
    doubts = defaultdict(list)
    new = counted(int(prediction.in_new_family.sum()), "candidate")
    for trait, fit in prediction.fits.items():
        effect = (
            "expect little gain there"
            if trait in problem.traits
            else "the culling level may let poor lines pass"
        )
        if fit.explains_everything:
            doubts[_NO_ERROR].append(trait)
        ability, predictors = fit.first_ability, problem.population.predictors
        useful = max(_HARDLY_PREDICTABLE, ability.chance_level)
        # With a line variance, a tested line is ranked by its own records, whatever the markers say.
        if fit.line_variance and not np.isnan(fit.observed[prediction.positions]).any():
            continue
        if fit.explains_nothing:
            lines = "all untested lines are" if fit.line_variance else "every line is"
            doubts[f"The {predictors} explain nothing of {{}}: {lines} predicted alike there."].append(trait)
        elif ability.overall < useful:
            among = " among" if fit.line_variance else ", above all among"
            doubts[f"{{}} can hardly be predicted: {effect}{among} untested lines."].append(trait)
        elif prediction.in_new_family.any() and (ability.in_new_families or 0) < useful:
            doubts[
                f"{{}} can hardly be predicted in new families: {effect} among the {new} of no tested family."
            ].append(trait)
    return doubts


def lifted_by_outliers(problem: Problem, members: Ints) -> dict[str, tuple[str, float]]:
    """Return each such line with the trait and its observed value. A line that was forced in is not one."""
    free = [problem.lines[member] for member in members if not problem.included[member]]
    found: dict[str, tuple[str, float]] = {}
    for trait, sign, weight in zip(problem.traits, problem.signs, problem.weights, strict=True):
        observed = problem.candidates.pool.observed[trait]
        outliers = far_out(observed)
        lifting = outliers[outliers.index.isin(free) & (weight * sign * (outliers - observed.median()) > 0)]
        found |= {str(line): (trait, float(value)) for line, value in lifting.items()}
    return dict(sorted(found.items(), key=lambda item: -problem.index[problem.lines.index(item[0])]))
