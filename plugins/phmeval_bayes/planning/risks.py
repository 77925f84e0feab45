"""The two risks of a plan (n, c): inject n faults, and accept with at most c misses.

In both methods the consumer's risk falls with n and rises with c, and the producer's does the opposite.
"""

import math
from dataclasses import dataclass

import numpy as np

from phmeval_bayes.beta import Beta, Floats, first_true, special

_NOISE = 1 + 1e-12
_UNDERFLOW = -600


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


class PosteriorRisks:
    """P(p >= p0 | rejected) and P(p <= p1 | accepted), as sums over the number of misses."""

    def __init__(self, p0: float, p1: float, prior: Beta) -> None:
        self.p0 = p0
        self.p1 = p1
        self._prior = prior
        self._log_gammas = np.empty((3, 0))
        self._latest = (0, np.empty(0))

    def producer(self, n: int, c: int) -> float:
        return self._prior.updated(0, n).above(self.p0) if c == n - 1 else float(self._producer_risks(n)[c])

    def consumer(self, n: int, c: int) -> float:
        first = self._prior.updated(n, n).below(self.p1)
        if not c:
            return first
        log_weights, steps = self._terms(n, c, self.p1)
        weights = np.exp(log_weights - log_weights.max())
        return first + float((weights[1:] * steps.cumsum()).sum() / weights.sum())

    def least_c(self, n: int, limit: float) -> int | None:
        allowed = self._producer_risks(n) <= limit * _NOISE
        c = int(allowed.argmax())
        return c if allowed[c] else None

    def _producer_risks(self, n: int) -> Floats:
        """For each c below n. Summed from n misses down, so that small tails keep their digits."""
        if self._latest[0] != n:
            log_weights, steps = self._terms(n, n, self.p0)
            log_weights, chances = log_weights[:0:-1], steps[::-1]
            chances[1:], chances[0] = chances[:-1], self._prior.updated(0, n).above(self.p0)
            chances = chances.cumsum()
            if log_weights[0] - (largest := log_weights.max()) > _UNDERFLOW:
                weights = np.exp(log_weights - largest)
                risks = (weights * chances).cumsum() / weights.cumsum()
            else:
                with np.errstate(divide="ignore"):
                    joint = np.logaddexp.accumulate(log_weights + np.log(chances))
                risks = np.exp(joint - np.logaddexp.accumulate(log_weights))
            self._latest = (n, risks[::-1])
        return self._latest[1]

    def _terms(self, n: int, most: int, rate: float) -> tuple[Floats, Floats]:
        """For 0 to `most` misses: the log of each one's weight, and how far each further miss raises
        P(p <= rate). Those steps are far cheaper than an incomplete beta function for each."""
        alpha, beta = self._prior.alpha, self._prior.beta
        if self._log_gammas.shape[1] <= n:
            self._log_gammas = special().gammaln(np.add.outer((alpha, beta, 1), np.arange(2.0 * n + 1)))
        of_hits, of_misses = self._log_gammas[:, n - most : n + 1][:, ::-1], self._log_gammas[:, : most + 1]
        log_weights = (of_hits[0] - of_hits[2]) + (of_misses[1] - of_misses[2])
        if rate == 1:
            return log_weights, np.zeros(most)
        log_hit, log_miss = math.log(rate), math.log1p(-rate)
        first = math.lgamma(alpha + beta + n) + (alpha + n - 1) * log_hit + beta * log_miss
        powers = first + np.arange(most) * (log_miss - log_hit)
        return log_weights, np.exp(powers - of_hits[0, :-1] - of_misses[1, 1:])
