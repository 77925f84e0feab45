"""Many maximum-likelihood fits at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import phmeval
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.profile import LARGEST_LOG
from phmeval_weibull.fitting.sample import Sample

_BATCH_STEPS = 12
_TOLERANCE = 1e-7

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class GroupFits:
    """One entry for each group, in sorted order; NaN for a group that has no estimate."""

    group: NDArray[Any]
    shape: Floats
    scale: Floats


def fit_groups(group: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> GroupFits:
    """Fit the rows of each value of `group` apart, as `fit` would."""
    sample, labels = Sample.of(lower, upper), np.asarray(group)
    if labels.shape != sample.lower.shape:
        what, remedy = "group is not as long as lower and upper", "give one group for each row"
        raise phmeval.InputError([phmeval.Problem(phmeval.Location("fit_groups"), what, remedy)])
    if not len(labels):
        return GroupFits(labels, np.empty(0), np.empty(0))
    if not (labels[1:] >= labels[:-1]).all():
        order = np.argsort(labels, kind="stable")
        sample, labels = sample.rows(order), labels[order]
    starts = np.concatenate([[0], np.flatnonzero(labels[1:] != labels[:-1]) + 1])
    sizes = np.diff(starts, append=len(labels))
    with np.errstate(all="ignore"):
        shape, scale, left = _batched(sample, starts, sizes)
    for index in left:
        alone = maximise(sample.rows(np.arange(starts[index], starts[index] + sizes[index])))
        shape[index], scale[index] = alone.shape, alone.scale
    return GroupFits(labels[starts], shape, scale)


def _batched(sample: Sample, starts: Indices, sizes: Indices) -> tuple[Floats, Floats, Indices]:
    """Newton's method on all groups together. Also gives those left for the careful solver."""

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
        spread = sums(weight) / total - mean**2
        step = np.clip((1 / shape + mean_failed - mean) / (1 / shape + shape * spread), -1, 1)
        change = shape * np.expm1(step)
        shape += change
        if not (np.abs(step) > _TOLERANCE).any():
            break
    # The last change is tiny, so the sum at the new shape follows from its derivative.
    log_scale = np.log(oldest) + (np.log(total / failures) + mean * change) / shape
    settled = (np.abs(step) <= _TOLERANCE) & (np.abs(log_scale) < LARGEST_LOG)
    return shape, np.exp(log_scale), np.flatnonzero(has_estimate & ~settled)
