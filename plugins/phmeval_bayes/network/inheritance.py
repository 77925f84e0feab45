"""The prior that a node inherits from its parents, whether they are independent or not."""

import math
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import networkx as nx
import numpy as np

from phmeval_bayes.beta import UNKNOWN, Beta, Floats, special
from phmeval_bayes.network.elimination import Factor, elimination_order, summed
from phmeval_bayes.network.moments import mean_moments, table_moments

MOST_LINKED = 16
_LOG2_DRAWS = (10, 14)
_LOG2_CELLS = 25
_NEAR_CERTAIN = 1e-9


class TooLinked(Exception):
    """Inference would need a joint table of over MOST_LINKED nodes."""


@dataclass(frozen=True)
class Link:
    """How a node follows its parents: by a table with an axis for each, or else as their weighted mean."""

    parents: tuple[str, ...]
    table: Floats | None = None
    weights: tuple[float, ...] = ()
    has_evidence: bool = False

    def as_table(self) -> Floats:
        if self.table is not None:
            return self.table
        return np.asarray(reduce(np.add.outer, (np.array([0, weight]) for weight in self.weights)))


@dataclass(frozen=True)
class Inheritance:
    prior: Beta
    draws: int = 0
    """How many its moments took; 0 for a closed form."""


def inherit(node: str, links: Mapping[str, Link], posteriors: Mapping[str, Beta], seed: int) -> Inheritance:
    """The Beta with the mean and variance of the node's rate, as its parents' rates vary."""
    link = links[node]
    if any(map(math.isnan, link.weights)) or not all(posteriors[parent].is_known for parent in link.parents):
        return Inheritance(UNKNOWN)
    linked = {name: links[name] for name in _linked_ancestors(node, links)}
    if link.table is not None and not linked:
        return _matching(*table_moments(link.table, [posteriors[parent] for parent in link.parents]))
    if weights := _independent_weights(link, linked):
        return _matching(*mean_moments(list(weights.values()), [posteriors[name] for name in weights]))
    return _sampled(node, linked | {node: replace(link, has_evidence=False)}, posteriors, seed)


def _matching(mean: float, variance: float, draws: int = 0) -> Inheritance:
    return Inheritance(Beta.from_moments(mean, variance) if variance > 1e-24 else UNKNOWN, draws)


def _independent_weights(link: Link, linked: Mapping[str, Link]) -> dict[str, float] | None:
    """A mean of means as one mean of rates that vary independently. None if a table is in the way."""
    if link.table is not None:
        return None
    weights = defaultdict(float, zip(link.parents, link.weights, strict=True))
    for name, inner in linked.items():
        if name not in weights or inner.has_evidence:
            continue
        if inner.table is not None:
            return None
        weight = weights.pop(name)
        for parent, share in zip(inner.parents, inner.weights, strict=True):
            weights[parent] += weight * share
    return weights


def _sampled(node: str, inner: Mapping[str, Link], posteriors: Mapping[str, Beta], seed: int) -> Inheritance:
    drawn = sorted(
        {p for each in inner.values() for p in each.parents if p not in inner or inner[p].has_evidence}
    )
    planned = _Network(inner, {name: np.array([posteriors[name].mean]) for name in drawn})
    at_means = float(planned.rate(node)[0])
    from scipy.stats import qmc

    log2_draws = int(np.clip(_LOG2_CELLS - planned.width, *_LOG2_DRAWS))
    sampler = qmc.Sobol(len(drawn), seed=np.random.default_rng([seed, zlib.crc32(node.encode())]))
    points = zip(drawn, sampler.random_base2(log2_draws).T, strict=True)
    rates = {
        name: special().betaincinv(posteriors[name].alpha, posteriors[name].beta, u) for name, u in points
    }
    draws = _Network(inner, rates).rate(node)
    # Without a shifted table the rate is linear in each draw, so its value at the means is its exact mean.
    mean = float(draws.mean()) if planned.has_shifts else at_means
    return _matching(mean, float(draws.var()), len(draws))


def _linked_ancestors(node: str, links: Mapping[str, Link]) -> list[str]:
    """The ancestors whose own parents matter, each before those. Of any other, its posterior says all."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    pending = [node]
    while pending:
        each = pending.pop()
        for parent in links[each].parents if each in links else ():
            if parent not in graph:
                pending.append(parent)
            graph.add_edge(each, parent)

    def is_linked(ancestor: str) -> bool:
        behind = nx.descendants(graph, ancestor)
        return any(
            user not in behind and user != ancestor for each in behind for user in graph.predecessors(each)
        )

    if graph.number_of_edges() < len(graph):
        return []
    linked = {ancestor for ancestor in graph if is_linked(ancestor)} | {node}
    reached = nx.descendants(graph.subgraph(linked), node)
    return list(nx.lexicographical_topological_sort(graph.subgraph(reached)))


class _Network:
    """`rates` holds the draws of each node that has no link here, or has evidence of its own."""

    def __init__(self, links: Mapping[str, Link], rates: Mapping[str, Floats]) -> None:
        self._links = dict(links)
        self._rates = dict(rates)
        self._factors: dict[str, Factor] = {}
        self.width = 0
        self.has_shifts = False

    def rate(self, node: str) -> Floats:
        if node not in self._rates:
            link = self._links[node]
            if link.table is None:
                terms = (w * self.rate(parent) for w, parent in zip(link.weights, link.parents, strict=True))
                self._rates[node] = reduce(np.add, terms)
            else:
                self._rates[node] = self._summed([(link.parents, link.table[..., None])], link.parents)
        return self._rates[node]

    def _summed(self, factors: list[Factor], nodes: Sequence[str], kept: Sequence[str] = ()) -> Floats:
        """With the factors of `nodes` and all their ancestors."""
        pending, seen = list(nodes), set(nodes)
        while pending:
            factors.append(self._factor(pending.pop()))
            fresh = [parent for parent in factors[-1][0] if parent not in seen]
            seen.update(fresh)
            pending += fresh
        for _, size in elimination_order([scope for scope, _ in factors], kept):
            self._allow(size)
        return summed(factors, kept)

    def _allow(self, size: int) -> None:
        if size > MOST_LINKED:
            raise TooLinked
        self.width = max(self.width, size)

    def _factor(self, node: str) -> Factor:
        if node not in self._factors:
            link = self._links.get(node)
            if link and link.table is None and len(link.parents) > 2 and not link.has_evidence:
                link = self._as_chain(node, link)
            parents: tuple[str, ...] = ()
            if link is None:
                chance = self._rates[node]
            else:
                self._allow(len(link.parents) + 1)
                parents, chance = link.parents, link.as_table()[..., None]
                if link.has_evidence:
                    self.has_shifts, self.width = True, max(self.width, len(parents) + 4)
                    chance = _shifted(chance, self._summed([], parents, parents), self._rates[node])
            self._factors[node] = ((node, *parents), np.stack([1 - chance, chance]))
        return self._factors[node]

    def _as_chain(self, node: str, link: Link) -> Link:
        """A mean of many parents as that of the last and of the others' mean, so that no table is wide."""
        *others, last = link.weights
        rest, total = f"{node}\0", sum(others)
        self._links[rest] = Link(link.parents[:-1], weights=tuple(w / total if total else 0 for w in others))
        return Link((rest, link.parents[-1]), weights=(total, last))


def _shifted(table: Floats, joint: Floats, target: Floats) -> Floats:
    """The table, shifted in log-odds for each draw until the node's marginal is `target`."""
    # Kept off 0 and 1, which no shift could move.
    log_odds = special().logit(np.clip(table, _NEAR_CERTAIN, 1 - _NEAR_CERTAIN))
    rows, shift = tuple(range(table.ndim - 1)), np.zeros(len(target))
    low, high = shift - 60, shift + 60
    for _ in range(60):
        chance = special().expit(log_odds + shift)
        excess = (joint * chance).sum(axis=rows) - target
        if np.abs(excess).max() < 1e-10:
            break
        low, high = np.where(excess < 0, shift, low), np.where(excess > 0, shift, high)
        newton = shift - excess / np.maximum((joint * chance * (1 - chance)).sum(axis=rows), 1e-300)
        shift = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
    return np.asarray(chance)
