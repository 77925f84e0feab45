"""`cpt = "failure-rate"`: the mean of a node's parents by how often each fails, with no fault counted twice.

Parents that share a part each take an equal portion of its faults. A parent's detection rate is the mean
over *all* its faults, so it is wrong for such a portion: the mean goes on to that parent's own children.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from phmeval import Hierarchy
from phmeval_bayes.beta import Beta, special
from phmeval_bayes.network.link import Link

Portion = dict[str, float]
"""Some of a node's faults: the rate at which they arise in each source."""


@dataclass(frozen=True)
class Reweighted:
    """A parent with evidence of its own, over only a portion of its faults. It acts as one more node."""

    name: str
    parent: str
    link: Link


@dataclass(frozen=True)
class RateMean:
    link: Link
    reweighted: list[Reweighted]
    """The extra nodes that the link leads to, each after those that it depends on."""


def rate_mean(node: str, link: Link, hierarchy: Hierarchy, divisible: Mapping[str, bool]) -> RateMean:
    """Give weights to a link. They are NaN if a rate is unknown.

    `divisible` holds the nodes that are such a mean of their children, and whether each has evidence.
    """
    if len(link.parents) == 1:
        return RateMean(Link(link.parents, weights=(1.0,), has_evidence=link.has_evidence), [])
    faults = hierarchy.failure_sources(*link.parents)
    if any(map(math.isnan, faults.values())):
        return RateMean(_as_link(dict.fromkeys(link.parents, math.nan), link.has_evidence), [])
    division = _Division(node, hierarchy, divisible)
    weights = division.weights(faults, link.parents)
    return RateMean(_as_link(weights, link.has_evidence), division.reweighted)


def reweighted_posterior(posterior: Beta, inherited: Beta, inherited_by_portion: Beta) -> Beta:
    """A node's detection rate over a portion of its faults.

    Its evidence cannot tell which part it speaks of, so it shifts the portion's log-odds as far as it
    shifted the node's. The result is no surer than the posterior, and less so where the portion's parts are.
    """
    logit = special().logit
    expit = special().expit
    shift = logit(posterior.mean) - logit(inherited.mean)
    log_odds = logit(inherited_by_portion.mean) + shift
    strength = _strength(posterior) * min(_strength(inherited_by_portion) / _strength(inherited), 1)
    return Beta(strength * float(expit(log_odds)), strength * float(expit(-log_odds)))


def _strength(distribution: Beta) -> float:
    return distribution.alpha + distribution.beta


def _as_link(weights: Mapping[str, float], has_evidence: bool) -> Link:
    parents = tuple(sorted(weights))
    total = math.fsum(weights.values())
    shares = tuple(weights[parent] / total for parent in parents)
    return Link(parents, weights=shares, has_evidence=has_evidence)


class _Division:
    """Hands faults down from one node, to the first nodes whose detection rate is right for them."""

    def __init__(self, node: str, hierarchy: Hierarchy, divisible: Mapping[str, bool]) -> None:
        self._node = node
        self._hierarchy = hierarchy
        self._divisible = divisible
        self.reweighted: list[Reweighted] = []

    def weights(self, faults: Portion, holders: Sequence[str]) -> dict[str, float]:
        """The rate of `faults` that each node answers for."""
        pending: dict[str, Portion] = {}
        self._hand_down(faults, holders, pending)
        weights: dict[str, float] = {}
        # From the top, so that all the portions of a shared node have reached it before its turn.
        for node in reversed(self._hierarchy.bottom_up):
            if node not in pending:
                continue
            portion = pending.pop(node)
            if node not in self._divisible or self._is_in_proportion(portion, node):
                weights[node] = math.fsum(portion.values())
                continue
            if node in portion:
                weights[node] = portion.pop(node)
            has_evidence = self._divisible[node]
            if not has_evidence:
                self._hand_down(portion, self._hierarchy.parts[node].children, pending)
                continue
            rate = math.fsum(portion.values())
            if rate:
                weights[self._reweight(node, portion)] = rate
        return weights

    def _hand_down(self, faults: Portion, holders: Sequence[str], pending: dict[str, Portion]) -> None:
        held = {holder: faults.keys() & self._hierarchy.failure_sources(holder) for holder in holders}
        sharers = Counter(source for sources in held.values() for source in sources)
        for holder, sources in held.items():
            for source in sources:
                portion = pending.setdefault(holder, defaultdict(float))
                portion[source] += faults[source] / sharers[source]

    def _is_in_proportion(self, portion: Portion, node: str) -> bool:
        """Whether the portion has the same mix of sources as all the node's faults."""
        whole = self._hierarchy.failure_sources(node)
        portion_rate = math.fsum(portion.values())
        whole_rate = math.fsum(whole.values())
        return all(
            math.isclose(portion.get(source, 0) * whole_rate, rate * portion_rate, rel_tol=1e-12)
            for source, rate in whole.items()
        )

    def _reweight(self, parent: str, portion: Portion) -> str:
        link = _as_link(self.weights(portion, self._hierarchy.parts[parent].children), has_evidence=True)
        # The null characters keep it apart from the ids in the pack.
        name = f"{parent}\0{self._node}\0{len(self.reweighted)}"
        self.reweighted.append(Reweighted(name, parent, link))
        return name
