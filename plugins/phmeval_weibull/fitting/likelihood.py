"""Maximum likelihood with exact, left, right and interval censoring, and left truncation."""

import math

import numpy as np
from numpy.typing import ArrayLike

from phmeval_weibull.errors import argument_error
from phmeval_weibull.fitting.bounds import GivenShapeBounds, LikelihoodBounds
from phmeval_weibull.fitting.estimate import (
    NO_AGEING,
    NO_FAILURE,
    NO_SPREAD,
    NO_SURVIVAL,
    TOO_EXTREME,
    Bounds,
    Fit,
    FitAndBounds,
    no_estimate,
)
from phmeval_weibull.fitting.profile import LARGEST_LOG, LOG_SHAPE_LIMITS, Profile, ShapePrior
from phmeval_weibull.fitting.roots import falling_root
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.language import tr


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
        raise argument_error("fit", tr("shape is {shape}", shape=shape), tr("make it above 0"))
    if shape_prior and not (shape is None and 0 < shape_prior[0] < shape_prior[1] < math.inf):
        what = tr("shape_prior is {shape_prior}", shape_prior=shape_prior)
        raise argument_error("fit", what, tr("give 0 < low < high, and no shape"))
    sample = Sample.of(lower, upper, count, entry)
    prior = ShapePrior(*shape_prior) if shape_prior else None
    return maximise(sample, shape, prior).fit


def maximise(sample: Sample, shape: float | None = None, prior: ShapePrior | None = None) -> FitAndBounds:
    failures = sample.failures
    given_shape = math.nan if shape is None else shape
    if not _oldest_survival(sample):
        return no_estimate(why_no_maximum(sample), failures, given_shape)
    profile = Profile(sample, prior)
    if not failures:
        if shape is None:
            return no_estimate(tr(NO_FAILURE), failures)
        # The time survived still sets a lower bound on the scale.
        one_sided = GivenShapeBounds(profile, shape)
        no_scale = Fit(shape, math.nan, failures, reason=tr(NO_FAILURE), _bounds=one_sided)
        return FitAndBounds(no_scale, one_sided)
    if shape is None and prior is None and (reason := why_no_maximum(sample)):
        return no_estimate(reason, failures)

    with np.errstate(all="ignore"):
        if shape is None:
            log_shape = _best_log_shape(profile)
            if log_shape < LOG_SHAPE_LIMITS[0] + 1e-6:
                return no_estimate(tr(NO_AGEING), failures)
            at_estimate = profile.at(math.exp(log_shape))
        else:
            at_estimate = profile.at(shape)
        maximum = at_estimate.best()
    log_scale = at_estimate.log_scale(maximum.s)
    if not abs(log_scale) < LARGEST_LOG:
        return no_estimate(tr(TOO_EXTREME), failures, given_shape)
    log_likelihood = maximum.value
    if prior:
        log_likelihood -= prior.at(at_estimate.shape).value
    bounds: Bounds
    if shape is None:
        bounds = LikelihoodBounds(sample, profile, at_estimate, maximum)
    else:
        bounds = GivenShapeBounds(profile, shape)
    estimate = Fit(at_estimate.shape, math.exp(log_scale), failures, log_likelihood, _bounds=bounds)
    return FitAndBounds(estimate, bounds)


def why_no_maximum(sample: Sample, *, has_spread: bool = False) -> str:
    """What the ages alone show, for any model. `has_spread` is for a shape that is given or has a prior."""
    if not sample.failures:
        return tr(NO_FAILURE)
    oldest_survival = _oldest_survival(sample)
    if not oldest_survival:
        return tr(NO_SURVIVAL)
    # Then a step at that age explains every record, and the likelihood rises with the shape for ever.
    return tr(NO_SPREAD) if not has_spread and oldest_survival <= sample.upper.min() else ""


def _oldest_survival(sample: Sample) -> float:
    return float(sample.lower.max(where=sample.lower > sample.entry, initial=0))


def _best_log_shape(profile: Profile) -> float:
    def score(log_shape: float) -> tuple[float, float]:
        shape = math.exp(log_shape)
        point = profile.at(shape).best()
        return point.by_k, point.curvature * shape

    return falling_root(score, 0.5, *LOG_SHAPE_LIMITS)
