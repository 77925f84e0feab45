"""Predictions of remaining life for held-out units, against what became of those."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from phmeval_condition.series import Flags, Floats, Indices

FOLDS = 5
NEAR = 0.2
"""The alpha of alpha-lambda: a prediction within this share of the true remaining life is good."""


class Target(NamedTuple):
    """What a prediction is asked for: lives up to the horizon, with bounds at the confidence."""

    horizon: float
    confidence: float


class Share(NamedTuple):
    """How often something held of the predictions. Those of a unit go together, so each unit counts once."""

    mean: float
    """NaN if no unit counts."""
    units: int
    error: float = math.nan
    """The standard error of the mean."""

    def upper(self, confidence: float) -> float:
        """Clopper and Pearson's bound, as if each unit were one trial."""
        from scipy import special

        if not self.mean < 1:
            return self.mean
        return float(special.betaincinv(self.mean * self.units + 1, (1 - self.mean) * self.units, confidence))


UNKNOWN_SHARE = Share(math.nan, 0)


class Band(NamedTuple):
    """The predictions that were made between two times before a failure."""

    low: float
    high: float
    predictions: int
    bias: float
    error: float
    near: float


@dataclass(frozen=True)
class HeldOut:
    """For each prediction, which was made at a reading."""

    unit: Indices
    seen_for: Floats
    """How much longer the unit ran."""
    failed: Flags
    """Whether it failed then."""
    lower: Floats
    median: Floats
    upper: Floats

    @property
    def units(self) -> int:
        return len(np.unique(self.unit))

    @property
    def failures(self) -> int:
        return len(np.unique(self.unit[self.failed]))

    def _share(self, is_so: Flags, is_counted: Flags) -> Share:
        _, unit = np.unique(self.unit[is_counted], return_inverse=True)
        if not len(unit):
            return UNKNOWN_SHARE
        shares = np.bincount(unit, is_so[is_counted]) / np.bincount(unit)
        return Share(float(shares.mean()), len(shares), float(shares.std() / math.sqrt(len(shares))))

    def error(self, horizon: float) -> float:
        """The root of the mean squared error, with the truth capped as the prediction is."""
        is_counted = self.failed | (self.seen_for >= horizon)
        errors = (self.median - np.minimum(self.seen_for, horizon))[is_counted]
        return math.sqrt((errors**2).mean()) if len(errors) else math.nan

    def lower_held(self, within: float = math.inf) -> Share:
        """`within` keeps only the predictions that were made less than so long before a failure."""
        has_held = self.seen_for >= self.lower
        if within == math.inf:
            return self._share(has_held, self.failed | has_held)
        return self._share(has_held, self.failed & (self.seen_for < within))

    def upper_held(self, horizon: float) -> Share:
        """One at the horizon says nothing, and is left out."""
        has_held = self.seen_for <= self.upper
        return self._share(has_held, (self.upper < horizon) & (self.failed | ~has_held))

    def near(self, horizon: float) -> Share:
        return self._share(self._is_near, self.failed & (self.seen_for < horizon))

    @property
    def _is_near(self) -> Flags:
        return np.asarray(np.abs(self.median - self.seen_for) <= NEAR * self.seen_for)

    def missed(self, lead_time: float) -> Share:
        """An alarm is a lower bound under the lead time."""
        return self._share(self.lower >= lead_time, self.failed & (self.seen_for <= lead_time))

    def false_alarms(self, lead_time: float) -> Share:
        return self._share(self.lower < lead_time, self.seen_for > lead_time)

    def bands(self, horizon: float, count: int) -> list[Band]:
        """Of equal width, up to the horizon or the longest time to a failure. Empty ones are left out."""
        longest = min(horizon, self.seen_for.max(where=self.failed, initial=0))
        edges = np.linspace(0, longest, count + 1).tolist()
        bands = []
        for low, high in pairwise(edges):
            chosen = self.failed & (low < self.seen_for) & (self.seen_for <= high)
            errors = (self.median - self.seen_for)[chosen]
            if len(errors):
                band = Band(
                    low,
                    high,
                    predictions=len(errors),
                    bias=float(errors.mean()),
                    error=math.sqrt((errors**2).mean()),
                    near=float(self._is_near[chosen].mean()),
                )
                bands.append(band)
        return bands
