"""Remaining life, and the best age at which to replace a part."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from phmeval_weibull.distribution import Floats, hazard, mean_life

_SERIES_FROM = 200
_SERIES_TERMS = 12
_NEGLIGIBLE_HAZARD = 1e-18
_LOWEST_LOG_HAZARD = -80.0
_HIGHEST_LOG_HAZARD = 4.0
"""The best age is sought between these. By the second, hardly any unit is left to replace."""
_BISECTIONS = 60
LEAST_SAVING = 1e-9
"""As a share of the cost of running to failure. Less than this is rounding."""


def remaining_life(shape: ArrayLike, scale: ArrayLike, age: ArrayLike) -> Floats:
    """The mean residual life of a part that works at `age`.

    >>> round(float(remaining_life(2.5, 1000, age=900)), 1)
    318.1
    """
    from scipy import special

    with np.errstate(all="ignore"):
        cumulative = hazard(shape, scale, age)
        power = np.divide(1, shape)
        mean = mean_life(shape, scale)
        remaining = mean * special.gammaincc(power, cumulative) * np.exp(cumulative)
        # No unit fails so young, and a hazard that has underflowed no longer tells the age.
        remaining = np.where(cumulative < _NEGLIGIBLE_HAZARD, np.subtract(mean, age), remaining)
        if (cumulative > _SERIES_FROM).any():
            # There the survival underflows, and the incomplete gamma function's asymptotic series is exact.
            series = np.ones_like(cumulative)
            for term in range(_SERIES_TERMS, 0, -1):
                series = 1 + series * (power - term) / cumulative
            asymptotic = np.multiply(age, power) / cumulative * series
            remaining = np.where(cumulative > _SERIES_FROM, asymptotic, remaining)
    return np.asarray(remaining)


def best_replacement(
    shape: ArrayLike, scale: ArrayLike, planned: ArrayLike, failure: ArrayLike
) -> tuple[Floats, Floats]:
    """The age of replacement with the lowest cost for each hour in the long run, and that cost.

    Where no age beats running to failure, the age is NaN and the cost is that of running to failure.

    >>> [round(float(each), 5) for each in best_replacement(2.5, 1000, planned=1, failure=5)]
    [493.04696, 0.00346]
    """
    from scipy import special

    power = np.divide(1, shape)
    mean = mean_life(shape, 1)
    with np.errstate(all="ignore"):
        cost_ratio = np.divide(planned, np.subtract(failure, planned))
        best_hazard = np.exp(_log_hazard_at_best_age(power, mean, cost_ratio))
        time_in_service = mean * special.gammainc(power, best_hazard)
        survived = np.exp(-best_hazard)
        failed = -np.expm1(-best_hazard)
        cost = (survived * planned + failed * failure) / time_in_service
        # The 0 carries over an unknown planned cost.
        cost_to_failure = np.divide(failure, mean) + 0 * np.asarray(planned)
        pays = (power < 1) & (cost_ratio > 0) & (cost < cost_to_failure * (1 - LEAST_SAVING))
        age = np.where(pays, np.multiply(best_hazard**power, scale), np.nan)
        lowest_cost = np.where(pays, cost, cost_to_failure) / scale
    return age, cast(Floats, lowest_cost)


def _log_hazard_at_best_age(power: Floats, mean: Floats, cost_ratio: Floats) -> Floats:
    """The log of the cumulative hazard, by bisection. `power` is 1 / shape, and the scale is 1.

    At the best age, hazard rate x mean time in service - F = cost_ratio. That rises with age if shape > 1.
    """
    from scipy import special

    low = np.full(np.broadcast(power, cost_ratio).shape, _LOWEST_LOG_HAZARD)
    high = np.array(_HIGHEST_LOG_HAZARD)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        cumulative = np.exp(middle)
        time_in_service = mean * special.gammainc(power, cumulative)
        hazard_rate = cumulative ** (1 - power) / power
        is_early = hazard_rate * time_in_service + np.expm1(-cumulative) < cost_ratio
        low = np.where(is_early, middle, low)
        high = np.where(is_early, high, middle)
    return np.asarray(middle)
