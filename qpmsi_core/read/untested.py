"""The lines that only the marker file has. They are checked and added only if predictions are asked for."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.kept import Kept
from qpmsi_core.notes import Notes, counted, quoted
from qpmsi_core.population import (
    MOST_FITS,
    UNKNOWN,
    Ancestry,
    Genotypes,
    Population,
    Relatedness,
    find_near_identical,
)
from qpmsi_core.read.ids.alignment import align_markers, align_relationship
from qpmsi_core.read.ids.matching import Match
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.read.markers.joining import genotypes_for
from qpmsi_core.read.parts import GeneticData
from qpmsi_core.read.pedigrees.ancestors import ancestry_of, with_full_sibs
from qpmsi_core.read.pedigrees.family_tree import FamilyTree
from qpmsi_core.settings import LoadOptions
from qpmsi_core.spellings import likeness, likeness_without_serial

Relations = GeneticData | FamilyTree
_BYTES_AN_INDIVIDUAL = 400


class UntestedLines:
    """Adds the untested lines to a population when first asked. It is safe to share between threads."""

    def __init__(self, file: str, data: Relations, match: Match) -> None:
        self._file, self._data, self._match = file, data, match
        taken = {row for rows in match.rows.values() for row in rows}
        self._rows: dict[str, list[int]] = defaultdict(list)
        passed_over = data.not_untested if isinstance(data, FamilyTree) else ()
        for row, sample in enumerate(data.lines or ()):
            if sample and row not in taken and sample not in passed_over:
                self._rows[str(sample)].append(row)
        self.lines = tuple(sorted(self._rows))
        self._extended = Kept()

    @property
    def nbytes(self) -> int:
        if isinstance(self._data, FamilyTree):
            return _BYTES_AN_INDIVIDUAL * len(self._data.lines) + self._extended.nbytes
        held = self._data.genotypes.dosages if isinstance(self._data, MarkerData) else self._data.matrix
        return held.nbytes + self._extended.nbytes

    def added_to(self, population: Population) -> Population:
        return self._extended.once("population", lambda: self._build(population))

    def _build(self, population: Population) -> Population:
        rows, options = dict(sorted((self._rows | self._match.rows).items())), population.options
        outdated = Notes(note for note in population.notes if note.option == "predict")
        if isinstance(self._data, FamilyTree):  # its counts are made again, for all the lines
            aligned_data(self._file, self._data, self._match.rows, options, outdated)
        lines, notes = tuple(rows), Notes(note for note in population.notes if note not in outdated)
        aligned = aligned_data(self._file, self._data, rows, options, notes)
        near_duplicates, identical_sets = find_near_identical(lines, aligned)
        self._note_near_misses(population, notes)
        unmatched, columns = population.unmatched, population.columns.reindex(lines, fill_value="")
        if isinstance(self._data, FamilyTree):
            columns = with_full_sibs(columns.iloc[:, :-1], self._data, rows)
        return replace(
            population,
            lines=lines,
            values=population.values.reindex(lines),
            columns=columns,
            notes=tuple(notes),
            unmatched=unmatched[unmatched["found_in"] == "trait file"],
            near_duplicates=near_duplicates,
            relatedness=Relatedness(aligned, options, identical_sets),
            untested=None,
            fitted=Kept(MOST_FITS),
        )

    def _note_near_misses(self, population: Population, notes: Notes) -> None:
        """Warn of near matches, because a misspelt ID would lose its trial data and count as a new line."""
        unmatched = population.unmatched
        listed = [*population.lines, *unmatched.loc[unmatched["found_in"] == "trait file", "line"]]
        alike = {likeness(line): line for line in listed}
        keys = ((sample, key(sample)) for sample in self.lines for key in (likeness_without_serial, likeness))
        if near := list({sample: alike[key] for sample, key in keys if key in alike}.items()):
            examples = "; ".join(f"{quoted(sample)} and {quoted(line)}" for sample, line in near[:5])
            notes.warn(
                f"{counted(len(near), 'sample')} taken as untested, "
                f"though nearly matching a line of the trait file: {examples}. "
                "If they are the same lines, correct the IDs or set the option accept_suggestions.",
                "accept_suggestions",
            )


def aligned_data(
    file: str, data: Relations, rows: dict[str, list[int]], options: LoadOptions, notes: Notes
) -> Genotypes | Floats | Ancestry:
    if isinstance(data, FamilyTree):
        ancestry = ancestry_of(
            file, data, {line: found for line, found in rows.items() if found}, options, notes
        )
        lines = np.full(len(rows), UNKNOWN)
        lines[[bool(found) for found in rows.values()]] = ancestry.lines
        return replace(ancestry, lines=lines)
    if isinstance(data, MarkerData):
        genotypes = genotypes_for(data, (row for found in rows.values() for row in found))
        return align_markers(file, genotypes, rows, options, notes)
    return align_relationship(file, data.matrix, rows, options, notes)
