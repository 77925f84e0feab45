"""Turn a target of effectiveness into the cheapest requirements on the PHM keys."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from phmeval import compare
from phmeval_availability.keys import Floats, Number, common_shape, of_assets
from phmeval_availability.sortie.model import Sortie

_TOLERANCE = 1e-11
_MOST_STEPS = 2000
_PLAIN_STEPS = 30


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

    def at(self, values: Floats) -> Sortie:
        changes: dict[str, Any] = dict(zip(self.keys, values.T, strict=True))
        return replace(self.sortie, **changes)

    def gradient(self, sortie: Sortie) -> Floats:
        return np.stack([np.broadcast_to(sortie.gradient[key], len(self.start)) for key in self.keys], axis=1)

    def price(self, values: Floats) -> Floats:
        return np.asarray((self.cost * (values - self.start) ** 2).sum(axis=1))

    def of(self, assets: Any) -> "_Problem":
        arrays = (each[assets] for each in (self.start, self.limit, self.cost, self.target))
        return _Problem(of_assets(self.sortie, assets), self.keys, *arrays)


def allocate(sortie: Sortie, target: Number, improve: Mapping[str, tuple[Number, Number]]) -> Allocation:
    """Minimise the sum of cost x change^2. `improve` holds the (limit, cost) of each key that may change."""
    shape = common_shape(sortie, target, *(number for pair in improve.values() for number in pair))

    def columns(numbers: list[Number]) -> Floats:
        return np.stack([np.broadcast_to(number, shape or 1) for number in numbers], axis=1, dtype=np.float64)

    start = columns([getattr(sortie, key) for key in improve])
    limit, cost = (columns([pair[side] for pair in improve.values()]) for side in (0, 1))
    problem = _Problem(sortie, tuple(improve), start, limit, cost, columns([target])[:, 0])
    with np.errstate(all="ignore"):
        summit = _summit(problem)
        best, now = problem.at(summit).effectiveness + 0 * limit.sum(axis=1), problem.at(start).effectiveness
        is_met = compare(np.greater_equal, now, problem.target)
        values = np.where(is_met[:, None], start, np.nan)
        todo = np.flatnonzero(
            ~is_met & compare(np.greater_equal, best, problem.target) & ~np.isnan(cost.sum(axis=1))
        )
        values[todo] = _cheapest(problem.of(todo), summit[todo])
    outcome = (problem.price(values), problem.at(values).effectiveness, best)
    return Allocation(
        dict(zip(improve, values.T.reshape(-1, *shape), strict=True)), *(x.reshape(shape) for x in outcome)
    )


def _summit(problem: _Problem) -> Floats:
    """The values with the highest effectiveness. That is at the limits, unless a key can be overdone."""
    low, high = np.minimum(problem.start, problem.limit), np.maximum(problem.start, problem.limit)
    more_is_better = np.array([key in ("coverage", "recovery") for key in problem.keys])
    # From several corners: where one factor of a product is 0, no single other key can climb.
    corners = (np.where(more_is_better, high, low), np.where(more_is_better, low, high), problem.start)
    return reduce(partial(_better, problem), (_climbed(problem, corner) for corner in corners))


def _climbed(problem: _Problem, values: Floats) -> Floats:
    """Set one key after another to its best, until none moves."""
    ends = (problem.limit, problem.start)
    for _ in range(_PLAIN_STEPS):
        before = values
        for key in range(len(problem.keys)):
            tried = [values.copy() for _ in ends]
            for each, end in zip(tried, ends, strict=True):
                each[:, key] = end[:, key]
            values = _better(problem, _better(problem, values, tried[0]), tried[1])
            low, high = np.minimum(*tried), np.maximum(*tried)
            slopes = [problem.gradient(problem.at(end))[:, key] for end in (low, high)]
            if (inside := np.flatnonzero((slopes[0] > 0) & (slopes[1] < 0))).size:
                part, low, high = problem.of(inside), low[inside], high[inside]
                for _ in range(45):
                    middle = (low + high) / 2
                    rises = part.gradient(part.at(middle))[:, [key]] > 0
                    low, high = np.where(rises, middle, low), np.where(rises, high, middle)
                values[inside] = _better(part, values[inside], low)
        if np.array_equal(values, before, equal_nan=True):
            break
    return values


def _better(problem: _Problem, first: Floats, second: Floats) -> Floats:
    gains = problem.at(second).effectiveness > problem.at(first).effectiveness + 1e-15
    return np.where(gains[:, None], second, first)


def _cheapest(problem: _Problem, summit: Floats) -> Floats:
    """The cheaper of two searches, from either end, since the constraint need not be convex."""
    found = [_settled(problem, start) for start in (problem.start, summit)]
    prices = [
        np.where(problem.at(x).effectiveness >= problem.target - 1e-9, problem.price(x), np.inf)
        for x in found
    ]
    chosen = np.where((prices[1] < prices[0] * (1 - 1e-9))[:, None], found[1], found[0])
    return np.where(np.isinf(np.minimum(*prices))[:, None], np.nan, chosen)


def _settled(problem: _Problem, values: Floats) -> Floats:
    """Solve with effectiveness taken as linear, and repeat from there until nothing moves."""
    values, moving = values.copy(), np.arange(len(values))
    for step in range(_MOST_STEPS):
        if not moving.size:
            break
        change = _linear_solution(problem.of(moving), values[moving]) - values[moving]
        # Shorter steps settle the few that swing to and fro.
        values[moving] += change * min(
            1, (_PLAIN_STEPS / 2 / (step + 1)) ** 0.8 if step >= _PLAIN_STEPS else 1
        )
        moving = moving[np.abs(change).max(axis=1) > _TOLERANCE]
    return np.clip(values, np.minimum(problem.start, problem.limit), np.maximum(problem.start, problem.limit))


def _linear_solution(problem: _Problem, values: Floats) -> Floats:
    """Each key moves by multiplier x slope / cost, up to its limit. Each pass finds more that are at it."""
    sortie = problem.at(values)
    slope, room = problem.gradient(sortie), problem.limit - problem.start
    needed = problem.target - sortie.effectiveness + (slope * (values - problem.start)).sum(axis=1)
    speed = np.where(slope * room > 0, slope / problem.cost, 0)
    stopped, change = np.zeros(room.shape, dtype=bool), np.zeros_like(room)
    for _ in problem.keys:
        left = needed - np.where(stopped, slope * room, 0).sum(axis=1)
        rate = np.where(stopped, 0, slope * speed).sum(axis=1)
        change = speed * np.maximum(np.where(rate > 0, left / rate, 0), 0)[:, None]
        stopped |= (np.abs(change) >= np.abs(room)) & (speed != 0)
    return np.asarray(problem.start + np.where(stopped, room, change))
