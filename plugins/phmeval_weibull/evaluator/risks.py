"""A node's own risk on the mission: that of failing by itself, and not through its children."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats, risk_of_hazard
from phmeval_weibull.evaluator import hazards
from phmeval_weibull.evaluator.conditions import (
    JUST_CHECKED,
    UNCHECKED,
    Age,
    HazardFactor,
    Unchecked,
    Use,
    age_of,
    hazard_factor,
    unchecked_of,
    use_of,
)
from phmeval_weibull.evaluator.hazards import Hazard
from phmeval_weibull.evaluator.models import LifeModel, LifeNode
from phmeval_weibull.evaluator.tables import LifeTable
from phmeval_weibull.families.base import Distribution, Family
from phmeval_weibull.fitting.uncertainty import Exposure
from phmeval_weibull.language import tr

_CELLS_IN_A_BLOCK = 1 << 16
_CELLS_IN_AN_ARRAY = 1 << 21
_ZERO = np.array(0.0)


class OwnRisk(NamedTuple):
    """Over the whole mission, with its record."""

    data: Floats
    method: str
    uses: Sequence[Value]
    reason: str = ""


@dataclass(frozen=True)
class ModelledPart:
    """A part with a life model, and all else that its risk comes from."""

    node: LifeNode
    model: LifeModel
    age: Age
    use: Use
    factor: HazardFactor
    unchecked: Unchecked

    @property
    def wears(self) -> bool:
        return self.model.needs_age

    @property
    def conditions(self) -> list[Value]:
        """The terms of the risk, but for the model's."""
        return [*self.age.terms, *self.use.terms, *self.factor.terms, *self.unchecked.terms]

    @property
    def arguments(self) -> tuple[Floats, ...]:
        """Those of `_risks_of_family`."""
        return self.age.data, self.use.data, self.factor.data, *self.model.distribution.parameters

    @property
    def exposure(self) -> Exposure:
        unchecked = self.unchecked.data if self.unchecked.terms else None
        return Exposure(self.age.data, self.use.data, unchecked, self.model.design)

    def hazard(self) -> Hazard:
        return self.hazard_with(self.model.distribution, self.factor.data)

    def hazard_with(self, distribution: Distribution, factor: Floats) -> Hazard:
        hidden = _ZERO
        if self.unchecked.terms:
            hidden = distribution.hidden_hazard(self.age.data, self.unchecked.data)
        return hazards.of_life(distribution, self.age.data, self.use.data, factor, hidden)

    def hazard_when_new(self) -> Hazard:
        return hazards.of_life(self.model.distribution, _ZERO, self.use.data, self.factor.data, _ZERO)

    @property
    def terms_when_new(self) -> list[Value]:
        return [*self.model.terms, *self.use.terms, *self.factor.terms]

    def risk_when_new(self, use: Floats | None = None) -> Floats:
        cumulative = self.model.distribution.hazard(self.use.data if use is None else use)
        return risk_of_hazard(cumulative, self.factor.data)

    def own_risk(self, risk: Floats | None = None) -> OwnRisk:
        """`risk` is its number, if that has been worked out."""
        use = self.use.in_formula
        on_mission = f"(H(age + {use}) - H(age))" if self.wears else f"H({use})"
        exponent = f"-{self.factor.in_formula}{on_mission}"
        if self.unchecked.terms:
            exponent += " - (H(age) - H(age - unchecked))" if self.wears else " - H(unchecked)"
        method = tr("1 - exp({exponent}), where {formula}", exponent=exponent, formula=self.model.formula)
        if risk is None:
            risk = self.hazard().risk
        return OwnRisk(risk, method, [*self.model.terms, *self.conditions])


@dataclass(frozen=True)
class RatePart:
    """A part with a constant hazard. A leaf of which nothing is known is one, with an unknown rate."""

    node: LifeNode
    rate: Value
    use: Use
    factor: HazardFactor
    unchecked: Unchecked
    wears = False

    def hazard(self) -> Hazard:
        return self.hazard_with(self.factor.data, self.unchecked.data)

    def hazard_with(self, factor: Floats, unchecked: Floats) -> Hazard:
        return Hazard(hazards.linear, (self.rate.data * unchecked, self.rate.data * self.use.data * factor))

    def hazard_when_new(self) -> Hazard:
        return self.hazard_with(self.factor.data, _ZERO)

    @property
    def terms_when_new(self) -> list[Value]:
        return [self.rate, *self.use.terms, *self.factor.terms]

    def risk_when_new(self) -> Floats:
        return risk_of_hazard(self.rate.data * self.use.data, self.factor.data)

    def own_risk(self) -> OwnRisk:
        if self.node.part.failure_rate is None:
            return OwnRisk(np.array(np.nan), "", (), tr("it has no life model, probability or failure_rate"))
        if self.unchecked.terms:
            method = tr(
                "1 - exp(-failure_rate x ({factor}duration x duty + unchecked))",
                factor=self.factor.in_formula,
            )
            return OwnRisk(self.hazard().risk, method, [*self.terms_when_new, *self.unchecked.terms])
        method = tr("1 - exp(-{factor}failure_rate x duration x duty)", factor=self.factor.in_formula)
        return OwnRisk(self.risk_when_new(), method, self.terms_when_new)


@dataclass(frozen=True)
class FixedPart:
    """A part with a given probability, which counts from the start of the mission."""

    node: LifeNode
    probability: Value
    factor: HazardFactor
    unchecked: Unchecked
    """It has no effect on the number, but a latent part is unknown without it."""
    wears = False

    def hazard(self) -> Hazard:
        return self.hazard_with(self.probability.data + 0 * self.unchecked.data, self.factor.data)

    def hazard_with(self, probability: Floats, factor: Floats) -> Hazard:
        at_start = np.where(factor == 0, 0 * probability, -np.log1p(-probability) * factor)
        return Hazard(hazards.linear, (at_start, _ZERO))

    def hazard_when_new(self) -> Hazard:
        return self.hazard_with(self.probability.data, self.factor.data)

    @property
    def terms_when_new(self) -> list[Value]:
        return [self.probability, *self.factor.terms]

    def risk_when_new(self) -> Floats:
        return self.hazard_when_new().risk if self.factor.terms else self.probability.data

    def own_risk(self) -> OwnRisk:
        method = "1 - (1 - probability)^hazard_factor" if self.factor.terms else tr("the given probability")
        if self.unchecked.terms:
            risk = np.asarray(self.risk_when_new() + 0 * self.unchecked.data)
            return OwnRisk(risk, method, [*self.terms_when_new, *self.unchecked.terms])
        return OwnRisk(self.risk_when_new(), method, self.terms_when_new)


OwnLife = ModelledPart | RatePart | FixedPart


def own_life(
    node: LifeNode, table: LifeTable, model: LifeModel | None, given: Mapping[str, Value]
) -> OwnLife:
    """`given` holds the input `unchecked`, at the nodes that have it."""
    factor = hazard_factor(node, table)
    if table.probability is not None:
        if node.id in given and (given[node.id].data > 0).any():
            what = tr(
                "{node}: {unchecked} has no effect on a fixed probability", node=node.id, unchecked=UNCHECKED
            )
            node.warn(
                "input-ignored", tr("{what}; give the part a failure_rate or a life in its place", what=what)
            )
        unchecked = unchecked_of(node, table, given) if table.latent else JUST_CHECKED
        return FixedPart(node, node.key("probability"), factor, unchecked)
    if node.part.children and model is None and node.part.failure_rate is None:
        # It has only an extra risk. Its parts' models speak for the rest.
        nothing = node.step("probability", 0, tr("none but through its parts"), uses=())
        return FixedPart(node, nothing, factor, JUST_CHECKED)
    use = use_of(node, table)
    if model is None:
        return RatePart(node, node.attribute("failure_rate"), use, factor, unchecked_of(node, table, given))
    age, unchecked = age_of(node, table, model, given)
    return ModelledPart(node, model, age, use, factor, unchecked)


def own_risks_of(lives: Mapping[str, OwnLife], assets: int) -> dict[str, OwnRisk]:
    risks = {}
    in_blocks = []
    for name, life in lives.items():
        if isinstance(life, ModelledPart) and not life.unchecked.terms:
            in_blocks.append(life)
        else:
            risks[name] = life.own_risk()
    return risks | _risks_in_blocks(in_blocks, assets)


def _risks_in_blocks(parts: Iterable[ModelledPart], assets: int) -> dict[str, OwnRisk]:
    """Many parts at once: fewer and longer steps in numpy cost less, and let threads run side by side."""
    by_kind: dict[tuple[Family, tuple[int, ...]], list[ModelledPart]] = {}
    for part in parts:
        dimensions = tuple(argument.ndim for argument in part.arguments)
        by_kind.setdefault((part.model.distribution.family, dimensions), []).append(part)
    own_risks = {}
    for (family, dimensions), alike in by_kind.items():
        varies_by_asset = any(dimensions)
        cells = assets if varies_by_asset else 1
        # Few large arrays, since the system hands out their memory in larger pages, and so faster.
        for in_one_array in _batches(alike, _CELLS_IN_AN_ARRAY // cells):
            risks = _risks_of_family(family, in_one_array, cells)
            for part, risk in zip(in_one_array, risks, strict=True):
                own_risks[part.node.id] = part.own_risk(risk if varies_by_asset else risk[0])
    return own_risks


def _batches(parts: Sequence[ModelledPart], size: int) -> list[Sequence[ModelledPart]]:
    size = max(size, 1)
    return [parts[start : start + size] for start in range(0, len(parts), size)]


def _risks_of_family(family: Family, parts: Sequence[ModelledPart], cells: int) -> Floats:
    """By part and asset. Each of their `arguments` must vary by asset in all of them, or in none."""
    risks = np.empty((len(parts), cells))
    done = 0
    for block in _batches(parts, _CELLS_IN_A_BLOCK // cells):
        by_argument = zip(*(part.arguments for part in block), strict=True)
        age, use, factor, *parameters = (np.array(each).reshape(len(block), -1) for each in by_argument)
        rows = risks[done : done + len(block)]
        risk_of_hazard(family(*parameters).added_hazard(age, use), factor, out=rows)
        done += len(block)
    return risks


def give_risk(node: LifeNode, risk: OwnRisk) -> Value:
    return node.give("risk", risk.data, risk.method, uses=risk.uses, reason=risk.reason)


def give_unconditional(part: ModelledPart) -> None:
    distribution = part.model.distribution
    conditional = risk_of_hazard(distribution.added_hazard(part.age.data, part.use.data))
    risk = np.exp(-distribution.hazard(part.age.data)) * conditional
    uses = [*part.model.terms, *part.age.terms, *part.use.terms]
    part.node.give("risk_unconditional", risk, f"F(age + {part.use.in_formula}) - F(age)", uses=uses)


LIMITS = {"risk_at_least": 0, "risk_at_most": 1}
"""What each takes an unknown part's risk to be."""


def give_limit(node: LifeNode, metric: str, risk: Value) -> None:
    unknown = np.isnan(risk.data)
    data = np.where(unknown, LIMITS[metric], risk.data) if unknown.any() else risk.data
    method = tr("the risk, or {assumed} where that is unknown", assumed=LIMITS[metric])
    node.give(metric, data, method, uses=[risk])
