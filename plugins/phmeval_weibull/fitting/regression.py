"""Rank regression: least squares on the Weibull probability plot."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from phmeval_weibull.distribution import Floats
from phmeval_weibull.errors import argument_error
from phmeval_weibull.fitting.bootstrap import BootstrapBounds
from phmeval_weibull.fitting.estimate import NO_FAILURE, TOO_EXTREME, Fit, FitAndBounds, no_estimate
from phmeval_weibull.fitting.profile import LARGEST_LOG
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.language import tr

Ranks = Literal["exact", "benard"] | tuple[float, float]

MOST_FAILURES = 5_000_000
_BENARD = (-0.3, 0.4)


def rank_regression(
    lower: ArrayLike, upper: ArrayLike, count: ArrayLike | None = None, *, ranks: Ranks = "exact"
) -> Fit:
    """Regress y = ln(-ln(1 - Q)) on x = ln t. The rows are those of `fit`.

    A failure that is not exact counts as one at `upper`. For failure i of n, Q is the median of
    Beta(i, n - i + 1) if `ranks` is "exact", or (i + offset) / (n + extra) if it is (offset, extra).
    """
    sample = Sample.of(lower, upper, count)
    if (sample.count % 1).any() or not (ranks in ("exact", "benard") or are_ranks(*ranks)):
        what = tr("a count is not whole, or the ranks leave 0 to 1")
        raise argument_error("rank_regression", what, tr("correct them"))
    return regress(sample, ranks).fit


def are_ranks(*offset_and_extra: object) -> bool:
    """Whether (i + offset) / (n + extra) lies strictly between 0 and 1 for every i from 1 to n."""
    match offset_and_extra:
        case (int(offset) | float(offset), int(extra) | float(extra)):
            return -1 < offset < extra
    return False


def regress(sample: Sample, ranks: Ranks, seed: int = 0) -> FitAndBounds:
    failures = sample.failures
    if not failures:
        return no_estimate(tr(NO_FAILURE), failures)
    if failures > MOST_FAILURES:
        return no_estimate(
            tr("rank regression takes at most {most:,} failures", most=MOST_FAILURES), failures
        )
    times, at_risk = _failures_in_order(sample)
    failed = _shares_failed(at_risk, sample.count.sum(), ranks)
    if times[0] == times[-1]:
        return no_estimate(tr("a line needs failures at two different ages"), failures)
    x = np.log(times)
    y = np.log(-np.log1p(-failed))
    dx = x - x.mean()
    dy = y - y.mean()
    xy = float((dx * dy).sum())
    xx = float((dx * dx).sum())
    yy = float((dy * dy).sum())
    shape = xy / xx
    log_scale = float(x.mean() - y.mean() / shape)
    if not abs(log_scale) < LARGEST_LOG:
        return no_estimate(tr(TOO_EXTREME), failures)
    scale = math.exp(log_scale)
    correlation = min(xy / math.sqrt(xx * yy), 1)
    bounds = BootstrapBounds(sample, shape, scale, y, at_risk, seed)
    fit = Fit(shape, scale, failures, sample.log_likelihood(shape, scale), correlation, _bounds=bounds)
    return FitAndBounds(fit, bounds)


def plotting_positions(sample: Sample, ranks: Ranks) -> tuple[Floats, Floats]:
    """The age of each failure in order, and the share of units estimated to have failed by then."""
    times, at_risk = _failures_in_order(sample)
    return times, _shares_failed(at_risk, sample.count.sum(), ranks)


def _failures_in_order(sample: Sample) -> tuple[Floats, Floats]:
    """The age of each failure, and the number of units that were still at risk then."""
    times = np.where(sample.failed, sample.upper, sample.lower)
    # At one age, a failure comes before a unit that is still running.
    order = np.lexsort((~sample.failed, times))
    times = times[order]
    failed = sample.failed[order]
    count = sample.count[order]
    repeats = count[failed].astype(np.intp)
    running_before = np.repeat(np.cumsum(count * ~failed)[failed], repeats)
    failed_before = np.arange(repeats.sum())
    at_risk = count.sum() - running_before - failed_before
    return np.repeat(times[failed], repeats), at_risk


def _shares_failed(at_risk: Floats, units: float, ranks: Ranks) -> Floats:
    # Johnson's adjusted order number: each failure takes 1 / (1 + at risk) of what is left of n + 1.
    number = -(units + 1) * np.expm1(-np.cumsum(np.log1p(1 / at_risk)))
    if ranks == "exact":
        from scipy import special

        return np.asarray(special.betaincinv(number, units - number + 1, 0.5))
    offset, extra = _BENARD if ranks == "benard" else ranks
    return np.asarray((number + offset) / (units + extra))
