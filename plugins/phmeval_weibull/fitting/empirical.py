"""The share failed by each age, with no model: Turnbull's estimate for censored and truncated records."""

from typing import NamedTuple

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.sample import Indices, Sample

_MOST_WORK = 20_000_000
_TOLERANCE = 1e-7


class ShareFailed(NamedTuple):
    """The spans of ages in which failures are placed, and the share failed by the end of each."""

    starts: Floats
    ends: Floats
    failed: Floats


def turnbull(sample: Sample) -> ShareFailed:
    """With only exact failures and running units, this is the Kaplan-Meier estimate.

    The shares are among the units that reach the first entry age.
    """
    ages, ranks = np.unique(np.stack([sample.lower, sample.upper, sample.entry]), return_inverse=True)
    # On a scale with a place for each age, and one for the gap after it.
    lower, upper, entry = 2 * ranks.reshape(3, -1)
    first = lower + ~sample.exact
    # A span runs from a place at which a row's range opens to the next at which any closes.
    opens = np.unique(first)
    closes = np.unique(np.concatenate([upper, entry]))
    ends = np.unique(closes[np.searchsorted(closes, opens)])
    starts = opens[np.searchsorted(opens, ends, side="right") - 1]
    hazards = _hazards(
        low=np.searchsorted(ends, first),
        high=np.searchsorted(ends, upper + 1),
        late=np.searchsorted(ends, entry + 1),
        count=sample.count,
        spans=len(ends),
    )
    failed = 1 - np.cumprod(1 - hazards)
    start_ages = ages[starts // 2]
    end_ages = ages[ends // 2]
    finite = end_ages < np.inf
    return ShareFailed(start_ages[finite], end_ages[finite], failed[finite])


def _hazards(low: Indices, high: Indices, late: Indices, count: Floats, spans: int) -> Floats:
    """Each row fails in one of the spans from `low` up to `high`, and is watched from the span `late` on.

    Expectation-maximisation on each span's hazard, in which a late entry only changes who is at risk.
    """

    def running_total(places: Indices, weights: Floats) -> Floats:
        return np.asarray(np.bincount(places, weights, spans + 1)[:spans].cumsum())

    entered = running_total(late, count)
    hazards = 1 / (spans - np.arange(spans))
    most_steps = int(np.clip(_MOST_WORK // len(count), 30, 5000))
    for _ in range(most_steps):
        surviving = np.concatenate([[1.0], np.cumprod(1 - np.minimum(hazards[:-1], 1 - 1e-9)), [0.0]])
        weights = count / np.maximum(surviving[low] - surviving[high], 1e-300)
        failing = -np.diff(surviving) * (running_total(low, weights) - running_total(high, weights))
        at_risk = entered - (failing.cumsum() - failing)
        before = hazards
        hazards = np.clip(failing / np.maximum(at_risk, 1e-12), 0, 1)
        if np.abs(hazards - before).max() < _TOLERANCE:
            break
    return hazards
