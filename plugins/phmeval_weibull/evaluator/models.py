"""A part's life model, as stated or fitted, and all that follows from it without a fleet."""

import numpy as np

from phmeval import Context, Node, Value
from phmeval_weibull.distribution import mean_life, quantile
from phmeval_weibull.evaluator.tables import LifeTable
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.summary import Fitted
from phmeval_weibull.maintenance import best_replacement

LifeNode = Node[LifeTable]
Nodes = Context[LifeTable]
Weibull = tuple[Value, Value]
"""The shape and the scale."""

HAS_PARTS = "the node has parts, and its own life says nothing of theirs"


def give_stated(node: LifeNode) -> Weibull:
    shape, scale = (
        node.give(name, (key := node.key(name)).data, "given", uses=[key]) for name in ("shape", "scale")
    )
    return _give_summary(node, shape, scale)


def _give_summary(node: LifeNode, shape: Value, scale: Value) -> Weibull:
    if node.part.children:
        node.unknown("mean", HAS_PARTS)
        node.unknown("b10", HAS_PARTS)
    else:
        node.give("mean", mean_life(shape.data, scale.data), uses=[shape, scale])
        node.give("b10", quantile(shape.data, scale.data, 0.1), uses=[shape, scale])
    return shape, scale


def give_fitted(node: LifeNode, fitted: Fitted, method: BoundsMethod, context: Nodes) -> Weibull:
    fit, table, confidence = fitted.fit, node.table, context.setting("confidence")
    assert table.records
    counted = f"counted in {table.records.file} ({fitted.records})"
    uses = [node.give("failures", fit.failures, counted, uses=(), origin=node.origin("records"))]
    uses += [node.key("shape")] if table.shape else []
    uses += [node.key("shape_prior", end) for end in ("low", "high")] if table.shape_prior else []

    def give(metric: str, number: float) -> Value:
        return node.give(metric, number, fitted.method, uses=uses, reason=fitted.why_unknown)

    give("log_likelihood", fit.log_likelihood)
    if table.method == "rank-regression":
        terms = [give("correlation", fit.correlation), context.setting("min_correlation")]
        node.give("usable", fitted.usable, uses=terms)
    bounds = context.remembered(
        (fitted, float(confidence.data), method), lambda: fitted.bounds(float(confidence.data), method)
    )
    for metric, number in bounds.items():
        reason = fitted.why_unknown or "the records set no bound on that side"
        node.give(metric, number, fitted.describe_bounds(method), uses=[*uses, confidence], reason=reason)
    return _give_summary(node, give("shape", fit.shape), give("scale", fit.scale))


def give_replacement(node: LifeNode, weibull: Weibull | None, context: Nodes) -> None:
    costs = node.table.costs
    if costs is None:
        return
    planned = node.key("costs", "planned")
    node.give("replacement_cost", planned.data, "given", uses=[planned])
    if costs.failure is None or not (weibull or (node.table.probability is None and node.part.failure_rate)):
        return
    failure = node.key("costs", "failure")
    if weibull:
        terms, numbers = (
            [*weibull, planned, failure],
            (weibull[0].data, weibull[1].data, planned.data, failure.data),
        )
    else:
        rate = node.attribute("failure_rate")
        terms, numbers = [rate, planned, failure], (np.array(1.0), 1 / rate.data, planned.data, failure.data)
    if node.varies:
        age, cost = best_replacement(*numbers)
    else:
        age, cost = context.remembered(tuple(map(float, numbers)), lambda: best_replacement(*numbers))
    node.give("replace_at", age, uses=terms, reason="no age of replacement beats running to failure")
    node.give("cost_rate", cost, uses=terms)
