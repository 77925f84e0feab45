"""A node's own risk on the mission: that of failing by itself, and not through its children."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats, hazard, mission_risk, risk_of_hazard, unconditional_risk
from phmeval_weibull.evaluator.models import LifeNode, Weibull
from phmeval_weibull.evaluator.tables import LifeTable

_CELLS_IN_A_BLOCK = 1 << 16


class RunningTime(NamedTuple):
    """duration x duty."""

    hours: Floats
    terms: list[Value]


class HazardFactor(NamedTuple):
    """Where the pack sets none, it is 1 and stays out of explanations."""

    data: Floats
    terms: list[Value]
    in_formula: str


_NO_FACTOR = HazardFactor(np.array(1.0), [], "")


@dataclass(frozen=True)
class WeibullPart:
    """A part with a Weibull life, and all else that its risk comes from."""

    node: LifeNode
    weibull: Weibull
    age: Value
    running: RunningTime
    factor: HazardFactor

    @classmethod
    def of(cls, node: LifeNode, table: LifeTable, weibull: Weibull) -> "WeibullPart":
        factor = _hazard_factor(node, table)
        running = running_time(node)
        return cls(node, weibull, node.input("age"), running, factor)

    @property
    def conditions(self) -> list[Value]:
        """The terms of the risk, but for the shape and the scale."""
        return [self.age, *self.running.terms, *self.factor.terms]

    @property
    def arguments(self) -> tuple[Floats, ...]:
        """Those of `mission_risk`."""
        shape, scale = self.weibull
        return shape.data, scale.data, self.age.data, self.running.hours, self.factor.data

    def risk_when_new(self, hours: Floats) -> Floats:
        shape, scale = self.weibull
        return risk_of_hazard(hazard(shape.data, scale.data, hours), self.factor.data)


def _hazard_factor(node: LifeNode, table: LifeTable) -> HazardFactor:
    if "hazard_factor" not in table.model_fields_set:
        return _NO_FACTOR
    factor = node.key("hazard_factor")
    return HazardFactor(factor.data, [factor], "hazard_factor x ")


def running_time(node: LifeNode) -> RunningTime:
    duration = node.input("duration")
    duty = node.attribute("duty")
    hours = duration.data if node.part.duty == 1 else duration.data * duty.data
    return RunningTime(hours, [duration, duty])


def risk_of_probability(probability: Floats, factor: Floats) -> Floats:
    return np.where(factor == 0, 0 * probability, risk_of_hazard(-np.log1p(-probability), factor))


def give_probability_risk(node: LifeNode, table: LifeTable) -> Value:
    factor = _hazard_factor(node, table)
    probability = node.key("probability")
    if not factor.terms:
        return node.give("risk", probability.data, "the given probability", uses=[probability])
    risk = risk_of_probability(probability.data, factor.data)
    return node.give("risk", risk, "1 - (1 - probability)^hazard_factor", uses=[probability, *factor.terms])


def give_constant_rate_risk(node: LifeNode, table: LifeTable) -> Value:
    factor = _hazard_factor(node, table)
    if node.part.failure_rate is None:
        return node.unknown("risk", "it has no life model, probability or failure_rate")
    rate = node.attribute("failure_rate")
    running = running_time(node)
    risk = risk_of_hazard(rate.data * running.hours, factor.data)
    method = f"1 - exp(-{factor.in_formula}failure_rate x duration x duty)"
    return node.give("risk", risk, method, uses=[rate, *running.terms, *factor.terms])


def give_weibull_risks(parts: Iterable[WeibullPart], assets: int) -> dict[str, Value]:
    """Many parts at once: fewer and longer steps in numpy cost less, and let threads run side by side."""
    by_dimensions: dict[tuple[int, ...], list[WeibullPart]] = {}
    for part in parts:
        dimensions = tuple(argument.ndim for argument in part.arguments)
        by_dimensions.setdefault(dimensions, []).append(part)
    given = {}
    block_size = max(_CELLS_IN_A_BLOCK // assets, 1)
    for dimensions, alike in by_dimensions.items():
        varies_by_asset = any(dimensions)
        for start in range(0, len(alike), block_size):
            block = alike[start : start + block_size]
            risks = mission_risk(*_stacked_arguments(block))
            if not varies_by_asset:
                risks = risks[:, 0]
            for part, risk in zip(block, risks, strict=True):
                given[part.node.id] = _give_weibull_risk(part, risk)
    return given


def _stacked_arguments(parts: Sequence[WeibullPart]) -> list[Floats]:
    """Each of their `arguments` by part and asset. It must vary by asset in all of them, or in none."""
    columns = zip(*(part.arguments for part in parts), strict=True)
    return [np.array(column).reshape(len(parts), -1) for column in columns]


def _give_weibull_risk(part: WeibullPart, risk: Floats) -> Value:
    added = "(H(age + duration x duty) - H(age))"
    method = f"1 - exp(-{part.factor.in_formula}{added}), where H(t) = (t / scale)^shape"
    return part.node.give("risk", risk, method, uses=[*part.weibull, *part.conditions])


def give_unconditional(part: WeibullPart) -> None:
    shape, scale = part.weibull
    risk = unconditional_risk(shape.data, scale.data, part.age.data, part.running.hours)
    uses = [shape, scale, part.age, *part.running.terms]
    part.node.give("risk_unconditional", risk, "F(age + duration x duty) - F(age)", uses=uses)


def give_limits(node: LifeNode, risk: Value) -> None:
    unknown = np.isnan(risk.data)
    for metric, assumed in (("risk_at_least", 0), ("risk_at_most", 1)):
        data = np.where(unknown, assumed, risk.data) if unknown.any() else risk.data
        node.give(metric, data, f"the risk, or {assumed} where that is unknown", uses=[risk])
