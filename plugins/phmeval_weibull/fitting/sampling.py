"""Draws from the posterior of a `LinearLikelihood`, by importance sampling on evenly spread points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.linear import OFFSET, SLOPE, ExtremeValue
from phmeval_weibull.fitting.maxima import Maximum
from phmeval_weibull.fitting.sample import Indices

_POINTS_FOR_A_DRAW = 8
_FREEDOM = 5
"""Of the Student's t that proposes the points. Its tails have to be longer than the posterior's."""
_WIDEST_START = 1.5
_NORMAL_BELOW = 0.1
"""Where no coordinate is less sure than this, the posterior counts as normal. That spares long samples."""
_STEP = 1e-5
INSIDE = 0.85
"""The share of the way to a bound at which floors and ceilings stop, so as not to move a part's own."""
_SLOPE_SPREAD = 1.5
"""Of a wide prior on each log slope. It keeps the posterior proper where the records say little."""


class Prior(NamedTuple):
    """On the offsets, the log slopes and the effects."""

    slope_power: float
    count_power: float
    """Of the determinant of the hazard survived. At a half, that adds half a failure to each group."""


@dataclass(frozen=True)
class _Coordinates:
    """Those in which the posterior is nearest to normal.

    A slope counts by its log. A Weibull's offset gives way to the log of the hazard survived in all.
    """

    maximum: Maximum

    @property
    def _is_weibull(self) -> bool:
        return isinstance(self.maximum.likelihood.standard, ExtremeValue)

    def of(self, parameters: Floats) -> Floats:
        coordinates = parameters.reshape(-1, *self.maximum.by_hazard.shape).copy()
        if self._is_weibull:
            coordinates[..., OFFSET] = np.log(self.maximum.likelihood.moments(coordinates)[..., 0, 0])
        coordinates[..., SLOPE] = np.log(coordinates[..., SLOPE])
        return coordinates.reshape(len(coordinates), -1)

    def parameters(self, coordinates: Floats) -> tuple[Floats, Floats]:
        """By point, hazard and parameter; and the log determinant of `moments`, summed over the hazards."""
        parameters = coordinates.reshape(-1, *self.maximum.by_hazard.shape).copy()
        parameters[..., SLOPE] = np.exp(parameters[..., SLOPE])
        if not self._is_weibull:
            return parameters, np.log(self.maximum.likelihood.moments(parameters)).sum(axis=(1, 2, 3))
        log_totals = parameters[..., OFFSET].copy()
        parameters[..., OFFSET] = 0
        moments = self.maximum.likelihood.moments(parameters)
        parameters[..., OFFSET] = log_totals - np.log(moments[..., 0, 0])
        log_determinants = np.linalg.slogdet(moments)[1] + moments.shape[-1] * parameters[..., OFFSET]
        return parameters, log_determinants.sum(axis=1)

    def spread(self) -> Floats:
        """A root of the covariance at the maximum, with a column for each direction that is free."""
        peak = self.maximum.peak
        variances, axes = np.linalg.eigh(peak.covariance)
        free = peak.directions.shape[1]
        deviations = np.sqrt(np.abs(variances[-free:]))
        steps = axes[:, -free:].T * _STEP
        moved = self.of(peak.parameters + steps) - self.of(peak.parameters - steps)
        axes, deviations, _ = np.linalg.svd(moved.T * deviations / (2 * _STEP), full_matrices=False)
        return np.asarray(axes * np.minimum(deviations, _WIDEST_START))


class Posterior(NamedTuple):
    """Each array is by model, hazard and parameter."""

    draws: list[Floats]
    """For each prior. Those of a later one are the first one's, shifted."""
    floors: Floats
    ceilings: Floats


@dataclass(frozen=True)
class Caution:
    """Constants of one kind of model, which make its bounds keep their confidence with few failures."""

    priors: Sequence[Prior]
    widening: float
    """The posterior's variance grows by this, over the number of failures."""
    floor: float
    ceiling: float
    """How far out those lie: in standard deviations, times the root of the failures for a parameter."""
    rounds: int = 2
    """Each fits the proposal to the one before."""


class _Weighted(NamedTuple):
    """The proposal's points, with their weights under each prior."""

    standard: Floats
    """By point and free direction, before they are scaled by `root` and moved to the centre."""
    root: Floats
    points: Floats
    weights: Floats


def _weighted_points(coordinates: _Coordinates, failures: float, caution: Caution, count: int) -> _Weighted:
    widening = 1 + caution.widening / failures
    centre = coordinates.of(coordinates.maximum.peak.parameters)[0]
    root = coordinates.spread()
    standard, log_proposal = _proposal(root.shape[1], count)
    if np.linalg.norm(root, axis=1).max() < _NORMAL_BELOW:
        log_densities = -(standard**2).sum(axis=1)[None] / (2 * widening)
        weights = _normalised(log_densities - log_proposal)
        return _Weighted(standard, root, centre + standard @ root.T, weights)
    for rounds_left in reversed(range(caution.rounds)):
        points = centre + standard @ root.T
        log_densities = _log_densities(coordinates, points, caution.priors, widening)
        weights = _normalised(log_densities - log_proposal)
        if rounds_left:
            mean, own_root = _moments(standard, weights.mean(axis=0))
            centre = centre + root @ mean
            root = root @ own_root
    return _Weighted(standard, root, points, weights)


def posterior(maximum: Maximum, failures: float, caution: Caution, lattice: Lattice) -> Posterior:
    coordinates = _Coordinates(maximum)
    count = _POINTS_FOR_A_DRAW * lattice.size
    with np.errstate(all="ignore"):
        standard, root, points, weights = _weighted_points(coordinates, failures, caution, count)
        draws = points[_spread_out(standard, weights[0], lattice.size)]
        draws -= draws.mean(axis=0)
        means = weights @ points
        _, own_root = _moments(standard, weights[0])
        axes = root @ own_root
        thinness = math.sqrt(root.shape[1] / failures)
        farthest = INSIDE * NormalDist().inv_cdf(lattice.confidence)

        def around(strength: float) -> Floats:
            """On both sides of the middle, along each axis."""
            steps = min(strength * thinness, farthest) * _slope_first(axes).T
            return coordinates.parameters(means.mean(axis=0) + np.concatenate([steps, -steps]))[0]

        drawn = [coordinates.parameters(draws + mean)[0] for mean in means]
        return Posterior(drawn, around(caution.floor), around(caution.ceiling))


def _slope_first(axes: Floats) -> Floats:
    """Another root of the same covariance, in which one axis holds all the doubt about the slope."""
    order = np.argsort(np.arange(len(axes)) != SLOPE, kind="stable")
    _, upper = np.linalg.qr(axes[order].T)
    return np.asarray(upper.T[np.argsort(order)], np.float64)


def _log_densities(
    coordinates: _Coordinates, points: Floats, priors: Sequence[Prior], widening: float
) -> Floats:
    """By prior and point."""
    likelihood = coordinates.maximum.likelihood
    parameters, log_counts = coordinates.parameters(points)
    log_slopes = np.log(parameters[..., SLOPE])
    log_likelihoods = likelihood.values(parameters) / widening
    if likelihood.prior:
        log_likelihoods -= likelihood.prior.precision * (log_slopes[:, 0] - likelihood.prior.centre) ** 2 / 2
    estimates = np.log(coordinates.maximum.by_hazard[:, SLOPE])
    log_likelihoods -= ((log_slopes - estimates) ** 2).sum(axis=1) / (2 * _SLOPE_SPREAD**2)
    # The hazards are told apart by their order.
    log_likelihoods[(np.diff(log_slopes) < 0).any(axis=1)] = -np.inf
    each = [prior.slope_power * log_slopes.sum(axis=1) + prior.count_power * log_counts for prior in priors]
    return np.asarray(log_likelihoods + each)


def _normalised(log_weights: Floats) -> Floats:
    log_weights = np.where(np.isfinite(log_weights), log_weights, -np.inf)
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _moments(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and a root of the covariance. Where few points have weight, the proposal's own counts too."""
    mean = weights @ points
    covariance = (points - mean).T * weights @ (points - mean)
    doubt = min(2 * len(mean) * float(weights @ weights), 1)
    root = np.linalg.cholesky((1 - doubt) * covariance + doubt * np.eye(len(mean)))
    return mean, np.asarray(root, np.float64)


@cache
def _proposal(dimensions: int, count: int) -> tuple[Floats, Floats]:
    """Points of a multivariate t, and the log of its density at each, less a constant."""
    from scipy import special

    # The powers of this root, a generalised golden ratio, step evenly through a cube.
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dimensions + 2))
    levels = (0.5 + np.outer(np.arange(1, count + 1), root ** -np.arange(1.0, dimensions + 2))) % 1
    chi_squares = special.chdtri(_FREEDOM, levels[:, -1:])
    points = special.ndtri(levels[:, :-1]) * np.sqrt(_FREEDOM / chi_squares)
    return points, -(_FREEDOM + dimensions) / 2 * np.log1p((points**2).sum(axis=1) / _FREEDOM)


def _spread_out(points: Floats, weights: Floats, count: int) -> Indices:
    """Points that count alike: one from each cell of equal weight, after halving along each axis."""
    cell = np.zeros(len(points))
    for level in range(count.bit_length()):
        order = np.lexsort((points[:, level % points.shape[1]], cell))
        cell[order] = np.floor((np.cumsum(weights[order]) - weights[order] / 2) * 2 ** (level + 1))
    order = np.argsort(cell, kind="stable")
    chosen = order[np.searchsorted(np.cumsum(weights[order]), (np.arange(count) + 0.5) / count)]
    # In no order, so that they are independent of the draws of any other fit to the same records.
    return np.random.default_rng(0).permutation(chosen)
