"""What to do about a risk: which parts matter, what replacing them gains, and how many spares to take."""

from collections.abc import Mapping, Sequence

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.models import HAS_PARTS, LifeContext, LifeNode, Weibull, has_constant_rate
from phmeval_weibull.evaluator.risks import WeibullPart
from phmeval_weibull.evaluator.tables import LifeTable
from phmeval_weibull.maintenance import remaining_life
from phmeval_weibull.stock import spares


def give_remaining(node: LifeNode, table: LifeTable, weibull: Weibull | None) -> None:
    if node.part.children:
        node.unknown("remaining", HAS_PARTS)
    elif weibull:
        age = node.input("age")
        remaining = remaining_life(weibull.shape.data, weibull.scale.data, age.data)
        node.give("remaining", remaining, uses=[*weibull, age])
    elif has_constant_rate(node, table):
        rate = node.attribute("failure_rate")
        node.give("remaining", 1 / rate.data, "1 / failure_rate, at any age", uses=[rate])


def give_importance(
    context: LifeContext, own_risks: Mapping[str, Value], weibull_parts: Mapping[str, WeibullPart]
) -> None:
    root_risk = context.roll_up("risk")[context.hierarchy.root]
    wants_gain = context.wants("gain")
    importances = context.structure.importance({name: risk.data for name, risk in own_risks.items()})
    for name, data in importances.items():
        node = context.node(name)
        importance = node.give("importance", data, uses=[root_risk])
        if not wants_gain:
            continue
        if name in weibull_parts:
            _give_gain(node, weibull_parts[name], own_risks[name], importance, data)
        elif name in own_risks:
            method = "nothing, since its risk does not depend on its age"
            node.give("gain", 0 * data, method, uses=[importance])


def _give_gain(node: LifeNode, part: WeibullPart, risk: Value, importance: Value, slope: Floats) -> None:
    """`slope` is the importance as it was computed."""
    when_new = part.risk_when_new(part.running.hours)
    uses = [*part.weibull, *part.running.terms, *part.factor.terms]
    step = node.step("risk when new", when_new, "the risk at age 0", uses=uses)
    gain = slope * (risk.data - when_new)
    node.give("gain", gain, "importance x (risk - risk when new)", uses=[importance, risk, step])


def give_spares(context: LifeContext) -> None:
    risks = context.roll_up("risk")
    confidence = context.setting("confidence")
    wants_spares = context.wants("spares")
    for name, risk in risks.items():
        node = context.node(name)
        chances = _over_the_fleet(context, [risk])
        node.give("expected_failures", float(chances.sum()), uses=[risk])
        if wants_spares:
            node.give("spares", spares(chances, float(confidence.data)), uses=[risk, confidence])
    for part_type, nodes in context.hierarchy.by_type.items():
        terms = [risks[name] for name in nodes]
        chances = _over_the_fleet(context, terms)
        context.give_for_type(part_type, "expected_failures", float(chances.sum()), terms)
        if wants_spares:
            context.give_for_type(part_type, "spares", spares(chances, float(confidence.data)), terms)


def _over_the_fleet(context: LifeContext, risks: Sequence[Value]) -> Floats:
    by_asset = [np.broadcast_to(risk.data, len(context.assets)) for risk in risks]
    # Sorted, so that their sum does not depend on the order of the assets.
    return np.sort(np.concatenate(by_asset))
