"""Draws of both parameters, from posteriors whose priors make their bounds keep their confidence.

The right prior depends on how the test was stopped. With n = 1 / shape, the prior on the shape is

- n ** 2 for a test stopped at a given failure, and for complete data: there it is exact;
- n, Jeffreys', for a test stopped at a fixed time.

Unless the records are plainly of the first kind, both are drawn. In general n is the root of the
information on the shape, which levels off where inspections or late entries cannot tell low shapes apart.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.draws import Allowances, Draws, Uncertainty
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.profile import LOG_SHAPE_LIMITS, Profile, Slice

Prior = Literal["fixed count", "fixed time", "given"]

_GRID_POINTS = 49
_FINE_POINTS = 1000
_NEGLIGIBLE_LOG = 8
_ADDED_FAILURES = 0.5
"""Jeffreys' prior for a count of failures."""
_LEAST_INFORMATION = 0.25
_WIDEST_SPREAD = 0.6
"""The allowance for the peak stops growing here: its formula is of second order, and overshoots beyond."""


class _Row(NamedTuple):
    """The posterior at one shape. Its hazard at the reference age is taken to be Gamma-distributed."""

    log_shape: float
    log_likelihood: float
    """With the hazard integrated out."""
    log_information: float
    log_hazard: float
    """Its mode."""
    strength: float
    """The Gamma's shape."""

    def log_density(self, prior: Prior) -> float:
        """Of ln shape."""
        if prior == "given":
            # The user's prior is in the likelihood already.
            return self.log_likelihood
        if prior == "fixed time":
            return self.log_likelihood + self.log_information / 2 + self.log_shape
        # n ** 2 as n ** 1.5 / sqrt(shape): where n levels off, low shapes keep some weight, yet it is proper.
        return self.log_likelihood + 0.75 * self.log_information + self.log_shape / 2


@dataclass(frozen=True)
class _Posterior:
    rows: Sequence[_Row]
    prior: Prior
    log_reference: float

    def draws(self, shape_levels: ArrayLike, hazard_levels: ArrayLike) -> Draws:
        """The quantiles of the shape, and of the hazard at each of those shapes."""
        grid = np.array([row.log_shape for row in self.rows])
        log_density = np.array([row.log_density(self.prior) for row in self.rows])
        fine = np.linspace(grid[0], grid[-1], _FINE_POINTS)
        density = np.exp(np.interp(fine, grid, log_density - log_density.max()))
        below = (np.cumsum(density) - density / 2) / density.sum()
        log_shapes = np.interp(np.asarray(shape_levels, dtype=np.float64), below, fine)
        shapes = np.exp(log_shapes)
        # The mode is close to linear in the shape itself, where the scale lies far from the data.
        modes = np.interp(shapes, np.exp(grid), [row.log_hazard for row in self.rows])
        strengths = np.interp(log_shapes, grid, [row.strength for row in self.rows])
        return Draws(shapes, log_gamma_quantiles(modes, strengths, hazard_levels), self.log_reference)


def log_gamma_quantiles(mode: ArrayLike, strength: ArrayLike, levels: ArrayLike) -> Floats:
    """Of the log of a Gamma. With no interval censoring, the log of the hazard survived is exactly that."""
    from scipy import special

    strengths = np.asarray(strength, dtype=np.float64)
    quantiles = special.gammaincinv(strengths, np.asarray(levels, dtype=np.float64))
    return np.asarray(np.log(quantiles / strengths) + mode)


def posterior_uncertainty(
    profile: Profile, top: Slice, priors: Sequence[Prior], lattice: Lattice
) -> Uncertainty:
    """`priors` go from that with the lowest shapes to that with the highest."""
    rows = _rows(profile, top, priors)
    posteriors = [_Posterior(rows, prior, profile.log_reference) for prior in priors]
    alternatives = [posterior.draws(*lattice.points) for posterior in posteriors]
    spread = float(np.log(alternatives[-1].shape).std())
    # Two thirds of the way to the bound in each parameter, a model is still inside the bound.
    most = NormalDist().cdf(NormalDist().inv_cdf(lattice.confidence) * 2 / 3)
    level = min(math.sqrt(spread), most)
    allowances = Allowances(
        at_peak=math.exp(min(spread, _WIDEST_SPREAD) ** 2 / 2),
        floor=posteriors[0].draws([1 - level], [level]),
        ceilings=[posteriors[0].draws([1 - most], [1 - most]), posteriors[-1].draws([most], [1 - most])],
    )
    return Uncertainty(alternatives, allowances)


def _rows(profile: Profile, top: Slice, priors: Sequence[Prior]) -> list[_Row]:
    information = -top.best().curvature

    def row(log_shape: float) -> _Row:
        # Far from the estimate, the curvature of inspection data can vanish, and must not cut off the tail.
        least = _LEAST_INFORMATION * information * min(1, top.shape / math.exp(log_shape)) ** 2
        return _row(profile, log_shape, least)

    def log_densities(log_shape: float) -> Floats:
        at = row(log_shape)
        return np.array([at.log_density(prior) for prior in priors])

    step = min(3 / math.sqrt(information * top.shape**2), 1)
    low, high = (_far_end(log_densities, math.log(top.shape), step, limit) for limit in LOG_SHAPE_LIMITS)
    return [row(log_shape) for log_shape in np.linspace(low, high, _GRID_POINTS)]


def _row(profile: Profile, log_shape: float, least_information: float) -> _Row:
    at = profile.at(math.exp(log_shape))
    mode = at.best()
    failures = -mode.by_ss
    strength = failures + _ADDED_FAILURES
    log_hazard_each = mode.s - math.log(failures)
    log_integral = math.lgamma(strength) - failures * math.log(failures) + failures
    return _Row(
        log_shape,
        log_likelihood=mode.value + log_integral + _ADDED_FAILURES * log_hazard_each,
        log_information=math.log(max(least_information, -mode.curvature)),
        log_hazard=log_hazard_each + math.log(strength) - at.log_total,
        strength=strength,
    )


def _far_end(log_densities: Callable[[float], Floats], centre: float, step: float, limit: float) -> float:
    """The ln shape, on the way to `limit`, beyond which every posterior is negligible."""
    negligible = log_densities(centre) - _NEGLIGIBLE_LOG
    while step < abs(limit - centre):
        end = centre + math.copysign(step, limit - centre)
        if not (log_densities(end) > negligible).any():
            return end
        step *= 1.4
    return limit
