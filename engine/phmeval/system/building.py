"""From a pack's nodes to a Hierarchy, with each faulty link reported."""

from collections.abc import Mapping, Sequence

import networkx as nx

import phmeval.limits as limits
from phmeval.knowledge.copies import Copies
from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import NodeTable, PhaseTable
from phmeval.language import tr
from phmeval.problems import Diagnostics, closest, counted, listing, suggest
from phmeval.system.hierarchy import Hierarchy, Phase
from phmeval.system.phase_checks import check_needs_in
from phmeval.system.standby_checks import check_standbys

LIFE = "life"
"""In the pack format, this table marks an inner node that can fail by itself. Only its presence is read."""


def nodes_with_life(nodes: Item) -> frozenset[str]:
    """`nodes` is the pack's table of nodes, merged with their types."""
    return frozenset(node for node, item in nodes.entries.items() if LIFE in item.entries)


def build_hierarchy(
    tables: Mapping[str, NodeTable],
    phases: Sequence[PhaseTable] | None,
    copies: Copies,
    nodes: Item,
    diagnostics: Diagnostics,
) -> Hierarchy:
    """Faulty links are reported and left out, so that the rest of the pack can still be checked.

    `phases` is None if they are faulty.
    """
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(tables)
    # The nodes that may lack a parent only through a fault that is reported.
    excused: set[str | None] = set()
    for node, table in tables.items():
        written = nodes.find(node, "children")
        if written and written.value and not table.children:
            # Its list of children was faulty, and may have named any node.
            excused.update(tables)
        for index, child in enumerate(table.children):
            if child not in tables:
                excused.add(closest(child, tables))
                _refuse_unknown_child(node, index, tables, nodes, diagnostics)
            elif graph.has_edge(node, child):
                location = nodes.nearest(node, "children", index).location
                what = tr("'{node}' lists '{child}' twice", node=node, child=child)
                diagnostics.problem(location, what, tr("give each part a node of its own"))
            else:
                graph.add_edge(node, child)
        if isinstance(table.needs, int) and table.needs > len(table.children) and not excused >= set(tables):
            _refuse_needs(node, table, nodes, diagnostics)
    _break_cycles(graph, tables, nodes, diagnostics)
    roots = _roots(graph, excused, nodes, diagnostics)
    flown = tuple(Phase(phase.name, phase.duration) for phase in phases or ())
    hierarchy = Hierarchy(graph, tables, roots, nodes_with_life(nodes), flown, copies)
    if phases is not None:
        check_needs_in(tables, phases, nodes, diagnostics)
    check_standbys(hierarchy, tables, nodes, diagnostics)
    _check_depth(hierarchy, nodes, diagnostics)
    return hierarchy


def _refuse_unknown_child(
    node: str, index: int, tables: Mapping[str, NodeTable], nodes: Item, diagnostics: Diagnostics
) -> None:
    child = tables[node].children[index]
    what = tr("'{node}' has the child '{child}', but there is no such node", node=node, child=child)
    if close := closest(child, set(tables) - {node}):
        remedy = tr("did you mean '{close}'?", close=close)
    else:
        remedy = tr("add it under [nodes], or correct the name")
    diagnostics.problem(nodes.nearest(node, "children", index).location, what, remedy)


def _refuse_needs(node: str, table: NodeTable, nodes: Item, diagnostics: Diagnostics) -> None:
    what = tr(
        "'{node}' needs {needs} to work, but has {child_nodes}",
        node=node,
        needs=table.needs,
        child_nodes=counted(len(table.children), "child node"),
    )
    diagnostics.problem(nodes.nearest(node, "needs").location, what, tr("lower needs, or add children"))


def _check_depth(hierarchy: Hierarchy, nodes: Item, diagnostics: Diagnostics) -> None:
    """Raises InputError."""
    depth: dict[str, int] = {}
    for node in hierarchy.bottom_up:
        depth[node] = 1 + max((depth[child] for child in hierarchy.parts[node].children), default=0)
        if depth[node] > limits.DEPTH:
            diagnostics.problem(
                nodes.nearest(node).location,
                tr("the hierarchy is over {depth:,} levels deep", depth=limits.DEPTH),
                tr("flatten it"),
            )
            diagnostics.raise_problems()


def _break_cycles(
    graph: "nx.DiGraph[str]", tables: Mapping[str, NodeTable], nodes: Item, diagnostics: Diagnostics
) -> None:
    while not nx.is_directed_acyclic_graph(graph):
        cycle = [edge[0] for edge in nx.find_cycle(graph)]
        parent = cycle[-1]
        child = cycle[0]
        item = nodes.nearest(parent, "children", tables[parent].children.index(child))
        what = tr("a node is its own part: {names}", names=" -> ".join([*cycle, child]))
        diagnostics.problem(item.location, what, tr("remove one of these links from children"))
        graph.remove_edge(parent, child)


def _roots(
    graph: "nx.DiGraph[str]", excused: set[str | None], nodes: Item, diagnostics: Diagnostics
) -> list[str]:
    roots = [node for node, parents in graph.in_degree() if not parents]
    if len(roots) > 1:
        roots.sort(key=lambda node: -len(nx.descendants(graph, node)))
    for stray in roots[1:]:
        if stray not in excused:
            what = tr(
                "'{stray}' is no node's child, but only one node can be the root ({roots})",
                stray=stray,
                roots=listing(roots, 4),
            )
            is_a_row = not nodes.nearest(stray).file.text and nodes.nearest(stray).location.line
            remedy = tr("give it a parent") if is_a_row else tr("add it to the children of a node")
            if closest(stray, set(graph) - set(roots), cutoff=0.75):
                remedy += tr(", or {suggestion}", suggestion=suggest(stray, set(graph) - set(roots)))
            diagnostics.problem(nodes.nearest(stray).location, what, remedy)
    return roots
