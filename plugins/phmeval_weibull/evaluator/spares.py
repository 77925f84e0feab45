"""Over the whole fleet: how many failures to expect at each node and of each type, and the stock for them."""

from collections.abc import Mapping, Sequence

import numpy as np

from phmeval import Hierarchy, Value, translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.timed import TimedRisks
from phmeval_weibull.language import tr
from phmeval_weibull.stock import counts_with_common_cause, spares, spares_of_lots

_WAITS = translatable("it runs only after a takeover, so its risk does not say how often it fails")
_DEPENDENT = translatable("a common cause can strike several of these subsystems at once")


def give_spares(context: LifeContext, own_risks: Mapping[str, Value], timed: TimedRisks | None) -> None:
    hierarchy = context.hierarchy
    risks = dict(context.roll_up("risk"))
    if timed:
        # A part wears out also in the phases that do not need it.
        risks.update({node: risk for node, risk in own_risks.items() if not hierarchy.parts[node].children})
        for name in waiting_nodes(hierarchy):
            risks[name] = context.node(name).step("failures", np.nan, uses=(), reason=tr(_WAITS))
    confidence = context.setting("confidence")
    wants_spares = context.wants("spares")
    for name, risk in risks.items():
        node = context.node(name)
        chances = _over_the_fleet(context, [risk])
        node.give("expected_failures", float(chances.sum()), uses=[risk])
        if wants_spares:
            node.give("spares", spares(chances, float(confidence.data)), uses=[risk, confidence])
    for part_type, nodes in hierarchy.by_type.items():
        terms = [risks[name] for name in nodes]
        chances = _over_the_fleet(context, terms)
        context.give_for_type(part_type, "expected_failures", float(chances.sum()), terms)
        if not wants_spares:
            continue
        if timed and _share_a_cause(hierarchy, nodes, timed):
            stock = _spares_with_common_causes(context, nodes, risks, timed)
            if any(hierarchy.parts[node].children for node in nodes):
                terms.append(context.node(nodes[0]).step("spares", np.nan, uses=(), reason=tr(_DEPENDENT)))
        else:
            stock = spares(chances, float(confidence.data))
        context.give_for_type(part_type, "spares", stock, terms)


def waiting_nodes(hierarchy: Hierarchy) -> set[str]:
    """Those that stay cold until a child before theirs has failed."""
    spares = (child for part in hierarchy.parts.values() if part.standby for child in part.children[1:])
    return {node for child in spares for node in hierarchy.below(child)}


def _over_the_fleet(context: LifeContext, risks: Sequence[Value]) -> Floats:
    by_asset = [np.broadcast_to(risk.data, len(context.assets)) for risk in risks]
    # Sorted, so that their sum does not depend on the order of the assets.
    return np.sort(np.concatenate(by_asset))


def _share_a_cause(hierarchy: Hierarchy, nodes: Sequence[str], timed: TimedRisks) -> bool:
    struck = (set(hierarchy.at_or_above(cause.members)) for cause in timed.causes if cause.beta)
    return any(len(group.intersection(nodes)) > 1 for group in struck)


def _spares_with_common_causes(
    context: LifeContext, nodes: Sequence[str], risks: Mapping[str, Value], timed: TimedRisks
) -> float:
    """In each asset, the members of a group fail as one lot. NaN for a type of subsystem."""
    if any(context.hierarchy.parts[node].children for node in nodes):
        return np.nan
    assets = len(context.assets)
    by_node = {node: np.broadcast_to(risks[node].data, assets) for node in nodes}
    lots = []
    for cause in timed.causes:
        if members := [by_node.pop(member) for member in cause.members if member in by_node]:
            event = np.broadcast_to(timed.events[cause.name].data, assets)
            lots.append(counts_with_common_cause(members, event))
    lots += [np.stack([1 - risk, risk], axis=1) for risk in by_node.values()]
    return spares_of_lots(lots, float(context.setting("confidence").data))
