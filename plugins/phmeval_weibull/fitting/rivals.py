"""Is the Weibull the right model? The exponential and the lognormal, fitted to the same records."""

import math
from dataclasses import dataclass

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.sample import Sample

CLEARLY_BETTER = 4
"""A lead in AIC at which the other model is about 7 times as well supported."""
_LOG_ROOT_OF_2_PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True)
class Candidate:
    name: str
    parameters: dict[str, float]
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood


def compare_models(sample: Sample) -> list[Candidate]:
    """The Weibull, the exponential and the lognormal, each by maximum likelihood; none if the first fails."""
    weibull = maximise(sample).fit
    if weibull.reason:
        return []
    exponential = maximise(sample, shape=1).fit
    return [
        Candidate("weibull", {"shape": weibull.shape, "scale": weibull.scale}, weibull.log_likelihood),
        Candidate("exponential", {"mean": exponential.scale}, exponential.log_likelihood),
        _lognormal(sample, math.log(weibull.scale), 1 / weibull.shape),
    ]


def _lognormal(sample: Sample, centre: float, width: float) -> Candidate:
    """In logs that the Weibull fit has centred and scaled, so that the start is near."""
    from scipy import optimize

    likelihood = _LognormalLikelihood(sample, centre, width)
    with np.errstate(all="ignore"):
        best = optimize.minimize(
            likelihood.loss, [0.0, -0.5], jac=True, method="BFGS", options={"gtol": 1e-7}
        )
    if not np.abs(best.jac).max() < 1e-4:
        return Candidate("lognormal", {"mu": math.nan, "sigma": math.nan}, math.nan)
    offset, log_slope = best.x
    sigma = width / math.exp(log_slope)
    mu = centre + float(offset) * sigma
    exact = sample.rows(sample.exact)
    log_jacobian = float((exact.count * np.log(width * exact.lower)).sum())
    log_likelihood = -float(best.fun) * sample.failures - log_jacobian
    return Candidate("lognormal", {"mu": mu, "sigma": sigma}, log_likelihood)


class _LognormalLikelihood:
    """With x = (ln t - centre) / width, the model is that z = slope x - offset is standard normal."""

    def __init__(self, sample: Sample, centre: float, width: float) -> None:
        with np.errstate(divide="ignore"):
            lower = (np.log(sample.lower) - centre) / width
            upper = (np.log(sample.upper) - centre) / width
            entry = (np.log(sample.entry) - centre) / width
        self._failures = sample.failures
        self._exact_count = sample.count[sample.exact]
        self._exact_x = lower[sample.exact]
        censored = ~sample.exact
        truncated = sample.entry > 0
        # Truncation divides by a survival, which is an interval with a negative count.
        self._interval_count = np.concatenate([sample.count[censored], -sample.count[truncated]])
        starts = np.concatenate([lower[censored], entry[truncated]])
        ends = np.concatenate([upper[censored], np.full(truncated.sum(), np.inf)])
        self._interval_x = np.stack([starts, ends])
        self._finite_interval_x = np.where(np.isinf(self._interval_x), 0, self._interval_x)

    def loss(self, parameters: Floats) -> tuple[float, Floats]:
        """The negative log-likelihood for each failure, and its gradient."""
        from scipy import special

        offset, log_slope = parameters
        slope = math.exp(min(log_slope, 50))

        z = slope * self._exact_x - offset
        value = (self._exact_count * (log_slope - z**2 / 2 - _LOG_ROOT_OF_2_PI)).sum()
        by_offset = (self._exact_count * z).sum()
        by_log_slope = (self._exact_count * (1 - z * slope * self._exact_x)).sum()

        z_ends = slope * self._interval_x - offset
        # Mirrored into the lower tail, where the normal distribution keeps its digits.
        low, high = special.log_ndtr(np.where(z_ends[0] > 0, -z_ends[::-1], z_ends))
        log_chance = high + np.log(-np.expm1(low - high))
        density_over_chance = np.exp(-(z_ends**2) / 2 - _LOG_ROOT_OF_2_PI - log_chance)
        by_z_ends = density_over_chance * self._interval_count * [[-1], [1]]
        value += (self._interval_count * log_chance).sum()
        by_offset -= by_z_ends.sum()
        by_log_slope += slope * (by_z_ends * self._finite_interval_x).sum()

        return float(-value / self._failures), -np.array([by_offset, by_log_slope]) / self._failures
