"""Share a plan's faults among parts and failure modes, so that each is tested."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from phmeval import Hierarchy
from phmeval_bayes.planning.search import Plan, Search


def largest_remainder(total: int, weights: Sequence[float]) -> list[int]:
    """Whole shares of `total` in proportion to `weights`. Ties go to the first; all 0 count as equal.

    >>> largest_remainder(38, [35, 10, 15, 15, 25])
    [13, 4, 6, 6, 9]
    """
    whole = math.fsum(weights)
    quotas = [total * (weight / whole if whole else 1 / len(weights)) for weight in weights]
    # Rounded, so that float noise breaks no tie.
    shares = [math.floor(round(quota, 8)) for quota in quotas]
    by_remainder = sorted(range(len(quotas)), key=lambda index: -round(quotas[index] - shares[index], 8))
    for index in by_remainder[: total - sum(shares)]:
        shares[index] += 1
    return shares


@dataclass(frozen=True)
class Allocation:
    samples: dict[str, int]
    """By node, in outline order."""
    modes: dict[str, dict[str, int]]
    """For each node that is not divided further, its samples by failure mode."""


class Allocator:
    def __init__(self, hierarchy: Hierarchy, node: str) -> None:
        self._parts = hierarchy.parts
        self._node = node
        every = hierarchy.shares(node)
        self._shares, depth = {}, {node: 0}
        for each, (rate, children) in every.items():
            if each in depth:
                self._shares[each] = (rate, children)
                depth.update(dict.fromkeys(children, depth[each] + 1))
        modes = Counter[int]()
        for each, level in depth.items():
            modes[level] += len(self._parts[each].failure_modes) if level else 0
        self.most_modes = max(modes.values())
        """The most failure modes on one level below the node."""
        rivals = [child for _, children in self._shares.values() if len(children) > 1 for child in children]
        self.unrated = [child for child in rivals if math.isnan(every[child][0])]
        """The nodes whose share cannot be known."""

    def allocate(self, n: int) -> Allocation:
        samples, modes = {self._node: n}, {}
        for node, (_, children) in self._shares.items():
            part = self._parts[node]
            if children:
                weights = [self._shares[child][0] for child in children] if len(children) > 1 else [1.0]
                samples.update(zip(children, largest_remainder(samples[node], weights), strict=True))
            elif self._is_tested(node):
                shares = largest_remainder(samples[node], list(part.failure_modes.values()))
                modes[node] = {
                    mode: max(share, 1) for mode, share in zip(part.failure_modes, shares, strict=True)
                }
        for node, (_, children) in reversed(self._shares.items()):
            if node in modes:
                samples[node] = sum(modes[node].values()) or max(samples[node], 1)
            else:
                samples[node] = sum(samples[child] for child in children)
        return Allocation({node: samples[node] for node in self._shares}, modes)

    def _is_tested(self, node: str) -> bool:
        """Not so a node whose parts all went with other parents."""
        return not self._parts[node].children or self._shares[node][0] > 0 or node == self._node

    def covering_plan(self, search: Search, start: int) -> tuple[Plan, Allocation] | None:
        """The first plan from `start` faults on that still has a c once every part and mode has a fault."""
        n: int | None = start
        if start < self.most_modes:
            n = plan.n if (plan := search.first(self.most_modes)) else None
        while n is not None:
            allocation = self.allocate(n)
            if plan := search.at(allocation.samples[self._node]):
                return plan, allocation
            n = plan.n if (plan := search.first(n + 1)) else None
        return None
