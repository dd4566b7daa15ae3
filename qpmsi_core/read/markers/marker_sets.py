"""Compares sets of markers, joins those of the same lines, such as chromosomes, and drops markers by name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, counted, listing, split_names
from qpmsi_core.population import Genotypes, as_floats, gap_code, join, renumbered
from qpmsi_core.read import size_limits
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.settings import NONE

_MARKERS_COMPARED = 200


def batches_of(parts: Sequence[MarkerData]) -> list[list[int]]:
    """Group the parts into batches. The parts of a batch hold different markers of the same lines."""
    batches: list[list[int]] = []
    for at, part in enumerate(parts):
        fitting = [batch for batch in batches if all(_adds_markers(parts[each], part) for each in batch)]
        if fitting:
            max(fitting, key=lambda batch: _line_overlap(parts[batch[0]], part)).append(at)
        else:
            batches.append([at])
    return batches


def _adds_markers(one: MarkerData, other: MarkerData) -> bool:
    if not one.lines or not other.lines or (_share_lines([one, other]) and _have_other_names([one, other])):
        return True
    # Each chromosome's file may number its markers from 1.
    return _line_overlap(one, other) > 0.5 and not are_versions(one, other)


def _line_overlap(one: MarkerData, other: MarkerData) -> float:
    first, second = set(one.lines or ()), set(other.lines or ())
    return len(first & second) / max(1, len(first | second))


def side_by_side(name: str, parts: Sequence[MarkerData], notes: Notes) -> MarkerData:
    """Join the parts of a batch by line ID. A line that is absent from a part gets missing calls there."""
    if len(parts) == 1:
        return parts[0]
    widest = widest_scale(parts)
    if not _have_one_scale(parts):
        raise InputError(
            f"The parts of {name} code their dosages differently, so they cannot be joined. "
            "Give all the same coding."
        )
    samples = [sample_keys(name, part, parts[0]) for part in parts]
    counts = Counter(sample for listed in samples for sample in listed)
    row_of = {sample: row for row, sample in enumerate(counts)}
    size_limits.check_marker_size(name, len(row_of), sum(part.genotypes.dosages.shape[1] for part in parts))
    blocks, rare_calls = [], []
    for part, listed in zip(parts, samples, strict=True):
        dosages = part.genotypes.dosages
        blocks.append(np.full((dosages.shape[1], len(row_of)), gap_code(dosages), dtype=dosages.dtype))
        rows = dict(enumerate(row_of[sample] for sample in listed))
        blocks[-1][:, list(rows.values())] = dosages.T
        rare_calls += [renumbered(each, rows) for each in part.known_rare_calls]
    if partial := [line for (line, _), count in counts.items() if count < len(parts)]:
        notes.warn(
            f"{name}: {counted(len(partial), 'line')} not in every part, and so with gaps: "
            f"{listing(partial)}."
        )
    return MarkerData(
        [line for line, _ in row_of] if parts[0].lines else None,
        replace(widest, dosages=join(blocks).T),
        [marker for part in parts for marker in part.markers] if all(part.markers for part in parts) else [],
        parts[0].corner,
        tuple(column for part in parts for column in part.ignored),
        np.concatenate([part.known_alleles for part in parts]),
        [marker for part in parts for marker in part.names] if all(part.markers for part in parts) else [],
        homozygotes=np.concatenate([part.known_homozygotes for part in parts]),
        rare_calls=rare_calls,
    )


def sample_keys(name: str, part: MarkerData, first: MarkerData) -> list[tuple[str, int]]:
    """Return each row's ID, with the number of earlier rows that have the same ID."""
    height = len(part.genotypes.dosages)
    only_one_has_ids = (part.lines is None) != (first.lines is None)
    if only_one_has_ids or (not part.lines and height != len(first.genotypes.dosages)):
        raise InputError(f"Some parts of {name} have no line IDs, so they cannot be joined. Add the IDs.")
    lines = pd.Series(part.lines or [""] * height)
    return list(zip(lines, lines.groupby(lines).cumcount(), strict=True))


def widest_scale(parts: Sequence[MarkerData]) -> Genotypes:
    return max((part.genotypes for part in parts), key=lambda genotypes: genotypes.width)


def _have_one_scale(parts: Sequence[MarkerData]) -> bool:
    """Return whether all codings fit in the widest one. A short chromosome may lack one homozygote."""
    widest = widest_scale(parts)
    return all(
        widest.low <= each.low and each.high <= widest.high and (each.ploidy == widest.ploidy)
        for each in (part.genotypes for part in parts)
    )


def _share_lines(parts: Sequence[MarkerData]) -> bool:
    first = set(parts[0].lines or ())
    return all(
        2 * len(first.intersection(part.lines or ())) > min(len(first), len(part.lines or ()))
        for part in parts
    )


def are_other_measurements(data: MarkerData, parts: Sequence[MarkerData]) -> bool:
    """Whether a part has fractions under names of its own, as spectra have, while another part has calls."""
    called = list(filter(_holds_calls, parts))
    return (
        bool(called) and not _holds_calls(data) and not any(data.name_set & each.name_set for each in called)
    )


def _holds_calls(data: MarkerData) -> bool:
    values = as_floats(data.genotypes.dosages[:, :_MARKERS_COMPARED])
    return bool(np.sum(values == np.rint(values)) >= np.sum(~np.isnan(values)) / 2)


def are_complementary(parts: Sequence[MarkerData]) -> bool:
    """Whether they hold different markers of the same lines."""
    return _have_other_names(parts) and _share_lines(parts) and _have_one_scale(parts)


def _have_other_names(parts: Sequence[MarkerData]) -> bool:
    names = [part.name_set for part in parts]
    repeats = sum(len(one & other) for one, other in combinations(names, 2))
    return all(names) and repeats <= 0.1 * min(map(len, names))


def are_versions(one: MarkerData, other: MarkerData) -> bool:
    """Return whether the two sets agree at the markers they share, as raw and imputed calls do."""
    frames = [_labelled(data) for data in (one, other)]
    markers = frames[0].columns.intersection(frames[1].columns)[:_MARKERS_COMPARED]
    lines = frames[0].index.intersection(frames[1].index)
    if len(markers) < 2 or len(lines) < 3:
        return False
    first, second = (pd.DataFrame(as_floats(frame.loc[lines, markers].to_numpy())) for frame in frames)
    with np.errstate(all="ignore"):
        with_shared_gaps = (first + 0 * second, second + 0 * first)
        scaled = [(frame - frame.mean()) / frame.std(ddof=0) for frame in with_shared_gaps]
    return bool((scaled[0] * scaled[1]).mean().abs().median() > 0.9)


def _labelled(data: MarkerData) -> pd.DataFrame:
    frame = pd.DataFrame(data.genotypes.dosages, data.lines, data.names or None, copy=False)
    return frame.loc[~frame.index.duplicated(), ~frame.columns.duplicated()]


def without_markers(name: str, data: MarkerData, unwanted: Sequence[str], notes: Notes) -> MarkerData:
    names = set(split_names(unwanted, {*data.markers, *data.ignored})) - {NONE}
    if unknown := sorted(names - {*data.markers, *data.ignored}):
        raise InputError(
            f"{name} has no marker or column {listing(unknown)}. Check the option ignore_markers.",
            option="ignore_markers",
        )
    if names:
        notes.say(f"{name}: {listing(sorted(names))} left out, as you chose.", "ignore_markers")
    kept = [at for at, marker in enumerate(data.markers) if marker not in names]
    if len(kept) == len(data.markers):
        return data
    if not kept:
        raise InputError(
            f"No marker of {name} is left. Change the option ignore_markers.", option="ignore_markers"
        )
    genotypes = replace(data.genotypes, dosages=data.genotypes.dosages[:, kept])
    corner = [[line[at] for at in kept[: len(line)] if at < len(line)] for line in data.corner]
    batches = tuple((lines, typed[kept]) for lines, typed in data.batches)
    return MarkerData(
        data.lines,
        genotypes,
        [data.markers[at] for at in kept],
        corner,
        (*data.ignored, *names),
        alleles=data.known_alleles[kept],
        bare_names=[data.names[at] for at in kept],
        batches=batches,
        homozygotes=data.known_homozygotes[kept],
        rare_calls=[data.rare_calls[at] for at in kept if data.rare_calls],
    )
