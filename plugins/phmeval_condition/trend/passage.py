"""The probability that a Wiener process with a normal drift has not yet reached its limit.

Take a distance L, a time t, a diffusion s, and a drift of mean m and variance v. With w^2 = s^2 t + v t^2,
a = (m t - L) / w and b = a + 2 L (1 + v t / s^2) / w, it is

    Phi(-a) - phi(a) R(b) = phi(a) (R(a) - R(b)),  where R(z) = Phi(-z) / phi(z) is Mills' ratio.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.polynomial.legendre import leggauss

from phmeval_condition.series import Flags, Floats, Indices

_LOG_ROOT_OF_2_PI = math.log(2 * math.pi) / 2
_CLEAR = 5
"""A level this many standard deviations from the limit is taken to be surely short of it."""
_LEGENDRE = leggauss(5)
_HERMITE = hermegauss(5)
_PARTS_AT_ONCE = 1024
_MILLS_OVERFLOWS = -20

# The edges of the pieces of the quadrature, in widths of each feature of the integrand.
_AROUND_THE_LEVEL = np.array([-5.5, -2.5, 0, 2.5, 5.5])
_AROUND_THE_STEP = np.array([-4.5, -1.5, 1.5, 4.5])
_IN_THE_LAYER = np.array([0, 2.5, 10])


class Passage(NamedTuple):
    """For each part: its distance from the limit and its drift, which are jointly normal."""

    distance: Floats
    distance_variance: Floats
    drift: Floats
    drift_variance: Floats
    """At a given distance."""
    drift_by_distance: Floats
    """How much the drift's mean rises for each unit that the distance is above its own."""

    def of_parts(self, chosen: Flags | Indices) -> "Passage":
        return Passage(*(each[chosen] for each in self))


def log_survival(passage: Passage, diffusion: float, times: Floats) -> Floats:
    """Averaged over the distance, which must have a mean above 0."""
    logs = np.empty(len(times))
    is_near = passage.distance**2 < _CLEAR**2 * passage.distance_variance
    with np.errstate(all="ignore"):
        logs[~is_near] = _far_from_limit(passage.of_parts(~is_near), diffusion, times[~is_near])
        near = np.flatnonzero(is_near)
        for start in range(0, len(near), _PARTS_AT_ONCE):
            parts = near[start : start + _PARTS_AT_ONCE]
            logs[parts] = _near_limit(passage.of_parts(parts), diffusion, times[parts])
    return logs


def _far_from_limit(passage: Passage, diffusion: float, times: Floats) -> Floats:
    """The average of Phi(-a) is a closed form. So is that of phi(a) R(b), but for R, which changes slowly."""
    distance, distance_variance, drift, drift_variance, drift_by_distance = passage
    spread = diffusion**2 * times + drift_variance * times**2
    slope = drift_by_distance * times - 1
    whole_spread = spread + slope**2 * distance_variance
    overshoot = drift * times - distance
    offsets = np.zeros((1, len(times)))
    log_weights = np.zeros((1, 1))
    if distance_variance.any():
        points, weights = _HERMITE
        centre = -slope * distance_variance * overshoot / whole_spread
        offsets = np.maximum(
            centre + points[:, None] * np.sqrt(distance_variance * spread / whole_spread), -distance
        )
        log_weights = np.log(weights / weights.sum())[:, None]
    widening = 2 * (distance + offsets) * (1 + drift_variance * times / diffusion**2)
    b = (overshoot + slope * offsets + widening) / np.sqrt(spread)
    log_ratio = np.logaddexp.reduce(_log_mills(b) + log_weights) + np.log(spread / whole_spread) / 2
    return np.where(times > 0, _log_difference(overshoot / np.sqrt(whole_spread), log_ratio), 0)


def _near_limit(passage: Passage, diffusion: float, times: Floats) -> Floats:
    """By quadrature over the distances above 0. It is in pieces, as the survival can be a step in them."""
    from scipy import special

    distance, distance_variance, drift, drift_variance, drift_by_distance = (
        each[:, None, None] for each in passage
    )
    time = times[:, None, None]
    deviation = np.sqrt(distance_variance)
    width = np.sqrt(diffusion**2 * time + drift_variance * time**2)
    slope = drift_by_distance * time - 1
    around_level = distance + deviation * _AROUND_THE_LEVEL[:, None]
    around_step = distance + (distance - drift * time + width * _AROUND_THE_STEP[:, None]) / slope
    # Only those parts fail that start so near the limit that a drift away from it comes too late.
    layer = np.minimum(width, diffusion**2 / np.abs(2 * drift)) * _IN_THE_LAYER[:, None]
    edges = np.concatenate([layer, around_level, np.nan_to_num(around_step)], axis=1)
    edges = np.sort(np.clip(edges, 0, around_level[:, -1:]), axis=1)
    points, weights = _LEGENDRE
    halves = np.diff(edges, axis=1) / 2
    distances = edges[:, :-1] + halves * (points + 1)
    masses = halves * weights * np.exp(-(((distances - distance) / deviation) ** 2) / 2)
    a = (drift * time - distance + slope * (distances - distance)) / width
    b = a + 2 * distances * (1 + drift_variance * time / diffusion**2) / width
    logs = _log_difference(a, _log_mills(b)).reshape(len(times), -1)
    masses = masses.reshape(logs.shape)
    masses /= masses.sum(axis=1, keepdims=True)
    failed = np.where(masses > 0, -np.expm1(logs) * masses, 0).sum(axis=1)
    # Each form keeps the digits of the smaller of the two probabilities.
    of_the_rest = np.log1p(-failed)
    unlikely = failed > 0.5
    of_the_rest[unlikely] = np.logaddexp.reduce(logs[unlikely] + np.log(masses[unlikely]), axis=1)
    return np.asarray(special.log_ndtr(distance / deviation).ravel() + np.where(times > 0, of_the_rest, 0))


def _log_mills(z: Floats) -> Floats:
    from scipy import special

    # Far below 0, erfcx overflows, and the ratio is 1 / phi(z).
    log_ratios = np.log(special.erfcx(z / math.sqrt(2)) * math.sqrt(math.pi / 2))
    return np.where(z < _MILLS_OVERFLOWS, z * z / 2 + _LOG_ROOT_OF_2_PI, log_ratios)


def _log_difference(a: Floats, log_ratio: Floats) -> Floats:
    """ln(Phi(-a) - phi(a) x ratio)."""
    from scipy import special

    returned = np.exp(np.minimum(log_ratio - _log_mills(a), 0))
    return np.asarray(special.log_ndtr(-a) + np.log1p(-returned))
