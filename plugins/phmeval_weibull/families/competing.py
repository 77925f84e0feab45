"""Hazards that add: the part fails by whichever of several modes comes first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial.laguerre import laggauss
from numpy.polynomial.legendre import leggauss

from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.base import Distribution, Family
from phmeval_weibull.families.replacement import search_replacement

_FAR_HAZARD = 100
"""Beyond it, the rate changes so little in the life that is left that one rule of quadrature is enough."""
_KNOT_HAZARDS: Floats = np.append(np.geomspace(1e-16, 1, 55), np.arange(2.0, _FAR_HAZARD + 2))
_AGE_LIMITS = (1e-300, 1e300)
_POINTS = 8
_BISECTIONS = 64


class _Table(NamedTuple):
    """Ages so close that the survival is smooth between them, and the mean residual life at each."""

    knots: Floats
    remaining: Floats
    in_service: Floats
    """The mean of a life that is cut short there."""


@dataclass(frozen=True, eq=False)
class Competing(Distribution):
    """Each mode has the same parameters for all assets."""

    modes: Sequence[Distribution]

    @property
    def parameters(self) -> tuple[Floats, ...]:
        return ()

    @property
    def family(self) -> Family:
        return self._itself

    def _itself(self) -> Distribution:
        return self

    def hazard(self, age: Floats) -> Floats:
        return np.asarray(reduce(np.add, (mode.hazard(age) for mode in self.modes)))

    def added_hazard(self, age: Floats, duration: Floats) -> Floats:
        return np.asarray(reduce(np.add, (mode.added_hazard(age, duration) for mode in self.modes)))

    def age_at(self, hazard: Floats) -> Floats:
        low = np.log(self._first_at(hazard / len(self.modes)))
        high = np.log(self._first_at(hazard))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_early = self.hazard(np.exp(middle)) < hazard
            low = np.where(is_early, middle, low)
            high = np.where(is_early, high, middle)
        return np.asarray(np.exp(middle))

    def _first_at(self, hazard: Floats) -> Floats:
        """The age at which some mode has this hazard by itself."""
        with np.errstate(over="ignore"):
            ages = reduce(np.minimum, (mode.age_at(hazard) for mode in self.modes))
        return np.asarray(np.clip(ages, *_AGE_LIMITS))

    def remaining(self, age: Floats) -> Floats:
        if not self._is_known:
            return np.full(np.shape(age), np.nan)
        knots, at_knots, _ = self._table
        following = np.minimum(np.searchsorted(knots, age), len(knots) - 1)
        with np.errstate(all="ignore"):
            length = np.maximum(knots[following] - age, 0)
            survival = np.exp(-self.added_hazard(age, length))
            remaining = self._time_within(age, length) + survival * at_knots[following]
            is_far = age > knots[-1]
            if is_far.any():
                remaining = np.where(is_far, self._remaining_far_out(age), remaining)
        return np.asarray(remaining)

    def best_replacement(self, planned: Floats, failure: Floats) -> tuple[Floats, Floats]:
        return search_replacement(self, self._time_in_service, planned, failure)

    def _time_in_service(self, age: Floats) -> Floats:
        if not self._is_known:
            return np.full(np.shape(age), np.nan)
        table = self._table
        before = np.maximum(np.searchsorted(table.knots, age) - 1, 0)
        start = table.knots[before]
        rest = np.exp(-self.hazard(start)) * self._time_within(start, np.maximum(age - start, 0))
        return np.minimum(table.in_service[before] + rest, age)

    @property
    def _is_known(self) -> bool:
        return not np.isnan(self.hazard(np.array(1.0)))

    @cached_property
    def _table(self) -> _Table:
        with np.errstate(all="ignore"):
            first = self._first_at(_KNOT_HAZARDS[0])
            last = self._first_at(_KNOT_HAZARDS[-1])
            doublings = np.exp2(np.arange(math.log2(first), math.log2(last)))
            own = [mode.age_at(_KNOT_HAZARDS) for mode in self.modes]
            knots = np.unique(np.clip(np.concatenate([doublings, *own]), first, last))
            within = self._time_within(knots[:-1], np.diff(knots)).tolist()
            survivals = np.exp(-self.added_hazard(knots[:-1], np.diff(knots))).tolist()
            remaining = [float(self._remaining_far_out(knots[-1]))]
        for time, survival in zip(reversed(within), reversed(survivals), strict=True):
            remaining.append(time + survival * remaining[-1])
        in_service = np.cumsum([first, *(np.exp(-self.hazard(knots[:-1])) * within)])
        return _Table(knots, np.array(remaining[::-1]), in_service)

    def _time_within(self, age: Floats, length: Floats) -> Floats:
        """The mean time that a part of this age works in the next `length`, by Gauss-Legendre quadrature."""
        points, weights = leggauss(_POINTS)
        times = length[..., None] * (points + 1) / 2
        return np.asarray((np.exp(-self.added_hazard(age[..., None], times)) * weights).sum(-1) * length / 2)

    def _remaining_far_out(self, age: Floats) -> Floats:
        """By Gauss-Laguerre quadrature, in a unit of time over which the hazard grows by about 1."""
        points, weights = laggauss(_POINTS)
        moment = age * 1e-9
        unit = moment / self.added_hazard(age, moment)
        added = self.added_hazard(age[..., None], unit[..., None] * points)
        return np.asarray((np.exp(points - added) * weights).sum(-1) * unit)
