"""From a part's chance of lasting after its last reading, to its risk and its remaining life."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phmeval_condition.series import Flags, Floats, Indices

_MOST_STEPS = 100
_TOLERANCE = 1e-8
_FIRST_SHARE = 0.2
_SLICES = 128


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
            lambda parts, times: self.log_survival(0 * parts, times),
            self.since.repeat(count),
            self.is_spent.repeat(count),
        )

    def _hazards(self, parts: Indices, times: Floats) -> Floats:
        hazards = self.log_survival_so_far[parts] - self.log_survival(parts, self.since[parts] + times)
        # Where it could not have lasted until now, it cannot last any longer.
        return np.where(self.log_survival_so_far[parts] == -np.inf, np.inf, np.maximum(hazards, 0))

    def risk(self, duration: Floats) -> Floats:
        duration = np.broadcast_to(duration, self.since.shape)
        risks = 1 + 0 * (self.since + duration)
        parts = self._working[~np.isnan(duration[self._working])]
        risks[parts] = -np.expm1(-self._hazards(parts, duration[parts]))
        return risks

    def lives(self, horizon: float, confidence: float) -> list[Floats]:
        """The lower bound on the remaining life, its typical value, and the upper bound."""
        lower = self.remaining(1 - confidence, horizon)
        return [lower, np.maximum(self._typical(horizon), lower), self.remaining(confidence, horizon)]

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

    def remaining(self, failed: float, horizon: float) -> Floats:
        """The time by which it has failed with this probability, but at most the horizon."""
        from scipy import special

        def excess(parts: Indices, times: Floats) -> Floats:
            """On the normal scale, where it is nearly straight."""
            return np.asarray(-special.ndtri_exp(-self._hazards(parts, times)) - special.ndtri(failed))

        times = 0 * self.since
        times[self._working] = horizon
        at_horizon = excess(self._working, times[self._working])
        times[self._working[np.isnan(at_horizon)]] = np.nan
        sooner = self._working[at_horizon > 0]
        times[sooner] = _rising_root(excess, sooner, times[sooner], at_horizon[at_horizon > 0])
        return times


def _rising_root(
    curve: Callable[[Indices, Floats], Floats], parts: Indices, high: Floats, above: Floats
) -> Floats:
    """The Illinois method, from 0 to `high`. Each part stops by itself, so others cannot move its root."""
    roots = np.zeros(len(parts))
    open_ones = np.arange(len(parts))
    low = np.zeros(len(parts))
    below = np.full(len(parts), -np.inf)
    rose_before = np.zeros(len(parts), dtype=bool)
    narrow = _TOLERANCE**1.5 * high
    for _ in range(_MOST_STEPS):
        if not len(open_ones):
            break
        share = np.divide(below, below - above, np.full(len(low), 0.5), where=np.isfinite(above - below))
        # The curve is straighter against the logarithm of time.
        tried = np.where(low > 0, low ** (1 - share) * high**share, high * _FIRST_SHARE)
        value = curve(parts[open_ones], tried)
        rose = value > 0
        # An end that stays twice counts half, or else it would stay for ever.
        stale = np.where(rose == rose_before, 0.5, 1)
        high = np.where(rose, tried, high)
        low = np.where(rose, low, tried)
        above = np.where(rose, value, above * stale)
        below = np.where(rose, below * stale, value)
        is_found = np.abs(value) < _TOLERANCE
        roots[open_ones] = np.where(is_found, tried, low)
        going = ~is_found & (high - low > narrow[open_ones])
        open_ones, low, high, below, above, rose_before = (
            each[going] for each in (open_ones, low, high, below, above, rose)
        )
    return roots
