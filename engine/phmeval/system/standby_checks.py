"""What a standby cannot be combined with. Its children must wait apart from all else, until they run."""

from collections.abc import Mapping

from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import NodeTable
from phmeval.language import tr
from phmeval.problems import Diagnostics
from phmeval.system.hierarchy import Hierarchy, Part


def check_standbys(
    hierarchy: Hierarchy, tables: Mapping[str, NodeTable], nodes: Item, found: Diagnostics
) -> None:
    for node, table in tables.items():
        if table.standby is None:
            continue
        if not table.children:
            what = tr("'{node}' is a standby, but has no children", node=node)
            remedy = tr("set standby on the spares' parent, not on a spare or beside a quantity")
            found.problem(nodes.nearest(node, "standby").location, what, remedy)
        elif node in hierarchy.parts:
            _check_needs(hierarchy.parts[node], table, nodes, found)
            _check_below(hierarchy, node, nodes, found)


def _check_needs(part: Part, table: NodeTable, nodes: Item, found: Diagnostics) -> None:
    reason = tr("'{node}' is a standby, so its children run one at a time", node=part.id)
    if "needs" in table.model_fields_set and table.needs not in ("any", 1):
        what = tr("{reason}, but it needs {needs} of them", reason=reason, needs=table.needs)
        found.problem(nodes.nearest(part.id, "needs").location, what, tr("remove needs, or remove standby"))
    for phase, needs in part.needs_in.items():
        if needs > 1:
            location = nodes.nearest(part.id, "needs_in", phase).location
            found.problem(
                location,
                tr("{reason}, but it needs {needs} in '{phase}'", reason=reason, needs=needs, phase=phase),
                tr("make it 0 or 1"),
            )


def _check_below(hierarchy: Hierarchy, standby: str, nodes: Item, found: Diagnostics) -> None:
    location = nodes.nearest(standby, "standby").location
    for child in hierarchy.parts[standby].children:
        below = hierarchy.below(child)
        inside = set(below)
        for node in below:
            part = hierarchy.parts[node]
            allowed = {standby} if node == child else inside
            others = [parent for parent in part.parents if parent not in allowed]
            if others:
                what = tr(
                    "'{node}' is below the standby '{standby}', but is shared with '{parent}'",
                    node=node,
                    standby=standby,
                    parent=others[0],
                )
                reason = tr("a part that also runs elsewhere does not wait cold")
                remedy = tr(
                    "put it in series beside the standby, or {alternative}",
                    alternative=hierarchy.parts[standby].without_standby,
                )
                found.problem(location, tr("{what}, and {reason}", what=what, reason=reason), remedy)
            if part.needs_in:
                what = tr(
                    "'{node}' has needs_in, but is below the standby '{standby}'", node=node, standby=standby
                )
                reason = tr("its running time does not follow the phases")
                remedy = tr(
                    "give needs_in to '{standby}' instead, or {alternative}",
                    standby=standby,
                    alternative=hierarchy.parts[standby].without_standby,
                )
                found.problem(
                    nodes.nearest(node, "needs_in").location,
                    tr("{what}, so {reason}", what=what, reason=reason),
                    remedy,
                )
