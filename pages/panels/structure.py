"""The principal-component plot, which the Data and Select pages both show."""

from pages.background import outcomes
from pages.widgets.views import chart
from qpmsi_core import charts
from qpmsi_core.population import Candidates, principal_components
from qpmsi_core.selection import Selection


def structure_chart(candidates: Candidates, selection: Selection | None = None) -> None:
    # The core keeps the components, so once this job is done the chart is quick to draw.
    if outcomes.ready(
        "components",
        candidates.relationship,
        lambda _: principal_components(candidates),
        "Finding the principal components…",
    ):
        chart(charts.pca_chart(candidates, selection), "structure", "The lines on two principal components")
