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
from qpmsi_core.read.markers.calls import MarkerData, with_repeats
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
    if not one.lines or not other.lines or _have_other_markers([one, other]):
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
    if not _have_one_scale(parts):
        raise InputError(
            f"The parts of {name} code their dosages differently, so they cannot be joined. "
            "Give all the same coding."
        )
    if len({"named" if part.lines else len(part.genotypes.dosages) for part in parts}) > 1:
        raise InputError(f"Some parts of {name} have no line IDs, so they cannot be joined. Add the IDs.")
    samples = [with_repeats(part.lines or [""] * len(part.genotypes.dosages)) for part in parts]
    counts = Counter(sample for listed in samples for sample in listed)
    row_of = {sample: row for row, sample in enumerate(counts)}
    about = np.concatenate([part.about for part in parts])
    size_limits.check_marker_size(name, len(row_of), len(about))
    blocks, rare_calls = [], []
    for part, listed in zip(parts, samples, strict=True):
        dosages = part.genotypes.dosages
        blocks.append(np.full((dosages.shape[1], len(row_of)), gap_code(dosages), dtype=dosages.dtype))
        rows = dict(enumerate(row_of[sample] for sample in listed))
        blocks[-1][:, list(rows.values())] = dosages.T
        rare_calls += [renumbered(each, rows) for each in part.about["rare"]]
    about["rare"] = rare_calls
    if partial := [line for (line, _), count in counts.items() if count < len(parts)]:
        found = f"{counted(len(partial), 'line')} not in every part"
        notes.warn(f"{name}: {found}, and so with gaps: {listing(partial)}.")
    lines = [line for line, _ in row_of] if parts[0].lines else None
    return MarkerData(lines, replace(widest_scale(parts), dosages=join(blocks).T), about, parts[0].corner)


def widest_scale(parts: Sequence[MarkerData]) -> Genotypes:
    return max((part.genotypes for part in parts), key=lambda genotypes: genotypes.width)


def _have_one_scale(parts: Sequence[MarkerData]) -> bool:
    """Return whether all codings fit in the widest one. A short chromosome may lack one homozygote."""
    widest, scales = widest_scale(parts), [part.genotypes for part in parts]
    are_within = all(widest.low <= each.low and each.high <= widest.high for each in scales)
    return are_within and len({each.ploidy for each in scales}) == 1


def are_other_measurements(data: MarkerData, parts: Sequence[MarkerData]) -> bool:
    """Whether a part has fractions under names of its own, as spectra have, while another part has calls."""
    called = list(filter(_holds_calls, parts))
    has_own_names = not any(data.name_set & each.name_set for each in called)
    return bool(called) and has_own_names and not _holds_calls(data)


def _holds_calls(data: MarkerData) -> bool:
    values = as_floats(data.genotypes.dosages[:, :_MARKERS_COMPARED])
    return bool(np.sum(values == np.rint(values)) >= np.sum(~np.isnan(values)) / 2)


def are_complementary(parts: Sequence[MarkerData]) -> bool:
    """Whether they hold different markers of the same lines."""
    return _have_other_markers(parts) and _have_one_scale(parts)


def _have_other_markers(parts: Sequence[MarkerData]) -> bool:
    """Whether they share most of their lines, and hardly a name of a marker."""
    lines, names = [set(part.lines or ()) for part in parts], [part.name_set for part in parts]
    share_lines = all(2 * len(lines[0] & each) > min(len(lines[0]), len(each)) for each in lines)
    repeats = sum(len(one & other) for one, other in combinations(names, 2))
    return share_lines and all(names) and repeats <= 0.1 * min(map(len, names))


def are_versions(one: MarkerData, other: MarkerData) -> bool:
    """Return whether the two sets agree at the markers they share, as raw and imputed calls do."""
    frames = []
    for data in (one, other):
        names = data.about["bare_name"] if data.markers else None
        frame = pd.DataFrame(data.genotypes.dosages, data.lines, names, copy=False)
        frames.append(frame.loc[~frame.index.duplicated(), ~frame.columns.duplicated()])
    markers = frames[0].columns.intersection(frames[1].columns)[:_MARKERS_COMPARED]
    lines = frames[0].index.intersection(frames[1].index)
    if len(markers) < 2 or len(lines) < 3:
        return False
    first, second = (pd.DataFrame(as_floats(frame.loc[lines, markers].to_numpy())) for frame in frames)
    with np.errstate(all="ignore"):
        return bool(first.corrwith(second).abs().median() > 0.9)


def without_markers(name: str, data: MarkerData, unwanted: Sequence[str], notes: Notes) -> MarkerData:
    known = {*data.markers, *data.ignored}
    names = set(split_names(unwanted, known)) - {NONE}
    kept = [at for at, marker in enumerate(data.about["name"]) if marker not in names]
    if unknown := sorted(names - known):
        message = f"{name} has no marker or column {listing(unknown)}. Check the option ignore_markers."
        raise InputError(message, option="ignore_markers")
    if not kept:
        message = f"No marker of {name} is left. Change the option ignore_markers."
        raise InputError(message, option="ignore_markers")
    if names:
        notes.say(f"{name}: {listing(sorted(names))} left out, as you chose.", "ignore_markers")
    if len(kept) == len(data.about):
        return data
    genotypes = replace(data.genotypes, dosages=data.genotypes.dosages[:, kept])
    corner = [data.corner[at] for at in kept if at < len(data.corner)]
    batches = tuple((lines, typed[kept]) for lines, typed in data.batches)
    return MarkerData(data.lines, genotypes, data.about[kept], corner, (*data.ignored, *names), batches)
