"""The two prices of a selection: the share of LPMSI's gain that it keeps in the trial, and as predicted.

A penalty on relatedness removes the heritable part of the lines' advantage and keeps the luck. The trial
values cannot show that, and the markers can.
"""

from dataclasses import dataclass

from qpmsi_core.arrays import Ints
from qpmsi_core.population import marker_values
from qpmsi_core.problem import Problem

GAIN_KEPT_NAMES = {"gain_kept_trial": "gain kept, trial", "gain_kept_predicted": "gain kept, predicted"}
_ABOUT_ZERO = 0.01  # a gain, in standard deviations, of which a share means nothing


@dataclass(frozen=True)
class GainKept:
    """A selection's gain as a share of LPMSI's. What comes true usually lies between the two figures.

    Attributes:
        trial: the share of the advantage in the trial. None with predictions, or if LPMSI gains nothing.
        predicted: the share of the gain that the markers predict. None if they predict too little, or if
            LPMSI's predicted gain is about 0.
    """

    trial: float | None
    predicted: float | None


def predicted_gain(problem: Problem, members: Ints) -> float | None:
    """Return M with predictions in place of the trial values, or None if no trait in the index has any."""
    if problem.settings.predict:
        return float(problem.index[members].mean()) / problem.weighted_traits
    values = marker_values(problem.candidates)
    if values is None or not values.beat_chance[problem.weights > 0].any():
        return None
    gains = problem.signs * values.deviations[members].mean(axis=0) / problem.sds
    return float(gains @ problem.weights) / problem.weighted_traits


def share_of(gain: float | None, lpmsi_gain: float | None) -> float | None:
    if gain is None or lpmsi_gain is None or not lpmsi_gain > _ABOUT_ZERO:
        return None
    return gain / lpmsi_gain
