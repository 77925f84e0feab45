"""Keys written as { from = "EXPRESSION" }, and the order of evaluators that they imply."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import networkx as nx

from phmeval.evaluation.workspace import Workspace
from phmeval.knowledge.items import Item, dotted
from phmeval.knowledge.layout import Layout, layout_of
from phmeval.knowledge.positions import KeyPath
from phmeval.knowledge.schema import Chain
from phmeval.knowledge.validation import validate
from phmeval.language import tr
from phmeval.prepared.evaluator import ChainedKey, PreparedEvaluator
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, suggest
from phmeval.rules.expression import ExpressionError, parse
from phmeval.rules.rule import report


class _Dependency(NamedTuple):
    """One evaluator gives a metric, and another uses it."""

    giver: str
    user: str


def chained_keys(item: Item, layout: Layout, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Item, Layout]]:
    if layout.number and "from" in item.entries:
        yield path, item, layout
    elif isinstance(item.value, dict | list):
        members = item.entries.items() if item.is_table else enumerate(item.value)
        for key, inner in members:
            if isinstance(inner.value, dict | list):
                yield from chained_keys(inner, layout.at(key), (*path, key))


def find_chains(prepared: PreparedEvaluator, pack: PreparedPack, diagnostics: Diagnostics) -> None:
    for node, node_item in pack.document.table("nodes").entries.items():
        for path, item, layout in chained_keys(node_item.table(prepared.name), prepared.layout):
            checked = validate(Chain, item, layout_of(Chain))
            diagnostics.problems += checked.problems
            key = None
            if checked.table:
                key = _chained_key(checked.table, node, item, layout, pack, diagnostics)
            if key and not checked.problems:
                prepared.chains.setdefault(node, {})[path] = key
            else:
                prepared.faulty.add(node)


def _chained_key(
    chain: Chain, node: str, item: Item, layout: Layout, pack: PreparedPack, diagnostics: Diagnostics
) -> ChainedKey | None:
    target = node if chain.node is None else chain.node
    if target not in pack.hierarchy.parts:
        what = tr("{key}: there is no node '{node}'", key=dotted(item.path), node=target)
        diagnostics.problem(item.nearest("node").location, what, suggest(target, pack.hierarchy.parts))
    try:
        expression = parse(chain.expression, "number", pack.catalogue.declared)
    except ExpressionError as error:
        report(error, item.nearest("from"), dotted(item.path), diagnostics)
        return None
    if target not in pack.hierarchy.parts:
        return None
    metrics = [name for name in expression.names if name in pack.catalogue.metrics]
    bounds = {name: pack.bounds_of(name) for name in metrics if pack.bounds_of(name)}
    return ChainedKey(expression, target, item, layout, bounds)


def in_running_order(
    evaluators: Mapping[str, PreparedEvaluator], diagnostics: Diagnostics
) -> dict[str, PreparedEvaluator]:
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(evaluators)
    for name, prepared in evaluators.items():
        graph.add_edges_from((metric.partition(".")[0], name) for metric in prepared.reads)
    while not nx.is_directed_acyclic_graph(graph):
        cycle = [_Dependency(edge[0], edge[1]) for edge in reversed(nx.find_cycle(graph))]
        _report_cycle(cycle, evaluators, diagnostics)
        graph.remove_edges_from(cycle)
        for dependency in cycle:
            user = evaluators[dependency.user]
            user.faulty.update(user.chains)
    return {
        name: evaluators[name] for name in nx.lexicographical_topological_sort(graph) if name in evaluators
    }


def _report_cycle(
    cycle: Sequence[_Dependency], evaluators: Mapping[str, PreparedEvaluator], diagnostics: Diagnostics
) -> None:
    steps = []
    keys = []
    for giver, user in cycle:
        if key := _first_key_using(giver, evaluators[user]):
            keys.append(key)
            step = tr(
                "{key} ({location}) uses {expression}",
                key=dotted(key.item.path),
                location=key.item.location,
                expression=key.expression.text,
            )
            steps.append(step)
        else:
            steps.append(tr("{user} needs {giver}", user=user, giver=giver))
    users = [dependency.user for dependency in cycle]
    blamed = keys[0].item if keys else evaluators[users[0]].settings_item
    circle = " -> ".join([*users, users[0]])
    what = tr(
        "evaluators wait for each other in a circle, {circle}: {steps}",
        circle=circle,
        steps=tr(", and ").join(steps),
    )
    diagnostics.problem(blamed.location, what, tr("give one of these keys a number"))


def _first_key_using(giver: str, user: PreparedEvaluator) -> ChainedKey | None:
    for keys in user.chains.values():
        for key in keys.values():
            if any(name.startswith(f"{giver}.") for name in key.expression.names):
                return key
    return None


def with_constant_chains(
    prepared: PreparedEvaluator, node: str, table: Item, workspace: Workspace
) -> Item | None:
    """The table with a number for each chain that is the same for all assets.

    None if a key that takes one number for the model cannot have it.
    """
    for path, key in prepared.chains.get(node, {}).items():
        _check_coverage(key, workspace)
        varying = [name for name in key.expression.names if _varies(name, key.target, workspace)]
        if key.layout.varies:
            if varying:
                prepared.varying.add(node)
            continue
        if varying:
            what = tr(
                "{key} is one number for all assets, but {name} may vary",
                key=dotted(key.item.path),
                name=varying[0],
            )
            remedy = tr("give a number, or chain a metric of the model")
            workspace.diagnostics.problem(key.item.location, what, remedy)
            prepared.faulty.add(node)
            return None
        value = workspace.follow(key, dotted(path), node)
        prepared.constants[node, path] = value
        number = value.plain()
        if number is None:
            prepared.unsettled[node] = value
            return None
        table = table.with_item(path, key.item.holding(int(number) if key.layout.whole_number else number))
    return table


def _varies(name: str, node: str, workspace: Workspace) -> bool:
    metric = workspace.pack.catalogue.metrics.get(name)
    if metric is None or metric.scope != "model":
        return True
    if workspace.store.find(name, node):
        return False
    giver = name.partition(".")[0]
    return node in workspace.pack.evaluators[giver].varying


def _check_coverage(key: ChainedKey, workspace: Workspace) -> None:
    for giver in dict.fromkeys(name.partition(".")[0] for name in key.expression.names if "." in name):
        if key.target not in workspace.pack.evaluators[giver].covered:
            what = tr(
                "{key}: {giver} does not cover the node '{target}'",
                key=dotted(key.item.path),
                giver=giver,
                target=key.target,
            )
            remedy = tr("give it a table '{giver}', or name another node with node = \"ID\"", giver=giver)
            workspace.diagnostics.problem(key.item.location, what, remedy)
