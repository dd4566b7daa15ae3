"""Named genes: which lines carry a wanted allele of one marker."""

from collections import Counter, defaultdict
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing, quoted
from qpmsi_core.population.genotypes import SEVERAL_ALLELES, Genotypes, MarkerLabels, as_floats

CARRIER, NO_CARRIER = "yes", "no"
# An imputed dosage between these numbers of copies does not tell whether the line is a carrier.
_HARDLY_A_COPY, _NEARLY_A_COPY = 0.25, 0.75
_CLOSELY_COMPARED = 200  # names; to compare all of 100,000 would take seconds


class MarkerIndex:
    """Finds any marker that was read, whether or not quality control keeps it."""

    def __init__(self, genotypes: Genotypes, labels: MarkerLabels) -> None:
        self._genotypes, self._labels = genotypes, labels

    @cached_property
    def _columns(self) -> dict[str, list[int]]:
        """The columns that have each name, in lower case."""
        columns: dict[str, list[int]] = defaultdict(list)
        for names in (self._labels.names, self._labels.other_names):
            for column, name in enumerate(names):
                if column not in (known := columns[name.casefold()])[-1:]:
                    known.append(column)
        return dict(columns)

    def search(self, text: str, most: int = 5) -> list[str]:
        """Return the names that hold this text, the shortest first. If none does, return the nearest."""
        wanted = text.strip().casefold()
        found = sorted((name for name in self._columns if wanted in name), key=len)[:most]
        if not found:
            pieces = {wanted[at : at + 3] for at in range(max(1, len(wanted) - 2))}
            shared = Counter(name for piece in sorted(pieces) for name in self._columns if piece in name)
            likely = [name for name, _ in shared.most_common(_CLOSELY_COMPARED)]
            found = get_close_matches(wanted, likely or list(self._columns)[:_CLOSELY_COMPARED], most, 0)
        return list(dict.fromkeys(self._labels.names[self._columns[name][0]] for name in found))

    def alleles(self, marker: str) -> list[str]:
        """Return a name for each allele whose carriers can be found."""
        return [names[0] for names in self._allele_names(self._column(marker)) if names]

    def carriers(self, gene: str) -> np.ndarray:
        """Return "yes", "no" or "" for each line. `gene` is MARKER:ALLELE."""
        marker, allele = self._split(gene)
        column, genotypes = self._column(marker), self._genotypes
        is_counted = self._is_counted(column, marker, allele)
        dosages, used = genotypes.dosages, genotypes.dosages.shape[1]
        if column >= used and genotypes.set_aside is not None:
            dosages, column = genotypes.set_aside, column - used
        shares = genotypes.frequency(as_floats(dosages[:, column]))
        copies = genotypes.ploidy * (shares if is_counted else 1 - shares)
        return np.select([copies >= _NEARLY_A_COPY, copies <= _HARDLY_A_COPY], [CARRIER, NO_CARRIER], "")

    def _split(self, gene: str) -> tuple[str, str]:
        marker, _, allele = gene.rpartition(":")
        if not marker or (gene.casefold() in self._columns and marker.casefold() not in self._columns):
            known = listing(self.alleles(gene))
            raise InputError(
                f"Add the wanted allele to {quoted(gene)}, after a colon: {known}.", option="genes"
            )
        return marker.strip(), allele.strip()

    def _column(self, marker: str) -> int:
        columns = self._columns.get(marker.casefold(), [])
        columns = [column for column in columns if self._labels.names[column] == marker] or columns
        if len(columns) == 1:
            return columns[0]
        if columns:
            message = (
                f"{len(columns)} markers are named {quoted(marker)}. Give each its own name in the file."
            )
            raise InputError(message, option="genes")
        nearest = self.search(marker)
        message = f"There is no marker {quoted(marker)}. The nearest names are {listing(nearest)}."
        raise InputError(message, option="genes", choices=tuple(nearest))

    def _allele_names(self, column: int) -> list[list[str]]:
        """Return the names of the allele at the low end of the dosages, and those of the counted one."""
        ends = zip(self._labels.letters[column], self._labels.calls[column], strict=True)
        return [
            [] if call == SEVERAL_ALLELES else list(filter(None, (letter, call))) for letter, call in ends
        ]

    def _is_counted(self, column: int, marker: str, allele: str) -> bool:
        """Return whether the dosages count this allele, and not the other one."""
        names = self._allele_names(column)
        matches = [allele.casefold() in map(str.casefold, own) for own in names]
        if sum(matches) == 1:
            return matches[1]
        known = tuple(name for own in names for name in own)
        if SEVERAL_ALLELES in self._labels.calls[column]:
            cause = "has more than two alleles, and its rarer ones are read as one"
            remedy = "Give the wanted allele a marker of its own in the file"
            remedy += f", or take {listing(known)}." if known else "."
        elif not known:
            cause, remedy = "has no calls that name an allele", "Give a file of letters or of plain dosages."
        else:
            cause = f"has no allele {quoted(allele)}"
            remedy = f"Take {' or '.join(' = '.join(own) for own in names if own)}."
            if not self._labels.letters[column].any():
                remedy += " That is the call of a line that has only the wanted allele."
        raise InputError(f"The marker {quoted(marker)} {cause}. {remedy}", option="genes", choices=known)
