"""The failures that a model expects of some units, and the range that their number should be in."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.base import Distribution
from phmeval_weibull.fitting.sample import Flags
from phmeval_weibull.fitting.uncertainty import Exposure, Uncertainty

LEVEL = 0.9
_UNITS_AT_ONCE = 2000


@dataclass(frozen=True)
class Forecast:
    """A model of some units: its estimate, and equally plausible others where it was fitted."""

    estimate: Distribution
    uncertainty: Uncertainty | None = None
    design: Sequence[Floats] = ()
    """For each unit, as the estimate's parameters may be."""

    def hazards(self, start: Floats, end: Floats) -> Floats:
        """For each unit."""
        return self.estimate.added_hazard(start, np.maximum(end - start, 0))

    def drawn_totals(self, start: Floats, end: Floats, chosen: Flags) -> Floats:
        """For each draw, over the chosen units."""
        if self.uncertainty is None:
            return np.array([self.hazards(start, end)[chosen].sum()])
        exposure = Exposure(start, np.maximum(end - start, 0), None, self.design)
        units = np.flatnonzero(chosen)
        totals = []
        for block in np.array_split(units, len(units) // _UNITS_AT_ONCE + 1):
            in_a_column = exposure.map(itemgetter((block, np.newaxis)))
            totals.append(self.uncertainty.fair_hazards(in_a_column).sum(axis=0))
        return np.asarray(np.sum(totals, axis=0))


@dataclass(frozen=True)
class Count:
    units: int
    observed: int
    expected: float
    """NaN where there is no model."""
    low: float
    high: float

    @classmethod
    def of(cls, failed: Flags, expected: float, drawn_totals: Floats) -> "Count":
        return cls(len(failed), int(failed.sum()), expected, *count_range(drawn_totals))

    @property
    def consistent(self) -> bool | None:
        """None if nothing was put to the test."""
        if not self.units or np.isnan(self.expected + self.low):
            return None
        return bool(self.low <= self.observed <= self.high)


def count_range(means: Floats) -> tuple[float, float]:
    """The central LEVEL of a count that is Poisson around one of these equally likely means.

    The hazard that units meet until they come off makes their failures Poisson, whatever their ages. Half of
    a count's own probability is on each side, or else the range of a small count would be far too wide.
    """
    from scipy import special

    if not np.isfinite(means).all():
        return np.nan, np.nan
    tail = (1 - LEVEL) / 2

    def share_below(count: int) -> float:
        under = special.pdtr(count - 1, means) if count else 0
        return float(np.mean(special.pdtr(count, means) + under) / 2)

    # Surely past the upper end, but no longer than a range can be.
    counts = range(int(min(2 * means.max(), 1e15)) + 20)
    low = bisect_left(counts, tail, key=share_below)
    high = bisect_right(counts, 1 - tail, key=share_below) - 1
    return float(low), float(max(high, low))
