"""What risk, remaining life and replacement ask of a life model. All of it follows from the hazard."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.maintenance import LEAST_SAVING

_HAZARDS_TRIED = np.geomspace(1e-10, 30, 240)
_ZOOMS = 6
_POINTS_IN_A_ZOOM = 17


class Distribution(ABC):
    """Each parameter is one number, or an array that broadcasts with the ages. NaN gives NaN."""

    mean_formula: ClassVar[str] = "The mean life: the integral of exp(-H(t))"
    b10_formula: ClassVar[str] = "The age by which a tenth have failed: H(t) = -ln 0.9"

    @property
    @abstractmethod
    def parameters(self) -> tuple[Floats, ...]:
        """Those that may differ by asset."""

    @property
    def family(self) -> "Family":
        """Makes another from other `parameters`. Distributions of one family can be worked out together."""
        return type(self)

    @abstractmethod
    def hazard(self, age: Floats) -> Floats:
        """The cumulative hazard H(age)."""

    @abstractmethod
    def added_hazard(self, age: Floats, duration: Floats) -> Floats:
        """H(age + duration) - H(age), with all its digits however short the duration is."""

    @abstractmethod
    def age_at(self, hazard: Floats) -> Floats:
        """The inverse of `hazard`."""

    @abstractmethod
    def remaining(self, age: Floats) -> Floats:
        """The mean residual life of a part that works at `age`."""

    def mean(self) -> Floats:
        return self.remaining(np.array(0.0))

    def b10(self) -> Floats:
        return self.age_at(np.array(-math.log1p(-0.1)))

    def hidden_hazard(self, age: Floats, unchecked: Floats) -> Floats:
        """H(age) - H(age - unchecked)."""
        return self.added_hazard(np.maximum(age - unchecked, 0), unchecked)

    def best_replacement(self, planned: Floats, failure: Floats) -> tuple[Floats, Floats]:
        """The best age, and its cost for each hour. The age is NaN where none beats running to failure."""
        mean = self.mean()
        dimensions = np.broadcast(mean, planned, failure).shape
        levels = _HAZARDS_TRIED.reshape(-1, *(1 for _ in dimensions))
        # The cost can have several valleys, so the whole life is searched before any is narrowed down.
        ages = np.broadcast_to(self.age_at(levels), (len(levels), *dimensions))
        steps = np.linspace(0, 1, _POINTS_IN_A_ZOOM).reshape(-1, *levels.shape[1:])
        for _ in range(_ZOOMS):
            costs = self._cost_rates(ages, planned, failure)
            best = np.where(np.isnan(costs), np.inf, costs).argmin(axis=0, keepdims=True)
            age = np.take_along_axis(ages, best, axis=0)[0]
            cost = np.take_along_axis(costs, best, axis=0)[0]
            before = np.take_along_axis(ages, np.maximum(best - 1, 0), axis=0)
            after = np.take_along_axis(ages, np.minimum(best + 1, len(ages) - 1), axis=0)
            ages = before + (after - before) * steps
        # The 0 carries over an unknown planned cost.
        cost_to_failure = failure / mean + 0 * planned
        pays = (planned < failure) & (cost < cost_to_failure * (1 - LEAST_SAVING))
        return np.where(pays, age, np.nan), np.where(pays, cost, cost_to_failure)

    def _cost_rates(self, ages: Floats, planned: Floats, failure: Floats) -> Floats:
        failed = -np.expm1(-self.hazard(ages))
        return np.asarray((planned * (1 - failed) + failure * failed) / self.time_in_service(ages))

    def time_in_service(self, age: Floats) -> Floats:
        """The mean of a life that is cut short at `age`."""
        return np.asarray(self.mean() - np.exp(-self.hazard(age)) * self.remaining(age))


Family = Callable[..., Distribution]
