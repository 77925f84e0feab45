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
    weibull = maximise(sample)
    if weibull.reason:
        return []
    exponential = maximise(sample, shape=1)
    return [
        Candidate("weibull", {"shape": weibull.shape, "scale": weibull.scale}, weibull.log_likelihood),
        Candidate("exponential", {"mean": exponential.scale}, exponential.log_likelihood),
        _lognormal(sample, math.log(weibull.scale), 1 / weibull.shape),
    ]


def _lognormal(sample: Sample, centre: float, width: float) -> Candidate:
    """In logs that the Weibull fit has centred and scaled, so that the start is near."""
    from scipy import optimize, special

    with np.errstate(divide="ignore"):
        lower, upper, entry = (
            (np.log(ages) - centre) / width for ages in (sample.lower, sample.upper, sample.entry)
        )
    exact, others, late = sample.exact, ~sample.exact, sample.entry > 0
    exact_count, exact_logs = sample.count[exact], lower[exact]
    # Truncation divides by a survival, which is an interval with a negative count.
    counts = np.concatenate([sample.count[others], -sample.count[late]])
    ends = np.stack(
        [
            np.concatenate([lower[others], entry[late]]),
            np.concatenate([upper[others], np.full(late.sum(), np.inf)]),
        ]
    )
    finite = np.where(np.isinf(ends), 0, ends)

    def loss(point: Floats) -> tuple[float, Floats]:
        offset, slope = point[0], math.exp(min(point[1], 50))
        z, zs = slope * exact_logs - offset, slope * ends - offset
        # Mirrored into the lower tail, where the normal distribution keeps its digits.
        low, high = special.log_ndtr(np.where(zs[0] > 0, -zs[::-1], zs))
        log_chance = high + np.log(-np.expm1(low - high))
        pull = np.exp(-(zs**2) / 2 - _LOG_ROOT_OF_2_PI - log_chance) * counts * [[-1], [1]]
        value = (exact_count * (point[1] - z**2 / 2 - _LOG_ROOT_OF_2_PI)).sum() + (counts * log_chance).sum()
        by_offset = (exact_count * z).sum() - pull.sum()
        by_log_slope = (exact_count * (1 - z * slope * exact_logs)).sum() + slope * (pull * finite).sum()
        return float(-value / sample.failures), -np.array([by_offset, by_log_slope]) / sample.failures

    with np.errstate(all="ignore"):
        best = optimize.minimize(loss, [0.0, -0.5], jac=True, method="BFGS", options={"gtol": 1e-7})
    if not np.abs(best.jac).max() < 1e-4:
        return Candidate("lognormal", {"mu": math.nan, "sigma": math.nan}, math.nan)
    sigma = width / math.exp(best.x[1])
    jacobian = float((exact_count * np.log(width * sample.lower[exact])).sum())
    return Candidate(
        "lognormal",
        {"mu": centre + float(best.x[0]) * sigma, "sigma": sigma},
        -float(best.fun) * sample.failures - jacobian,
    )
