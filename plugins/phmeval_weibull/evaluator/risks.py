"""A part's own risk on the mission."""

from dataclasses import dataclass

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats, added_hazard, hazard, risk_of_hazard
from phmeval_weibull.evaluator.models import LifeNode, Weibull
from phmeval_weibull.evaluator.tables import LifeTable


@dataclass(frozen=True)
class Wear:
    """What a Weibull part's risk comes from."""

    weibull: Weibull
    age: Floats
    running: Floats
    factor: Floats | float
    conditions: list[Value]
    """The terms of the risk, but for the shape and the scale."""


def give_risk(
    node: LifeNode, table: LifeTable, weibull: Weibull | None, unconditional: bool
) -> tuple[Value, Wear | None]:
    factor = [node.key("hazard_factor")] if "hazard_factor" in table.model_fields_set else []
    k, times = (factor[0].data, "hazard_factor x ") if factor else (1.0, "")
    if table.probability is not None:
        p = node.key("probability")
        if not factor:
            return node.give("risk", p.data, "the given probability", uses=[p]), None
        risk = np.where(k == 0, 0 * p.data, risk_of_hazard(-np.log1p(-p.data), k))
        return node.give("risk", risk, "1 - (1 - probability)^hazard_factor", uses=[p, *factor]), None
    if weibull is None and node.part.failure_rate is None:
        return node.unknown("risk", "it has no life model, probability or failure_rate"), None
    duration, duty = node.input("duration"), node.attribute("duty")
    running = duration.data if node.part.duty == 1 else duration.data * duty.data
    if weibull is None:
        rate = node.attribute("failure_rate")
        method = f"1 - exp(-{times}failure_rate x duration x duty)"
        return node.give(
            "risk", risk_of_hazard(rate.data * running, k), method, uses=[rate, duration, duty, *factor]
        ), None
    (shape, scale), age = weibull, node.input("age")
    added, uses = added_hazard(shape.data, scale.data, age.data, running), [shape, scale, age, duration, duty]
    if unconditional:
        chance = np.exp(-hazard(shape.data, scale.data, age.data)) * risk_of_hazard(added)
        node.give("risk_unconditional", chance, "F(age + duration x duty) - F(age)", uses=uses)
    method = f"1 - exp(-{times}(H(age + duration x duty) - H(age))), where H(t) = (t / scale)^shape"
    given = node.give("risk", risk_of_hazard(added, k), method, uses=uses + factor)
    return given, Wear(weibull, age.data, running, k, uses[2:] + factor)


def give_limits(node: LifeNode, risk: Value) -> None:
    unknown = np.isnan(risk.data)
    for metric, assumed in (("risk_at_least", 0), ("risk_at_most", 1)):
        data = np.where(unknown, assumed, risk.data) if unknown.any() else risk.data
        node.give(metric, data, f"the risk, or {assumed} where that is unknown", uses=[risk])
