"""The lines that have both trait and marker data, and the candidates among them for a set of traits."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress
from typing import Any, Protocol

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.kept import Kept
from qpmsi_core.notes import Note, Notes, counted, joined, listing, quoted, split_names
from qpmsi_core.population.ancestry import Ancestry
from qpmsi_core.population.g_matrix import Relationship
from qpmsi_core.population.g_source import Relatedness
from qpmsi_core.population.gene_diversity import ExpectedGenePool, GenePool
from qpmsi_core.population.genotypes import Genotypes
from qpmsi_core.population.hybrids import HybridTrial
from qpmsi_core.population.near_identical import numbered_sets
from qpmsi_core.population.pools import GenePools
from qpmsi_core.population.predictor import Fit
from qpmsi_core.population.seasons import Seasons
from qpmsi_core.population.trait_list import trait_list
from qpmsi_core.population.trait_variation import lack_of_variation
from qpmsi_core.population.trials import TrialModel, Trials
from qpmsi_core.settings import LoadOptions, Measure, name_hint
from qpmsi_core.spellings import rules_for, unique_pairs

PREVIEW_SIZE = 6
MOST_FITS = 8
CORNER_SIZE = 100  # the preview is drawn from this many lines and markers
IS_A_CHECK = "it is a check line"
NOT_TESTED = "not tested in"
_NO_VALUE = "no value for"
_TEXT_CELL_BYTES = 70


@dataclass(frozen=True)
class Source:
    """One input file; `role` is "blues", "markers", "relationship", "pedigree" or "key_file"."""

    role: str
    name: str
    sha256: str
    origin: Any = field(default=None, repr=False, compare=False)  # its path or Upload; None for a DataFrame


@dataclass(frozen=True, eq=False)
class Preview:
    """The first rows and columns of each input as they were read, for the user to check."""

    trait_rows: pd.DataFrame  # the first rows, as text
    id_column: str  # the column of `trait_rows` that holds the IDs
    is_id_matched: bool  # a second file bears that out
    not_traits: Mapping[str, str]  # column -> why it does not count as measured
    dosages: pd.DataFrame | None  # some lines by some markers; None without markers
    calls: pd.DataFrame | None  # the same cells as the file spells them, if it is text


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """The fitted models that give the predicted values of n candidates."""

    fits: Mapping[str, Fit]  # of the traits in use, and of others that were fitted with them
    lines: pd.Index  # the lines that the fits' arrays refer to
    positions: Ints  # (n,) the position of each candidate in `lines`
    tested: Bools  # (n,) True if the line has an observed value for a trait in use
    in_new_family: Bools  # (n,) True if neither it nor its family is tested; False without a family column
    fit_of: Callable[[str], Fit]  # of any numeric column, which is fitted when it is first asked for


@dataclass(frozen=True, eq=False)
class Candidates:
    """The n lines that can be selected, with a value for each of the t traits of the goal."""

    lines: tuple[str, ...] = field(repr=False)
    traits: tuple[str, ...]
    values: Floats = field(repr=False)  # (n, t), in the traits' own units; gaps are filled
    relationship: Relationship = field(repr=False)
    gene_pool: GenePool | ExpectedGenePool | GenePools | None = field(repr=False)  # None with a supplied G
    identical_sets: Ints = field(repr=False)  # (n,) each line's near-identical set from 0, or -1 for none
    left_out: Mapping[str, str] = field(repr=False)  # line -> reason
    marker_counts: Mapping[str, int] | None  # "read", "used", then each reason for dropping
    notes: tuple[Note, ...] = field(repr=False)
    pool: "Population" = field(repr=False)  # the population that the candidates come from
    prediction: Prediction | None = field(default=None, repr=False)
    genes: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)  # (n,) "yes", "no" or ""
    counts_filled_gaps: bool = False  # as values, in the standard deviations

    @cached_property
    def gaps(self) -> tuple[str, ...]:
        """What is not known of each line, such as "no Yield, no pedigree". It is empty for most."""
        rows = pd.Index(self.pool.lines).get_indexer(pd.Index(self.lines))
        absent = self.pool.observed[list(self.traits)].isna().to_numpy()[rows]
        if self.prediction is not None:  # an untested line has a mark of its own
            absent = absent & self.prediction.tested[:, None]
        lacking = np.column_stack([absent, self.pool.relatedness.lacks_pedigree[rows]])
        words = np.array([f"no {name}" for name in (*self.traits, "pedigree")], dtype=object)
        return tuple(", ".join(words[row]) for row in lacking)

    @property
    def sds(self) -> Floats:
        """The SD of each trait's observed values, so that a poorly predicted trait counts for less."""
        if self.prediction is not None:
            return np.array(
                [np.nanstd(self.prediction.fits[trait].observed, ddof=1) for trait in self.traits]
            )
        if self.counts_filled_gaps and self.pool.trial_model is None:
            return self.values.std(axis=0, ddof=1)
        observed = self.pool.observed.loc[list(self.lines), list(self.traits)]
        return np.nanstd(np.ascontiguousarray(observed), axis=0, ddof=1)

    def values_of(self, trait: str) -> Floats:
        """Return what a culling level is applied to: the observed value, else the prediction, else NaN."""
        observed = self.pool.observed.loc[list(self.lines), trait].to_numpy(dtype=np.float64)
        if self.prediction is None or not np.isnan(observed).any():
            return observed
        predicted = self.prediction.fit_of(trait).predicted[self.prediction.positions]
        return np.where(np.isnan(observed), predicted, observed)

    def values_with_others(self, trait: str, *, observed: bool = False) -> pd.Series:
        """Return a trait by line, also for lines that are no candidates, such as checks.

        The values are of the kind that lines are selected on. With `observed`, they are as in `values_of`.
        """
        model, prediction = self.pool.trial_model, self.prediction
        values = model.least_squares[trait].dropna() if model and observed else self.pool.trait_values(trait)
        if prediction is None:
            return values
        predicted = pd.Series(prediction.fit_of(trait).predicted, prediction.lines)
        return values.combine_first(predicted) if observed else predicted.combine_first(values)


class UntestedSource(Protocol):
    """Holds the markers of the lines that the trait file lacks."""

    lines: tuple[str, ...]

    @property
    def nbytes(self) -> int: ...

    def added_to(self, population: "Population") -> "Population": ...


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """What `load` understood of the files.

    Attributes:
        lines: the IDs that are in both files, spelled as in the trait file. They are sorted.
        has_relationships: False for a trait file alone. Lines can then be selected only with k=0.
        default_traits: the measured columns, which are those of maximize="all".
        values: a DataFrame of every numeric column, by line.
        notes: a `Note` for every guess and finding.
        unmatched: a DataFrame of the lines that are in one file only.
        options: the `LoadOptions` that were used.
    """

    lines: tuple[str, ...]
    id_column: str
    values: pd.DataFrame  # every numeric column; NaN is a gap
    measured: tuple[str, ...]  # those of them that vary, and are no counters, labels or statistics
    columns: pd.DataFrame  # every column but the ID, as text; "" is a gap
    notes: tuple[Note, ...]
    unmatched: pd.DataFrame  # line, found_in, suggestion
    near_duplicates: pd.DataFrame  # line, other, similarity
    sources: tuple[Source, ...]
    options: LoadOptions
    digest: str  # of the content and the options: a safe cache key
    unreadable: Mapping[str, str]  # trait -> the cells that are not numbers
    relatedness: Relatedness
    seasons: Seasons
    preview: Preview | None = None
    without_markers: pd.DataFrame | None = None  # as `values`, for the lines of the trait file alone
    untested: UntestedSource | None = None
    fitted: Kept = field(default_factory=partial(Kept, MOST_FITS))  # predictions
    trials: Trials | None = None  # the plots, if the trait file has an environment column
    trial_model: TrialModel | None = None  # unless least-squares means are asked for
    has_plots: bool = False  # some line has several values of a trait
    trial_columns: tuple[str, ...] = ()  # they say where or how a line was tested, and so name no family
    likely_checks: tuple[str, ...] = ()  # as the trait file suggests. Only the user makes them checks
    hybrids: HybridTrial | None = None  # if the lines are parents. The `trials` are then of their hybrids
    look_back: pd.DataFrame | None = None  # at the selection of the season before, in a project

    def __repr__(self) -> str:
        return f"<Population of {counted(len(self.lines), 'line')}; traits {listing(self.default_traits)}>"

    @property
    def default_traits(self) -> tuple[str, ...]:
        return tuple(split_names(self.options.default_traits or self.measured, self.values.columns))

    @cached_property
    def possible_traits(self) -> pd.DataFrame:
        """The numeric columns that vary, for the user to choose a goal from."""
        return trait_list(self.observed, self.measured, self.trials)

    @property
    def nbytes(self) -> int:
        """The approximate memory in use, including the matrices computed so far."""
        held = (self.relatedness, self.fitted, self.untested)
        return sum(each.nbytes for each in held if each) + _TEXT_CELL_BYTES * self.columns.size

    @property
    def has_relationships(self) -> bool:
        return self.relatedness.data is not None

    def require_relationships(self, purpose: str, option: str | None = None) -> None:
        """Raise InputError without relationships. `purpose` starts the message, like "A crossing plan"."""
        if not self.has_relationships:
            without = f", or leave out {option}" if option else ""
            raise InputError(
                f"{purpose} needs to know how the lines are related, and there is only a trait file. "
                f"Add markers, a pedigree or a relationship matrix{without}.",
                option=option,
            )

    @property
    def every_line(self) -> list[str]:
        """The IDs in either file."""
        lines = [*self.lines, *self.unmatched["line"]]
        return lines if self.hybrids is None else [*lines, *self.hybrids.other_names]

    def lines_named(self, names: Collection[str]) -> dict[str, str]:
        """Return the line that each name means, by the rules that matched the files. Some may mean none."""
        lines = set(self.every_line)
        found = {name: name for name in names if name in lines}
        for rule in rules_for(exact=self.options.exact_ids, near=self.options.accept_suggestions):
            if left := [name for name in names if name not in found]:
                found |= {
                    name: line for line, same in unique_pairs(rule, lines, left).items() for name in same
                }
        return found

    @property
    def has_pedigree(self) -> bool:
        return isinstance(self.relatedness.data, Ancestry)

    @property
    def recommended_measure(self) -> Measure:
        """Gene diversity, unless that cannot be known, as from a supplied G."""
        return "diversity" if isinstance(self.relatedness.data, Genotypes | Ancestry) else "relatedness"

    @property
    def predictors(self) -> str:
        """What predictions learn from, as a word for messages."""
        return "pedigrees" if self.has_pedigree else "markers"

    def with_untested(self) -> "Population":
        """Return the population plus the lines that only the marker file has, with no trait values."""
        return self.untested.added_to(self) if self.untested else self

    @property
    def observed(self) -> pd.DataFrame:
        """The trait values without the correction for trial error that `values` may have."""
        return self.trial_model.least_squares.reindex(self.lines) if self.trial_model else self.values

    def with_trials(self, trials: Trials) -> "Population":
        """Return these lines with every value made anew from these plots. No earlier fit carries over."""
        means, _ = trials.line_means
        model = TrialModel.of(trials, means) if self.options.line_means != "least-squares" else None
        return self.with_values(trials, model, model.values if model else means)

    def with_values(self, trials: Trials, model: TrialModel | None, values: pd.DataFrame) -> "Population":
        # A numeric column that is not measured may name groups, and its text must stay as it is.
        shown = values.filter(self.measured).reindex(self.lines)
        as_text = shown.map("{:.10g}".format).mask(shown.isna(), "")
        return replace(
            self,
            values=values.reindex(self.lines),
            columns=self.columns.assign(**dict(as_text.items())),
            without_markers=values[~values.index.isin([*self.lines, ""])],
            fitted=Kept(MOST_FITS),
            trials=trials,
            trial_model=model,
        )

    def candidates(
        self,
        traits: Sequence[str] | None = None,
        *,
        complete_only: bool = False,
        fill_missing: bool = False,
        barred: Mapping[str, str] | None = None,
    ) -> Candidates:
        """Return the candidates for these traits, but none that is `barred`. A gap gets the mean."""
        names, barred = self.checked_traits(traits), barred or {}
        values = self.values[list(names)].to_numpy(dtype=np.float64)
        absent = np.isnan(values)
        lacks_values = (absent.any(axis=1) if complete_only else absent.all(axis=1)) & (not fill_missing)
        reasons = {
            row: f"{_NO_VALUE} {', '.join(compress(names, absent[row]))}"
            for row in np.flatnonzero(lacks_values).tolist()
        }
        reasons |= self.lacking_markers(complete_only=complete_only) | self.rows_of(barred)
        rows = np.array([row for row in range(len(self.lines)) if row not in reasons], dtype=np.int64)
        sparsest = _sparsest(names, absent)
        if len(rows) < 2:
            raise self._too_few(sparsest, int(np.sum(~lacks_values)))
        values, absent = values[rows], absent[rows]
        observed = self.observed[list(names)].to_numpy(dtype=np.float64)[rows]
        _check_variation(names, observed, f" among the {len(rows):,} candidates", sparsest if reasons else "")
        notes = gap_notes({self.lines[row]: reasons[row] for row in sorted(reasons)}, len(self.lines))
        if affected := listing(compress(names, absent.any(axis=0))):
            lines = counted(int(absent.any(axis=1).sum()), "candidate")
            notes.say(
                f"Gaps in {affected} count as the trait's mean, for {lines}. Those are marked.",
                "complete_only",
            )
        if self.trial_model and (corrected := self.trial_model.corrected(names)):
            notes.say(
                f"Line values are corrected for trial error (BLUP) in {listing(corrected)}.", "line_means"
            )
        filled = np.where(absent, np.nanmean(values, axis=0), values)
        return replace(
            self.candidates_at(rows, names, filled, reasons, notes), counts_filled_gaps=fill_missing
        )

    def candidates_at(
        self,
        rows: Ints,
        traits: tuple[str, ...],
        values: Floats,
        reasons: Mapping[int, str],
        notes: Sequence[Note],
        prediction: Prediction | None = None,
    ) -> Candidates:
        """Return these rows as candidates. `reasons` says why each other row is left out."""
        built = self.relatedness.among(rows)
        return Candidates(
            lines=tuple(self.lines[row] for row in rows.tolist()),
            traits=traits,
            values=np.ascontiguousarray(values),
            relationship=built.relationship,
            gene_pool=built.gene_pool,
            identical_sets=numbered_sets(self.relatedness.identical_sets[rows]),
            left_out={self.lines[row]: reasons[row] for row in sorted(reasons)},
            marker_counts=built.marker_counts,
            notes=(*notes, *built.notes),
            pool=self,
            prediction=prediction,
        )

    def trait_values(self, trait: str) -> pd.Series:
        """Return the trait's values, including lines without markers, because checks often have none."""
        tables = [
            table for table in (self.values, self.without_markers) if table is not None and trait in table
        ]
        return pd.concat([table[trait].dropna() for table in tables]) if tables else pd.Series(dtype=float)

    def checked_traits(self, traits: Sequence[str] | None) -> tuple[str, ...]:
        chosen = self.default_traits if traits is None else [traits] if isinstance(traits, str) else traits
        available = tuple(self.values.columns)
        if len(chosen) == 0:
            message = f"No trait is in use. Choose at least one of {listing(available, 12)}."
            raise InputError(message, option="traits", choices=available)
        for name in chosen:
            if name in self.unreadable:
                raise InputError(
                    f"{self.unreadable[name]} Correct the file, leave this trait out, "
                    "or set the option unreadable_as_missing.",
                    option="unreadable_as_missing",
                )
            if name not in available:
                cause = "holds text, not numbers" if name in self.columns else "is not in the trait file"
                message = f"The trait {quoted(name)} {cause}.{name_hint(name, available, 'traits')}"
                raise InputError(message, option="traits", choices=available)
            _check_variation((name,), self.observed[[name]].to_numpy())
        return tuple(dict.fromkeys(chosen))

    def means_in(self, rows: Bools, trait: str) -> pd.DataFrame:
        """Return each line's `mean` from these rows of the trials, and its `group` of linked environments."""
        if self.trials is None or trait not in self.trials.plots:
            return pd.DataFrame(columns=["mean", "group"], dtype=float)
        if self.hybrids:
            means = replace(self.hybrids, trials=self.trials.among(rows)).fit(trait).observed
            return pd.DataFrame({"mean": means, "group": self.hybrids.parentage.pools}).dropna()
        return self.trials.among(rows).linked_means(trait)

    def rows_of(self, barred: Mapping[str, str]) -> dict[int, str]:
        """Return the rows of the lines that the user bars, each with the reason."""
        rows = {row: barred[line] for row, line in enumerate(self.lines) if line in barred}
        if len(self.lines) - len(rows) < 2 <= len(self.lines):
            if set(rows.values()) == {IS_A_CHECK}:
                raise InputError("Fewer than two lines are no checks. Name fewer.", option="check_lines")
            raise InputError("Fewer than two candidates were tested there. Name more.", option="tested_in")
        return rows

    def lacking_markers(self, *, complete_only: bool = False) -> dict[int, str]:
        """Return the rows whose relationships are too little known, each with a text that says so."""
        rates = self.relatedness.missing_rates
        rows = np.flatnonzero((rates > self.options.max_line_missing) | (rates == 1))
        unrecorded = np.flatnonzero(self.relatedness.lacks_pedigree & complete_only).tolist()
        reasons = {row: f"{rates[row]:.0%} of its marker calls are missing" for row in rows.tolist()}
        return reasons | dict.fromkeys(unrecorded, "not in the pedigree")

    def _too_few(self, advice: str, with_values: int) -> InputError:
        if with_values >= 2 and not self.has_pedigree:
            return InputError(
                "Fewer than two lines have enough marker calls. Check the marker file, "
                "or raise the option max_line_missing.",
                option="max_line_missing",
            )
        return InputError(
            f"Fewer than two lines have the data that the goal needs.{advice}",
            option="traits",
            choices=tuple(self.values.columns),
        )


def _sparsest(traits: Sequence[str], absent: Bools) -> str:
    gaps = absent.sum(axis=0)
    worst = [traits[column] for column in np.argsort(-gaps, kind="stable") if gaps[column]]
    remedy = "use fewer traits, or keep the lines that have gaps"
    return f" Most gaps are in {listing(worst)}: {remedy}." if worst else ""


def _check_variation(traits: Sequence[str], values: Floats, among: str = "", advice: str = "") -> None:
    for trait, column in zip(traits, values.T, strict=True):
        if fault := lack_of_variation(column):
            message = f"The trait {quoted(trait)} {fault}{among}, so it cannot rank lines. Leave it out."
            raise InputError(message + advice, option="traits")


def gap_notes(left_out: Mapping[str, str], lines: int) -> Notes:
    notes = Notes()
    left_out = {line: why for line, why in left_out.items() if not why.startswith((IS_A_CHECK, NOT_TESTED))}
    if left_out:
        shown = joined([f"{quoted(line)} ({reason})" for line, reason in left_out.items()], 5)
        predictable = any(reason.startswith(_NO_VALUE) for reason in left_out.values())
        notes.warn_of_lost_lines(
            f"{counted(len(left_out), 'line')} left out for lack of data: {shown}.",
            len(left_out) / lines,
            "predict" if predictable else None,
        )
    return notes
