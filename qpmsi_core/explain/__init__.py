"""From a `Selection` to tables and sentences that say why these lines were chosen.

Start at `sections`, which gives each table its heading and key for the terminal, the report and the workbook.
"""

from qpmsi_core.explain.alternatives import (
    Inclusion,
    changes,
    closest_selected,
    clustered_relationships,
    cost_of_including,
    gap_marks,
    reserves,
)
from qpmsi_core.explain.binding import BINDING_KEY, constraint_table, constraints_in_words
from qpmsi_core.explain.for_readers import (
    decimals_for,
    figure,
    is_numeric,
    number_texts,
    readable,
    with_d_in_percent,
)
from qpmsi_core.explain.headlines import (
    WHAT_MARKERS_ADD,
    choice_figures,
    cost_statement,
    figures_statement,
    headline,
    proof_statement,
    rounded_up,
    short_headline,
    summary,
    validation_headline,
)
from qpmsi_core.explain.overview import comparison_table, diversity_counts, line_list, main_figures
from qpmsi_core.explain.own_list import edit_statement, list_headline, list_sections, steps_section
from qpmsi_core.explain.tables import (
    DIVERSITY_KEY,
    GAIN_KEPT_KEY,
    TRIAL_KEY,
    candidate_table,
    culling_table,
    gene_table,
    group_table,
    prediction_key,
    prediction_table,
    selected_table,
    trait_table,
    trial_table,
)
