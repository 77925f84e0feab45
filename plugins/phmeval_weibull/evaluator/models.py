"""A part's life model, as stated or fitted, and all that follows from it without a fleet."""

from typing import NamedTuple

import numpy as np

from phmeval import Context, Node, Value
from phmeval_weibull.distribution import mean_life, quantile
from phmeval_weibull.evaluator.tables import LifeTable
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.summary import FittedSample
from phmeval_weibull.maintenance import best_replacement

LifeNode = Node[LifeTable]
LifeContext = Context[LifeTable]

HAS_PARTS = "the node has parts, and its own life says nothing of theirs"


class Weibull(NamedTuple):
    shape: Value
    scale: Value


def give_stated(node: LifeNode) -> Weibull:
    def give(name: str) -> Value:
        key = node.key(name)
        return node.give(name, key.data, "given", uses=[key])

    weibull = Weibull(give("shape"), give("scale"))
    _give_mean_and_b10(node, weibull)
    return weibull


def _give_mean_and_b10(node: LifeNode, weibull: Weibull) -> None:
    shape, scale = weibull
    if node.part.children:
        node.unknown("mean", HAS_PARTS)
        node.unknown("b10", HAS_PARTS)
    else:
        node.give("mean", mean_life(shape.data, scale.data), uses=[shape, scale])
        node.give("b10", quantile(shape.data, scale.data, 0.1), uses=[shape, scale])


def give_fitted(node: LifeNode, fitted: FittedSample, method: BoundsMethod, context: LifeContext) -> Weibull:
    fit = fitted.fit
    table = node.table
    confidence = context.setting("confidence")
    if table.records:
        counted = f"counted in {table.records.file} ({fitted.records})"
        origin = node.origin("records")
    else:
        counted = f"counted in the log ({fitted.records})"
        origin = node.origin("history")
    uses = [node.give("failures", fit.failures, counted, uses=(), origin=origin)]
    if table.shape:
        uses.append(node.key("shape"))
    if table.shape_prior:
        uses += [node.key("shape_prior", "low"), node.key("shape_prior", "high")]

    def give(metric: str, number: float) -> Value:
        return node.give(metric, number, fitted.method, uses=uses, reason=fitted.why_unknown)

    give("log_likelihood", fit.log_likelihood)
    if table.method == "rank-regression":
        terms = [give("correlation", fit.correlation), context.setting("min_correlation")]
        node.give("usable", fitted.usable, uses=terms)
    level = float(confidence.data)
    bounds = context.remembered((fitted, level, method), lambda: fitted.bounds(level, method))
    for metric, number in bounds.items():
        reason = fitted.why_unknown or "the records set no bound on that side"
        node.give(metric, number, fitted.describe_bounds(method), uses=[*uses, confidence], reason=reason)
    weibull = Weibull(give("shape", fit.shape), give("scale", fit.scale))
    _give_mean_and_b10(node, weibull)
    return weibull


def has_constant_rate(node: LifeNode, table: LifeTable) -> bool:
    """For a node with no Weibull model."""
    return table.probability is None and bool(node.part.failure_rate)


def give_replacement(node: LifeNode, weibull: Weibull | None, context: LifeContext) -> None:
    costs = node.table.costs
    if costs is None:
        return
    planned = node.key("costs", "planned")
    node.give("replacement_cost", planned.data, "given", uses=[planned])
    if costs.failure is None or not (weibull or has_constant_rate(node, node.table)):
        return
    failure = node.key("costs", "failure")
    if weibull:
        terms = [weibull.shape, weibull.scale, planned, failure]
        numbers = (weibull.shape.data, weibull.scale.data, planned.data, failure.data)
    else:
        rate = node.attribute("failure_rate")
        terms = [rate, planned, failure]
        # A constant rate is a Weibull of shape 1.
        numbers = (np.array(1.0), 1 / rate.data, planned.data, failure.data)
    if node.varies:
        age, cost = best_replacement(*numbers)
    else:
        age, cost = context.remembered(tuple(map(float, numbers)), lambda: best_replacement(*numbers))
    node.give("replace_at", age, uses=terms, reason="no age of replacement beats running to failure")
    node.give("cost_rate", cost, uses=terms)
