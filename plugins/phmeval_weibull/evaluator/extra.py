"""`extra_risk`: a further probability of failing, in series with the part's own and there from the start."""

from collections.abc import Iterable, Mapping

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.risks import OwnRisk
from phmeval_weibull.language import tr

KEY = "extra_risk"


def nodes_with_extras(context: LifeContext) -> list[str]:
    return [node.id for node in context.nodes if node.table.extra_risk is not None]


def extra_risks(context: LifeContext, nodes: Iterable[str]) -> dict[str, Value]:
    return {node: context.node(node).key(KEY) for node in nodes}


def either(risk: Floats, extra: Floats) -> Floats:
    return np.asarray(risk + (1 - risk) * extra)


def as_hazard(extra: Floats) -> Floats:
    return np.asarray(-np.log1p(-extra))


def when_new(extra: Value) -> Floats:
    """A replacement clears one that was measured, but not one that is stated."""
    return extra.data if extra.when_new is None else extra.when_new


def with_extras(
    context: LifeContext, own: Mapping[str, OwnRisk], extras: Mapping[str, Value]
) -> dict[str, OwnRisk]:
    joined = dict(own)
    for name, extra in extras.items():
        risk = own[name]
        step = context.node(name).step(
            tr("risk by its model"), risk.data, risk.method, uses=risk.uses, reason=risk.reason
        )
        step.kind = "probability"
        joined[name] = OwnRisk(
            either(risk.data, extra.data), f"1 - (1 - {step.name}) x (1 - {KEY})", [step, extra]
        )
    return joined
