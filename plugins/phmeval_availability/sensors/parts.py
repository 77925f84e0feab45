"""The keys that a `sensors` table leaves to the node's parts."""

import math

from phmeval import Context, Node, Value, listing
from phmeval_availability.language import tr
from phmeval_availability.sensors.tables import SensorsTable


def keys_from_parts(node: Node[SensorsTable], context: Context[SensorsTable]) -> dict[str, Value]:
    keys = {}
    if node.table.mtbf is None:
        keys["mtbf"] = _mtbf(node, context)
    if node.table.fault_modes is None:
        keys["fault_modes"] = _fault_modes(node, context)
    return keys


def _mtbf(node: Node[SensorsTable], context: Context[SensorsTable]) -> Value:
    hierarchy = context.hierarchy
    sources = hierarchy.failure_sources(node.id)
    rate = hierarchy.failure_rate(node.id)
    unrated = [source for source in sources if math.isnan(sources[source])]
    # Where only inner nodes lack a rate, the results are unknown, and the terms say why.
    if any(not hierarchy.parts[source].children for source in unrated):
        what = tr("there is no mtbf, and no failure_rate for {parts}", parts=listing(unrated))
        node.problem(what, tr("give one or the other"))
    elif rate == 0:
        what = tr("there is no mtbf, and failure_rate x duty is 0 for {sources}", sources=listing(sources))
        node.problem(what, tr("give an mtbf, or a failure_rate and a duty above 0"))
    for doubt in hierarchy.rate_doubts(node.id):
        node.warn("rate-stands-in", f"{node.id}: {doubt}")
    terms = []
    for source in map(context.node, sources):
        terms += [source.attribute("failure_rate"), source.attribute("duty")]
    method = tr("1 / the sum of failure_rate x duty, with a shared part counted once")
    return node.step("mtbf", 1 / rate if rate else math.nan, method, uses=terms)


def _fault_modes(node: Node[SensorsTable], context: Context[SensorsTable]) -> Value:
    hierarchy = context.hierarchy
    parts = [hierarchy.parts[each] for each in hierarchy.below(node.id) if hierarchy.fails_by_itself(each)]
    count = sum(len(part.failure_modes) for part in parts)
    without_modes = [part.id for part in parts if not part.failure_modes]
    if count and without_modes:
        message = tr(
            "{node}: fault_modes counts none for {parts}; list their failure_modes",
            node=node.id,
            parts=listing(without_modes),
        )
        node.warn("modes-left-out", message)
    count = count or len(node.part.failure_modes)
    if not count:
        node.problem(
            tr("there is no fault_modes, and no part has failure_modes"), tr("give one or the other")
        )
    return node.step("fault_modes", count or math.nan, tr("the number of the parts' failure modes"), uses=())
