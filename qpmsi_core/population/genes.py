"""Named genes: which lines carry a wanted allele of one marker."""

from collections import Counter, defaultdict
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing, quoted
from qpmsi_core.population.genotypes import Genotypes, MarkerLabels, as_floats

CARRIER, NO_CARRIER = "yes", "no"
# An imputed dosage between these numbers of copies does not tell whether the line is a carrier.
_HARDLY_A_COPY, _NEARLY_A_COPY = 0.25, 0.75
_CLOSELY_COMPARED = 200  # names; to compare all of 100,000 would take seconds


class _Allele(NamedTuple):
    column: int
    end: int  # 0 for the low end of the dosages, 1 for the high end, 2 for a third allele
    names: list[str]


class MarkerIndex:
    """Finds any marker that was read, whether or not quality control keeps it."""

    def __init__(self, genotypes: Genotypes, labels: MarkerLabels) -> None:
        self._genotypes, self._labels = genotypes, labels

    @cached_property
    def _columns(self) -> dict[str, list[int]]:
        """The columns that have each name, in lower case."""
        columns: dict[str, set[int]] = defaultdict(set)
        for names in (self._labels.names, self._labels.other_names):
            for column, name in enumerate(names):
                columns[name.casefold()].add(column)
        return {name: sorted(found) for name, found in columns.items()}

    def __contains__(self, marker: str) -> bool:
        return marker.strip().casefold() in self._columns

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
        return [names[0] for _, _, names in self._alleles(marker)]

    def carriers(self, gene: str) -> np.ndarray:
        """Return "yes", "no" or "" for each line. `gene` is MARKER:ALLELE."""
        marker, allele = self._split(gene)
        column, end, (name, *_) = self._allele(marker, allele)
        genotypes, rare_calls = self._genotypes, self._labels.rare_calls[column]
        dosages, used = genotypes.dosages, genotypes.dosages.shape[1]
        if column >= used and genotypes.set_aside is not None:
            dosages, column = genotypes.set_aside, column - used
        shares = genotypes.frequency(as_floats(dosages[:, column]))
        copies = genotypes.ploidy * (1 - shares, shares, 0 * shares)[end]
        for row, call in rare_calls.items():
            copies[row] = name in call if call and not np.isnan(shares[row]) else np.nan
        return np.select([copies >= _NEARLY_A_COPY, copies <= _HARDLY_A_COPY], [CARRIER, NO_CARRIER], "")

    def _split(self, gene: str) -> tuple[str, str]:
        marker, _, allele = gene.rpartition(":")
        if not marker or (gene in self and marker not in self):
            known = listing(self.alleles(gene))
            raise InputError(
                f"Add the wanted allele to {quoted(gene)}, after a colon: {known}.", option="genes"
            )
        return marker.strip(), allele.strip()

    def _named(self, marker: str) -> list[int]:
        if columns := self._columns.get(marker.casefold()):
            return [column for column in columns if self._labels.names[column] == marker] or columns
        if marker.casefold() in map(str.casefold, self._labels.left_out):
            message = f"The marker {quoted(marker)} was left out: it fails its VCF's FILTER, or you chose so."
            raise InputError(f"{message} See the options vcf_calls and ignore_markers.", option="genes")
        nearest = self.search(marker)
        message = f"There is no marker {quoted(marker)}. The nearest names are {listing(nearest)}."
        raise InputError(message, option="genes", choices=tuple(nearest))

    def _alleles(self, marker: str) -> list[_Allele]:
        """A VCF may give each ALT allele a row of its own. What such rows share cannot be told from one."""
        labels, columns, found = self._labels, self._named(marker), []
        for column in columns:
            ends = zip(labels.letters[column], labels.calls[column], strict=True)
            found += [_Allele(column, end, list(filter(None, names))) for end, names in enumerate(ends)]
            rare = {name for call in labels.rare_calls[column].values() for name in call}
            found += [_Allele(column, 2, [name]) for name in sorted(rare - {*labels.letters[column]})]
        uses = Counter(name for each in found for name in each.names[:1])
        found = [each for each in found if each.names and uses[each.names[0]] == 1]
        if len(columns) > 1 and not found:
            message = f"{len(columns)} markers are named {quoted(marker)}."
            raise InputError(f"{message} Give each its own name in the file.", option="genes")
        return found

    def _allele(self, marker: str, allele: str) -> _Allele:
        known = self._alleles(marker)
        matches = [each for each in known if allele in each.names] or [
            each for each in known if allele.casefold() in map(str.casefold, each.names)
        ]
        if len(matches) == 1:
            return matches[0]
        if not known:
            cause, remedy = "has no calls that name an allele", "Give a file of letters or of plain dosages."
        else:
            cause = f"has no allele {quoted(allele)}"
            remedy = f"Take {' or '.join(' = '.join(each.names) for each in known)}."
            if not self._labels.letters[known[0].column].any():
                remedy += " That is the call of a line that has only the wanted allele."
        choices = tuple(name for each in known for name in each.names)
        raise InputError(f"The marker {quoted(marker)} {cause}. {remedy}", option="genes", choices=choices)
