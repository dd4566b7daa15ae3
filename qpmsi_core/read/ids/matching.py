"""Pairs the lines of the trait file with the samples of the marker file."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from qpmsi_core.errors import AmbiguousInputError, InputError, Remedy
from qpmsi_core.notes import Notes, counted, listing, quoted
from qpmsi_core.read.tables.numbers import are_placeholders, is_whole
from qpmsi_core.settings import LoadOptions
from qpmsi_core.spellings import (
    Rule,
    grouped,
    likeness,
    likeness_without_serial,
    prefix_keys,
    rules_for,
    unique_pairs,
)

SAME_LINES = Remedy("Take them as the same lines", {"accept_suggestions": True})
UNMATCHED = ["line", "found_in", "suggestion"]


@dataclass(frozen=True)
class Match:
    rows: dict[str, list[int]]  # line as the trait file spells it -> its rows in the other file; sorted
    unmatched: pd.DataFrame

    @property
    def doubt(self) -> str:
        """The IDs that nearly match, if they are more than those that do."""
        return _near_misses(self.unmatched) if len(_near(self.unmatched)) > len(self.rows) else ""


@dataclass(frozen=True)
class Matcher:
    trait_file: str
    other_file: str
    other_role: str  # "marker file", "relationship file" or "pedigree"
    options: LoadOptions
    notes: Notes
    not_missed: Collection[str] = ()  # samples that need no row in the trait file, such as ancestors
    keeps_every_line: bool = False  # a line that the other file lacks is not left out

    def match(self, lines: Sequence[str], samples: Sequence[str] | None, count: int) -> Match:
        """Match distinct `lines`, in file order, to the other file's `count` rows, named by `samples`."""
        if samples is None or self.options.match_by_position:
            return self._by_position(lines, count)
        rows_of = grouped(range(count), samples.__getitem__)
        pairs = {line: [line] for line in lines if line in rows_of}
        if len(pairs) < len(lines):
            for rule in rules_for(exact=self.options.exact_ids, near=self.options.accept_suggestions):
                pairs |= self._apply(rule, *_leftovers(lines, rows_of, pairs))
        if 2 * len(pairs) < min(len(lines), len(rows_of)):
            pairs |= self._after_a_prefix(*_leftovers(lines, rows_of, pairs))
        unmatched = self._unmatched(*_leftovers(lines, rows_of, pairs))
        if not pairs:
            raise self._nothing_in_common(lines, samples, unmatched)
        self._report(len(pairs), unmatched)
        rows = {
            line: sorted(row for sample in pairs[line] for row in rows_of[sample]) for line in sorted(pairs)
        }
        return Match(rows, unmatched)

    def _apply(self, rule: Rule, lines: list[str], samples: list[str]) -> dict[str, list[str]]:
        """Return the pairs that a rule matches, with a warning that shows some."""
        allowance, pairs = rule[0], unique_pairs(rule, lines, samples)
        if pairs:
            text = f"{counted(len(pairs), 'ID')} matched by allowing for {allowance}: {_examples(pairs)}."
            self.notes.warn(text, "accept_suggestions" if allowance.endswith("chose") else "exact_ids")
        return pairs

    def _after_a_prefix(self, lines: list[str], samples: list[str]) -> dict[str, list[str]]:
        """Match 2 with Genotype2, if most IDs fit so. A laboratory's own numbers would fit too, so ask."""
        allowance = "a prefix, as you chose"
        rules: list[Rule] = [(allowance, likeness, key) for key in prefix_keys(samples)]
        rules += [(allowance, key, likeness) for key in prefix_keys(lines)]
        for rule in rules:
            pairs = unique_pairs(rule, lines, samples)
            if len(pairs) < max(3, min(len(lines), len(samples)) / 2) or self.options.exact_ids:
                continue
            if self.options.accept_suggestions:
                return self._apply(rule, lines, samples)
            raise AmbiguousInputError(
                f"{counted(len(pairs), 'ID')} of the two files differ only by a prefix: {_examples(pairs)}. "
                "If they are not the same lines, give a key file, or see the option match_by_position.",
                [SAME_LINES],
            )
        return {}

    def _unmatched(self, lines: list[str], samples: list[str]) -> pd.DataFrame:
        records, missed = [], [sample for sample in samples if sample not in self.not_missed]
        for names, others, place in ((lines, samples, "trait file"), (missed, lines, self.other_role)):
            similar = grouped(others, likeness_without_serial) | grouped(others, likeness) if names else {}
            records += [(name, place, ", ".join(similar.get(likeness(name), [])[:3])) for name in names]
        return pd.DataFrame(records, columns=UNMATCHED, dtype=object)

    def _report(self, matched: int, unmatched: pd.DataFrame) -> None:
        self.notes.say(f"{counted(matched, 'line')} found in both files.")
        for place, rows in unmatched.groupby("found_in", sort=False):
            text = f"{counted(len(rows), 'line')} only in the {place}, left out: {listing(rows['line'])}."
            if place == "trait file" and self.keeps_every_line:
                text = f"{counted(len(rows), 'line')} without a row in the pedigree are marked, and count as"
                note = self.notes.warn if len(rows) > matched else self.notes.say
                note(
                    f"{text} related to the others by their average: {listing(rows['line'])}.",
                    "complete_only",
                )
            elif place == "trait file":
                self.notes.warn_of_lost_lines(text, len(rows) / (len(rows) + matched))
            else:
                self.notes.say(f"{text} With predictions they can be candidates.", "predict")
        if near := _near_misses(unmatched):
            self.notes.warn(near, "accept_suggestions")

    def _nothing_in_common(
        self, lines: Sequence[str], samples: Sequence[str], unmatched: pd.DataFrame
    ) -> InputError:
        near = _near_misses(unmatched)
        if 2 * len(_near(unmatched)) >= min(len(lines), len(samples)) and not self.options.accept_suggestions:
            return AmbiguousInputError(f"The two files spell no line ID alike. {near}", [SAME_LINES])
        remedy = near or (
            "Name the right column with the option id_column, or give a key file that lists each line "
            "beside its sample ID."
        )
        # Samples with names of their own are seldom in the order of the trait file.
        if not near and len(lines) == len(samples) and are_placeholders(samples):
            remedy += (
                " If both files list the same lines in the same order, set the option match_by_position."
            )
        return InputError(
            f"The two files have no line IDs in common. {self.trait_file} has {listing(lines)}; "
            f"{self.other_file} has {listing(samples)}. {remedy}",
            option="accept_suggestions" if near else "id_column",
        )

    def _by_position(self, lines: Sequence[str], count: int) -> Match:
        if len(lines) != count:
            raise InputError(
                f"{self.other_file} has {counted(count, 'line')} and {self.trait_file} has {len(lines):,}, "
                f"so they cannot be matched by position. Give the {self.other_role} the trait file's IDs."
            )
        if not self.options.match_by_position:
            raise AmbiguousInputError.about(
                "match_by_position",
                f"{self.other_file} has no line IDs, but as many lines as {self.trait_file} ({count:,}). "
                "Are they in the same order? If you are not sure, add the IDs.",
                {True: "They are in the same order"},
            )
        self.notes.warn(
            f"{counted(count, 'line')} matched by position, not by ID, as you chose.", "match_by_position"
        )
        return Match(dict(sorted((line, [row]) for row, line in enumerate(lines))), self._unmatched([], []))


def match_by_chance(lines: Collection[str], match: Match, samples: int) -> bool:
    """Return whether few lines match, and only as any small number would match one of 1, 2, 3, ..."""
    numbers = [int(line) for line in lines if is_whole(line)]
    if not all(map(is_whole, match.rows)) or 4 * len(match.rows) >= min(len(lines), samples):
        return False
    return min(numbers) <= 1 and 4 * len(numbers) >= 3 * max(numbers)


def _examples(pairs: dict[str, list[str]]) -> str:
    return "; ".join(f"{quoted(line)} = {quoted(pairs[line][0])}" for line in sorted(pairs)[:5])


def _leftovers(
    lines: Iterable[str], samples: Iterable[str], pairs: dict[str, list[str]]
) -> tuple[list[str], list[str]]:
    taken = {sample for group in pairs.values() for sample in group}
    return sorted(set(lines) - pairs.keys()), sorted(set(samples) - taken)


def _near(unmatched: pd.DataFrame) -> pd.DataFrame:
    return unmatched[(unmatched["found_in"] == "trait file") & (unmatched["suggestion"] != "")]


def _near_misses(unmatched: pd.DataFrame) -> str:
    near = _near(unmatched)
    if near.empty:
        return ""
    examples = "; ".join(f"{quoted(line)} and {quoted(other)}" for line, _, other in near.head(5).to_numpy())
    return (
        f"{counted(len(near), 'ID')} nearly matched: {examples}. If they are the same lines, "
        "correct the IDs or set the option accept_suggestions."
    )
