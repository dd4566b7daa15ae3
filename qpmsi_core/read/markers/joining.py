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
    RareCalls,
    as_floats,
    compact,
    gap_code,
    gaps,
    join,
    renumbered,
    spans,
)
from qpmsi_core.read import size_limits
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.read.markers.counted_allele import Orientation, Side
from qpmsi_core.read.markers.marker_sets import batches_of, sample_keys, side_by_side, widest_scale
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
    if len(batches) == 1:
        return batches[0]
    labels = [listing((titles[at] for at in group), 3) for group in groups]
    columns = _marker_columns(batches, labels, notes)
    width = int(np.concatenate(columns).max()) + 1
    typed = [np.isin(np.arange(width), each) for each in columns]
    named = [(set(batch.lines or ()), markers) for batch, markers in zip(batches, typed, strict=True)]
    lines = set[str]().union(*(its_lines for its_lines, _ in named))
    _check_shared(int(_shared_markers(named, lines).sum()), batches, labels)  # before any question is asked
    stack = _Stack(name, batches, width, labels)
    for batch, its_columns, label in zip(batches, columns, labels, strict=True):
        stack.add(batch, its_columns, label, options, notes)
    data = stack.data(batches[0].corner, tuple(column for part in parts for column in part.ignored))
    shared = int(_shared_markers(data.batches, lines).sum())
    _check_shared(shared, batches, labels)
    text = f"The lines of {' and '.join(labels)} were joined; they share {shared:,} of {width:,} markers."
    if shared < width:
        notes.warn(f"{text} A marker is used only if every line in use was genotyped for it.", "marker_table")
    else:
        notes.say(text, "marker_table")
    return data


def genotypes_for(data: MarkerData, rows: Iterable[int]) -> Genotypes:
    """Return the dosages with their labels. Markers that some of these lines lack are set aside.

    To fill their gaps with means would distort G. They can still be named as genes.
    """
    genotypes, labels = data.genotypes, data.labels
    shared = (
        _shared_markers(data.batches, [data.lines[row] for row in rows])
        if data.batches and data.lines
        else None
    )
    if shared is None or shared.all():
        return replace(genotypes, labels=labels)
    return replace(
        genotypes,
        dosages=genotypes.dosages[:, shared],
        set_aside=genotypes.dosages[:, ~shared],
        labels=labels and labels.take(np.argsort(~shared, kind="stable")),
    )


def _shared_markers(batches: Sequence[tuple[set[str], Bools]], lines: Iterable[str]) -> Bools:
    typed = np.array([markers for _, markers in batches])
    memberships = {tuple(line in batch for batch, _ in batches) for line in lines}
    return np.all([typed[list(membership)].any(axis=0) for membership in memberships], axis=0)


def _check_shared(shared: int, batches: Sequence[MarkerData], labels: Sequence[str]) -> None:
    sizes = [batch.genotypes.dosages.shape[1] for batch in batches]
    if shared < min(_FEWEST_SHARED, max(sizes) / 2):
        held = (
            f"{label} has {size:,} ({listing(batch.markers, 3) or 'without names'})"
            for label, size, batch in zip(labels, sizes, batches, strict=True)
        )
        raise InputError(
            f"The marker files hold different lines, but share only {counted(shared, 'usable marker')}: too "
            f"few to compare those lines. {'; '.join(held)}. Give a marker the same name and coding in every "
            "file, or use only one file. VCF markers whose ID is a dot are matched by their position.",
            option="marker_table",
        )


def _marker_columns(batches: Sequence[MarkerData], labels: Sequence[str], notes: Notes) -> list[Ints]:
    """Return the column of each batch's markers in the joined table."""
    sizes = [batch.genotypes.dosages.shape[1] for batch in batches]
    if len(set(sizes)) == 1 and not any(batch.names for batch in batches):
        notes.warn(f"{' and '.join(labels)} do not name their markers, which were taken to be in one order.")
        return [np.arange(size) for size in sizes]
    names = [batch.names or [f"{at} {n}" for n in range(sizes[at])] for at, batch in enumerate(batches)]
    if len(set.intersection(*map(set, names))) < min(sizes):  # R may have changed the names in one file
        as_in_r = [list(map(folded_r_name, each)) for each in names]
        names = max(names, as_in_r, key=lambda lists: len(set.intersection(*map(set, lists))))
    column_of: dict[tuple[str, int, int], int] = {}
    columns = []
    for listed in names:  # a repeated name is matched in its order, if each file repeats it as often
        counts, seen, found = Counter(listed), Counter[str](), []
        for marker in listed:
            seen[marker] += 1
            found.append(column_of.setdefault((marker, seen[marker], counts[marker]), len(column_of)))
        columns.append(np.array(found))
    return columns


class _Stack:
    """The joined calls so far, on the widest scale that a batch has."""

    def __init__(self, name: str, batches: Sequence[MarkerData], width: int, labels: Sequence[str]) -> None:
        scales = [batch.genotypes for batch in batches]
        self.scale = widest_scale(batches)
        if any(each.ploidy != self.scale.ploidy or each.width % 1 for each in scales):
            raise InputError(
                f"{' and '.join(labels)} differ in ploidy, or hold centred markers, so their lines cannot be "
                "joined. Give the original dosages, and set the option ploidy if all have the same.",
                option="ploidy",
            )
        height = sum(len(each.dosages) for each in scales)
        size_limits.check_marker_size(name, height, width)
        are_whole = all(
            each.dosages.dtype == np.int8 and self.scale.width % each.width == 0 for each in scales
        )
        self.dosages = np.empty((height, width), np.int8 if are_whole else np.float64)
        self.dosages[:] = gap_code(self.dosages)
        self.names, self.alleles = np.full(width, "", object), np.full((width, 2), "", object)
        # For the user, who may take an allele's name from any file. `alleles` has only the first file's.
        self.letters, self.homozygotes = np.full((2, width, 2), "", object)
        self.bare_names = np.full(width, "", object)
        self.rare_calls: list[RareCalls] = [{}] * width
        self.typed = np.zeros(width, dtype=bool)
        self.lines: list[str] = []
        self.row_of: dict[tuple[str, int], int] = {}
        self.batches: list[tuple[set[str], Bools]] = []

    def add(self, batch: MarkerData, columns: Ints, label: str, options: LoadOptions, notes: Notes) -> None:
        samples, is_old = sample_keys(label, batch, batch), self.typed[columns]
        self.names[columns[~is_old]] = np.array(batch.markers or columns + 1).astype(str)[~is_old].tolist()
        self.bare_names[columns[~is_old]] = (
            np.array(batch.names or columns + 1, object)[~is_old].astype(str).tolist()
        )
        self.alleles[columns[~is_old]] = batch.known_alleles[~is_old]
        turned, unclear = np.zeros((2, len(columns)), dtype=bool)
        if is_old.any():
            shared, both = columns[is_old], [at for at, sample in enumerate(samples) if sample in self.row_of]
            earlier = replace(self.scale, dosages=self.dosages[: len(self.lines), shared])
            old = Side(earlier, self.alleles[shared], [self.row_of[samples[at]] for at in both])
            later = replace(batch.genotypes, dosages=batch.genotypes.dosages[:, is_old])
            new = Side(later, batch.known_alleles[is_old], both)
            orientation = Orientation(label, self.names[shared].tolist(), old, new, notes)
            orientation.decide(options.counted_allele)
            turned[is_old], unclear[is_old] = orientation.turned, orientation.unclear
        calls = self._recoded(batch.genotypes, turned, label, notes)[:, ~unclear]
        rows = self._place(samples, calls, columns[~unclear], label, notes)
        self._add_rare_calls(batch, columns, turned, ~unclear, rows)
        self._name_alleles(batch, columns, turned, ~unclear)
        self.batches.append((set(batch.lines or ()), np.isin(np.arange(len(self.typed)), columns[~unclear])))
        self.typed[columns] = True

    def data(self, corner: list[list[str]], ignored: tuple[str, ...]) -> MarkerData:
        genotypes = replace(self.scale, dosages=self.dosages[: len(self.lines)])
        return MarkerData(
            self.lines,
            genotypes,
            self.names.tolist(),
            corner,
            ignored,
            self.letters,
            self.bare_names.tolist(),
            tuple(self.batches),
            self.homozygotes,
            self.rare_calls,
        )

    def _add_rare_calls(
        self, batch: MarkerData, columns: Ints, turned: Bools, is_used: Bools, rows: dict[int, int]
    ) -> None:
        """Keep the calls with an allele that the earlier files do not name, as T is when A/T joins A/G."""
        names, rare_calls, genotypes = batch.known_alleles, batch.known_rare_calls, batch.genotypes
        old, new = self.letters[columns], np.where(turned[:, None], names[:, ::-1], names)
        agree, differ = ((old != "") & (new != "") & each for each in (old == new, old != new))
        has_other = agree.any(axis=1) & differ.any(axis=1)
        for at in np.flatnonzero(is_used & (has_other | np.array(list(map(bool, rare_calls))))).tolist():
            calls = dict(rare_calls[at])
            if has_other[at]:
                shares = genotypes.frequency(as_floats(genotypes.dosages[:, at]))
                doses = np.rint(genotypes.ploidy * np.column_stack([1 - shares, shares]))
                calls = {row: tuple(names[at][dose > 0]) for row, dose in enumerate(doses)} | calls
            elif differ[at].any():  # another strand or other codes, so a third allele has no name here
                calls = dict.fromkeys(calls, ())
            self.rare_calls[columns[at]] = {**renumbered(calls, rows), **self.rare_calls[columns[at]]}

    def _name_alleles(self, batch: MarkerData, columns: Ints, turned: Bools, is_used: Bools) -> None:
        """Take the batch's names for the alleles that have none yet, turned round as its calls are."""
        for known, names in (
            (self.letters, batch.known_alleles),
            (self.homozygotes, batch.known_homozygotes),
        ):
            old, new = known[columns], np.where(turned[:, None], names[:, ::-1], names)
            known[columns] = np.where(is_used[:, None] & (old == ""), new, old)

    def _recoded(self, genotypes: Genotypes, turned: Bools, label: str, notes: Notes) -> Dosages:
        scale, blocks = self.scale, []
        if (genotypes.low, genotypes.high) != (scale.low, scale.high):
            notes.warn(
                f"{label}: the codes {genotypes.low:g} and {genotypes.high:g} were taken as homozygotes, "
                f"which are {scale.low:g} and {scale.high:g} in another file."
            )
        for span in spans(*genotypes.dosages.shape):
            doses = (as_floats(genotypes.dosages[span]) - genotypes.low) * (scale.width / genotypes.width)
            blocks.append(compact(np.where(turned, scale.high - doses, scale.low + doses)))
        return join(blocks) if self.dosages.dtype == np.int8 else as_floats(join(blocks))

    def _place(
        self, samples: Sequence[tuple[str, int]], calls: Dosages, columns: Ints, label: str, notes: Notes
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
            text = (
                f"{label} repeats {counted(len(merged), 'line')} of another file, merged: {listing(merged)}."
            )
            (notes.warn if disputes else notes.say)(
                f"{text} Calls that differ are now missing: {disputes:,}."
            )
        return rows
