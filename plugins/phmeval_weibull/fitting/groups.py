"""Many maximum-likelihood fits at once."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phmeval_weibull.distribution import Floats
from phmeval_weibull.errors import argument_error
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.profile import LARGEST_LOG
from phmeval_weibull.fitting.sample import Indices, Sample
from phmeval_weibull.language import tr

_BATCH_STEPS = 12
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class GroupFits:
    """One entry for each group, in sorted order; NaN for a group that has no estimate."""

    group: NDArray[Any]
    shape: Floats
    scale: Floats


class _Batch(NamedTuple):
    shape: Floats
    scale: Floats
    unsettled: Indices
    """The groups that are left for the careful solver."""


def fit_groups(group: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> GroupFits:
    """Fit the rows of each value of `group` apart, as `fit` would."""
    sample = Sample.of(lower, upper)
    labels = np.asarray(group)
    if labels.shape != sample.lower.shape:
        what = tr("group is not as long as lower and upper")
        raise argument_error("fit_groups", what, tr("give one group for each row"))
    if not len(labels):
        return GroupFits(labels, np.empty(0), np.empty(0))
    if not (labels[1:] >= labels[:-1]).all():
        order = np.argsort(labels, kind="stable")
        sample = sample.rows(order)
        labels = labels[order]
    starts = np.concatenate([[0], np.flatnonzero(labels[1:] != labels[:-1]) + 1])
    sizes = np.diff(starts, append=len(labels))
    with np.errstate(all="ignore"):
        batch = _fit_together(sample, starts, sizes)
    for index in batch.unsettled:
        rows = np.arange(starts[index], starts[index] + sizes[index])
        alone = maximise(sample.rows(rows)).fit
        batch.shape[index] = alone.shape
        batch.scale[index] = alone.scale
    return GroupFits(labels[starts], batch.shape, batch.scale)


def _fit_together(sample: Sample, starts: Indices, sizes: Indices) -> _Batch:
    """Newton's method on ln shape, for all groups that have only exact failures and running units."""

    def sums(values: Floats) -> Floats:
        return np.add.reduceat(values, starts)

    oldest = np.maximum.reduceat(sample.lower, starts)
    has_estimate = oldest > np.minimum.reduceat(sample.upper, starts)
    simple = has_estimate & ~np.logical_or.reduceat(sample.interval | (sample.lower == 0), starts)
    x = np.log(sample.lower / np.repeat(oldest, sizes))
    failures = sums(sample.exact.astype(np.float64))
    mean_failed = sums(x * sample.exact) / failures
    shape = np.where(simple, -1.5 / mean_failed, np.nan)
    for _ in range(_BATCH_STEPS):
        weight = np.exp(x * np.repeat(shape, sizes))
        total = sums(weight)
        weight *= x
        mean = sums(weight) / total
        weight *= x
        variance = sums(weight) / total - mean**2
        score = 1 / shape + mean_failed - mean
        step = np.clip(score / (1 / shape + shape * variance), -1, 1)
        change = shape * np.expm1(step)
        shape += change
        if not (np.abs(step) > _TOLERANCE).any():
            break
    # The last change is tiny, so the sum at the new shape follows from its derivative.
    log_scale = np.log(oldest) + (np.log(total / failures) + mean * change) / shape
    settled = (np.abs(step) <= _TOLERANCE) & (np.abs(log_scale) < LARGEST_LOG)
    return _Batch(shape, np.exp(log_scale), np.flatnonzero(has_estimate & ~settled))
