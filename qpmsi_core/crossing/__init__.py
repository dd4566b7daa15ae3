"""From a `Selection` and `CrossingRules` to a `CrossingPlan`: how often each line is a parent, and with whom.

Start at `planning`. `parents` checks the rules, and `stating` makes the arrays of a `mating`. `search` solves
that with `uses`, `pairs` and, where the best uses cannot be paired, `pairable_uses`. If nothing fits,
`conflicts` says why.
"""

from qpmsi_core.crossing.accounts import (
    crosses_section,
    figures_section,
    plan_headline,
    plan_proof,
    plan_sections,
    plan_statements,
    uses_section,
)
from qpmsi_core.crossing.pair_lists import read_pairs
from qpmsi_core.crossing.parents import crosses_and_uses, every_line, pair_text
from qpmsi_core.crossing.plan import CrossingPlan
from qpmsi_core.crossing.planning import crosses

__all__ = [
    "CrossingPlan",
    "crosses",
    "crosses_and_uses",
    "crosses_section",
    "every_line",
    "figures_section",
    "pair_text",
    "plan_headline",
    "plan_proof",
    "plan_sections",
    "plan_statements",
    "read_pairs",
    "uses_section",
]
