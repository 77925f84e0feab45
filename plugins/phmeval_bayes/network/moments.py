"""Closed forms for a node whose parents are independent, and the fusion of two priors."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from phmeval_bayes.beta import Beta

Fusion = Literal["linear", "logarithmic"]


def table_moments(table: ArrayLike, parents: Sequence[Beta]) -> tuple[float, float]:
    """The mean and variance of the sum over rows of table x P(row), as independent parents' rates vary.

    `table` has an axis of length 2 for each parent: not detected, then detected.
    """
    # The sum is linear in each rate. Written in the standardised rates, its terms are uncorrelated,
    # so the variance is the sum of the squared coefficients, with no cancellation.
    coefficients = np.asarray(table, dtype=np.float64)
    for parent in parents:
        missed, slope = coefficients[0], coefficients[1] - coefficients[0]
        coefficients = np.stack([missed + parent.mean * slope, np.sqrt(parent.variance) * slope], axis=-1)
    flat = coefficients.ravel()
    return float(flat[0]), float((flat[1:] ** 2).sum())


def mean_moments(weights: Sequence[float], parents: Sequence[Beta]) -> tuple[float, float]:
    """The same for a weighted mean of the parents' rates. The weights add up to 1."""
    pairs = list(zip(weights, parents, strict=True))
    return sum(w * p.mean for w, p in pairs), sum(w * w * p.variance for w, p in pairs)


def fuse(own: Beta, inherited: Beta, self_weight: float = 0.5, fusion: Fusion = "linear") -> Beta:
    """Linear fusion has the moments of the two priors' mixture. Logarithmic averages their parameters."""
    if self_weight in (0, 1):
        return own if self_weight else inherited
    w, v = self_weight, 1 - self_weight
    if fusion == "logarithmic":
        return Beta(w * own.alpha + v * inherited.alpha, w * own.beta + v * inherited.beta)
    variance = w * own.variance + v * inherited.variance + w * v * (own.mean - inherited.mean) ** 2
    return Beta.from_moments(w * own.mean + v * inherited.mean, variance)
