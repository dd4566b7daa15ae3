"""In a hybrid programme, each pool gives its share of the selected parents."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools
from qpmsi_core.population import POOL, Candidates
from qpmsi_core.problem.groups import LimitOnGroups, Quota, group_labels, grouped_columns
from qpmsi_core.problem.requirement import Attempts, Easing
from qpmsi_core.settings import Settings


class PoolShares(LimitOnGroups):
    """Maxima that add up to the size. Any limit that the user sets on the pools takes their place."""

    @classmethod
    def of(cls, candidates: Candidates, settings: Settings, size: int) -> list["PoolShares"]:
        is_limited = (settings.min_per_group, settings.max_per_group) != (None, None)
        columns = grouped_columns(settings if is_limited else settings.replace(group_by=None))
        if candidates.pool.hybrids is None or POOL in columns:
            return []
        codes, names = pd.factorize(np.array(group_labels(candidates, POOL), object), sort=True)
        if len(names) < 2 or size < 2:
            return []
        first = int(np.clip(size * np.mean(codes == 0) + 0.5, 1, size - 1))
        numbers = dict(zip(names, (first, size - first), strict=True))
        quota = Quota("at_most", POOL, numbers, is_by_column=True)
        return [cls(quota, tuple(names), codes, np.array([*numbers.values()], float), size, len(columns))]

    @property
    def description(self) -> str:
        return f"the pools' shares of {' and '.join(map(str, self.quota.numbers.values()))} lines"

    def dropped(self, settings: Settings) -> Settings:
        return settings.with_entry("at_least", POOL, 0)

    def eased(self, attempts: Attempts) -> Iterator[Easing]:
        both = attempts.settings.with_entry("at_least", POOL, 1)
        yield Easing("Let the pools' shares change.", both if attempts.fits(both) else self.dropped(both))

    def possible_sizes(self, forced: Bools, allowed: Bools) -> tuple[int, int]:
        """The shares follow the size."""
        shares = self.counts(np.ones_like(allowed)) / len(allowed)
        return int(np.ceil(max(self.counts(forced) / shares))), int(min(self.counts(allowed) / shares))
