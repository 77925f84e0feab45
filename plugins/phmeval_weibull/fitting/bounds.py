"""Bounds on a maximum-likelihood fit, and on one whose shape is given."""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.draws import Draws, Uncertainty
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.posterior import Prior, log_gamma_quantiles, posterior_uncertainty
from phmeval_weibull.fitting.profile import LARGEST_LOG, LOG_SHAPE_LIMITS, Point, Profile, Slice, falling_root
from phmeval_weibull.fitting.sample import Sample

Curve = Callable[[float], tuple[float, float]]
"""A profile log-likelihood and its slope."""


class LikelihoodBounds:
    def __init__(self, sample: Sample, profile: Profile, top: Slice, point: Point) -> None:
        self._sample = sample
        self._profile = profile
        self._top = top
        self._point = point

    def describe(self, method: BoundsMethod) -> str:
        return "Wald bound on the log" if method == "wald" else "likelihood-ratio bound"

    def shape(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        def curve(log_shape: float) -> tuple[float, float]:
            point = self._profile.at(math.exp(log_shape)).best()
            return point.value, point.by_k * math.exp(log_shape)

        variance = -1 / (self._point.curvature * self._top.shape**2)
        return self._ends(curve, math.log(self._top.shape), variance, LOG_SHAPE_LIMITS, confidence, method)

    def scale(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        top, point = self._top, self._point
        log_scale = top.log_scale(point.s)
        by_k = (top.mean + self._profile.log_reference - log_scale + point.by_ks / point.by_ss) / top.shape
        variance = -(by_k**2) / point.curvature - 1 / (point.by_ss * top.shape**2)
        return self._ends(
            self._at_scale, log_scale, variance, (-LARGEST_LOG, LARGEST_LOG), confidence, method
        )

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        priors: list[Prior] = ["fixed count", "fixed time"]
        if self._profile.prior:
            priors = ["given"]
        elif self._sample.ends_at_a_failure:
            priors = ["fixed count"]
        return posterior_uncertainty(self._profile, self._top, priors, lattice)

    def _at_scale(self, log_scale: float) -> tuple[float, float]:
        def slope(log_shape: float) -> tuple[float, float]:
            at = self._profile.at(math.exp(log_shape))
            p, s_by_k = at.point(at.s_at(log_scale)), at.mean + self._profile.log_reference - log_scale
            bend = p.by_kk + 2 * p.by_ks * s_by_k + p.by_ss * s_by_k**2 + p.by_s * at.spread
            return p.by_k + p.by_s * s_by_k, bend * at.shape

        # A start at which no hazard is huge, since Newton's method descends an exponential slowly.
        distance = max(self._profile.log_reference - log_scale, 1e-300)
        start = max(min(math.log(self._top.shape), math.log(5 / distance)), LOG_SHAPE_LIMITS[0])
        best = self._profile.at(math.exp(falling_root(slope, start, *LOG_SHAPE_LIMITS)))
        point = best.point(best.s_at(log_scale))
        return point.value, -best.shape * point.by_s

    def _ends(
        self,
        curve: Curve,
        centre: float,
        variance: float,
        limits: tuple[float, float],
        confidence: float,
        method: BoundsMethod,
    ) -> tuple[float, float]:
        z = NormalDist().inv_cdf(confidence)
        reach, floor = z * math.sqrt(abs(variance)), self._point.value - z**2 / 2

        def end(side: int, limit: float) -> float:
            def excess(share: float) -> tuple[float, float]:
                value, slope = curve(centre + side * share * reach)
                return value - floor, slope * side * reach

            farthest = abs(limit - centre) / reach
            share = 1 if method == "wald" else falling_root(excess, min(1, farthest / 2), 0, farthest)
            return math.exp(centre + side * share * reach) if share < farthest * (1 - 1e-6) else math.nan

        return end(-1, limits[0]), end(1, limits[1])


class GivenShapeBounds:
    """Weibayes: chi-square with 2r + 2 degrees of freedom on the pessimistic side, and 2r on the other."""

    def __init__(self, profile: Profile, shape: float) -> None:
        self._profile = profile
        self._shape = shape

    def describe(self, method: BoundsMethod) -> str:
        return "chi-square bound"

    def shape(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        return self._shape, self._shape

    def scale(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        lower = self._draws(np.array([confidence]), added_failures=1).log_scale
        upper = self._draws(np.array([1 - confidence]), added_failures=0).log_scale
        return float(np.exp(lower[0])), float(np.exp(upper[0]))

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        return Uncertainty([self._draws(lattice.points[0], added_failures) for added_failures in (0, 1)])

    def _draws(self, levels: Floats, added_failures: int) -> Draws:
        shapes = np.full(len(levels), self._shape)
        log_hazards = np.full(len(levels), np.nan)
        if self._profile.failures + added_failures:
            at = self._profile.at(self._shape)
            mode = at.best(added_failures)
            log_hazards = log_gamma_quantiles(mode.s - at.log_total, -mode.by_ss, levels)
        return Draws(shapes, log_hazards, self._profile.log_reference)
