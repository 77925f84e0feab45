"""The Beta distribution of a rate."""

import math
from dataclasses import dataclass
from functools import cache
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from phmeval_bayes.language import tr

Floats = NDArray[np.float64]


@cache
def special() -> ModuleType:
    """scipy.special, imported on first use so that the command starts quickly."""
    from scipy import special

    return special


@dataclass(frozen=True)
class Beta:
    """`alpha` counts successes and `beta` failures. Both are NaN for a distribution that is unknown."""

    alpha: float
    beta: float

    @classmethod
    def from_moments(cls, mean: float, variance: float) -> "Beta":
        """NaN unless 0 < variance < mean x (1 - mean).

        >>> Beta.from_moments(0.5, 0.05)
        Beta(alpha=2.0, beta=2.0)
        """
        if not 0 < variance < mean * (1 - mean):
            return UNKNOWN
        strength = mean * (1 - mean) / variance - 1
        return cls(mean * strength, (1 - mean) * strength)

    @classmethod
    def from_interval(cls, low: float, high: float, credibility: float = 0.9) -> "Beta":
        """The mean at the middle, and `credibility` of the probability inside; NaN if there is none such."""
        mean = (low + high) / 2

        def with_strength(log_strength: float) -> "Beta":
            strength = math.exp(log_strength)
            return cls(mean * strength, (1 - mean) * strength)

        def excess_inside(log_strength: float) -> float:
            candidate = with_strength(log_strength)
            return 1 - candidate.below(low) - candidate.above(high) - credibility

        # From the strong end: an interval that touches 0 or 1 is also met by a U-shaped Beta.
        strongest = math.ceil(math.log(1e3 * mean * (1 - mean) / (high - low) ** 2))
        step = 0.25
        log_strengths = np.arange(strongest, -12, -step)
        too_weak = next((each for each in log_strengths if excess_inside(each) < 0), None)
        if too_weak is None or too_weak == strongest:
            return UNKNOWN
        from scipy import optimize

        return with_strength(optimize.brentq(excess_inside, too_weak, too_weak + step, xtol=1e-13))

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.alpha)

    @property
    def mean(self) -> float:
        return self.alpha / (self.alpha + self.beta)

    @property
    def variance(self) -> float:
        total = self.alpha + self.beta
        return self.alpha / total * self.beta / total / (total + 1)

    def updated(self, successes: float, trials: float) -> "Beta":
        return Beta(self.alpha + successes, self.beta + (trials - successes))

    def density(self, rates: Floats) -> Floats:
        """At rates strictly between 0 and 1."""
        logs = (self.alpha - 1) * np.log(rates) + (self.beta - 1) * np.log1p(-rates)
        return np.asarray(np.exp(logs - special().betaln(self.alpha, self.beta)))

    def below(self, rate: float) -> float:
        """The probability that the rate is at most `rate`."""
        return float(special().betainc(self.alpha, self.beta, rate))

    def above(self, rate: float) -> float:
        return float(special().betaincc(self.alpha, self.beta, rate))

    def lower_bound(self, confidence: float) -> float:
        return float(special().betainccinv(self.alpha, self.beta, confidence))

    def upper_bound(self, confidence: float) -> float:
        return float(special().betaincinv(self.alpha, self.beta, confidence))

    def log_weights(self, trials: int, failures: Floats) -> Floats:
        """The log of the probability of each number of `failures` in `trials` (the beta-binomial)."""
        log_gamma = special().gammaln
        successes = trials - failures
        varying = log_gamma(self.alpha + successes) + log_gamma(self.beta + failures)
        varying -= log_gamma(successes + 1) + log_gamma(failures + 1)
        fixed = math.lgamma(trials + 1) - math.lgamma(self.alpha + self.beta + trials)
        return np.asarray(varying + (fixed - special().betaln(self.alpha, self.beta)))

    def __str__(self) -> str:
        return f"Beta({self.alpha:.5g}, {self.beta:.5g})" if self.is_known else tr("unknown")


UNKNOWN = Beta(math.nan, math.nan)
JEFFREYS = Beta(0.5, 0.5)
