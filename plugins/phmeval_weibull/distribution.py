"""The two-parameter Weibull distribution, with H(t) = (t / scale) ** shape."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def hazard(shape: ArrayLike, scale: ArrayLike, age: ArrayLike) -> Floats:
    """The cumulative hazard H(age)."""
    return np.asarray(np.power(np.divide(age, scale), shape))


def added_hazard(shape: ArrayLike, scale: ArrayLike, age: ArrayLike, duration: ArrayLike) -> Floats:
    """H(age + duration) - H(age)."""
    # As H(end) x (1 - (age / end) ** shape): the plain difference cancels for a short mission of an old part.
    with np.errstate(all="ignore"):
        # In place, as this is where the time of a large fleet goes.
        added, share = (np.empty(np.broadcast(shape, scale, age, duration).shape) for _ in range(2))
        np.log1p(np.abs(np.divide(duration, age, out=share), out=share), out=share)
        np.expm1(np.multiply(share, np.negative(shape), out=share), out=share)
        np.power(np.divide(np.add(age, duration, out=added), scale, out=added), shape, out=added)
        added *= np.negative(share, out=share)
        if np.count_nonzero(duration) < np.size(duration):
            added = np.where(np.equal(duration, 0), np.multiply(shape, 0) * scale * np.abs(age), added)
    return np.asarray(added)


def mission_risk(
    shape: ArrayLike, scale: ArrayLike, age: ArrayLike, duration: ArrayLike, hazard_factor: ArrayLike = 1
) -> Floats:
    """The probability of failing within `duration`, given survival to `age`.

    >>> round(float(mission_risk(1.196, 1098.14, age=1000, duration=50)), 4)
    0.0523
    """
    # A difference of hazards: the ratio of survivals underflows for old parts.
    return risk_of_hazard(added_hazard(shape, scale, age, duration), hazard_factor)


def risk_of_hazard(added: ArrayLike, hazard_factor: ArrayLike = 1) -> Floats:
    with np.errstate(all="ignore"):
        risk = np.asarray(np.multiply(added, -np.asarray(hazard_factor, dtype=np.float64)))
        np.negative(np.expm1(risk, out=risk), out=risk)
    return risk


def unconditional_risk(shape: ArrayLike, scale: ArrayLike, age: ArrayLike, duration: ArrayLike) -> Floats:
    """F(age + duration) - F(age): the chance that a new part fails in just that span of its life.

    >>> round(float(unconditional_risk(1.196, 1098.14, age=1000, duration=50)), 4)
    0.0214
    """
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(-hazard(shape, scale, age)) * mission_risk(shape, scale, age, duration))


def mean_life(shape: ArrayLike, scale: ArrayLike) -> Floats:
    """scale x Gamma(1 + 1 / shape)."""
    argument = 1 + np.divide(1, shape)
    with np.errstate(over="ignore"):
        if np.ndim(argument) == 0:
            return np.asarray(np.exp(math.lgamma(argument)) * scale)
        from scipy import special

        return np.asarray(special.gamma(argument) * scale)


def quantile(shape: ArrayLike, scale: ArrayLike, failed: float) -> Floats:
    """The age by which the share `failed` of all units has failed."""
    return np.asarray(np.power(-math.log1p(-failed), np.divide(1, shape)) * scale)
