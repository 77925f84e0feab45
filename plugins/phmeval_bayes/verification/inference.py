"""From lab ratios to a prior, and from a posterior to a verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

import phmeval
from phmeval_bayes.beta import JEFFREYS, UNKNOWN, Beta, first_true

Better = Literal["higher", "lower"]
MOST_MORE_TESTS = 10**9


@dataclass(frozen=True)
class LabPrior:
    """The mean and variance of the lab ratios, and the prior that they give."""

    mean: float
    variance: float
    prior: Beta
    pooled: Beta
    """All lab trials taken as one sample at `mean`, on top of Beta(1/2, 1/2)."""

    @property
    def is_pooled(self) -> bool:
        return self.prior is self.pooled


def lab_prior(successes: Sequence[float], trials: Sequence[float], weights: Sequence[float]) -> LabPrior:
    """The prior that the units' lab results give. `weights` are the rates at which each unit has trials.

    With one unit the weight does not matter. Unknown weights, or all 0, give NaN.
    """
    ratios, total = [s / n for s, n in zip(successes, trials, strict=True)], math.fsum(trials)
    if not ratios:
        return LabPrior(math.nan, math.nan, JEFFREYS, JEFFREYS)
    if len(set(ratios)) == 1:
        mean, variance = ratios[0], 0.0
    elif math.fsum(weights) > 0:
        mean = math.fsum(w * q for w, q in zip(weights, ratios, strict=True)) / math.fsum(weights)
        variance = math.fsum((q - mean) ** 2 for q in ratios) / (total - 1)
    else:
        return LabPrior(math.nan, math.nan, UNKNOWN, UNKNOWN)
    pooled = JEFFREYS.updated(mean * total, total)
    # No prior may outweigh the trials behind it.
    strength = min(mean * (1 - mean) / variance - 1, total) if variance else 0
    matched = Beta(mean * strength, (1 - mean) * strength)
    return LabPrior(mean, variance, matched if strength > 1e-12 else pooled, pooled)


def bound(distribution: Beta, confidence: float, better: Better) -> float:
    """The one-sided bound on the bad side."""
    return (
        distribution.lower_bound(confidence) if better == "higher" else distribution.upper_bound(confidence)
    )


def meets(value: float, required: float, better: Better) -> float:
    """1 or 0; NaN for an unknown value."""
    test = np.greater_equal if better == "higher" else np.less_equal
    return math.nan if math.isnan(value) else float(phmeval.compare(test, value, required))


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
        later = posterior.updated(more if better == "higher" else 0, more)
        return meets(bound(later, confidence, better), required, better) == 1

    reachable = required < 1 if better == "higher" else required > 0
    return first_true(passes, 0, MOST_MORE_TESTS) if reachable else None


def tail_probability(prior: Beta, count: int, trials: int) -> float:
    """The chance, by the prior, of a result as far out as this one, on its side."""
    chances = np.exp(prior.log_weights(trials, np.arange(trials + 1.0)))
    return float(min(chances[: trials - count + 1].sum(), chances[trials - count :].sum()))
