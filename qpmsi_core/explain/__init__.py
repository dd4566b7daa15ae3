"""From a `Selection` to tables and sentences that say why these lines were chosen.

Start at `sections`, which gives each table its heading and key for the terminal, the report and the workbook.
"""

from qpmsi_core.explain.alternatives import (
    Inclusion,
    changes,
    closest_selected,
    clustered_relationships,
    cost_of_including,
    marks_of,
    reserves,
)
from qpmsi_core.explain.binding import constraint_table
from qpmsi_core.explain.for_readers import (
    LABELS,
    decimals_for,
    figure,
    in_words,
    is_numeric,
    number_texts,
    readable,
    with_d_in_percent,
    with_labels,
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
from qpmsi_core.explain.line_tables import (
    candidate_table,
    selected_table,
    trait_values,
    value_kind,
    with_numbers,
)
from qpmsi_core.explain.look_back import look_back_headline, look_back_section
from qpmsi_core.explain.overview import diversity_counts, main_figures
from qpmsi_core.explain.own_list import edit_statement, list_headline, list_sections, steps_section
from qpmsi_core.explain.tables import DIVERSITY_KEY, GAIN_KEPT_KEY, group_table, trait_table
