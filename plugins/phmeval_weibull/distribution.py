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
        dimensions = np.broadcast(shape, scale, age, duration).shape

        # share = 1 - (age / end) ** shape
        share = np.empty(dimensions)
        np.divide(duration, age, out=share)
        np.abs(share, out=share)
        np.log1p(share, out=share)
        np.multiply(share, np.negative(shape), out=share)
        np.expm1(share, out=share)
        np.negative(share, out=share)

        # added = H(end) x share. A log and an exponential take two thirds of the time of a power.
        added = np.empty(dimensions)
        np.add(age, duration, out=added)
        np.divide(added, scale, out=added)
        np.log(added, out=added)
        np.multiply(added, shape, out=added)
        np.exp(added, out=added)
        added *= share

        if np.count_nonzero(duration) < np.size(duration):
            # A mission of no length adds nothing, even at age 0, but an unknown argument stays unknown.
            zero_or_nan = np.multiply(shape, 0) * scale * np.abs(age)
            added = np.where(np.equal(duration, 0), zero_or_nan, added)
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


def risk_of_hazard(added: ArrayLike, hazard_factor: ArrayLike = 1, out: Floats | None = None) -> Floats:
    """1 - exp(-hazard_factor x added)."""
    with np.errstate(all="ignore"):
        risk = np.asarray(np.multiply(added, -np.asarray(hazard_factor, dtype=np.float64), out=out))
        np.expm1(risk, out=risk)
        np.negative(risk, out=risk)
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


def log_growth(age: ArrayLike, duration: ArrayLike) -> Floats:
    """ln((age + duration) / age); 0 for a mission of no length, even at age 0."""
    with np.errstate(all="ignore"):
        return np.where(np.add(age, duration) == 0, 0, np.log1p(np.abs(np.divide(duration, age))))
