"""Turn a target of effectiveness into the cheapest requirements on the PHM keys."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phmeval import compare
from phmeval_availability.arrays import Floats, Number, common_shape, nan_where_unknown, select_assets
from phmeval_availability.sortie.model import Sortie

_TOLERANCE = 1e-11
_ROUNDING = 1e-15
_SLACK = 1e-9
"""What a search's own error may add to a cost, or take from an effectiveness."""
_MOST_STEPS = 2000
_UNDAMPED_STEPS = 30
_MOST_SWEEPS = 30
_BISECTIONS = 45


@dataclass(frozen=True)
class Allocation:
    """All but `best` are NaN where the target is out of reach."""

    values: dict[str, Floats]
    cost: Floats
    effectiveness: Floats
    best: Floats
    """The highest effectiveness within the limits."""


@dataclass(frozen=True)
class _Problem:
    """Arrays have the assets along their first axis and the keys along their second."""

    sortie: Sortie
    keys: tuple[str, ...]
    start: Floats
    limit: Floats
    cost: Floats
    target: Floats

    @property
    def lowest(self) -> Floats:
        return np.minimum(self.start, self.limit)

    @property
    def highest(self) -> Floats:
        return np.maximum(self.start, self.limit)

    def at(self, values: Floats) -> Sortie:
        changes: dict[str, Any] = dict(zip(self.keys, values.T, strict=True))
        return replace(self.sortie, **changes)

    def gradient(self, sortie: Sortie) -> Floats:
        slopes = [np.broadcast_to(sortie.gradient[key], len(self.start)) for key in self.keys]
        return np.stack(slopes, axis=1)

    def slope(self, values: Floats, key: int) -> Floats:
        return self.gradient(self.at(values))[:, key]

    def total_cost(self, values: Floats) -> Floats:
        return np.asarray((self.cost * (values - self.start) ** 2).sum(axis=1))

    def select(self, assets: Any) -> "_Problem":
        return _Problem(
            sortie=select_assets(self.sortie, assets),
            keys=self.keys,
            start=self.start[assets],
            limit=self.limit[assets],
            cost=self.cost[assets],
            target=self.target[assets],
        )


def allocate(sortie: Sortie, target: Number, improve: Mapping[str, tuple[Number, Number]]) -> Allocation:
    """Minimise the sum of cost x change^2. `improve` holds the (limit, cost) of each key that may change."""
    limits = [limit for limit, _ in improve.values()]
    costs = [cost for _, cost in improve.values()]
    shape = common_shape(sortie, target, *limits, *costs)

    def columns(numbers: list[Number]) -> Floats:
        return np.stack([np.broadcast_to(number, shape or 1) for number in numbers], axis=1, dtype=np.float64)

    problem = _Problem(
        sortie=sortie,
        keys=tuple(improve),
        start=columns([getattr(sortie, key) for key in improve]),
        limit=columns(limits),
        cost=columns(costs),
        target=columns([target])[:, 0],
    )
    with np.errstate(all="ignore"):
        best_values = _most_effective(problem)
        best = problem.at(best_values).effectiveness + nan_where_unknown(problem.limit.sum(axis=1))
        is_met = compare(np.greater_equal, problem.at(problem.start).effectiveness, problem.target)
        is_in_reach = compare(np.greater_equal, best, problem.target)
        has_costs = ~np.isnan(problem.cost.sum(axis=1))
        to_solve = np.flatnonzero(~is_met & is_in_reach & has_costs)
        values = np.where(is_met[:, None], problem.start, np.nan)
        values[to_solve] = _cheapest(problem.select(to_solve), best_values[to_solve])
    return Allocation(
        values=dict(zip(improve, values.T.reshape(-1, *shape), strict=True)),
        cost=problem.total_cost(values).reshape(shape),
        effectiveness=problem.at(values).effectiveness.reshape(shape),
        best=best.reshape(shape),
    )


def _most_effective(problem: _Problem) -> Floats:
    """The values with the highest effectiveness. That is at the limits, unless a key can be overdone."""
    more_is_better = np.array([key in ("coverage", "recovery") for key in problem.keys])
    best_corner = np.where(more_is_better, problem.highest, problem.lowest)
    worst_corner = np.where(more_is_better, problem.lowest, problem.highest)
    # From several corners: where one factor of a product is 0, no single other key can climb.
    best = _coordinate_ascent(problem, best_corner)
    for corner in (worst_corner, problem.start):
        best = _better(problem, best, _coordinate_ascent(problem, corner))
    return best


def _coordinate_ascent(problem: _Problem, values: Floats) -> Floats:
    """Set one key after another to its best, until none moves."""
    for _ in range(_MOST_SWEEPS):
        before = values
        for key in range(len(problem.keys)):
            values = _best_along(problem, values, key)
        if np.array_equal(values, before, equal_nan=True):
            break
    return values


def _best_along(problem: _Problem, values: Floats, key: int) -> Floats:
    """`values` with one key at its best: at either end of its range, or at a peak between them."""
    at_limit = values.copy()
    at_limit[:, key] = problem.limit[:, key]
    at_start = values.copy()
    at_start[:, key] = problem.start[:, key]
    best = _better(problem, values, at_limit)
    best = _better(problem, best, at_start)

    low = np.minimum(at_limit, at_start)
    high = np.maximum(at_limit, at_start)
    with_peak = np.flatnonzero((problem.slope(low, key) > 0) & (problem.slope(high, key) < 0))
    if with_peak.size:
        peaked = problem.select(with_peak)
        peak = _peak_between(peaked, low[with_peak], high[with_peak], key)
        best[with_peak] = _better(peaked, best[with_peak], peak)
    return best


def _peak_between(problem: _Problem, low: Floats, high: Floats, key: int) -> Floats:
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        rises = problem.slope(middle, key)[:, None] > 0
        low = np.where(rises, middle, low)
        high = np.where(rises, high, middle)
    return low


def _better(problem: _Problem, first: Floats, second: Floats) -> Floats:
    gains = problem.at(second).effectiveness > problem.at(first).effectiveness + _ROUNDING
    return np.where(gains[:, None], second, first)


def _cheapest(problem: _Problem, best_values: Floats) -> Floats:
    """The cheaper of two searches, from either end, since the constraint need not be convex."""
    from_start = _solve_from(problem, problem.start)
    from_best = _solve_from(problem, best_values)
    cost_from_start = _cost_if_met(problem, from_start)
    cost_from_best = _cost_if_met(problem, from_best)
    second_is_cheaper = cost_from_best < cost_from_start * (1 - _SLACK)
    chosen = np.where(second_is_cheaper[:, None], from_best, from_start)
    both_miss = np.isinf(np.minimum(cost_from_start, cost_from_best))
    return np.where(both_miss[:, None], np.nan, chosen)


def _cost_if_met(problem: _Problem, values: Floats) -> Floats:
    """Infinite where the values miss the target."""
    is_met = problem.at(values).effectiveness >= problem.target - _SLACK
    return np.where(is_met, problem.total_cost(values), np.inf)


def _solve_from(problem: _Problem, values: Floats) -> Floats:
    """Solve with effectiveness taken as linear, and repeat from there until nothing moves."""
    values = values.copy()
    moving = np.arange(len(values))
    for step in range(_MOST_STEPS):
        if not moving.size:
            break
        change = _linear_solution(problem.select(moving), values[moving]) - values[moving]
        values[moving] += change * _damping(step)
        moving = moving[np.abs(change).max(axis=1) > _TOLERANCE]
    return np.clip(values, problem.lowest, problem.highest)


def _damping(step: int) -> float:
    """Shorter steps settle the few assets that swing to and fro."""
    if step < _UNDAMPED_STEPS:
        return 1
    return float((_UNDAMPED_STEPS / 2 / (step + 1)) ** 0.8)


def _linear_solution(problem: _Problem, values: Floats) -> Floats:
    """Each key moves by multiplier x slope / cost, up to its limit. Each pass finds more that are at it."""
    sortie = problem.at(values)
    slope = problem.gradient(sortie)
    room = problem.limit - problem.start
    needed_gain = problem.target - sortie.effectiveness + (slope * (values - problem.start)).sum(axis=1)
    direction = np.where(slope * room > 0, slope / problem.cost, 0)
    at_limit = np.zeros(room.shape, dtype=bool)
    change = np.zeros_like(room)
    for _ in problem.keys:
        gain_left = needed_gain - np.where(at_limit, slope * room, 0).sum(axis=1)
        gain_per_unit = np.where(at_limit, 0, slope * direction).sum(axis=1)
        multiplier = np.maximum(np.where(gain_per_unit > 0, gain_left / gain_per_unit, 0), 0)
        change = direction * multiplier[:, None]
        at_limit |= (np.abs(change) >= np.abs(room)) & (direction != 0)
    return np.asarray(problem.start + np.where(at_limit, room, change))
