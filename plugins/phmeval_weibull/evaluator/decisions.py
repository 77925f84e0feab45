"""What to do about a risk: which parts matter, what replacing them gains, and how many spares to take."""

from collections.abc import Mapping, Sequence

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.models import HAS_PARTS, LifeNode, Nodes, Weibull
from phmeval_weibull.evaluator.risks import Wear
from phmeval_weibull.evaluator.tables import LifeTable
from phmeval_weibull.maintenance import remaining_life
from phmeval_weibull.stock import spares


def give_remaining(node: LifeNode, table: LifeTable, weibull: Weibull | None) -> None:
    if node.part.children:
        node.unknown("remaining", HAS_PARTS)
    elif weibull:
        age = node.input("age")
        node.give(
            "remaining", remaining_life(weibull[0].data, weibull[1].data, age.data), uses=[*weibull, age]
        )
    elif table.probability is None and node.part.failure_rate:
        rate = node.attribute("failure_rate")
        node.give("remaining", 1 / rate.data, "1 / failure_rate, at any age", uses=[rate])


def give_importance(context: Nodes, own: Mapping[str, Value], wears: Mapping[str, Wear]) -> None:
    total, wants_gain = context.roll_up("risk")[context.hierarchy.root], context.wants("gain")
    for name, slope in context.structure.importance({node: risk.data for node, risk in own.items()}).items():
        node = context.node(name)
        importance = node.give("importance", slope, uses=[total])
        if wants_gain and (wear := wears.get(name)):
            new = wear.risk_when_new(wear.running)
            as_new = node.step(
                "risk when new", new, "the risk at age 0", uses=[*wear.weibull, *wear.conditions[1:]]
            )
            node.give(
                "gain",
                slope * (own[name].data - new),
                "importance x (risk - risk when new)",
                uses=[importance, own[name], as_new],
            )
        elif wants_gain and name in own:
            node.give(
                "gain", 0 * slope, "nothing, since its risk does not depend on its age", uses=[importance]
            )


def give_spares(context: Nodes) -> None:
    risks, confidence = context.roll_up("risk"), context.setting("confidence")

    def over_the_fleet(values: Sequence[Value]) -> dict[str, float]:
        # Sorted, so that the sum does not depend on the order of the assets.
        chances: Floats = np.sort(
            np.concatenate([np.broadcast_to(each.data, len(context.assets)) for each in values])
        )
        stock = {"spares": spares(chances, float(confidence.data))} if context.wants("spares") else {}
        return {"expected_failures": float(chances.sum())} | stock

    for name, risk in risks.items():
        for metric, number in over_the_fleet([risk]).items():
            context.node(name).give(metric, number, uses=[risk, confidence] if metric == "spares" else [risk])
    for part_type, nodes in context.hierarchy.by_type.items():
        terms = [risks[node] for node in nodes]
        for metric, number in over_the_fleet(terms).items():
            context.give_for_type(part_type, metric, number, terms)
