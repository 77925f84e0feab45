"""Share a plan's faults among parts and failure modes, so that each is tested."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from phmeval import Hierarchy
from phmeval_bayes.planning.search import Plan, Search


def largest_remainder(total: int, weights: Sequence[float]) -> list[int]:
    """Whole shares of `total` in proportion to `weights`. Ties go to the first; all 0 count as equal.

    >>> largest_remainder(38, [35, 10, 15, 15, 25])
    [13, 4, 6, 6, 9]
    """
    whole = math.fsum(weights)
    if whole:
        quotas = [total * (weight / whole) for weight in weights]
    else:
        quotas = [total * (1 / len(weights)) for _ in weights]
    # Rounded, so that float noise breaks no tie.
    shares = [math.floor(round(quota, 8)) for quota in quotas]
    remainders = [round(quota - share, 8) for quota, share in zip(quotas, shares, strict=True)]
    by_remainder = sorted(range(len(quotas)), key=lambda index: -remainders[index])
    for index in by_remainder[: total - sum(shares)]:
        shares[index] += 1
    return shares


@dataclass(frozen=True)
class Allocation:
    samples: dict[str, int]
    """By node, in outline order: the faults at and below it."""
    own_samples: dict[str, int]
    """For each source of failures, the faults to inject in it and in none of its parts."""
    modes: dict[str, dict[str, int]]
    """For each source of failures, its own samples by failure mode."""


@dataclass(frozen=True)
class _Split:
    """How a node's faults are divided."""

    children: list[str]
    rates: list[float]
    """Those of the children, and last the node's own if it is a source of failures."""

    def shares(self, faults: int) -> list[int]:
        # Where there is no choice, no rate is needed.
        return [faults] if len(self.rates) == 1 else largest_remainder(faults, self.rates)

    @property
    def is_unknown(self) -> bool:
        return len(self.rates) > 1 and any(map(math.isnan, self.rates))


class Allocator:
    def __init__(self, hierarchy: Hierarchy, node: str) -> None:
        self._parts = hierarchy.parts
        self._node = node
        self._sources = hierarchy.failure_sources(node)
        shares = hierarchy.shares(node)
        rate_of = {each: rate for each, (rate, _) in shares.items()}
        children_of = {each: children for each, (_, children) in shares.items()}
        self._levels = self._levels_below(children_of)
        self._splits: dict[str, _Split] = {}
        for each in reversed(self._levels):
            # A child whose parts all went with other parents has nothing left to test.
            children = [child for child in children_of[each] if self._splits[child].rates]
            rates = [rate_of[child] for child in children]
            if each in self._sources:
                rates.append(self._sources[each])
            self._splits[each] = _Split(children, rates)

    def _levels_below(self, children_of: Mapping[str, list[str]]) -> dict[str, int]:
        """The nodes that the plan reaches, in outline order, each with its level."""
        levels = {self._node: 0}
        for node, children in children_of.items():
            if node in levels:
                step = 0 if self._only_wraps(node) else 1
                levels.update(dict.fromkeys(children, levels[node] + step))
        return {node: levels[node] for node in children_of if node in levels}

    def _only_wraps(self, node: str) -> bool:
        """Such a node is another name for its one child, and so makes no level."""
        part = self._parts[node]
        if node == self._node or node in self._sources:
            return False
        return len(part.children) == 1 and not part.failure_modes

    @property
    def most_modes(self) -> int:
        """The most failure modes on one level below the node."""
        modes = Counter[int]()
        for node, level in self._levels.items():
            if level:
                modes[level] += len(self._parts[node].failure_modes)
        return max(modes.values(), default=0)

    @property
    def unrated(self) -> list[str]:
        """The nodes that lack a rate, if the allocation needs one."""
        if not any(split.is_unknown for split in self._splits.values()):
            return []
        return [source for source, rate in self._sources.items() if math.isnan(rate)]

    def allocate(self, n: int) -> Allocation:
        quotas = {self._node: n}
        own_samples: dict[str, int] = {}
        modes: dict[str, dict[str, int]] = {}
        for node in self._levels:
            split = self._splits[node]
            shares = split.shares(quotas.get(node, 0))
            quotas.update(zip(split.children, shares, strict=False))
            if node in self._sources:
                own_share = shares[-1]
                modes[node] = self._by_mode(node, own_share)
                own_samples[node] = sum(modes[node].values()) or max(own_share, 1)
        samples: dict[str, int] = {}
        for node, split in self._splits.items():
            samples[node] = own_samples.get(node, 0) + sum(samples[child] for child in split.children)
        return Allocation({node: samples[node] for node in self._levels}, own_samples, modes)

    def _by_mode(self, node: str, faults: int) -> dict[str, int]:
        percents = self._parts[node].failure_modes
        shares = largest_remainder(faults, list(percents.values()))
        return {mode: max(share, 1) for mode, share in zip(percents, shares, strict=True)}

    def covering_plan(self, search: Search, start: int) -> tuple[Plan, Allocation] | None:
        """The first plan from `start` faults on that still has a c once every part and mode has a fault."""
        n: int | None = start
        if start < self.most_modes:
            n = _first_n(search, self.most_modes)
        while n is not None:
            allocation = self.allocate(n)
            plan = search.at(allocation.samples[self._node])
            if plan:
                return plan, allocation
            n = _first_n(search, n + 1)
        return None


def _first_n(search: Search, at_least: int) -> int | None:
    plan = search.first(at_least)
    return plan.n if plan else None
