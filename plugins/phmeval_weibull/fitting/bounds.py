"""Bounds on a maximum-likelihood fit, and on one whose shape is given."""

import math
from statistics import NormalDist

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.draws import WeibullDraws
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.posterior import Prior, log_gamma_quantiles, posterior_uncertainty
from phmeval_weibull.fitting.profile import LARGEST_LOG, LOG_SHAPE_LIMITS, AtShape, Point, Profile
from phmeval_weibull.fitting.roots import Curve, falling_root
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.fitting.uncertainty import Alternatives, Uncertainty
from phmeval_weibull.language import tr


class LikelihoodBounds:
    def __init__(self, sample: Sample, profile: Profile, at_estimate: AtShape, maximum: Point) -> None:
        self._sample = sample
        self._profile = profile
        self._at_estimate = at_estimate
        self._maximum = maximum

    def describe(self, method: BoundsMethod) -> str:
        return tr("Wald bound on the log") if method == "wald" else tr("likelihood-ratio bound")

    def shape(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        shape = self._at_estimate.shape
        variance = -1 / (self._maximum.curvature * shape**2)
        return self._ends(
            self._shape_profile, math.log(shape), variance, LOG_SHAPE_LIMITS, confidence, method
        )

    def scale(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        shape = self._at_estimate.shape
        maximum = self._maximum
        log_scale = self._at_estimate.log_scale(maximum.s)
        log_scale_by_k = (self._at_estimate.s_by_k(log_scale) + maximum.by_ks / maximum.by_ss) / shape
        variance = -(log_scale_by_k**2) / maximum.curvature - 1 / (maximum.by_ss * shape**2)
        limits = (-LARGEST_LOG, LARGEST_LOG)
        return self._ends(self._scale_profile, log_scale, variance, limits, confidence, method)

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        priors: list[Prior]
        if self._profile.prior:
            priors = ["given"]
        elif self._sample.ends_at_a_failure:
            priors = ["fixed count"]  # not a message
        else:
            priors = ["fixed count", "fixed time"]  # not a message
        return posterior_uncertainty(self._profile, self._at_estimate, priors, lattice)

    def _shape_profile(self, log_shape: float) -> tuple[float, float]:
        """The highest log-likelihood at this shape, and its slope."""
        shape = math.exp(log_shape)
        point = self._profile.at(shape).best()
        return point.value, point.by_k * shape

    def _scale_profile(self, log_scale: float) -> tuple[float, float]:
        """The highest log-likelihood at this scale, and its slope."""

        def score(log_shape: float) -> tuple[float, float]:
            at = self._profile.at(math.exp(log_shape))
            point = at.point(at.s_at(log_scale))
            s_by_k = at.s_by_k(log_scale)
            slope = point.by_k + point.by_s * s_by_k
            curvature = point.by_kk + 2 * point.by_ks * s_by_k + point.by_ss * s_by_k**2
            curvature += point.by_s * at.log_total_by_kk
            return slope, curvature * at.shape

        # A start at which no hazard is huge, since Newton's method descends an exponential slowly.
        distance = max(self._profile.log_reference - log_scale, 1e-300)
        start = min(math.log(self._at_estimate.shape), math.log(5 / distance))
        start = max(start, LOG_SHAPE_LIMITS[0])
        best_log_shape = falling_root(score, start, *LOG_SHAPE_LIMITS)
        best = self._profile.at(math.exp(best_log_shape))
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
        """Both bounds on a parameter. `curve`, `centre`, `variance` and `limits` are of its log."""
        z = NormalDist().inv_cdf(confidence)
        wald_distance = z * math.sqrt(abs(variance))
        cutoff = self._maximum.value - z**2 / 2

        def end(sign: int, limit: float) -> float:
            def above_cutoff(multiple: float) -> tuple[float, float]:
                value, slope = curve(centre + sign * multiple * wald_distance)
                return value - cutoff, slope * sign * wald_distance

            farthest = abs(limit - centre) / wald_distance
            multiple = 1.0
            if method != "wald":
                multiple = falling_root(above_cutoff, min(1, farthest / 2), 0, farthest)
            if multiple < farthest * (1 - 1e-6):
                return math.exp(centre + sign * multiple * wald_distance)
            return math.nan

        return end(-1, limits[0]), end(1, limits[1])


class GivenShapeBounds:
    """Weibayes: chi-square with 2r + 2 degrees of freedom on the pessimistic side, and 2r on the other."""

    def __init__(self, profile: Profile, shape: float) -> None:
        self._profile = profile
        self._shape = shape

    def describe(self, method: BoundsMethod) -> str:
        return tr("chi-square bound")

    def shape(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        return self._shape, self._shape

    def scale(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        lower = self._draws(np.array([confidence]), added_failures=1).log_scale
        upper = self._draws(np.array([1 - confidence]), added_failures=0).log_scale
        return float(np.exp(lower[0])), float(np.exp(upper[0]))

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        return Alternatives([self._draws(lattice.points[0], added_failures) for added_failures in (0, 1)])

    def _draws(self, levels: Floats, added_failures: int) -> WeibullDraws:
        shapes = np.full(len(levels), self._shape)
        log_hazards = np.full(len(levels), np.nan)
        if self._profile.failures + added_failures:
            at = self._profile.at(self._shape)
            mode = at.best(added_failures)
            log_hazards = log_gamma_quantiles(mode.s - at.log_total, -mode.by_ss, levels)
        return WeibullDraws(shapes, log_hazards, self._profile.log_reference)
