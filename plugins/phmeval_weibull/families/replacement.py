"""The best age of replacement by a search, for a distribution that has no equation for it."""

from collections.abc import Callable

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.base import Distribution
from phmeval_weibull.maintenance import LEAST_SAVING

_HAZARDS_TRIED = np.geomspace(1e-10, 30, 240)
_ZOOMS = 6
_POINTS_IN_A_ZOOM = 17


def search_replacement(
    distribution: Distribution, time_in_service: Callable[[Floats], Floats], planned: Floats, failure: Floats
) -> tuple[Floats, Floats]:
    """As `Distribution.best_replacement`. `time_in_service` is the mean of a life cut short at an age."""
    mean = distribution.mean()
    dimensions = np.broadcast(mean, planned, failure).shape
    as_rows = (-1, *(1 for _ in dimensions))
    # The cost can have several valleys, so the whole life is searched before any is narrowed down.
    ages = np.broadcast_to(
        distribution.age_at(_HAZARDS_TRIED.reshape(as_rows)), (len(_HAZARDS_TRIED), *dimensions)
    )
    steps = np.linspace(0, 1, _POINTS_IN_A_ZOOM).reshape(as_rows)
    for _ in range(_ZOOMS):
        failed = -np.expm1(-distribution.hazard(ages))
        costs = (planned * (1 - failed) + failure * failed) / time_in_service(ages)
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
