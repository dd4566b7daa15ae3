"""From data and results to Plotly figures, which have no titles and take their text colour from the page.

Start at `style`, which every chart is built with.
"""

from qpmsi_core.charts.crosses import crosses_chart, hybrids_chart
from qpmsi_core.charts.frontiers import frontier_chart, unfinished_frontier_chart
from qpmsi_core.charts.kinship import pca_chart, relationship_heatmap
from qpmsi_core.charts.methods import comparison_chart, diversity_chart
from qpmsi_core.charts.predictions import MOST_PANELS, prediction_chart
from qpmsi_core.charts.representation import frequency_chart, group_chart
from qpmsi_core.charts.style import TOOL_COLOURS, label
from qpmsi_core.charts.traits import correlation_chart, histogram_chart, trait_gain_chart
from qpmsi_core.charts.validation import look_back_chart, validation_chart
