"""A node's detection rate for each draw of its ancestors' rates, where they depend on each other."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from phmeval_bayes.beta import Floats, special
from phmeval_bayes.network.elimination import Factor, elimination_order, marginal
from phmeval_bayes.network.link import Link

MOST_LINKED = 16
_NEAR_CERTAIN = 1e-9
_LARGEST_SHIFT = 60
"""In log-odds."""
_MOST_STEPS = 60
_TOLERANCE = 1e-10
_LOG2_WORK_OF_A_SHIFT = 4
"""In passes over its table."""


class TooLinked(Exception):
    """Inference would need a joint table of over MOST_LINKED nodes."""


class Propagation:
    """`rates` holds the draws of each node that has no link here, or has evidence of its own."""

    def __init__(self, links: Mapping[str, Link], rates: Mapping[str, Floats]) -> None:
        self._links = dict(links)
        self._rates = dict(rates)
        self._factors: dict[str, Factor] = {}
        self.width = 0
        """The log2 of the work that each draw has taken."""
        self.has_shifts = False

    def rate(self, node: str) -> Floats:
        if node not in self._rates:
            link = self._links[node]
            if link.table is None:
                pairs = zip(link.weights, link.parents, strict=True)
                self._rates[node] = reduce(np.add, (weight * self.rate(parent) for weight, parent in pairs))
            else:
                cpt = Factor(link.parents, link.table[..., None])
                self._rates[node] = self._marginal([cpt, *self._ancestry(link.parents)])
        return self._rates[node]

    def _ancestry(self, nodes: Sequence[str]) -> list[Factor]:
        """The factors of `nodes` and of all their ancestors."""
        factors = []
        pending = list(nodes)
        seen = set(nodes)
        while pending:
            factor = self._factor(pending.pop())
            factors.append(factor)
            unseen = [parent for parent in factor.variables if parent not in seen]
            seen.update(unseen)
            pending += unseen
        return factors

    def _marginal(self, factors: Sequence[Factor], kept: Sequence[str] = ()) -> Floats:
        for elimination in elimination_order(factors, kept):
            self._widen(elimination.width)
        return marginal(factors, kept)

    def _widen(self, width: int) -> None:
        if width > MOST_LINKED:
            raise TooLinked
        self.width = max(self.width, width)

    def _factor(self, node: str) -> Factor:
        """P(node | parents)."""
        if node in self._factors:
            return self._factors[node]
        link = self._links.get(node)
        if link is None:
            parents: tuple[str, ...] = ()
            detected = self._rates[node]
        else:
            if link.table is None and len(link.parents) > 2 and not link.has_evidence:
                link = self._as_chain(node, link)
            parents = link.parents
            detected = self._cpt(node, link)
        self._factors[node] = Factor((node, *parents), np.stack([1 - detected, detected]))
        return self._factors[node]

    def _cpt(self, node: str, link: Link) -> Floats:
        """The link's table, shifted to agree with the node's own evidence if it has any."""
        self._widen(len(link.parents) + 1)
        table = link.as_table()[..., None]
        if not link.has_evidence:
            return table
        self.has_shifts = True
        self.width = max(self.width, len(link.parents) + _LOG2_WORK_OF_A_SHIFT)
        joint = self._marginal(self._ancestry(link.parents), kept=link.parents)
        return _shifted(table, joint, self._rates[node])

    def _as_chain(self, node: str, link: Link) -> Link:
        """A mean of many parents as that of the last and of the others' mean, so that no table is wide."""
        *other_weights, last_weight = link.weights
        total = sum(other_weights)
        shares = tuple(weight / total if total else 0 for weight in other_weights)
        # The null character keeps it apart from the ids in the pack.
        others = f"{node}\0"
        self._links[others] = Link(link.parents[:-1], weights=shares)
        return Link((others, link.parents[-1]), weights=(total, last_weight))


def _shifted(table: Floats, joint: Floats, target: Floats) -> Floats:
    """The table, shifted in log-odds for each draw until the node's marginal is `target`.

    By Newton's method, with a bisection wherever that would leave the bracket.
    """
    # Kept off 0 and 1, which no shift could move.
    log_odds = special().logit(np.clip(table, _NEAR_CERTAIN, 1 - _NEAR_CERTAIN))
    parent_axes = tuple(range(table.ndim - 1))
    shift = np.zeros(len(target))
    low = shift - _LARGEST_SHIFT
    high = shift + _LARGEST_SHIFT
    for _ in range(_MOST_STEPS):
        detected = special().expit(log_odds + shift)
        excess = (joint * detected).sum(axis=parent_axes) - target
        if np.abs(excess).max() < _TOLERANCE:
            break
        low = np.where(excess < 0, shift, low)
        high = np.where(excess > 0, shift, high)
        slope = (joint * detected * (1 - detected)).sum(axis=parent_axes)
        newton = shift - excess / np.maximum(slope, 1e-300)
        shift = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
    return np.asarray(detected)
