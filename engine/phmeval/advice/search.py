"""The cheapest set of replacements that passes. It assumes nothing of the rules, and only tries sets."""

import heapq
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from phmeval.advice.trials import Tried
from phmeval.numeric import Flags, Floats

Try = Callable[[Flags], Tried]

_LARGEST_BATCH = 4096
_GREEDY_ROUNDS = 16
_SAME_COST = 1 + 1e-12


def cheapest_set(
    attempt: Try, costs: Floats, forced: Flags, unknown: Flags, most_tries: int
) -> tuple[Flags | None, bool]:
    """The set, or None if none was found; and whether that answer is proven.

    Sets are tried in order of cost, so the first that passes is the cheapest. Of equally cheap ones, it
    gives that with the lowest risk. After `most_tries`, a greedy search takes over.
    """
    sets, tried, size = _by_rising_cost(costs, forced), 0, 32
    best: tuple[float, float, Flags] | None = None
    while tried < most_tries:
        batch = list(islice(sets, min(size, most_tries - tried)))
        batch = [(cost, chosen) for cost, chosen in batch if best is None or cost <= best[0] * _SAME_COST]
        if not batch:
            return best and best[2], True
        outcome = attempt(np.array([chosen for _, chosen in batch]))
        for index in np.flatnonzero(outcome.passes):
            cost, chosen = batch[index]
            if best is None or (cost <= best[0] * _SAME_COST and outcome.risk[index] < best[1]):
                best = (cost, outcome.risk[index], chosen)
        tried, size = tried + len(batch), min(size * 4, _LARGEST_BATCH)
    if best:
        return best[2], True
    if (upcoming := next(sets, None)) is None:
        return None, True
    found = _greedy(attempt, costs, forced | unknown)
    return found, found is not None and costs[found].sum() <= upcoming[0] * _SAME_COST


def _by_rising_cost(costs: Floats, forced: Flags) -> Iterator[tuple[float, Flags]]:
    free = [int(index) for index in np.argsort(costs, kind="stable") if not forced[index]]
    waiting: list[tuple[float, int, tuple[int, ...]]] = [(float(costs[forced].sum()), 0, ())]
    while waiting:
        cost, size, members = heapq.heappop(waiting)
        chosen = forced.copy()
        chosen[[free[member] for member in members]] = True
        yield cost, chosen
        # Each set has two successors: with the next part added, or with its last part swapped for that one.
        if (following := members[-1] + 1 if members else 0) < len(free):
            more = float(costs[free[following]])
            heapq.heappush(waiting, (cost + more, size + 1, (*members, following)))
            if members:
                heapq.heappush(
                    waiting, (cost + more - float(costs[free[members[-1]]]), size, (*members[:-1], following))
                )


def _toggled(chosen: Flags, parts: np.typing.NDArray[np.intp]) -> Flags:
    sets = np.tile(chosen, (len(parts), 1))
    sets[np.arange(len(parts)), parts] ^= True
    return sets


def _greedy(attempt: Try, costs: Floats, chosen: Flags) -> Flags | None:
    """Add what helps most for its cost until it passes, then drop or swap whatever can be spared."""
    stride = -(-len(costs) // _GREEDY_ROUNDS) if len(costs) > 4 * _GREEDY_ROUNDS else 1
    while not (now := attempt(chosen[None])).passes[0]:
        others = np.flatnonzero(~chosen)
        worth = (
            (now.distress[0] - attempt(_toggled(chosen, others)).distress) / costs[others]
            if others.size
            else costs[:0]
        )
        if not (helpful := others[np.argsort(-worth, kind="stable")[: min(stride, (worth >= 0).sum())]]).size:
            return None
        chosen = chosen | np.isin(np.arange(len(costs)), helpful)
    while True:
        members, others = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        changes = list(_toggled(chosen, members))
        if len(members) * len(others) <= _LARGEST_BATCH:
            swaps = zip(list(changes), members, strict=True)
            changes += [
                swap
                for less, member in swaps
                for swap in _toggled(less, others[costs[others] < costs[member]])
            ]
        if not changes or not (outcome := attempt(np.array(changes))).passes.any():
            return chosen
        passing = np.flatnonzero(outcome.passes)
        chosen = changes[passing[np.lexsort((outcome.risk[passing], np.array(changes)[passing] @ costs))[0]]]
