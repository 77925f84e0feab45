"""The warning `never-fails`: a zero that makes a member of a redundant group perfect.

It is the obvious way to write a standby, and it can give the whole group a risk of 0.
"""

from functools import reduce

import numpy as np

from phmeval import Chain, Hierarchy, Value, listing, translatable
from phmeval_weibull.evaluator.models import LifeContext, LifeNode
from phmeval_weibull.language import tr

_MOST_NAMED = 5
_REMEDIES = {
    "duty": translatable(
        "give a spare the duty that it has once it is called on; that it waits is said by standby"
    ),
    "duration": translatable("give a spare the whole mission; that it waits is said by standby"),
    "failure_rate": translatable("give the rate that it has when it runs"),
    "probability": translatable("give its probability of failing when it is needed"),
    "hazard_factor": translatable("give the factor that it has when it runs"),
}
_OF_A_CLOCK = translatable("give a spare the use that it has once it is called on")


def warn_of_parts_that_never_fail(context: LifeContext) -> None:
    """One warning for each key that is 0, however many parts have it.

    `prepare` calls it for the pack's numbers, and `evaluate` for those that come with the fleet.
    """
    hierarchy = context.hierarchy
    if not any(_is_redundant(node, hierarchy) for node in hierarchy.parts):
        return
    of_fleet = _zeros_of_the_fleet(context) if context.assets else {}
    if context.assets and not of_fleet:
        return
    zeros = {}
    for node in hierarchy.parts:
        zero = _zero_of(context.node(node), of_fleet.get(node))
        if zero:
            zeros[node] = zero
    groups = _groups_relying_on(_perfect_nodes(context, zeros), hierarchy)
    by_key: dict[str, list[str]] = {}
    for node, zero in zeros.items():
        if node in groups and not hierarchy.parts[node].children:
            by_key.setdefault(zero.name, []).append(node)
    for key, parts in by_key.items():
        origin = zeros[parts[0]].origin
        place = f"{origin.location}: " if origin else ""
        affected = list(dict.fromkeys(groups[part] for part in parts))
        message = tr(
            "{place}with {key} = 0, {parts} can never fail, "
            "so the risk of {groups} counts on a perfect spare; {remedy}",
            place=place,
            key=key,
            parts=_named(parts),
            groups=_named(affected),
            remedy=tr(_REMEDIES.get(key, _OF_A_CLOCK)),
        )
        context.node(parts[0]).warn("never-fails", message)


def _is_redundant(node: str, hierarchy: Hierarchy) -> bool:
    part = hierarchy.parts[node]
    return min([part.needs, *filter(None, part.needs_in.values())]) < len(part.children)


def _zeros_of_the_fleet(context: LifeContext) -> dict[str, Value]:
    """By node: a duration or a chained hazard factor that is 0 for an asset whose other parts do run."""
    durations = {node: context.node(node).input("duration") for node in context.hierarchy.parts}
    distinct = set(durations.values())
    zeros = {}
    if len(distinct) > 1:
        any_part_runs = reduce(np.logical_or, (duration.data > 0 for duration in distinct))
        idle = {duration for duration in distinct if ((duration.data == 0) & any_part_runs).any()}
        zeros = {node: duration for node, duration in durations.items() if duration in idle}
    for node in context.nodes:
        if node.table.clock and node.table.clock in context.inputs:
            # A mission with no landings at all is no slip.
            use = node.input(node.table.clock)
            of_the_mission = context.node(context.hierarchy.root).input(node.table.clock)
            if ((use.data == 0) & (of_the_mission.data != 0)).any():
                zeros[node.id] = use
        if _needs_the_fleet(node, "hazard_factor"):
            factor = node.key("hazard_factor")
            if (factor.data == 0).any():
                zeros[node.id] = factor
    return zeros


def _zero_of(node: LifeNode, of_fleet: Value | None) -> Value | None:
    """The value that makes the node's own risk 0, if there is one."""
    table = node.table if node.has_table else None
    if table and table.extra_risk:
        return None
    ignores_duration = table and (table.probability is not None or table.clock not in (None, "duration"))
    if ignores_duration and of_fleet and of_fleet.name == "duration":
        of_fleet = None
    if table and table.probability is not None:
        factors = _keys_known_without_a_fleet(node, "probability", "hazard_factor")
    else:
        factors = [node.attribute("duty")]
        if table:
            factors += _keys_known_without_a_fleet(node, "hazard_factor")
        if not (table and table.has_distribution):
            if node.part.failure_rate is None:
                return None
            factors.append(node.attribute("failure_rate"))
    for factor in factors:
        if factor.plain() == 0:
            return factor
    return of_fleet


def _keys_known_without_a_fleet(node: LifeNode, *names: str) -> list[Value]:
    return [node.key(name) for name in names if not _needs_the_fleet(node, name)]


def _needs_the_fleet(node: LifeNode, key: str) -> bool:
    return node.varies and isinstance(getattr(node.table, key), Chain)


def _perfect_nodes(context: LifeContext, zeros: dict[str, Value]) -> set[str]:
    """The nodes that still work when all that can fail has failed."""
    perfect: set[str] = set()
    for node in context.hierarchy.bottom_up:
        part = context.hierarchy.parts[node]
        has_own_risk = not part.children or context.node(node).has_table
        if has_own_risk and node not in zeros:
            continue
        # A subsystem's duty does not apply to its parts, so a zero there is not enough.
        if sum(child in perfect for child in part.children) >= part.needs:
            perfect.add(node)
    return perfect


def _groups_relying_on(perfect: set[str], hierarchy: Hierarchy) -> dict[str, str]:
    """For each perfect node in a perfect member of a redundant group: the nearest such group."""
    groups: dict[str, str] = {}
    for node in reversed(hierarchy.bottom_up):
        group = node if _is_redundant(node, hierarchy) else groups.get(node)
        for child in hierarchy.parts[node].children:
            if group and child in perfect:
                groups.setdefault(child, group)
    return groups


def _named(nodes: list[str]) -> str:
    return listing(nodes, most=_MOST_NAMED)
