"""From lab ratios to a prior, and from a posterior to a verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

import phmeval
from phmeval_bayes.beta import JEFFREYS, UNKNOWN, Beta
from phmeval_bayes.bisection import first_true

Better = Literal["higher", "lower"]
MOST_MORE_TESTS = 10**9


@dataclass(frozen=True)
class LabPrior:
    """The mean and variance of the lab ratios, and the prior that they give."""

    mean: float
    variance: float
    prior: Beta
    pooled: Beta
    """The effective number of lab trials, taken as one sample at `mean`, on top of Beta(1/2, 1/2)."""

    @property
    def is_pooled(self) -> bool:
        return self.prior is self.pooled


def lab_prior(successes: Sequence[float], trials: Sequence[float], weights: Sequence[float]) -> LabPrior:
    """The priors that the units' lab results give. `weights` are the rates at which each unit has trials.

    With one unit the weight does not matter. Unknown weights, or all 0, give unknown priors.
    """
    ratios = [count / total for count, total in zip(successes, trials, strict=True)]
    if not ratios:
        return LabPrior(math.nan, math.nan, JEFFREYS, JEFFREYS)
    all_trials = math.fsum(trials)
    if len(set(ratios)) == 1:
        mean = ratios[0]
        variance = 0.0
    elif math.fsum(weights) > 0:
        weighted = (weight * ratio for weight, ratio in zip(weights, ratios, strict=True))
        mean = math.fsum(weighted) / math.fsum(weights)
        variance = math.fsum((ratio - mean) ** 2 for ratio in ratios) / (all_trials - 1)
    else:
        return LabPrior(math.nan, math.nan, UNKNOWN, UNKNOWN)
    effective = effective_trials(trials, weights)
    pooled = JEFFREYS.updated(mean * effective, effective)
    # No prior may outweigh the trials behind it.
    strength = min(mean * (1 - mean) / variance - 1, all_trials) if variance else 0
    prior = Beta(mean * strength, (1 - mean) * strength) if strength > 1e-12 else pooled
    return LabPrior(mean, variance, prior, pooled)


def effective_trials(trials: Sequence[float], weights: Sequence[float]) -> float:
    """The size of the plain sample that is as precise as the weighted mean: 1 / sum(w^2 / n).

    It is the sum of the trials only if they were shared out in proportion to the weights.

    >>> round(effective_trials([2, 100], [9, 1]), 2)
    2.47
    """
    if len(trials) == 1:
        return trials[0]
    total = math.fsum(weights)
    if not total > 0:
        return math.nan
    return 1 / math.fsum((weight / total) ** 2 / count for weight, count in zip(weights, trials, strict=True))


def bound(distribution: Beta, confidence: float, better: Better) -> float:
    """The one-sided bound on the bad side."""
    if better == "higher":
        return distribution.lower_bound(confidence)
    return distribution.upper_bound(confidence)


def meets(value: float, required: float, better: Better) -> float:
    """1 or 0; NaN for an unknown value."""
    if math.isnan(value):
        return math.nan
    comparison = np.greater_equal if better == "higher" else np.less_equal
    return float(phmeval.compare(comparison, value, required))


def classical_bound(count: float, trials: float, confidence: float = 0.9, better: Better = "higher") -> float:
    """The one-sided Clopper-Pearson bound; NaN without trials.

    >>> round(classical_bound(24, 26), 3)
    0.808
    """
    if not trials:
        return math.nan
    if better == "higher":
        return Beta(count, trials - count + 1).lower_bound(confidence) if count else 0.0
    return Beta(count + 1, trials - count).upper_bound(confidence) if count < trials else 1.0


def more_tests(
    posterior: Beta, required: float, confidence: float = 0.9, better: Better = "higher"
) -> int | None:
    """How many further good results in a row would pass; None if a billion would not."""

    def passes(more: int) -> bool:
        counted = more if better == "higher" else 0
        later = posterior.updated(counted, more)
        return meets(bound(later, confidence, better), required, better) == 1

    reachable = required < 1 if better == "higher" else required > 0
    return first_true(passes, 0, MOST_MORE_TESTS) if reachable else None


@dataclass(frozen=True)
class Posteriors:
    """The two posteriors of a measure. A requirement must be met by both, unless the prior is given.

    The moment prior takes the spread between parts for the uncertainty of their mean, so alone it can be
    far too sure.
    """

    moment: Beta
    """From the moment prior, or from the one given."""
    pooled: Beta
    better: Better
    prior_is_given: bool

    @property
    def _deciding(self) -> list[Beta]:
        if self.prior_is_given:
            return [self.moment]
        if self.moment.is_known and self.pooled.is_known:
            return [self.moment, self.pooled]
        return [UNKNOWN]

    def more_cautious(self, confidence: float) -> Beta:
        """The posterior that sets the bound at this confidence."""
        if self.better == "higher":
            return min(self._deciding, key=lambda posterior: posterior.lower_bound(confidence))
        return max(self._deciding, key=lambda posterior: posterior.upper_bound(confidence))

    def bound(self, confidence: float) -> float:
        return bound(self.more_cautious(confidence), confidence, self.better)

    def probability(self, required: float) -> float:
        """That the requirement is met, by the posterior that doubts it more."""
        if self.better == "higher":
            return min(posterior.above(required) for posterior in self._deciding)
        return min(posterior.below(required) for posterior in self._deciding)

    def more_tests(self, required: float, confidence: float) -> int | None:
        most = 0
        for posterior in self._deciding:
            needed = more_tests(posterior, required, confidence, self.better)
            if needed is None:
                return None
            most = max(most, needed)
        return most


def tail_probability(prior: Beta, count: int, trials: int) -> float:
    """The chance, by the prior, of a result as far out as this one, on its side."""
    by_failures = np.exp(prior.log_weights(trials, np.arange(trials + 1.0)))
    failures = trials - count
    at_most = by_failures[: failures + 1].sum()
    at_least = by_failures[failures:].sum()
    return float(min(at_most, at_least))
