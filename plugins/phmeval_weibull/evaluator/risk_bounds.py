"""Bounds on the risk at every node, from the fits and from the bounds of chained keys."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from phmeval import Value, translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.chained import ChainedBounds, chained_bounds
from phmeval_weibull.evaluator.conditions import marks_of
from phmeval_weibull.evaluator.extra import either
from phmeval_weibull.evaluator.hazards import NO_HAZARD, Hazard
from phmeval_weibull.evaluator.models import LifeContext, LifeNode
from phmeval_weibull.evaluator.propagation import DrawnPart, drawn_bounds
from phmeval_weibull.evaluator.risks import OwnLife
from phmeval_weibull.evaluator.timed import TimedRisks
from phmeval_weibull.evaluator.timed_bounds import timed_bounds
from phmeval_weibull.fitting.lattice import SIDES, Lattice, Side, outermost
from phmeval_weibull.language import tr

_NO_LIKELIHOOD = translatable("the records' likelihood has no maximum, so they set no bound on the risk")


@dataclass(frozen=True)
class _SideInputs:
    """What the nodes that can fail by themselves bring to one side's bounds."""

    side: Side
    own_risks: Mapping[str, Value]
    drawn: Mapping[str, DrawnPart]
    chained: Mapping[str, ChainedBounds]
    extras: Mapping[str, Value]

    def risk(self, node: str) -> Floats:
        """With its chained keys at their bounds, and its fit at the estimate."""
        if node not in self.chained:
            return self.own_risks[node].data
        bounds = self.chained[node]
        risk = bounds.hazard.risk
        return risk if bounds.extra_risk is None else either(risk, bounds.extra_risk)

    @cached_property
    def extra_risks(self) -> dict[str, Floats]:
        risks = {node: extra.data for node, extra in self.extras.items()}
        for node, bounds in self.chained.items():
            if bounds.extra_risk is not None:
                risks[node] = bounds.extra_risk
        return risks

    def certain_risks(self) -> dict[str, Floats]:
        return {node: self.risk(node) for node in self.own_risks if node not in self.drawn}

    def chained_hazards(self) -> dict[str, Hazard]:
        return {node: bounds.hazard for node, bounds in self.chained.items()}

    def hazard_factors(self) -> dict[str, Floats]:
        factors = {}
        for node, each in self.drawn.items():
            if node in self.chained:
                factors[node] = self.chained[node].hazard_factor
            else:
                factors[node] = each.part.factor.data
        return factors

    def terms(self, node: LifeNode) -> list[Value]:
        terms = []
        if node.id in self.drawn:
            terms.append(node.metric("life.failures"))
            terms += self.drawn[node.id].part.conditions
            if node.id in self.extras:
                terms.append(self.extras[node.id])
            if node.table.covariates:
                terms.append(node.metric("life.scale"))
        elif node.id in self.own_risks:
            terms.append(self.own_risks[node.id])
        if node.id in self.chained:
            terms += self.chained[node.id].terms
        return terms


def give_risk_bounds(
    context: LifeContext,
    own_risks: Mapping[str, Value],
    lives: Mapping[str, OwnLife],
    extras: Mapping[str, Value],
    drawn: Mapping[str, DrawnPart],
    lattice: Lattice,
    timed: TimedRisks | None,
) -> None:
    chained = {}
    for node in context.nodes:
        if bounds := chained_bounds(lives[node.id]):
            chained[node.id] = bounds
    sides = []
    for side in SIDES:
        if context.wants(f"risk_{side}"):
            on_this_side = {name: bounds[side] for name, bounds in chained.items()}
            sides.append(_SideInputs(side, own_risks, drawn, on_this_side, extras))
    quantiles: Mapping[Side, Mapping[str, Floats]] = {inputs.side: {} for inputs in sides}
    if drawn and timed:
        quantiles = {inputs.side: _timed_quantiles(context, inputs, timed, lattice) for inputs in sides}
    elif drawn:
        factors = {inputs.side: inputs.hazard_factors() for inputs in sides}
        certain = {inputs.side: inputs.certain_risks() for inputs in sides}
        by_side = {inputs.side: inputs.extra_risks for inputs in sides}
        quantiles = drawn_bounds(context, drawn, factors, certain, by_side, lattice)
    for inputs in sides:
        _give_side(context, inputs, quantiles[inputs.side], lattice, timed)


def _timed_quantiles(
    context: LifeContext, inputs: _SideInputs, timed: TimedRisks, lattice: Lattice
) -> Mapping[str, Floats]:
    hazards = timed.hazards | inputs.chained_hazards()
    certain = {node: hazard for node, hazard in hazards.items() if node not in inputs.drawn}
    affected = _resting_on(context, inputs.drawn, timed)
    factors = inputs.hazard_factors()
    return timed_bounds(
        timed, inputs.side, inputs.drawn, factors, certain, inputs.extra_risks, affected, lattice
    )


def _resting_on(context: LifeContext, nodes: Iterable[str], timed: TimedRisks | None) -> list[str]:
    """The nodes whose risk depends on those of `nodes`. A common cause carries it to the other members."""
    sources = set(nodes)
    for cause in timed.causes if timed else ():
        if not sources.isdisjoint(cause.members):
            sources.update(cause.members)
    return context.hierarchy.at_or_above(sources)


def _give_side(
    context: LifeContext,
    inputs: _SideInputs,
    quantiles: Mapping[str, Floats],
    lattice: Lattice,
    timed: TimedRisks | None,
) -> None:
    side = inputs.side
    risks = context.roll_up("risk")
    confidence = context.setting("confidence")
    uncertain = set(_resting_on(context, [*inputs.drawn, *inputs.chained], timed))
    estimates = _estimates(context, inputs, risks, timed) if uncertain else {}
    causes = timed.causes if timed else ()
    group_of = {member: cause.members for cause in causes for member in cause.members}
    given: dict[str, Value] = {}
    for node in map(context.node, context.hierarchy.bottom_up):
        risk = risks[node.id]
        if node.id not in uncertain:
            method = tr("the risk itself, as nothing here is fitted")
            given[node.id] = node.give(f"risk_{side}", risk.data, method, uses=[risk])
            continue
        children = [given[child] for child in node.part.children]
        terms = [*children, *inputs.terms(node)]
        for member in group_of.get(node.id, ()):
            terms += inputs.terms(context.node(member))
        if node.part.needs_in:
            terms += context.phase_ends
        # The draws can all lie on one side of the estimate, which a bound must still enclose.
        bound = estimates[node.id]
        in_words = tr("lower") if side == "lower" else tr("upper")
        method = tr("the risk with chained keys at their {side} bounds", side=in_words)
        if node.id in quantiles:
            # In single precision, a certain failure can round to just above 1.
            bound = outermost(side, bound, np.minimum(quantiles[node.id], 1))
            method = tr(
                "the {side} quantile of the risk over {size} draws of each fit",
                side=in_words,
                size=lattice.size,
            )
            terms.append(confidence)
        bound = _at_least_its_children(node, bound, children)
        reason = _why_unknown(inputs, node.id)
        given[node.id] = node.give(f"risk_{side}", bound, method, uses=terms, reason=reason)


def _estimates(
    context: LifeContext, inputs: _SideInputs, risks: Mapping[str, Value], timed: TimedRisks | None
) -> Mapping[str, Floats]:
    without_estimate = [node for node, each in inputs.drawn.items() if each.fitted.reason]
    if not (inputs.chained or without_estimate):
        return {node: risk.data for node, risk in risks.items()}
    # A fit with no failure has an upper bound but no estimate. The other parts' estimates still count.
    if timed:
        return timed.risks_with(
            inputs.chained_hazards() | dict.fromkeys(without_estimate, NO_HAZARD), inputs.extra_risks
        )
    own_risks = {node: inputs.risk(node) for node in inputs.own_risks}
    marks = marks_of(context)
    own_risks |= {node: inputs.extra_risks.get(node, np.array(0.0)) for node in without_estimate}
    return context.structure.failure(own_risks, marks)


def _at_least_its_children(node: LifeNode, bound: Floats, children: list[Value]) -> Floats:
    """A series is no safer than any child. The draws keep this order by themselves, but for rounding."""
    is_series = node.part.needs == len(children) and not node.part.needs_in
    if is_series:
        return np.asarray(reduce(np.maximum, (child.data for child in children), bound))
    return bound


def _why_unknown(inputs: _SideInputs, node: str) -> str:
    if node not in inputs.drawn:
        return ""
    return inputs.drawn[node].fitted.why_unknown or tr(_NO_LIKELIHOOD)
