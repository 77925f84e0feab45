"""The course that one part's signal is expected to take, with its band, for a plot."""

from statistics import NormalDist

import numpy as np

import phmeval
from phmeval_condition.language import tr
from phmeval_condition.scoring import Target
from phmeval_condition.series import Floats
from phmeval_condition.trend.filtering import State, Wiener
from phmeval_condition.trend.model import Scale

_POINTS = 60
_POINTS_SEARCHED = 1000


def course_series(
    scale: Scale, model: Wiener, state: State, last_age: float, since: float, target: Target
) -> list[phmeval.Series]:
    """From the last reading until all of the band has passed the limit, or until the horizon."""
    z = NormalDist().inv_cdf(target.confidence)

    def middle(times: Floats) -> Floats:
        return state.level + state.drift * times

    def half_width(times: Floats) -> Floats:
        variance = state.level_variance + (2 * state.covariance + model.diffusion**2) * times
        return z * np.sqrt(variance + state.drift_variance * times**2)

    searched = np.linspace(0, since + target.horizon, _POINTS_SEARCHED)
    has_passed = (middle(searched) - half_width(searched) > scale.level_of_limit) & (searched > since)
    end = searched[has_passed].min(initial=searched[-1])

    times = np.linspace(0, end, _POINTS)
    levels = middle(times)
    margin = half_width(times)
    # Sorted, since the two change places where the signal falls.
    low, high = np.sort([scale.as_read(levels - margin), scale.as_read(levels + margin)], axis=0)
    band_label = tr("One-sided {confidence:.0%} bounds", confidence=target.confidence)
    return [
        phmeval.Series(tr("Expected course"), last_age + times, scale.as_read(levels)),
        phmeval.Series(band_label, last_age + times, low, upper=high),
    ]
