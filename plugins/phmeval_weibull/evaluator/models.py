"""A part's life model, as stated or fitted, and all that follows from it without a mission."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval import Context, Node, Value, translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.tables import STATED_BY, LifeTable
from phmeval_weibull.families.base import Distribution, Family
from phmeval_weibull.families.lognormal import LOGNORMAL, Lognormal
from phmeval_weibull.families.weibull import EXPONENTIAL, WEIBULL, Weibull, exponential
from phmeval_weibull.language import tr

LifeNode = Node[LifeTable]
LifeContext = Context[LifeTable]

HAS_PARTS = translatable("the node has parts, and its own life says nothing of theirs")


class _Stated(NamedTuple):
    make: Family
    """It takes the numbers of the keys that state the distribution."""
    formula: str


STATED = {
    "weibull": _Stated(Weibull, WEIBULL),
    "lognormal": _Stated(Lognormal, LOGNORMAL),
    "exponential": _Stated(exponential, EXPONENTIAL),
}


@dataclass(frozen=True)
class LifeModel:
    """All that the evaluator knows of a distribution. Nothing that uses it asks which one it is."""

    distribution: Distribution
    formula: str
    terms: Sequence[Value]
    """Its parameters."""
    needs_age: bool = True
    design: Sequence[Floats] = ()
    """The columns that the part's covariates give."""

    @property
    def identity(self) -> tuple[object, ...]:
        """Equal for stated models that are the same, where they hold for all assets."""
        return self.formula, *(term.plain() for term in self.terms)


def give_stated(node: LifeNode) -> LifeModel:
    name = node.table.distribution
    make, formula = STATED[name]
    keys = [node.key(key) for key in STATED_BY[name]]
    terms = [
        node.give(metric, key.data, tr("given"), uses=[key])
        for metric, key in zip(STATED_BY[name], keys, strict=True)
    ]
    model = LifeModel(make(*(term.data for term in terms)), formula, terms, needs_age=name != "exponential")
    give_mean_and_b10(node, model)
    return model


def give_mean_and_b10(node: LifeNode, model: LifeModel) -> None:
    distribution = model.distribution
    if node.part.children:
        node.unknown("mean", tr(HAS_PARTS))
        node.unknown("b10", tr(HAS_PARTS))
    else:
        node.give("mean", distribution.mean(), tr(distribution.mean_formula), uses=model.terms)
        node.give("b10", distribution.b10(), tr(distribution.b10_formula), uses=model.terms)


def has_constant_rate(node: LifeNode, table: LifeTable) -> bool:
    """For a node with no life model."""
    return table.probability is None and bool(node.part.failure_rate)


def give_replacement(node: LifeNode, model: LifeModel | None, context: LifeContext) -> None:
    costs = node.table.costs
    if costs is None:
        return
    planned = node.key("costs", "planned")
    node.give("replacement_cost", planned.data, tr("given"), uses=[planned])
    if costs.failure is None or not (model or has_constant_rate(node, node.table)):
        return
    failure = node.key("costs", "failure")
    if model is None:
        rate = node.attribute("failure_rate")
        model = LifeModel(exponential(np.asarray(1 / rate.data)), "failure_rate", [rate])
    distribution = model.distribution

    def best() -> tuple[Floats, Floats]:
        return distribution.best_replacement(planned.data, failure.data)

    if node.varies:
        age, cost = best()
    else:
        age, cost = context.remembered((model.identity, planned.plain(), failure.plain()), best)
    terms = [*model.terms, planned, failure]
    node.give("replace_at", age, uses=terms, reason=tr("no age of replacement beats running to failure"))
    node.give("cost_rate", cost, uses=terms)
