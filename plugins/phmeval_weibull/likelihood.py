"""Maximum likelihood with exact, left, right and interval censoring, and left truncation."""

import math

import numpy as np
from numpy.typing import ArrayLike

import phmeval
from phmeval_weibull.estimate import NO_AGEING, NO_FAILURE, NO_SPREAD, TOO_EXTREME, Fit
from phmeval_weibull.profile import Profile, falling_root
from phmeval_weibull.sample import Sample

LOG_SHAPE_LIMITS = (math.log(1e-3), math.log(1e18))
LARGEST_LOG = 700


def fit(
    lower: ArrayLike,
    upper: ArrayLike,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    *,
    shape: float | None = None,
) -> Fit:
    """Fit units that each failed between `lower` and `upper`.

    Equal ends are an exact failure; `upper` is inf for a running unit; `lower` 0 is "failed by upper".
    `count` repeats a row, and `entry` is the age at which its observation began. A given `shape` is
    kept, and only the scale is fitted. Raises phmeval.InputError for rows that cannot be.

    >>> result = fit([300, 200, 450, 700], [300, np.inf, np.inf, np.inf])
    >>> round(result.shape, 3), round(result.scale)
    (1.797, 963)
    """
    if shape is not None and not 0 < shape < math.inf:
        raise phmeval.InputError(
            [phmeval.Problem(phmeval.Location("fit"), f"shape is {shape}", "make it above 0")]
        )
    return maximise(Sample.of(lower, upper, count, entry), shape)


def maximise(sample: Sample, shape: float | None = None) -> Fit:
    failures, given = sample.failures, math.nan if shape is None else shape
    if not failures:
        return Fit.impossible(NO_FAILURE, failures, given)
    oldest_survival = sample.lower.max(where=sample.lower > sample.entry, initial=0)
    if not oldest_survival:
        return Fit.impossible("no unit is known to have worked at any age", failures, given)
    # Then a step at that age explains every record, and the likelihood rises with the shape for ever.
    if shape is None and oldest_survival <= sample.upper.min():
        return Fit.impossible(NO_SPREAD, failures)
    profile = Profile(sample)

    def slope(log_shape: float) -> tuple[float, float]:
        point = profile.at(math.exp(log_shape))
        return point.slope, point.curvature * point.shape

    with np.errstate(all="ignore"):
        if shape is None:
            log_shape = falling_root(slope, 0.5, *LOG_SHAPE_LIMITS)
            if log_shape < LOG_SHAPE_LIMITS[0] + 1e-6:
                return Fit.impossible(NO_AGEING, failures)
            shape = math.exp(log_shape)
        best = profile.at(shape)
    if not abs(best.log_scale) < LARGEST_LOG:
        return Fit.impossible(TOO_EXTREME, failures, given)
    return Fit(shape, math.exp(best.log_scale), failures, best.log_likelihood)
