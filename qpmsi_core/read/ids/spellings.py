"""A quick test of how many labels resemble the IDs of a file."""

from collections.abc import Iterable, Sequence

from qpmsi_core.read import size_limits
from qpmsi_core.spellings import likeness, likeness_without_serial, prefix_keys

_MOST_STEMS = 2_000  # enough to tell lines from markers


class KnownIds:
    """The IDs of one file, for judging which row or column of the other file names the lines."""

    def __init__(self, *columns: Sequence[str]) -> None:
        distinct = [set(column) - {""} for column in columns]
        self._key_of = {line: likeness(line) for line in set().union(*distinct)}
        self._keys = set(self._key_of.values())
        self._stems = _stems(self._key_of)
        self.counts = set(map(len, distinct))  # how many lines there may be

    def __bool__(self) -> bool:
        return bool(self._keys)

    def __contains__(self, label: object) -> bool:
        return self.hits([str(label)]) > 0

    def share_after_a_prefix(self, labels: Sequence[str]) -> float:
        """Return the share of the labels that differ from a known ID by a prefix, as Genotype2 from 2."""
        some, known = labels[:_MOST_STEMS], list(self._key_of)
        shared = [self._keys & {*map(key, some)} for key in prefix_keys(some)]
        shared += [{*map(likeness, some)} & {*map(key, known)} for key in prefix_keys(known)]
        return max(map(len, shared), default=0) / max(1, len(some))

    def hits(self, labels: Sequence[str]) -> int:
        """How many different labels resemble a known ID."""
        distinct = set(labels)
        if len(distinct) > 2 * size_limits.MAX_LINES or not self._keys:
            return 0
        keys = {self._key_of.get(label) or likeness(label) for label in distinct if label}
        if keys <= self._keys:
            return len(keys)
        return len(self._keys & (keys | _stems(labels[:_MOST_STEMS])) | self._stems & keys)


def _stems(labels: Iterable[str]) -> set[str]:
    return set(map(likeness_without_serial, labels)) - {""}
