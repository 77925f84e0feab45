"""The share failed by each age, with no model: Turnbull's estimate for censored and truncated records."""

import numpy as np
from numpy.typing import NDArray

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.sample import Sample

_MOST_WORK = 20_000_000
_TOLERANCE = 1e-7

Indices = NDArray[np.intp]


def turnbull(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """The starts and ends of the spans in which failures are placed, and the share failed by each end.

    The shares are among the units that reach the first entry age. With only exact failures and running
    units this is the Kaplan-Meier estimate.
    """
    ages, ranks = np.unique(np.stack([sample.lower, sample.upper, sample.entry]), return_inverse=True)
    # On a scale with a place for each age, and one for the gap after it.
    lower, upper, entry = 2 * ranks.reshape(3, -1)
    first, last = lower + ~sample.exact, upper
    opens, closes = np.unique(first), np.unique(np.concatenate([last, entry]))
    ends = np.unique(closes[np.searchsorted(closes, opens)])
    starts = opens[np.searchsorted(opens, ends, side="right") - 1]
    low, high, late = (np.searchsorted(ends, x) for x in (first, last + 1, entry + 1))
    hazards = _hazards(low, high, late, sample.count, len(ends))
    finite = ages[ends // 2] < np.inf
    return ages[starts // 2][finite], ages[ends // 2][finite], (1 - np.cumprod(1 - hazards))[finite]


def _hazards(low: Indices, high: Indices, late: Indices, count: Floats, spans: int) -> Floats:
    """Each row fails in one of the spans from `low` up to `high`, and is watched from the span `late` on.

    Expectation-maximisation on each span's hazard, in which a late entry only changes who is at risk.
    """

    def running(places: Indices, weights: Floats) -> Floats:
        return np.asarray(np.bincount(places, weights, spans + 1)[:spans].cumsum())

    entered, hazards = running(late, count), 1 / (spans - np.arange(spans))
    for _ in range(int(np.clip(_MOST_WORK // len(count), 30, 5000))):
        surviving = np.concatenate([[1.0], np.cumprod(1 - np.minimum(hazards[:-1], 1 - 1e-9)), [0.0]])
        weights = count / np.maximum(surviving[low] - surviving[high], 1e-300)
        failing = -np.diff(surviving) * (running(low, weights) - running(high, weights))
        at_risk = entered - (failing.cumsum() - failing)
        hazards, before = np.clip(failing / np.maximum(at_risk, 1e-12), 0, 1), hazards
        if np.abs(hazards - before).max() < _TOLERANCE:
            break
    return hazards
