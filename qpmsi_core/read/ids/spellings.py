"""A quick test of how many labels resemble the IDs of a file."""

from collections.abc import Sequence

from qpmsi_core.read import size_limits
from qpmsi_core.spellings import likeness, likenesses_without_serial, prefix_keys

_MOST_STEMS = 2_000  # enough to tell lines from markers


class KnownIds:
    """The IDs of one file, for judging which row or column of the other file names the lines."""

    def __init__(self, *columns: Sequence[str]) -> None:
        self._key_of = {
            line: likeness(line) for line in {line for column in columns for line in column} if line
        }
        self._keys = set(self._key_of.values())
        self._stems = likenesses_without_serial(self._key_of)
        self.counts = {len(set(column) - {""}) for column in columns}  # how many lines there may be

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
        same = self._keys & keys
        if len(same) == len(keys):
            return len(same)
        return len(
            same | (self._stems & keys) | (self._keys & likenesses_without_serial(labels[:_MOST_STEMS]))
        )
