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
from phmeval_weibull.fitting.draws import WeibullDraws
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.profile import LOG_SHAPE_LIMITS, AtShape, Profile
from phmeval_weibull.fitting.uncertainty import Allowances, Alternatives, Uncertainty

Prior = Literal["fixed count", "fixed time", "given"]

_GRID_POINTS = 49
_FINE_POINTS = 1000
_NEGLIGIBLE_LOG = 8
"""The grid ends where the log of the density is this far below that at the estimate."""
_STEP_GROWTH = 1.4
_ADDED_FAILURES = 0.5
"""Jeffreys' prior for a count of failures."""
_LEAST_INFORMATION = 0.25
"""As a share of that at the estimate."""
_WIDEST_SPREAD = 0.6
"""The allowance for the peak stops growing here: its formula is of second order, and overshoots beyond."""


class _GridPoint(NamedTuple):
    """The posterior at one shape. Its hazard at the reference age is taken to be Gamma-distributed."""

    log_shape: float
    log_likelihood: float
    """With the hazard integrated out."""
    log_information: float
    log_hazard: float
    """Its mode."""
    gamma_shape: float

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
    grid: Sequence[_GridPoint]
    prior: Prior
    log_reference: float

    def draws(self, shape_levels: ArrayLike, hazard_levels: ArrayLike) -> WeibullDraws:
        """The quantiles of the shape, and of the hazard at each of those shapes."""
        coarse = np.array([point.log_shape for point in self.grid])
        log_density = np.array([point.log_density(self.prior) for point in self.grid])
        fine = np.linspace(coarse[0], coarse[-1], _FINE_POINTS)
        density = np.exp(np.interp(fine, coarse, log_density - log_density.max()))
        below = (np.cumsum(density) - density / 2) / density.sum()
        log_shapes = np.interp(np.asarray(shape_levels, dtype=np.float64), below, fine)
        shapes = np.exp(log_shapes)
        # The mode is close to linear in the shape itself, where the scale lies far from the data.
        modes = np.interp(shapes, np.exp(coarse), [point.log_hazard for point in self.grid])
        gamma_shapes = np.interp(log_shapes, coarse, [point.gamma_shape for point in self.grid])
        return WeibullDraws(
            shapes, log_gamma_quantiles(modes, gamma_shapes, hazard_levels), self.log_reference
        )


def log_gamma_quantiles(mode: ArrayLike, gamma_shape: ArrayLike, levels: ArrayLike) -> Floats:
    """Of the log of a Gamma. With no interval censoring, the log of the hazard survived is exactly that."""
    from scipy import special

    gamma_shapes = np.asarray(gamma_shape, dtype=np.float64)
    quantiles = special.gammaincinv(gamma_shapes, np.asarray(levels, dtype=np.float64))
    return np.asarray(np.log(quantiles / gamma_shapes) + mode)


def posterior_uncertainty(
    profile: Profile, at_estimate: AtShape, priors: Sequence[Prior], lattice: Lattice
) -> Uncertainty:
    """`priors` go from that with the lowest shapes to that with the highest."""
    grid = _grid(profile, at_estimate, priors)
    posteriors = [_Posterior(grid, prior, profile.log_reference) for prior in priors]
    alternatives = [posterior.draws(*lattice.points) for posterior in posteriors]
    spread = float(np.log(alternatives[-1].shape).std())
    return Alternatives(alternatives, _allowances(posteriors, spread, lattice.confidence), is_rough=True)


def allowance_at_peak(spread: float) -> float:
    """`Allowances.at_peak`, from the standard deviation of ln shape."""
    return math.exp(min(spread, _WIDEST_SPREAD) ** 2 / 2)


def _allowances(posteriors: Sequence[_Posterior], spread: float, confidence: float) -> Allowances:
    """`spread` is the standard deviation of ln shape."""
    low_shapes = posteriors[0]
    high_shapes = posteriors[-1]
    # Two thirds of the way to the bound in each parameter, a model is still inside the bound.
    inner_level = NormalDist().cdf(NormalDist().inv_cdf(confidence) * 2 / 3)
    floor_level = min(math.sqrt(spread), inner_level)
    return Allowances(
        at_peak=allowance_at_peak(spread),
        floors=[low_shapes.draws([1 - floor_level], [floor_level])],
        ceilings=[
            low_shapes.draws([1 - inner_level], [1 - inner_level]),
            high_shapes.draws([inner_level], [1 - inner_level]),
        ],
    )


def _grid(profile: Profile, at_estimate: AtShape, priors: Sequence[Prior]) -> list[_GridPoint]:
    information = -at_estimate.best().curvature

    def point_at(log_shape: float) -> _GridPoint:
        # Far from the estimate, the curvature of inspection data can vanish, and must not cut off the tail.
        least = _LEAST_INFORMATION * information * min(1, at_estimate.shape / math.exp(log_shape)) ** 2
        return _grid_point(profile, log_shape, least)

    def log_densities(log_shape: float) -> Floats:
        point = point_at(log_shape)
        return np.array([point.log_density(prior) for prior in priors])

    step = min(3 / math.sqrt(information * at_estimate.shape**2), 1)
    centre = math.log(at_estimate.shape)
    low = _far_end(log_densities, centre, step, LOG_SHAPE_LIMITS[0])
    high = _far_end(log_densities, centre, step, LOG_SHAPE_LIMITS[1])
    return [point_at(log_shape) for log_shape in np.linspace(low, high, _GRID_POINTS)]


def _grid_point(profile: Profile, log_shape: float, least_information: float) -> _GridPoint:
    at = profile.at(math.exp(log_shape))
    mode = at.best()
    failures = -mode.by_ss
    gamma_shape = failures + _ADDED_FAILURES
    log_hazard_each = mode.s - math.log(failures)
    log_integral = math.lgamma(gamma_shape) - failures * math.log(failures) + failures
    return _GridPoint(
        log_shape,
        log_likelihood=mode.value + log_integral + _ADDED_FAILURES * log_hazard_each,
        log_information=math.log(max(least_information, -mode.curvature)),
        log_hazard=log_hazard_each + math.log(gamma_shape) - at.log_total,
        gamma_shape=gamma_shape,
    )


def _far_end(log_densities: Callable[[float], Floats], centre: float, step: float, limit: float) -> float:
    """The ln shape, on the way to `limit`, beyond which every posterior is negligible."""
    negligible = log_densities(centre) - _NEGLIGIBLE_LOG
    while step < abs(limit - centre):
        end = centre + math.copysign(step, limit - centre)
        if not (log_densities(end) > negligible).any():
            return end
        step *= _STEP_GROWTH
    return limit
