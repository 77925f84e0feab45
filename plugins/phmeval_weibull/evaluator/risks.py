"""A part's own risk on the mission."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats, hazard, mission_risk, risk_of_hazard, unconditional_risk
from phmeval_weibull.evaluator.models import LifeNode, Weibull
from phmeval_weibull.evaluator.tables import LifeTable

_CELLS_IN_A_BLOCK = 1 << 16
_ONE = np.array(1.0)


@dataclass(frozen=True)
class Wear:
    """What a Weibull part's risk comes from."""

    node: LifeNode
    weibull: Weibull
    age: Floats
    running: Floats
    factor: Floats
    conditions: list[Value]
    """The terms of the risk, but for the shape and the scale."""
    method: str

    @property
    def arguments(self) -> tuple[Floats, ...]:
        """Those of `mission_risk`."""
        return self.weibull[0].data, self.weibull[1].data, self.age, self.running, self.factor

    def risk_when_new(self, running: Floats) -> Floats:
        shape, scale = self.weibull
        return risk_of_hazard(hazard(shape.data, scale.data, running), self.factor)


def _factor(node: LifeNode, table: LifeTable) -> tuple[list[Value], Floats, str]:
    """The hazard factor as a term, as a number, and as the start of a formula."""
    if "hazard_factor" not in table.model_fields_set:
        return [], _ONE, ""
    factor = node.key("hazard_factor")
    return [factor], factor.data, "hazard_factor x "


def running_time(node: LifeNode) -> tuple[Floats, list[Value]]:
    duration, duty = node.input("duration"), node.attribute("duty")
    return duration.data if node.part.duty == 1 else duration.data * duty.data, [duration, duty]


def risk_of_probability(probability: Floats, factor: Floats) -> Floats:
    return np.where(factor == 0, 0 * probability, risk_of_hazard(-np.log1p(-probability), factor))


def give_ageless_risk(node: LifeNode, table: LifeTable) -> Value:
    factor, k, times = _factor(node, table)
    if table.probability is not None:
        p = node.key("probability")
        if not factor:
            return node.give("risk", p.data, "the given probability", uses=[p])
        risk = risk_of_probability(p.data, k)
        return node.give("risk", risk, "1 - (1 - probability)^hazard_factor", uses=[p, *factor])
    if node.part.failure_rate is None:
        return node.unknown("risk", "it has no life model, probability or failure_rate")
    rate = node.attribute("failure_rate")
    running, terms = running_time(node)
    method = f"1 - exp(-{times}failure_rate x duration x duty)"
    return node.give("risk", risk_of_hazard(rate.data * running, k), method, uses=[rate, *terms, *factor])


def wear_of(node: LifeNode, table: LifeTable, weibull: Weibull) -> Wear:
    factor, k, times = _factor(node, table)
    running, terms = running_time(node)
    age = node.input("age")
    method = f"1 - exp(-{times}(H(age + duration x duty) - H(age))), where H(t) = (t / scale)^shape"
    return Wear(node, weibull, age.data, running, k, [age, *terms, *factor], method)


def _stacked(wears: Sequence[Wear]) -> list[Floats]:
    """Each of their `arguments` by part and asset. It must vary by asset in all of them, or in none."""
    columns = zip(*(wear.arguments for wear in wears), strict=True)
    return [np.array(column).reshape(len(wears), -1) for column in columns]


def give_wear_risks(wears: Iterable[Wear], assets: int) -> dict[str, Value]:
    """Many parts at once: fewer and longer steps in numpy cost less, and let threads run side by side."""
    alike: dict[tuple[int, ...], list[Wear]] = {}
    for wear in wears:
        alike.setdefault(tuple(x.ndim for x in wear.arguments), []).append(wear)
    given, step = {}, max(_CELLS_IN_A_BLOCK // assets, 1)
    for dimensions, group in alike.items():
        for block in (group[start : start + step] for start in range(0, len(group), step)):
            risks = mission_risk(*_stacked(block))
            for wear, risk in zip(block, risks if any(dimensions) else risks[:, 0], strict=True):
                given[wear.node.id] = wear.node.give(
                    "risk", risk, wear.method, uses=[*wear.weibull, *wear.conditions]
                )
    return given


def give_unconditional(wear: Wear) -> None:
    chance, uses = unconditional_risk(*wear.arguments[:4]), [*wear.weibull, *wear.conditions[:3]]
    wear.node.give("risk_unconditional", chance, "F(age + duration x duty) - F(age)", uses=uses)


def give_limits(node: LifeNode, risk: Value) -> None:
    unknown = np.isnan(risk.data)
    for metric, assumed in (("risk_at_least", 0), ("risk_at_most", 1)):
        data = np.where(unknown, assumed, risk.data) if unknown.any() else risk.data
        node.give(metric, data, f"the risk, or {assumed} where that is unknown", uses=[risk])
