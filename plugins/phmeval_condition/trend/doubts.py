"""Series that no trend could have made. Taken as they stand, each would make a worn part look sound."""

from typing import NamedTuple

import numpy as np

from phmeval_condition.language import tr
from phmeval_condition.series import Floats, Indices, Series
from phmeval_condition.trend.filtering import Wiener

_SURE_FALL = 8
"""In standard deviations of one step."""
_LARGE_FALL = 0.25
"""Of the distance that was left."""
_SURELY_PAST = 4
"""In standard deviations of a reading's error."""


class Doubt(NamedTuple):
    ages: Floats
    """For each unit, that of the first reading in doubt; NaN if there is none."""
    reason: str
    """The age stands for "{}"."""


def doubts(series: Series, model: Wiener, limit: float, signal: str) -> list[Doubt]:
    """`series` and `limit` are on the rising scale."""
    fell = tr(
        "{signal} leaps away from its limit at the age {{}}; "
        "correct the readings there, or remove the earlier ones if the part was serviced, "
        "or raise reading_noise",
        signal=signal,
    )
    passed = tr(
        "{signal} was past its limit at the age {{}}, and is not now; "
        "correct the readings, or check the key falls",
        signal=signal,
    )
    return [
        Doubt(_first_ages(series, _rows_past_limit(series, model, limit)), passed),
        Doubt(_first_ages(series, _rows_after_a_fall(series, model, limit)), fell),
    ]


def _rows_after_a_fall(series: Series, model: Wiener, limit: float) -> Indices:
    levels = series.values[0]
    # The noise alone rules out nearly all rows, and is cheaper to test than the whole variance.
    least = _SURE_FALL * np.sqrt(2) * model.noise
    rows = np.flatnonzero(levels[:-1] - levels[1:] > least) + 1
    rows = np.setdiff1d(rows, series.starts, assume_unique=True)
    fall = levels[rows - 1] - levels[rows]
    variance = model.diffusion**2 * (series.ages[rows] - series.ages[rows - 1]) + 2 * model.noise**2
    is_large = fall > _LARGE_FALL * (limit - levels[rows - 1])
    return rows[(fall**2 > _SURE_FALL**2 * variance) & is_large]


def _rows_past_limit(series: Series, model: Wiener, limit: float) -> Indices:
    return np.flatnonzero(series.values[0] > limit + _SURELY_PAST * model.noise)


def _first_ages(series: Series, rows: Indices) -> Floats:
    ages = np.full(len(series.counts), np.nan)
    units, first = np.unique(np.searchsorted(series.lasts, rows), return_index=True)
    ages[units] = series.ages[rows[first]]
    return ages
