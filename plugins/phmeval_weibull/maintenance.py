"""Remaining life, and the best age at which to replace a part."""

import numpy as np
from numpy.typing import ArrayLike

from phmeval_weibull.distribution import Floats, hazard, mean_life

_SERIES_FROM = 200
_NEGLIGIBLE_HAZARD = 1e-18
_LEAST_SAVING = 1e-9


def remaining_life(shape: ArrayLike, scale: ArrayLike, age: ArrayLike) -> Floats:
    """The mean residual life of a part that works at `age`.

    >>> round(float(remaining_life(2.5, 1000, age=900)), 1)
    318.1
    """
    from scipy import special

    with np.errstate(all="ignore"):
        worn = hazard(shape, scale, age)
        power = np.divide(1, shape)
        mean = mean_life(shape, scale)
        remaining = mean * special.gammaincc(power, worn) * np.exp(worn)
        # No unit fails so young, and a hazard that has underflowed no longer tells the age.
        remaining = np.where(worn < _NEGLIGIBLE_HAZARD, np.subtract(mean, age), remaining)
        if (worn > _SERIES_FROM).any():
            # There the survival underflows, and the incomplete gamma function's asymptotic series is exact.
            series = np.ones_like(worn)
            for term in range(12, 0, -1):
                series = 1 + series * (power - term) / worn
            remaining = np.where(worn > _SERIES_FROM, np.multiply(age, power) / worn * series, remaining)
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

    power, mean = np.divide(1, shape), mean_life(shape, 1)
    with np.errstate(all="ignore"):
        ratio = np.divide(planned, np.subtract(failure, planned))
        # At the best age, hazard rate x mean time in service - F = ratio. That rises with age if shape > 1.
        low, high = np.full(np.broadcast(power, ratio).shape, -80.0), np.array(4.0)
        for _ in range(60):
            worn = np.exp(middle := (low + high) / 2)
            in_service = mean * special.gammainc(power, worn)
            is_early = worn ** (1 - power) / power * in_service + np.expm1(-worn) < ratio
            low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
        cost = (np.exp(-worn) * planned - np.expm1(-worn) * failure) / in_service
        to_failure = np.divide(failure, mean) + 0 * np.asarray(planned)
        pays = (power < 1) & (ratio > 0) & (cost < to_failure * (1 - _LEAST_SAVING))
        return np.where(pays, worn**power * scale, np.nan), np.where(pays, cost, to_failure) / scale
