"""The lines with their traits and genotypes, and how they are related.

A `Population` comes from `read`. For a set of traits it gives the `Candidates` and their G. Start at `lines`:
it asks `g_source` for G, which `g_from_markers` computes and `g_matrix` holds. `gene_diversity` and
`near_identical` say how much lines differ from each other. From a pedigree, `ancestry` gives the
relationships. `trials` makes line values from several environments, and `predicted` from the markers too.
The model is in `mixed_model`: `reml` finds its variances, and `line_values` its values. Without markers,
`unrelated_lines` does both. `seasons` says where and when a line was tested.
In a trial of `hybrids`, the lines are the parents, with their `combining_ability` and their `pools`.
"""

from qpmsi_core.population.ancestry import UNKNOWN, Ancestry
from qpmsi_core.population.g_matrix import DenseRelationship, Relationship
from qpmsi_core.population.g_source import Relatedness
from qpmsi_core.population.gene_diversity import GenePool
from qpmsi_core.population.genes import CARRIER, NO_CARRIER, MarkerIndex
from qpmsi_core.population.genotypes import (
    EXACT_CELLS,
    MISSING,
    Dosages,
    Genotypes,
    MarkerLabels,
    RareCalls,
    as_floats,
    compact,
    gap_code,
    gaps,
    join,
    renumbered,
    spans,
)
from qpmsi_core.population.goal import goal_in_words, goal_question, goal_traits, stated_goal
from qpmsi_core.population.hybrids import POOL, HybridTrial, Parentage
from qpmsi_core.population.lines import (
    CORNER_SIZE,
    IS_A_CHECK,
    MOST_FITS,
    NOT_TESTED,
    PREVIEW_SIZE,
    Candidates,
    Population,
    Prediction,
    Preview,
    Source,
)
from qpmsi_core.population.marker_values import marker_values
from qpmsi_core.population.near_identical import find_near_identical
from qpmsi_core.population.predicted import MOST_TESTED, predicted_candidates
from qpmsi_core.population.predictor import Fit, Progress
from qpmsi_core.population.quality import principal_components, trait_correlations
from qpmsi_core.population.seasons import FILE, Seasons, without_suffix
from qpmsi_core.population.training import possible_families
from qpmsi_core.population.trait_variation import (
    far_out,
    lack_of_variation,
    note_outliers,
    repeatability,
    share_between,
)
from qpmsi_core.population.trials import TrialModel, Trials, repeatabilities
