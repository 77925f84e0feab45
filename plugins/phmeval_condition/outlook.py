"""From a part's chance of lasting after its last reading, to its risk and its remaining life."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phmeval_condition.roots import rising_roots
from phmeval_condition.series import Flags, Floats, Indices, nan_where_unknown

_SLICES = 128
"""Of the horizon, over which the survival is summed to a mean life."""


class Lives(NamedTuple):
    """The remaining life of each part, up to the horizon."""

    lower: Floats
    typical: Floats
    upper: Floats


@dataclass(frozen=True)
class Outlook:
    """For each of some parts. All is given that the part works now, and NaN where its `since` is."""

    log_survival: Callable[[Indices, Floats], Floats]
    """Of the parts at these positions, so long after their last readings."""
    since: Floats
    """How far each has run since then."""
    is_spent: Flags
    """Whether it counts as having failed already."""
    is_capped_by_mean: bool = False
    """Whether the typical life is the mean where that is below the median."""

    @classmethod
    def unknown(cls, count: int) -> "Outlook":
        return cls(
            log_survival=lambda parts, times: np.full(len(parts), np.nan),
            since=np.full(count, np.nan),
            is_spent=np.zeros(count, dtype=bool),
        )

    @cached_property
    def _working(self) -> Indices:
        return np.flatnonzero(~(self.is_spent | np.isnan(self.since)))

    @cached_property
    def log_survival_so_far(self) -> Floats:
        logs = np.zeros(len(self.since))
        logs[self._working] = self.log_survival(self._working, self.since[self._working])
        return logs

    def repeated(self, count: int) -> "Outlook":
        """The outlook of one part, for so many."""
        return Outlook(
            lambda parts, times: self.log_survival(np.zeros_like(parts), times),
            self.since.repeat(count),
            self.is_spent.repeat(count),
        )

    def _hazards(self, parts: Indices, times: Floats) -> Floats:
        hazards = self.log_survival_so_far[parts] - self.log_survival(parts, self.since[parts] + times)
        # Where it could not have lasted until now, it cannot last any longer.
        return np.where(self.log_survival_so_far[parts] == -np.inf, np.inf, np.maximum(hazards, 0))

    def risk(self, duration: Floats) -> Floats:
        duration = np.broadcast_to(duration, self.since.shape)
        # A spent part keeps the 1.
        risks = 1 + nan_where_unknown(self.since + duration)
        parts = self._working[~np.isnan(duration[self._working])]
        risks[parts] = -np.expm1(-self._hazards(parts, duration[parts]))
        return risks

    def lives(self, horizon: float, confidence: float) -> Lives:
        lower = self.remaining(1 - confidence, horizon)
        typical = np.maximum(self._typical(horizon), lower)
        return Lives(lower, typical, self.remaining(confidence, horizon))

    def _typical(self, horizon: float) -> Floats:
        """The median remaining life.

        A learned one leaps to the horizon as soon as half of the like units got there, and hides that the
        others did not. The mean of the life, cut off at the horizon, shows it.
        """
        median = self.remaining(0.5, horizon)
        if self.is_capped_by_mean:
            parts = self._working
            # Each slice counts by the survival at its start, so that a short life is not cut to nothing.
            times = np.arange(_SLICES) / _SLICES * horizon
            survivals = (np.exp(-self._hazards(parts, np.full(len(parts), time))) for time in times)
            median[parts] = np.minimum(median[parts], sum(survivals) / _SLICES * horizon)
        return median

    def remaining(self, chance: float, horizon: float) -> Floats:
        """The time by which it has failed with this probability, but at most the horizon."""
        from scipy import special

        def excess(parts: Indices, times: Floats) -> Floats:
            """On the normal scale, where it is nearly straight."""
            return np.asarray(-special.ndtri_exp(-self._hazards(parts, times)) - special.ndtri(chance))

        # A spent part keeps the 0.
        times = nan_where_unknown(self.since)
        times[self._working] = horizon
        at_horizon = excess(self._working, times[self._working])
        times[self._working[np.isnan(at_horizon)]] = np.nan
        sooner = self._working[at_horizon > 0]
        times[sooner] = rising_roots(excess, sooner, times[sooner], at_horizon[at_horizon > 0])
        return times
