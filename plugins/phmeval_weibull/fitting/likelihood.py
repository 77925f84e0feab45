"""Maximum likelihood with exact, left, right and interval censoring, and left truncation."""

import math

import numpy as np
from numpy.typing import ArrayLike

import phmeval
from phmeval_weibull.fitting.bounds import GivenShapeBounds, LikelihoodBounds
from phmeval_weibull.fitting.estimate import NO_AGEING, NO_FAILURE, NO_SPREAD, TOO_EXTREME, Fit
from phmeval_weibull.fitting.profile import LARGEST_LOG, LOG_SHAPE_LIMITS, Profile, ShapePrior, falling_root
from phmeval_weibull.fitting.sample import Sample


def fit(
    lower: ArrayLike,
    upper: ArrayLike,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    *,
    shape: float | None = None,
    shape_prior: tuple[float, float] | None = None,
) -> Fit:
    """Fit units that each failed between `lower` and `upper`.

    Equal ends are an exact failure; `upper` is inf for a running unit; `lower` 0 is "failed by upper".
    `count` repeats a row, and `entry` is the age at which its observation began. A given `shape` is
    kept, and only the scale is fitted. `shape_prior` is a 90% interval for the shape, believed before the
    records were seen. Raises phmeval.InputError for rows that cannot be.

    >>> result = fit([300, 200, 450, 700], [300, np.inf, np.inf, np.inf])
    >>> round(result.shape, 3), round(result.scale)
    (1.797, 963)
    """
    if shape is not None and not 0 < shape < math.inf:
        raise phmeval.InputError(
            [phmeval.Problem(phmeval.Location("fit"), f"shape is {shape}", "make it above 0")]
        )
    if shape_prior and not (shape is None and 0 < shape_prior[0] < shape_prior[1] < math.inf):
        what, remedy = f"shape_prior is {shape_prior}", "give 0 < low < high, and no shape"
        raise phmeval.InputError([phmeval.Problem(phmeval.Location("fit"), what, remedy)])
    return maximise(Sample.of(lower, upper, count, entry), shape, shape_prior and ShapePrior(*shape_prior))


def maximise(sample: Sample, shape: float | None = None, prior: ShapePrior | None = None) -> Fit:
    failures, given = sample.failures, math.nan if shape is None else shape
    oldest_survival = sample.lower.max(where=sample.lower > sample.entry, initial=0)
    if not oldest_survival:
        return Fit.impossible(
            "no unit is known to have worked at any age" if failures else NO_FAILURE, failures, given
        )
    profile = Profile(sample, prior)
    if not failures:
        one_sided = None if shape is None else GivenShapeBounds(profile, shape)
        return Fit(given, math.nan, failures, reason=NO_FAILURE, _bounds=one_sided)
    # Then a step at that age explains every record, and the likelihood rises with the shape for ever.
    if shape is None and prior is None and oldest_survival <= sample.upper.min():
        return Fit.impossible(NO_SPREAD, failures)

    def slope(log_shape: float) -> tuple[float, float]:
        point = profile.at(math.exp(log_shape)).best()
        return point.by_k, point.curvature * math.exp(log_shape)

    with np.errstate(all="ignore"):
        log_shape = falling_root(slope, 0.5, *LOG_SHAPE_LIMITS) if shape is None else math.log(shape)
        if shape is None and log_shape < LOG_SHAPE_LIMITS[0] + 1e-6:
            return Fit.impossible(NO_AGEING, failures)
        top = profile.at(shape or math.exp(log_shape))
        point = top.best()
    if not abs(log_scale := top.log_scale(point.s)) < LARGEST_LOG:
        return Fit.impossible(TOO_EXTREME, failures, given)
    log_likelihood = point.value - (prior.terms(top.shape)[0] if prior else 0)
    bounds = (
        LikelihoodBounds(sample, profile, top, point) if shape is None else GivenShapeBounds(profile, shape)
    )
    return Fit(top.shape, math.exp(log_scale), failures, log_likelihood, _bounds=bounds)
