"""Joins marker files. Each batch of lines is put together first, and the batches are then stacked."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, counted, listing
from qpmsi_core.population import (
    Dosages,
    Genotypes,
    MarkerLabels,
    as_floats,
    compact,
    gap_code,
    gaps,
    join,
    renumbered,
    spans,
)
from qpmsi_core.read import size_limits
from qpmsi_core.read.markers.calls import About, MarkerData, with_repeats
from qpmsi_core.read.markers.counted_allele import Orientation, Side
from qpmsi_core.read.markers.marker_sets import batches_of, side_by_side, widest_scale
from qpmsi_core.settings import LoadOptions
from qpmsi_core.spellings import folded_r_name

_FEWEST_SHARED = 50  # or half of the markers, if there are few
_MOST_ERRORS = 0.05  # two samples that differ at more of their calls may be different lines


def join_markers(
    name: str, parts: Sequence[MarkerData], titles: Sequence[str], options: LoadOptions, notes: Notes
) -> MarkerData:
    """Join parts that hold other markers, other lines, or both."""
    groups = batches_of(parts)
    batches = [side_by_side(name, [parts[at] for at in group], notes) for group in groups]
    ignored = tuple(column for part in parts for column in part.ignored)
    if len(batches) == 1:
        return replace(batches[0], ignored=ignored)
    labels = [listing((titles[at] for at in group), 3) for group in groups]
    columns = _marker_columns(batches, labels, notes)
    width = len(firsts := np.unique(np.concatenate(columns), return_index=True)[1])
    about = np.concatenate([batch.about for batch in batches])[firsts]  # as the first file with each has it
    for field in ("name", "bare_name"):
        about[field] = [each or str(number) for number, each in enumerate(about[field], 1)]
    _typed_markers(batches, columns, labels, width)  # too few are refused before any question is asked
    stack = _Stack(name, batches, about, labels, notes)
    used = [stack.add(*each, options) for each in zip(batches, columns, labels, strict=True)]
    typed, shared = _typed_markers(batches, used, labels, width)
    text = f"The lines of {' and '.join(labels)} were joined; they share {shared:,} of {width:,} markers."
    if shared < width:
        notes.warn(f"{text} A marker is used only if every line in use was genotyped for it.", "marker_table")
    else:
        notes.say(text, "marker_table")
    genotypes = replace(stack.scale, dosages=stack.dosages[: len(stack.lines)])
    return MarkerData(stack.lines, genotypes, about, batches[0].corner, ignored, typed)


def genotypes_for(data: MarkerData, rows: Iterable[int]) -> Genotypes:
    """Return the dosages with their labels. Markers that some of these lines lack are set aside.

    To fill their gaps with means would distort G. They can still be named as genes.
    """
    genotypes, dosages, about = data.genotypes, data.genotypes.dosages, data.about
    if data.batches and data.lines:
        shared = _shared_markers(data.batches, [data.lines[row] for row in rows])
        if not shared.all():
            genotypes = replace(genotypes, dosages=dosages[:, shared], set_aside=dosages[:, ~shared])
            about = np.concatenate([about[shared], about[~shared]])
    others = about["bare_name"] if np.any(about["bare_name"] != about["name"]) else np.empty(0, object)
    labels = MarkerLabels(
        about["name"], others, about["letters"], about["calls"], about["rare"], data.ignored
    )
    return replace(genotypes, labels=labels if data.markers else None)


def _shared_markers(batches: Sequence[tuple[set[str], Bools]], lines: Iterable[str]) -> Bools:
    typed = np.array([markers for _, markers in batches])
    memberships = {tuple(line in batch for batch, _ in batches) for line in lines}
    return np.all([typed[list(membership)].any(axis=0) for membership in memberships], axis=0)


def _typed_markers(
    batches: Sequence[MarkerData], columns: Sequence[Ints], labels: Sequence[str], width: int
) -> tuple[tuple[tuple[set[str], Bools], ...], int]:
    """Return each batch's lines with the markers that it has, and the number that all lines have."""
    lines = [set(batch.lines or ()) for batch in batches]
    typed = tuple(zip(lines, (np.isin(np.arange(width), each) for each in columns), strict=True))
    shared = int(_shared_markers(typed, set.union(*lines)).sum())
    if shared < min(_FEWEST_SHARED, max(len(batch.about) for batch in batches) / 2):
        held = (
            f"{label} has {len(batch.about):,} ({listing(batch.markers, 3) or 'without names'})"
            for label, batch in zip(labels, batches, strict=True)
        )
        raise InputError(
            f"The marker files hold different lines, but share only {counted(shared, 'usable marker')}: too "
            f"few to compare those lines. {'; '.join(held)}. Give a marker the same name and coding in every "
            "file, or use only one file. VCF markers whose ID is a dot are matched by their position.",
            option="marker_table",
        )
    return typed, shared


def _marker_columns(batches: Sequence[MarkerData], labels: Sequence[str], notes: Notes) -> list[Ints]:
    """Return the column of each batch's markers in the joined table."""
    names = [batch.about["bare_name"].tolist() for batch in batches]
    if sum("" in each for each in names) > 1:
        notes.warn(f"{' and '.join(labels)} do not name their markers, which were taken to be in one order.")
    if len(set.intersection(*map(set, names))) < min(map(len, names)):  # R may have changed those of one file
        as_in_r = [list(map(folded_r_name, each)) for each in names]
        names = max(names, as_in_r, key=lambda lists: len(set.intersection(*map(set, lists))))
    column_of: dict[tuple[str, int, int], int] = {}
    columns = []
    for listed in names:  # a repeated or empty name is matched in its order, if each file has it as often
        counts = Counter(listed)
        keys = ((marker, repeat, counts[marker]) for marker, repeat in with_repeats(listed))
        columns.append(np.array([column_of.setdefault(key, len(column_of)) for key in keys]))
    return columns


class _Stack:
    """The joined calls so far, on the widest scale that a batch has. It completes the alleles in `about`."""

    def __init__(
        self, name: str, batches: Sequence[MarkerData], about: About, labels: Sequence[str], notes: Notes
    ) -> None:
        scales = [batch.genotypes for batch in batches]
        self.scale = widest_scale(batches)
        if any(each.ploidy != self.scale.ploidy or each.width % 1 for each in scales):
            raise InputError(
                f"{' and '.join(labels)} differ in ploidy, or hold centred markers, so their lines cannot be "
                "joined. Give the original dosages, and set the option ploidy if all have the same.",
                option="ploidy",
            )
        shape = sum(len(each.dosages) for each in scales), len(about)
        size_limits.check_marker_size(name, *shape)
        are_whole = all(
            each.dosages.dtype == np.int8 and not self.scale.width % each.width for each in scales
        )
        self.dosages = np.empty(shape, np.int8 if are_whole else np.float64)
        self.dosages[:] = gap_code(self.dosages)
        # The user may take an allele's name from any file. Only the first file's decides what is counted.
        self.about, self.alleles, self.notes = about, about["letters"].copy(), notes
        about["rare"] = {}
        self.typed = np.zeros(len(about), dtype=bool)
        self.lines: list[str] = []
        self.row_of: dict[tuple[str, int], int] = {}

    def add(self, batch: MarkerData, columns: Ints, label: str, options: LoadOptions) -> Ints:
        """Return the columns that took the batch's calls: all but those whose counted allele is unclear."""
        samples, is_old, about = with_repeats(batch.lines or ()), self.typed[columns], batch.about.copy()
        self.typed[columns] = True
        turned, unclear = np.zeros((2, len(columns)), dtype=bool)
        if is_old.any():
            shared, both = columns[is_old], [at for at, sample in enumerate(samples) if sample in self.row_of]
            earlier = replace(self.scale, dosages=self.dosages[: len(self.lines), shared])
            old = Side(earlier, self.alleles[shared], [self.row_of[samples[at]] for at in both])
            later = replace(batch.genotypes, dosages=batch.genotypes.dosages[:, is_old])
            new = Side(later, about["letters"][is_old], both)
            orientation = Orientation(label, self.about["name"][shared], old, new, self.notes)
            orientation.decide(options.counted_allele)
            turned[is_old], unclear[is_old] = orientation.turned, orientation.unclear
        for field in ("letters", "calls"):
            about[field][turned] = about[field][turned, ::-1]
        calls, used = self._recoded(batch.genotypes, turned, label)[:, ~unclear], columns[~unclear]
        self._add_alleles(about[~unclear], calls, used, self._place(samples, calls, used, label))
        return used

    def _add_alleles(self, about: About, calls: Dosages, columns: Ints, rows: dict[int, int]) -> None:
        """Name the alleles that have no name yet. Keep calls with a further one, as when A/T joins A/G."""
        old, new, rare_calls = self.about["letters"][columns], about["letters"], self.about["rare"]
        agree, differ = (((old != "") & (new != "") & each).any(axis=1) for each in (old == new, old != new))
        for at in np.flatnonzero((agree & differ) | about["rare"].astype(bool)).tolist():
            rare = about["rare"][at]
            if agree[at] and differ[at]:
                shares = self.scale.frequency(as_floats(calls[:, at]))
                doses = np.rint(self.scale.ploidy * np.column_stack([1 - shares, shares]))
                rare = {row: tuple(new[at][dose > 0]) for row, dose in enumerate(doses)} | rare
            elif differ[at]:  # another strand or other codes, so a third allele has no name here
                rare = dict.fromkeys(rare, ())
            rare_calls[columns[at]] = {**renumbered(rare, rows), **rare_calls[columns[at]]}
        for field in ("letters", "calls"):
            known = self.about[field][columns]
            self.about[field][columns] = np.where(known == "", about[field], known)

    def _recoded(self, genotypes: Genotypes, turned: Bools, label: str) -> Dosages:
        scale, blocks = self.scale, []
        if (genotypes.low, genotypes.high) != (scale.low, scale.high):
            self.notes.warn(
                f"{label}: the codes {genotypes.low:g} and {genotypes.high:g} were taken as homozygotes, "
                f"which are {scale.low:g} and {scale.high:g} in another file."
            )
        for span in spans(*genotypes.dosages.shape):
            doses = (as_floats(genotypes.dosages[span]) - genotypes.low) * (scale.width / genotypes.width)
            blocks.append(compact(np.where(turned, scale.high - doses, scale.low + doses)))
        return join(blocks) if self.dosages.dtype == np.int8 else as_floats(join(blocks))

    def _place(
        self, samples: list[tuple[str, int]], calls: Dosages, columns: Ints, label: str
    ) -> dict[int, int]:
        """Return each sample's row. A line's samples are merged, unless they differ much."""
        merged, disputes, rows = [], 0, {}
        for at, (sample, new) in enumerate(zip(samples, calls, strict=True)):
            row = rows[at] = self.row_of.setdefault(sample, len(self.lines))
            if row < len(self.lines):
                old = self.dosages[row, columns]
                distances = np.abs(as_floats(old) - as_floats(new))
                disputed = distances >= self.scale.half_a_dose
                if disputed.sum() <= _MOST_ERRORS * np.sum(distances >= 0):
                    self.dosages[row, columns] = np.where(gaps(old), new, old)
                    self.dosages[row, columns[disputed]] = gap_code(old)
                    merged.append(sample[0])
                    disputes += int(disputed.sum())
                    continue
            rows[at] = len(self.lines)
            self.dosages[rows[at], columns] = new
            self.lines.append(sample[0])
        if merged:
            found = f"{counted(len(merged), 'line')} of another file, merged: {listing(merged)}"
            note = self.notes.warn if disputes else self.notes.say
            note(f"{label} repeats {found}. Calls that differ are now missing: {disputes:,}.")
        return rows
