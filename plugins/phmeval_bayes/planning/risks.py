"""The two risks of a plan (n, c): inject n faults, and accept with at most c misses.

In both methods the consumer's risk falls with n and rises with c, and the producer's does the opposite.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval_bayes.beta import Beta, Floats, special
from phmeval_bayes.bisection import first_true

_NOISE = 1 + 1e-12
"""A risk that is above its limit only by rounding is within it."""
_UNDERFLOW = -600
"""Not far below this log, a number becomes 0."""


def within(risk: float, limit: float) -> bool:
    return risk <= limit * _NOISE


def acceptance(n: int, c: int, rate: float) -> float:
    """The chance of accepting equipment that detects this share of faults."""
    return float(special().betainc(n - c, c + 1, rate))


@dataclass(frozen=True)
class ClassicalRisks:
    """P(reject | p0) and P(accept | p1)."""

    p0: float
    p1: float

    def producer(self, n: int, c: int) -> float:
        return float(special().betaincc(n - c, c + 1, self.p0))

    def consumer(self, n: int, c: int) -> float:
        return acceptance(n, c, self.p1)

    def least_c(self, n: int, limit: float) -> int | None:
        """The least c within the producer's limit."""
        return first_true(lambda c: within(self.producer(n, c), limit), 0, n - 1)


class _MissTerms(NamedTuple):
    """The terms of the sums over the number of misses, from 0 up."""

    log_weights: Floats
    """The log of the chance of each number, by the prior, less a constant."""
    steps: Floats
    """How far each further miss raises P(p <= rate): far cheaper than an incomplete beta for each."""


class PosteriorRisks:
    """P(p >= p0 | rejected) and P(p <= p1 | accepted), as sums over the number of misses."""

    def __init__(self, p0: float, p1: float, prior: Beta) -> None:
        self.p0 = p0
        self.p1 = p1
        self._prior = prior
        self._log_gammas = np.empty((3, 0))
        self._cached_n = 0
        self._cached_risks: Floats = np.empty(0)

    def producer(self, n: int, c: int) -> float:
        if c == n - 1:
            return self._good_despite_all_missed(n)
        return float(self._producer_risks(n)[c])

    def consumer(self, n: int, c: int) -> float:
        with_no_miss = self._prior.updated(n, n).below(self.p1)
        if not c:
            return with_no_miss
        terms = self._miss_terms(n, c, self.p1)
        weights = np.exp(terms.log_weights - terms.log_weights.max())
        return with_no_miss + float((weights[1:] * terms.steps.cumsum()).sum() / weights.sum())

    def least_c(self, n: int, limit: float) -> int | None:
        allowed = self._producer_risks(n) <= limit * _NOISE
        c = int(allowed.argmax())
        return c if allowed[c] else None

    def _good_despite_all_missed(self, n: int) -> float:
        return self._prior.updated(0, n).above(self.p0)

    def _producer_risks(self, n: int) -> Floats:
        """For each c below n."""
        if self._cached_n != n:
            terms = self._miss_terms(n, n, self.p0)
            # From n misses down to 1, so that small tails keep their digits.
            log_weights = terms.log_weights[:0:-1]
            steps = np.concatenate(([self._good_despite_all_missed(n)], terms.steps[:0:-1]))
            chances_of_good = steps.cumsum()
            self._cached_risks = _running_mean(chances_of_good, log_weights)[::-1]
            self._cached_n = n
        return self._cached_risks

    def _miss_terms(self, n: int, most_misses: int, rate: float) -> _MissTerms:
        alpha = self._prior.alpha
        beta = self._prior.beta
        if self._log_gammas.shape[1] <= n:
            self._log_gammas = special().gammaln(np.add.outer((alpha, beta, 1), np.arange(2.0 * n + 1)))
        # The logs of Gamma(alpha + hits), hits!, Gamma(beta + misses) and misses!, by the number of misses.
        hits = slice(n - most_misses, n + 1)
        misses = slice(most_misses + 1)
        gamma_hits = self._log_gammas[0, hits][::-1]
        factorial_hits = self._log_gammas[2, hits][::-1]
        gamma_misses = self._log_gammas[1, misses]
        factorial_misses = self._log_gammas[2, misses]
        log_weights = (gamma_hits - factorial_hits) + (gamma_misses - factorial_misses)
        if rate == 1:
            return _MissTerms(log_weights, np.zeros(most_misses))
        log_hit = math.log(rate)
        log_miss = math.log1p(-rate)
        first = math.lgamma(alpha + beta + n) + (alpha + n - 1) * log_hit + beta * log_miss
        powers = first + np.arange(most_misses) * (log_miss - log_hit)
        return _MissTerms(log_weights, np.exp(powers - gamma_hits[:-1] - gamma_misses[1:]))


def _running_mean(values: Floats, log_weights: Floats) -> Floats:
    """The weighted mean of the first value, of the first two, and so on."""
    largest = log_weights.max()
    if log_weights[0] - largest > _UNDERFLOW:
        weights = np.exp(log_weights - largest)
        return np.asarray((weights * values).cumsum() / weights.cumsum())
    # The first weights would underflow, so the sums stay in logs, which is slower.
    with np.errstate(divide="ignore"):
        log_sums = np.logaddexp.accumulate(log_weights + np.log(values))
    return np.asarray(np.exp(log_sums - np.logaddexp.accumulate(log_weights)))
