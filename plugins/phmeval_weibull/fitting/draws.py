"""A fit's uncertainty as equally plausible parameters, which can be carried through any structure."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phmeval_weibull.distribution import Floats

_PRIMES = (251, 509, 1021, 2039, 4093, 8191, 16381, 32749)
_DRAWS_IN_THE_TAIL = 25
_FITS_ON_ONE_LATTICE = 4
_LARGEST_EXPONENT = 80
_BEND_WEIGHT = 1.05
"""Set by the coverage benchmark."""


@dataclass(frozen=True)
class Bend:
    """A second-order correction to the hazard of a mission.

    At one age the hazard peaks as a function of the shape. Near that age every error in the shape lowers
    it, in the estimate and again in the draws. This gives back what that curvature takes.
    """

    shape: float
    log_pivot: float
    """The age at which the cumulative hazard is uncorrelated with the shape."""
    shape_variance: float
    pivot_variance: float
    """The variances of ln shape, and of ln H at the pivot."""

    def factor(self, log_end: Floats, growth: Floats) -> Floats:
        width = np.clip(self.shape * growth, 1e-300, 700)
        share = width / np.expm1(width)
        slope = self.shape * (log_end - self.log_pivot) + share
        across = self.pivot_variance / (self.pivot_variance + slope**2 * self.shape_variance)
        return np.asarray(np.exp(_BEND_WEIGHT * share * (share + width) * self.shape_variance * across))


@dataclass(frozen=True)
class Draws:
    shape: Floats
    log_scale: Floats
    bend: Bend | None = None

    @cached_property
    def precision(self) -> type[np.floating]:
        """Single where both parameters are drawn: it is faster, and the draws err by far more."""
        return np.float32 if np.ptp(self.shape) > 0 else np.float64

    @cached_property
    def _centred(self) -> tuple[float, NDArray[np.floating], NDArray[np.floating]]:
        centre = float(np.nan_to_num(np.median(self.log_scale)))
        return centre, (self.log_scale - centre).astype(self.precision), self.shape.astype(self.precision)

    def risks(self, age: ArrayLike, duration: ArrayLike, hazard_factor: ArrayLike = 1) -> Floats:
        """`mission_risk` with a last axis for the draws."""
        centre, log_scale, shape = self._centred
        with np.errstate(all="ignore"):
            end, growth = np.add(age, duration), np.log1p(np.abs(np.divide(duration, age)))
            log_end, growth = np.log(end), np.where(end == 0, 0, growth)
            factor = np.multiply(hazard_factor, self.bend.factor(log_end, growth) if self.bend else 1)
            rows = np.broadcast_arrays(log_end - centre, growth, factor)
            log_end, growth, factor = (row.astype(self.precision)[..., None] for row in rows)
            # In place, as this is where the time of a large fleet goes.
            risk = log_end - log_scale
            risk *= shape
            np.exp(np.minimum(risk, _LARGEST_EXPONENT, out=risk), out=risk)
            share = growth * -shape
            risk *= np.expm1(share, out=share)
            risk *= factor
            return np.asarray(np.negative(np.expm1(risk, out=risk), out=risk))


class Lattice:
    """Evenly spread points in place of random ones: a few hundred do the work of many thousands."""

    def __init__(self, confidence: float, seed: int = 0) -> None:
        self.size = next(size for size in _PRIMES if size * (1 - confidence) >= _DRAWS_IN_THE_TAIL)
        self._seed = seed
        self._upper = max(round(confidence * self.size - 0.5), self.size // 2 + 1)
        self._lower = self.size - 1 - self._upper
        # Nudged so that two points lie exactly at the bounds: a fit with one parameter then has no error.
        knots = [-0.5, self._lower, self._upper, self.size - 0.5]
        self._levels = np.interp(np.arange(self.size), knots, [0, 1 - confidence, confidence, 1])

    def points(self, fit: int) -> Floats:
        """Two coordinates for each draw of the fit with this number. Different fits are independent."""
        factor, chance = _multiplier(self.size), np.random.default_rng([self._seed, fit])
        if fit < _FITS_ON_ONE_LATTICE:
            first = np.arange(self.size) * pow(factor, 2 * fit, self.size) + chance.integers(self.size)
        else:
            first = chance.permutation(self.size)
        return np.asarray(self._levels[np.stack([first, first * factor + self.size // 2]) % self.size])

    def quantiles(self, draws: Floats) -> Floats:
        """The lower bound, the upper bound and the median, of values with the draws along their last axis."""
        ordered = np.sort(draws, axis=-1)
        chosen = ordered[..., [self._lower, self._upper, self.size // 2]] + 0 * ordered[..., -1:]
        return np.moveaxis(chosen, -1, 0).astype(np.float64)


def recentred(bound: Floats, median: Floats, of_medians: Floats) -> Floats:
    """A system's bound, less the drift of its draws' median above the risk of its parts' medians.

    Skewed errors drift upward when they are added, which would make a bound too cautious.
    """
    with np.errstate(all="ignore"):
        share = np.log1p(-of_medians) / np.log1p(-median)
        return np.where((share > 0) & (share < 1 - 1e-12), -np.expm1(np.log1p(-bound) * share), bound)


@cache
def _multiplier(size: int) -> int:
    """The Korobov lattice with the least error, by the P2 criterion with the first fit weighing most."""
    rows, weights = np.arange(size), (1, 1, 0.1, 0.1, 0.02, 0.02, 0.02, 0.02)
    wave = 2 * math.pi**2 * ((rows / size) ** 2 - rows / size + 1 / 6)
    candidates = np.unique(np.linspace(2, size // 2, min(size // 2, 2**19 // size), dtype=np.int64))
    errors, steps = np.ones((len(candidates), size)), np.ones_like(candidates)
    for weight in weights:
        errors *= 1 + weight * wave[np.multiply.outer(steps, rows) % size]
        steps = steps * candidates % size
    return int(candidates[np.round(errors.mean(axis=1), 10).argmin()])
