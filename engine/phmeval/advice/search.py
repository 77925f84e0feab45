"""The cheapest set of replacements that passes. It assumes nothing of the rules, and only tries sets."""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from phmeval.advice.shortlist import short_set, without_most
from phmeval.advice.trials import Attempt, Tried
from phmeval.numeric import Flags, Floats

Gains = Callable[[Flags], Floats | None]
"""How far each part would lower the root's risk, once a set is replaced; None if that is not known."""

_GREEDY_ROUNDS = 16
"""With many parts, the greedy search adds enough at a time to end within so many rounds."""
_FEW_PARTS = 64
"""Up to so many, the greedy search adds one part at a time."""
_FEW_SPARE_PARTS = 8
"""Up to so many parts that could each be dropped, it drops one at a time."""
_BATCH_GROWTH = 8
_SAME_COST = 1 + 1e-12
"""Costs within this ratio differ only by rounding."""


@dataclass(frozen=True)
class Effort:
    most_in_order: int
    """How many sets to try in order of cost, before the greedy search takes over."""
    most_greedy: float = math.inf
    first_batch: int = 32
    largest_batch: int = 4096


@dataclass(frozen=True)
class Found:
    chosen: Flags | None
    """None if no set was found."""
    proven: bool
    """Whether no cheaper set passes, or with None that no set at all does."""


@dataclass(frozen=True)
class _Priced:
    cost: float
    chosen: Flags


def cheapest_set(
    attempt: Attempt, costs: Floats, forced: Flags, unknown: Flags, effort: Effort, gains: Gains
) -> Found:
    """Sets are tried in order of cost, so the first that passes is the cheapest.

    Of equally cheap ones, it gives that with the lowest risk. Every set has the `forced` parts, and the
    greedy search starts with those of `unknown` age too.
    """
    sets = _by_rising_cost(costs, forced)
    best: _Priced | None = None
    lowest_risk = math.inf
    left = effort.most_in_order
    size = effort.first_batch
    while left > 0:
        batch = [each for each in islice(sets, min(size, left)) if _is_as_cheap(each, best)]
        if not batch:
            return Found(best.chosen if best else None, proven=True)
        tried = attempt(np.array([each.chosen for each in batch]))
        for index in np.flatnonzero(tried.passes):
            if best is None or (_is_as_cheap(batch[index], best) and tried.risk[index] < lowest_risk):
                best = batch[index]
                lowest_risk = tried.risk[index]
        left -= len(batch)
        size = min(size * _BATCH_GROWTH, effort.largest_batch)
    if best:
        return Found(best.chosen, proven=True)
    cheapest_untried = next(sets, None)
    if cheapest_untried is None:
        return Found(None, proven=True)
    chosen = _Greedy(attempt, costs, effort).search(forced | unknown, gains)
    if chosen is None:
        return Found(None, proven=False)
    return Found(chosen, proven=bool(costs[chosen].sum() <= cheapest_untried.cost * _SAME_COST))


def _is_as_cheap(candidate: _Priced, best: _Priced | None) -> bool:
    return best is None or candidate.cost <= best.cost * _SAME_COST


def _by_rising_cost(costs: Floats, forced: Flags) -> Iterator[_Priced]:
    free = [int(index) for index in np.argsort(costs, kind="stable") if not forced[index]]
    prices = costs[free].tolist()
    # A heap of the cost, the size and the members of each set; members are positions in `free`.
    waiting: list[tuple[float, int, tuple[int, ...]]] = [(float(costs[forced].sum()), 0, ())]
    while waiting:
        cost, size, members = heapq.heappop(waiting)
        chosen = forced.copy()
        chosen[[free[member] for member in members]] = True
        yield _Priced(cost, chosen)
        # Each set has two successors: with the next part added, or with its last part swapped for that one.
        following = members[-1] + 1 if members else 0
        if following == len(free):
            continue
        with_following = cost + prices[following]
        heapq.heappush(waiting, (with_following, size + 1, (*members, following)))
        if members:
            heapq.heappush(waiting, (with_following - prices[members[-1]], size, (*members[:-1], following)))


def _toggled(chosen: Flags, parts: NDArray[np.intp]) -> Flags:
    """One set for each of `parts`, in which that part is added to `chosen` or taken out of it."""
    sets = np.tile(chosen, (len(parts), 1))
    sets[np.arange(len(parts)), parts] ^= True
    return sets


class _Greedy:
    """Add what helps most for its cost until the set passes, then drop or swap whatever can be spared."""

    def __init__(self, attempt: Attempt, costs: Floats, effort: Effort) -> None:
        self._attempt = attempt
        self._costs = costs
        self._largest_batch = effort.largest_batch
        self._left = effort.most_greedy

    def search(self, start: Flags, gains: Gains) -> Flags | None:
        if len(start) > _FEW_PARTS:
            chosen = self._ranked(start, gains)
            chosen = self._grown(start) if chosen is None else chosen
        else:
            chosen = self._grown(start)
            chosen = self._ranked(start, gains) if chosen is None else chosen
        while chosen is not None and (cheaper := self._cheaper(chosen)) is not None:
            chosen = cheaper
        return chosen

    def _ranked(self, start: Flags, gains: Gains) -> Flags | None:
        known = gains(start)
        return None if known is None else short_set(self._try, self._costs, start, known)

    def _try(self, sets: Flags) -> Tried:
        self._left -= len(sets)
        return self._attempt(sets)

    def _grown(self, chosen: Flags) -> Flags | None:
        count = len(self._costs)
        added_at_once = math.ceil(count / _GREEDY_ROUNDS) if count > _FEW_PARTS else 1
        while not (now := self._try(chosen[None])).passes[0]:
            others = np.flatnonzero(~chosen)
            if not others.size:
                return None
            if len(others) > self._left:
                chosen = np.ones(count, dtype=bool)
                continue
            relief = now.log_risk[0] - self._try(_toggled(chosen, others)).log_risk
            worth = relief / self._costs[others]
            best_first = np.argsort(-worth, kind="stable")
            helpful = others[best_first[worth[best_first] >= 0]]
            if not helpful.size:
                return None
            chosen = chosen.copy()
            chosen[helpful[:added_at_once]] = True
        return chosen

    def _cheaper(self, chosen: Flags) -> Flags | None:
        """The best set that passes with one part dropped, or swapped for a cheaper one."""
        members = np.flatnonzero(chosen)
        others = np.flatnonzero(~chosen)
        dropped = _toggled(chosen, members)
        swapped = []
        if len(members) * len(others) <= self._largest_batch:
            for member, without in zip(members, dropped, strict=True):
                swapped.append(_toggled(without, others[self._costs[others] < self._costs[member]]))
        sets = np.concatenate([dropped, *swapped])
        if not 0 < len(sets) <= self._left:
            return None
        tried = self._try(sets)
        passing = sets[tried.passes]
        if not len(passing):
            return None
        by_cost_then_risk = np.lexsort((tried.risk[tried.passes], passing @ self._costs))
        if len(passing) > _FEW_SPARE_PARTS and not swapped and len(passing) <= self._left:
            spare = members[tried.passes][by_cost_then_risk]
            return without_most(self._try, chosen, spare)
        return np.asarray(passing[by_cost_then_risk[0]])
