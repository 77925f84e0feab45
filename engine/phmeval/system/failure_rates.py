"""How often a node fails: the one definition, for everything that weights by failures."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

import networkx as nx

from phmeval.language import tr
from phmeval.problems import listing


class FailureRates:
    """A node's rate is the sum over its *sources*: the distinct nodes at or below it whose own rate counts.

    A source is a leaf, an inner node with a life of its own, or a *stand-in*: an inner node that has a rate
    while one of its parts has none. A stand-in's rate covers all that is below it, by whatever other way
    that can be reached, so that no result depends on the order of children.

    `own_rates` holds each node's own failure_rate x duty, or NaN, with children before their parents.
    """

    def __init__(
        self, graph: "nx.DiGraph[str]", own_rates: Mapping[str, float], with_life: Collection[str]
    ) -> None:
        self._graph = graph
        self._own_rates = own_rates
        self._with_life = with_life

    def fails_by_itself(self, node: str) -> bool:
        return node in self._with_life or not self._graph[node]

    def sources(self, nodes: Sequence[str]) -> dict[str, float]:
        return self._sources(nodes, self._stand_ins)

    def _sources(self, nodes: Sequence[str], stand_ins: Collection[str]) -> dict[str, float]:
        reached = self._outline(nodes, stop_at=stand_ins)
        covered = self._below(node for node in reached if node in stand_ins)
        return {
            node: self._own_rates[node]
            for node in reached
            if node not in covered and (node in stand_ins or self.fails_by_itself(node))
        }

    @cached_property
    def _stand_ins(self) -> frozenset[str]:
        stand_ins: set[str] = set()
        maybe_unrated: set[str] = set()
        for node, rate in self._own_rates.items():
            children = list(self._graph[node])
            has_doubtful_child = not maybe_unrated.isdisjoint(children)
            if math.isnan(rate):
                if has_doubtful_child or self.fails_by_itself(node):
                    maybe_unrated.add(node)
            elif has_doubtful_child and any(map(math.isnan, self._sources(children, stand_ins).values())):
                stand_ins.add(node)
        return frozenset(stand_ins)

    def shares(self, node: str) -> dict[str, tuple[float, list[str]]]:
        outline = self._outline([node])
        shares: dict[str, tuple[float, list[str]]] = {}
        for each in outline:
            # After the first turn, only what lies under a stand-in is left.
            if each not in shares:
                shares = self._counted_shares(each) | shares
        return {each: shares[each] for each in outline}

    def _counted_shares(self, top: str) -> dict[str, tuple[float, list[str]]]:
        """The shares of the nodes that no stand-in covers."""
        sources = self.sources([top])
        covered = self._below(node for node in sources if node in self._stand_ins)
        children: dict[str, list[str]] = {top: []}
        for parent, child in nx.dfs_edges(self._graph, top):
            if child not in covered:
                children[parent].append(child)
                children[child] = []
        shares: dict[str, tuple[float, list[str]]] = {}
        for node in reversed(children):
            rates = [shares[child][0] for child in children[node]]
            shares[node] = (math.fsum([*rates, sources.get(node, 0)]), children[node])
        return shares

    def doubts(self, nodes: Sequence[str]) -> list[str]:
        stand_ins = [node for node in self.sources(nodes) if node in self._stand_ins]
        doubts = [doubt for node in stand_ins if (doubt := self._why_too_low(node))]
        covered = {node: self._below([node]) for node in stand_ins}
        times_covered = Counter(part for parts in covered.values() for part in parts)
        shared = {part for part, times in times_covered.items() if times > 1}
        if shared:
            sharing = [node for node in stand_ins if not shared.isdisjoint(covered[node])]
            doubts.append(
                tr(
                    "the failure rates of {nodes} stand in for their parts, "
                    "and so count {shared} more than once; give each of their parts a failure_rate",
                    nodes=listing(sharing),
                    shared=listing(sorted(shared)),
                )
            )
        return doubts

    def _why_too_low(self, stand_in: str) -> str:
        parts = self.sources(list(self._graph[stand_in]))
        unrated = [part for part, rate in parts.items() if math.isnan(rate)]
        known = math.fsum(rate for rate in parts.values() if not math.isnan(rate))
        if stand_in in self._with_life:
            why = tr("its life table says that this is the rate of its own failures alone")
        elif known > self._own_rates[stand_in] and not math.isclose(known, self._own_rates[stand_in]):
            why = tr("those that have a rate already add up to more, {known:.3g} an hour", known=known)
        else:
            return ""
        return tr(
            "the failure rate of {stand_in} stands in for it and all its parts, though {why}; "
            "give a failure_rate to {unrated}",
            stand_in=stand_in,
            why=why,
            unrated=listing(unrated),
        )

    def _below(self, nodes: Iterable[str]) -> set[str]:
        return set(self._outline([child for node in nodes for child in self._graph[node]]))

    def _outline(self, nodes: Sequence[str], stop_at: Collection[str] = ()) -> list[str]:
        """`nodes` and the distinct nodes under them, depth first."""
        found: dict[str, None] = {}
        pending = list(reversed(nodes))
        while pending:
            node = pending.pop()
            if node not in found:
                found[node] = None
                if node not in stop_at:
                    pending.extend(reversed(list(self._graph[node])))
        return list(found)
