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
        missed = coefficients[0]
        slope = coefficients[1] - missed
        coefficients = np.stack([missed + parent.mean * slope, np.sqrt(parent.variance) * slope], axis=-1)
    flat = coefficients.ravel()
    mean = float(flat[0])
    variance = float((flat[1:] ** 2).sum())
    return mean, variance


def mean_moments(weights: Sequence[float], parents: Sequence[Beta]) -> tuple[float, float]:
    """The same for a weighted mean of the parents' rates. The weights add up to 1."""
    pairs = list(zip(weights, parents, strict=True))
    mean = sum(weight * parent.mean for weight, parent in pairs)
    variance = sum(weight * weight * parent.variance for weight, parent in pairs)
    return mean, variance


def fuse(own: Beta, inherited: Beta, self_weight: float = 0.5, fusion: Fusion = "linear") -> Beta:
    """Linear fusion has the moments of the two priors' mixture. Logarithmic averages their parameters."""
    if self_weight == 0:
        return inherited
    if self_weight == 1:
        return own
    inherited_weight = 1 - self_weight

    def average(of_own: float, of_inherited: float) -> float:
        return self_weight * of_own + inherited_weight * of_inherited

    if fusion == "logarithmic":
        return Beta(average(own.alpha, inherited.alpha), average(own.beta, inherited.beta))
    variance_within = average(own.variance, inherited.variance)
    variance_between = self_weight * inherited_weight * (own.mean - inherited.mean) ** 2
    return Beta.from_moments(average(own.mean, inherited.mean), variance_within + variance_between)
