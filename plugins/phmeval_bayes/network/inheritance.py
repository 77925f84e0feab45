"""The prior that a node inherits from its parents, whether they are independent or not."""

import math
import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from phmeval_bayes.beta import UNKNOWN, Beta, Floats, special
from phmeval_bayes.network.link import Link
from phmeval_bayes.network.moments import mean_moments, table_moments
from phmeval_bayes.network.propagation import Propagation

_LOG2_FEWEST_DRAWS = 10
_LOG2_MOST_DRAWS = 14
_LOG2_CELLS = 25
"""The draws times the size of the widest table."""
_NO_VARIANCE = 1e-24
"""Up to this, it is only rounding."""


@dataclass(frozen=True)
class Inheritance:
    prior: Beta
    draws: int = 0
    """How many its moments took; 0 for a closed form."""


def inherit(node: str, links: Mapping[str, Link], posteriors: Mapping[str, Beta], seed: int) -> Inheritance:
    """The Beta with the mean and variance of the node's rate, as its parents' rates vary."""
    link = links[node]
    parents = [posteriors[parent] for parent in link.parents]
    if any(map(math.isnan, link.weights)) or not all(parent.is_known for parent in parents):
        return Inheritance(UNKNOWN)
    linked = {name: links[name] for name in _linked_ancestors(node, links)}
    if link.table is not None and not linked:
        mean, variance = table_moments(link.table, parents)
        return _from_moments(mean, variance)
    weights = _independent_weights(link, linked)
    if weights:
        mean, variance = mean_moments(list(weights.values()), [posteriors[name] for name in weights])
        return _from_moments(mean, variance)
    linked[node] = replace(link, has_evidence=False)
    return _sampled(node, linked, posteriors, seed)


def _from_moments(mean: float, variance: float, draws: int = 0) -> Inheritance:
    prior = Beta.from_moments(mean, variance) if variance > _NO_VARIANCE else UNKNOWN
    return Inheritance(prior, draws)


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


def _sampled(node: str, links: Mapping[str, Link], posteriors: Mapping[str, Beta], seed: int) -> Inheritance:
    drawn = {name: posteriors[name] for name in _nodes_to_draw(links)}
    # One pass at the means also tells how many draws can be afforded.
    at_means = Propagation(links, {name: np.array([beta.mean]) for name, beta in drawn.items()})
    rate_at_means = float(at_means.rate(node)[0])
    log2_draws = int(np.clip(_LOG2_CELLS - at_means.width, _LOG2_FEWEST_DRAWS, _LOG2_MOST_DRAWS))
    generator = np.random.default_rng([seed, zlib.crc32(node.encode())])
    draws = Propagation(links, _draw_rates(drawn, log2_draws, generator)).rate(node)
    # Without a shifted table the rate is linear in each draw, so its value at the means is its exact mean.
    mean = float(draws.mean()) if at_means.has_shifts else rate_at_means
    return _from_moments(mean, float(draws.var()), len(draws))


def _nodes_to_draw(links: Mapping[str, Link]) -> list[str]:
    """The parents whose rate does not follow from a link alone."""
    parents = {parent for link in links.values() for parent in link.parents}
    return sorted(parent for parent in parents if parent not in links or links[parent].has_evidence)


def _draw_rates(
    posteriors: Mapping[str, Beta], log2_draws: int, generator: np.random.Generator
) -> dict[str, Floats]:
    from scipy.stats import qmc

    points = qmc.Sobol(len(posteriors), seed=generator).random_base2(log2_draws)
    rates = {}
    for (name, posterior), quantiles in zip(posteriors.items(), points.T, strict=True):
        rates[name] = special().betaincinv(posterior.alpha, posterior.beta, quantiles)
    return rates


def _linked_ancestors(node: str, links: Mapping[str, Link]) -> list[str]:
    """The ancestors whose own parents matter, each before those. Of any other, its posterior says all."""
    graph = _ancestry_graph(node, links)
    is_tree = graph.number_of_edges() < len(graph)
    if is_tree:
        return []
    linked = {ancestor for ancestor in graph if _shares_an_ancestor(graph, ancestor)} | {node}
    reached = nx.descendants(graph.subgraph(linked), node)
    return list(nx.lexicographical_topological_sort(graph.subgraph(reached)))


def _ancestry_graph(node: str, links: Mapping[str, Link]) -> "nx.DiGraph[str]":
    """Each edge runs from a node to one of its parents, so networkx calls the ancestors descendants."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    pending = [node]
    while pending:
        each = pending.pop()
        if each not in links:
            continue
        for parent in links[each].parents:
            if parent not in graph:
                pending.append(parent)
            graph.add_edge(each, parent)
    return graph


def _shares_an_ancestor(graph: "nx.DiGraph[str]", node: str) -> bool:
    """Whether one of the node's ancestors is also the parent of a node outside its ancestry."""
    ancestors = nx.descendants(graph, node)
    ancestry = ancestors | {node}
    return any(not ancestry.issuperset(graph.predecessors(ancestor)) for ancestor in ancestors)
