"""The links of a network, checked against the hierarchy."""

import math
from collections.abc import Mapping

import networkx as nx
import numpy as np

import phmeval
from phmeval import Context, Hierarchy, Node
from phmeval_bayes.language import tr
from phmeval_bayes.network.link import Link
from phmeval_bayes.network.tables import NetworkTable


def read_links(context: Context[NetworkTable]) -> tuple[dict[str, Link], list[str]]:
    """Each linked node's Link, and all nodes of the network with parents first. Faulty links are left out.

    A mean by failure rate has no weights yet, since they depend on the other links.
    """
    graph: nx.DiGraph[str] = nx.DiGraph()
    links = {}
    for node in context.nodes:
        graph.add_node(node.id)
        if node.table.cpt is None:
            continue
        link = _link(node, context.hierarchy)
        if link:
            links[node.id] = link
            graph.add_edges_from((parent, node.id) for parent in link.parents)
    while not nx.is_directed_acyclic_graph(graph):
        cycle = [edge[0] for edge in reversed(nx.find_cycle(graph))]
        first = cycle[0]
        what = tr("nodes depend on each other in a circle: {names}", names=" -> ".join([*cycle, first]))
        context.node(first).problem(what, tr("remove one of these parents"), "parents")
        faulty = links.pop(first)
        graph.remove_edges_from((parent, first) for parent in faulty.parents)
    return links, list(nx.topological_sort(graph))


def divisible_nodes(context: Context[NetworkTable], links: Mapping[str, Link]) -> dict[str, bool]:
    """The nodes that inherit the mean of their children by failure rate, and whether each has evidence."""
    divisible = {}
    for name, link in links.items():
        node = context.node(name)
        ignores_parents = node.table.prior and node.table.self_weight == 1
        is_mean_of_children = link.table is None and set(link.parents) == set(node.part.children)
        if is_mean_of_children and not ignores_parents:
            divisible[name] = link.has_evidence
    return divisible


def _link(node: Node[NetworkTable], hierarchy: Hierarchy) -> Link | None:
    table = node.table
    parents = table.parents or list(node.part.children)
    if not _check_parents(node, parents, hierarchy):
        return None
    has_prior = bool(table.prior and table.self_weight)
    has_trials = bool(table.trials and table.trials.tests)
    has_evidence = has_prior or has_trials
    # In one order whichever the expert chose, so that even the sampling cannot depend on it.
    ordered = tuple(sorted(parents))
    if isinstance(table.cpt, dict):
        _warn_if_falling(node, parents)
        axes = [parents.index(parent) for parent in ordered]
        cpt = np.ascontiguousarray(table.table_array().transpose(axes))
        return Link(ordered, cpt, has_evidence=has_evidence)
    if len(ordered) > 1 and not _has_rates(node, ordered, hierarchy):
        return None
    _warn_of_own_failures(node, parents, hierarchy)
    return Link(ordered, has_evidence=has_evidence)


def _has_rates(node: Node[NetworkTable], parents: tuple[str, ...], hierarchy: Hierarchy) -> bool:
    for doubt in hierarchy.rate_doubts(*parents):
        node.warn("rate-stands-in", f"{node.id}: {doubt}")
    rates = hierarchy.failure_sources(*parents)
    unrated = [source for source, rate in rates.items() if math.isnan(rate)]
    # Where only inner nodes lack a rate, the results are unknown, and the terms say why.
    if any(not hierarchy.parts[source].children for source in unrated):
        what = tr("there is no failure rate for {unrated}", unrated=phmeval.listing(unrated))
    elif math.fsum(rates.values()) == 0:
        what = tr("all the rates are 0")
    else:
        return True
    node.problem(what, tr("give each part a failure_rate, or write a table"), "cpt")
    return False


def _warn_of_own_failures(node: Node[NetworkTable], parents: list[str], hierarchy: Hierarchy) -> None:
    if hierarchy.fails_by_itself(node.id) and not set(parents).isdisjoint(node.part.children):
        what = tr("the mean of its parts leaves out the failures that are none of a part's")
        remedy = tr("move its life and failure_rate to a new leaf, and give that a prior or trials")
        node.warn("own-failures-left-out", f"{node.id}: {what}; {remedy}")


def _check_parents(node: Node[NetworkTable], parents: list[str], hierarchy: Hierarchy) -> bool:
    """Whether there are parents, and each is a child or a sibling, listed once."""
    siblings = (child for upper in node.part.parents for child in hierarchy.parts[upper].children)
    allowed = dict.fromkeys(each for each in (*node.part.children, *siblings) if each != node.id)
    if not parents:
        what = tr("a leaf has no children to take the mean of")
        node.problem(what, tr("name its parents, or remove the cpt"), "cpt")
    for index, parent in enumerate(parents):
        if parent not in hierarchy.parts:
            what = tr("there is no node '{parent}'", parent=parent)
            node.problem(what, phmeval.suggest(parent, allowed), "parents", index)
        elif parent not in allowed:
            what = tr("'{parent}' is neither a child nor a sibling of '{node}'", parent=parent, node=node.id)
            node.problem(what, tr("link it through the nodes between them"), "parents", index)
    if len(set(parents)) < len(parents):
        node.problem(tr("a parent is listed twice"), tr("list each once"), "parents")
    return bool(parents) and len(allowed.keys() & parents) == len(parents)


def _warn_if_falling(node: Node[NetworkTable], parents: list[str]) -> None:
    table = node.table.table_array()
    for axis, parent in enumerate(parents):
        falling_rows = np.argwhere(np.diff(table, axis=axis) < 0)
        if len(falling_rows):
            row = "".join(map(str, falling_rows[0]))
            message = tr(
                '{location}: the row "{row}" falls when {parent} turns to 1; check the order of parents',
                location=node.origin("cpt", row).location,
                row=row,
                parent=parent,
            )
            node.warn("cpt-not-monotone", message)
            return
