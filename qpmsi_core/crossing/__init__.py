"""From a `Selection` and `CrossingRules` to a `CrossingPlan`: how often each line is a parent, and with whom.

Start at `planner`. `parents` checks the rules and turns them into a `mating`, which `search` solves with
`uses` and `pairs`. If nothing fits, `conflicts` says why. `reselection` tries other lines where a sex or a
pool has too few mates. In a hybrid programme, `hybrid_list` ranks the pairs across the pools.
"""

from qpmsi_core.crossing.hybrid_list import HybridList, hybrids, ranked_hybrids
from qpmsi_core.crossing.pair_lists import read_pairs
from qpmsi_core.crossing.parents import crosses_and_uses
from qpmsi_core.crossing.plan import CrossingPlan
from qpmsi_core.crossing.planner import crosses
from qpmsi_core.crossing.summaries import (
    crosses_section,
    figures_section,
    plan_headline,
    plan_proof,
    plan_sections,
    rules_section,
    uses_section,
)
