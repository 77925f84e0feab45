"""Bounds on the risk at every node, from the fits and from the bounds of chained keys."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.chained import ChainedBounds, chained_bounds
from phmeval_weibull.evaluator.models import LifeNode, Nodes
from phmeval_weibull.evaluator.propagation import DrawnPart, drawn_bounds
from phmeval_weibull.evaluator.risks import Wear
from phmeval_weibull.fitting.lattice import SIDES, Lattice, Side

_NO_LIKELIHOOD = "the records' likelihood has no maximum, so they set no bound on the risk"


@dataclass(frozen=True)
class _Parts:
    """What the nodes that can fail by themselves bring to one side's bounds."""

    side: Side
    own: Mapping[str, Value]
    drawn: Mapping[str, DrawnPart]
    chained: Mapping[str, ChainedBounds]

    def risk(self, node: str) -> Floats:
        """With its chained keys at their bounds, and its fit at the estimate."""
        return self.chained[node].risk if node in self.chained else self.own[node].data

    def certain_risks(self) -> dict[str, Floats]:
        return {node: self.risk(node) for node in self.own if node not in self.drawn}

    def hazard_factors(self) -> dict[str, Floats]:
        factors = {node: part.wear.factor for node, part in self.drawn.items()}
        return factors | {node: x.hazard_factor for node, x in self.chained.items() if node in self.drawn}

    def terms(self, node: LifeNode) -> list[Value]:
        terms = list(self.chained[node.id].terms) if node.id in self.chained else []
        if node.id in self.drawn:
            return [node.metric("life.failures"), *self.drawn[node.id].wear.conditions, *terms]
        return [self.own[node.id], *terms] if node.id in self.own else terms


def give_risk_bounds(
    context: Nodes,
    own: Mapping[str, Value],
    wears: Mapping[str, Wear],
    drawn: Mapping[str, DrawnPart],
    lattice: Lattice,
) -> None:
    chained = {n.id: ends for n in context.nodes if (ends := chained_bounds(n, wears.get(n.id)))}
    sides = [
        _Parts(side, own, drawn, {node: ends[side] for node, ends in chained.items()})
        for side in SIDES
        if context.wants(f"risk_{side}")
    ]
    quantiles: Mapping[Side, Mapping[str, Floats]] = {parts.side: {} for parts in sides}
    if drawn:
        factors = {parts.side: parts.hazard_factors() for parts in sides}
        certain = {parts.side: parts.certain_risks() for parts in sides}
        quantiles = drawn_bounds(context, drawn, factors, certain, lattice)
    for parts in sides:
        _give_side(context, parts, quantiles[parts.side], lattice)


def _give_side(context: Nodes, parts: _Parts, quantiles: Mapping[str, Floats], lattice: Lattice) -> None:
    side = parts.side
    risks = context.roll_up("risk")
    confidence = context.setting("confidence")
    uncertain = set(context.hierarchy.at_or_above({*parts.drawn, *parts.chained}))
    estimates = _estimates(context, parts, risks) if uncertain else {}
    given: dict[str, Value] = {}
    for node in map(context.node, context.hierarchy.bottom_up):
        risk = risks[node.id]
        if node.id not in uncertain:
            method = "the risk itself, as nothing here is fitted"
            given[node.id] = node.give(f"risk_{side}", risk.data, method, uses=[risk])
            continue
        children = [given[child] for child in node.part.children]
        terms = [*children, *parts.terms(node)]
        # The draws can all lie on one side of the estimate, which a bound must still enclose.
        bound = estimates[node.id]
        method = f"the risk with chained keys at their {side} bounds"
        if node.id in quantiles:
            bound = (np.maximum if side == "upper" else np.minimum)(bound, quantiles[node.id])
            method = f"the {side} quantile of the risk over {lattice.size} draws of each fit"
            terms.append(confidence)
        bound = _in_order(node, bound, children)
        given[node.id] = node.give(f"risk_{side}", bound, method, uses=terms, reason=_reason(parts, node.id))


def _estimates(context: Nodes, parts: _Parts, risks: Mapping[str, Value]) -> Mapping[str, Floats]:
    lacking = [node for node, part in parts.drawn.items() if part.fitted.fit.reason]
    if not (parts.chained or lacking):
        return {node: risk.data for node, risk in risks.items()}
    own = {node: parts.risk(node) for node in parts.own}
    # A fit with no failure has an upper bound but no estimate. The other parts' estimates still count.
    return context.structure.failure(own | dict.fromkeys(lacking, np.array(0.0)))


def _in_order(node: LifeNode, bound: Floats, children: list[Value]) -> Floats:
    """The draws keep this order by themselves, but for their rounding."""
    if node.part.needs == len(children):
        return np.asarray(reduce(np.maximum, (child.data for child in children), bound))
    return bound


def _reason(parts: _Parts, node: str) -> str:
    if node not in parts.drawn:
        return ""
    return parts.drawn[node].fitted.why_unknown or _NO_LIKELIHOOD
