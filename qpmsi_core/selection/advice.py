"""A warning when a selection gives away much of the predicted gain, and a setting that does better."""

import threading

from qpmsi_core.errors import Remedy
from qpmsi_core.selection.cautions import Caution
from qpmsi_core.selection.metrics import percent_text
from qpmsi_core.selection.result import Selection
from qpmsi_core.selection.suggestion import recommended
from qpmsi_core.settings import SUGGESTED

_LEAST_SHARE = 0.8
_MUCH_MORE = 0.2  # a loss is much larger than its target at twice the target, or this far above it
_CLEARLY_MORE_GAIN, _AS_DIVERSE = 0.03, 0.98


def cost_warning(selection: Selection) -> Caution | None:
    """Warn of a large loss of predicted gain, unless about that much was set as the target."""
    kept, trade_off = selection.gain_kept.predicted, selection.problem.trade_off
    accepted = trade_off.value / 100 if trade_off.way == "max_gain_loss" else 0
    if kept is None or kept >= _LEAST_SHARE or 1 - kept <= accepted + min(accepted, _MUCH_MORE):
        return None
    brief = Caution("This trade-off costs much of the predicted gain.", None)
    return Caution(f"Only {_share(kept)} of the predicted gain is kept.", None, brief)


def advice_for(selection: Selection, stop: threading.Event | None = None) -> Caution | None:
    """Return that warning, with the recommended setting as its remedy if that does better on these data."""
    warning = cost_warning(selection)
    if warning is None or not _keeps_more(other := recommended(selection.problem, stop), selection):
        return warning
    name = "Gene diversity" if other.settings.weighs_diversity else "Relatedness"
    share, diversities = _share(other.gain_kept.predicted), _diversities(other, selection)
    changes: dict[str, str | None] = {"measure": other.settings.measure, "k": SUGGESTED}
    if selection.problem.trade_off.is_target:
        changes[selection.problem.trade_off.way] = None
    remedy = Remedy("Use the recommended setting.", changes)
    if not (is_better := _is_diverse_enough(other, selection)):
        diversities, remedy = f"but {diversities}", Remedy("Try it.", changes)
    subject = name if other.settings.measure != selection.settings.measure else "The suggested k"
    return Caution(
        f"{warning.text} {name} at the suggested k keeps {share}, {diversities}.",
        remedy if is_better else None,
        Caution(f"{subject} would keep {share} of the predicted gain, {diversities}.", remedy),
    )


def _keeps_more(other: Selection, ours: Selection) -> bool:
    more_gain = (other.gain_kept.predicted or 0) - (ours.gain_kept.predicted or 0)
    return more_gain >= _CLEARLY_MORE_GAIN and other.problem.trade_off != ours.problem.trade_off


def _is_diverse_enough(other: Selection, ours: Selection) -> bool:
    """Return whether `other` meets the limit that was set, or else has about our gene diversity."""
    trade_off = ours.problem.trade_off
    if trade_off.way == "max_relatedness":
        return (other.metrics.MR or 0) <= trade_off.value
    if trade_off.way == "min_diversity":
        return 100 * (other.diversity.kept or 0) >= trade_off.value
    if other.problem.trade_off.measure == trade_off.measure:
        return True  # both are on one frontier, where more gain always costs some diversity
    return (other.diversity.kept or 0) >= _AS_DIVERSE * (ours.diversity.kept or 0)


def _diversities(other: Selection, ours: Selection) -> str:
    if other.diversity.kept is None or ours.problem.trade_off.way == "max_relatedness":
        return f"with MR {other.metrics.MR or 0:.3g} against {ours.metrics.MR or 0:.3g} now"
    then, now = (f"{each.diversity.kept:.1%}" for each in (other, ours))
    return "with the same gene diversity" if then == now else f"with D {then} against {now} now"


def _share(share: float | None) -> str:
    return percent_text(100 * (share or 0))
