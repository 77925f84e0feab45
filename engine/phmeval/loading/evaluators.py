"""Start each evaluator on the pack, validate its tables, and let it prepare."""

from collections.abc import Mapping
from typing import Any

from phmeval.evaluation.turn import take_turn
from phmeval.evaluation.workspace import Workspace
from phmeval.knowledge.items import Item
from phmeval.knowledge.layout import Layout
from phmeval.knowledge.schema import Table
from phmeval.knowledge.validation import Checked, validate
from phmeval.language import tr
from phmeval.loading.chains import chained_keys, with_constant_chains
from phmeval.plugins import Offer, Plugins
from phmeval.prepared.catalogue import translated
from phmeval.prepared.evaluator import Crash, PreparedEvaluator
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, InputError, refusal
from phmeval.system.fault_tree import TooEntangled
from phmeval.tracebacks import describe_error


def start(name: str, plugins: Plugins, layout: Layout, pack: PreparedPack, found: Diagnostics) -> None:
    """Make the evaluator, and add what it declares to the catalogue."""
    offer = plugins.evaluators[name]
    item = pack.document.table(name)
    nodes = pack.document.table("nodes").entries.values()
    users = [node.entries[name] for node in nodes if name in node.entries]
    used = bool(users) or name in pack.document.entries
    try:
        checked = validate(offer.thing.pack_table, item, layout.at(name))
        if used and checked.problems:
            found.problems += checked.problems
            pack.catalogue.incomplete.add(name)
        if checked.table is None:
            return
        evaluator = offer.thing(checked.table, pack.hierarchy)
        metrics = _declared_metrics(name, evaluator, plugins.rollups)
        inputs = list(evaluator.inputs)
    except Exception as error:
        what = tr(
            "the evaluator '{name}' of {package} failed to start: {error}",
            name=name,
            package=offer.package,
            error=describe_error(error),
        )
        found.warn("plugin-skipped", what)
        if used:
            found.problem((users[0] if users else item).location, what, tr("repair or upgrade that plugin"))
            pack.catalogue.incomplete.add(name)
        return
    pack.catalogue.metrics.update(metrics)
    for each in inputs:
        pack.catalogue.add_input(each, item.location, found)
    pack.evaluators[name] = PreparedEvaluator(
        name,
        offer.package,
        evaluator,
        layout.at("nodes", "", name),
        checked.table,
        item,
        not checked.problems,
        metrics,
    )


def _declared_metrics(name: str, evaluator: Any, rollups: Mapping[str, Offer]) -> dict[str, Any]:
    for metric in evaluator.metrics:
        if metric.rollup and metric.rollup not in rollups:
            raise ValueError(f"{metric.name} names the roll-up '{metric.rollup}', which no plugin offers")
        if metric.rollup in ("worst", "best") and not metric.better:
            raise ValueError(f"{metric.name} rolls up by {metric.rollup}, but does not say what is better")
        if (metric.kind == "text") != bool(metric.choices):
            raise ValueError(f"{metric.name} needs choices if, and only if, it is text")
    return {f"{name}.{metric.name}": translated(metric, evaluator) for metric in evaluator.metrics}


def prepare(prepared: PreparedEvaluator, plugins: Plugins, workspace: Workspace) -> None:
    pack = workspace.pack
    problems_before = len(workspace.diagnostics.problems)
    items = pack.document.table("nodes").entries
    holders = {node: item for node in pack.hierarchy.parts if (item := items[node].find(prepared.name))}
    if prepared.evaluator.covers_every_node:
        prepared.covered = dict.fromkeys(pack.hierarchy.parts)
    elif any(metric.rollup for metric in prepared.metrics.values()):
        prepared.covered = dict.fromkeys(pack.hierarchy.at_or_above(holders))
    else:
        prepared.covered = dict.fromkeys(holders)
    try:
        _validate_tables(prepared, holders, workspace)
    except Exception as error:
        prepared.crash = Crash.of(prepared.name, prepared.package, error)
    if prepared.covered or prepared.name in pack.document.entries:
        with workspace.diagnostics.gathering():
            _check_needs(prepared, next(iter(holders.values()), prepared.settings_item), pack)
            _compile_rollups(prepared, frozenset(holders), plugins, workspace)
            prepared.crash = take_turn(workspace, prepared)
    for metric in prepared.metrics:
        prepared.covered.update(dict.fromkeys(pack.store.common.get(metric, ())))
    has_new_problems = len(workspace.diagnostics.problems) > problems_before
    if has_new_problems or prepared.faulty or not prepared.settings_are_whole:
        # So that no rule or chain is blamed for a gap that these problems left.
        prepared.covered = dict.fromkeys(pack.hierarchy.parts)


def _check_needs(prepared: PreparedEvaluator, user: Item, pack: PreparedPack) -> None:
    for need in prepared.evaluator.needs:
        if need not in pack.catalogue.metrics and need.partition(".")[0] not in pack.catalogue.incomplete:
            what = tr("{name} needs the metric {need}", name=prepared.name, need=need)
            raise refusal(user.location, what, tr("install the plugin that gives it"))


def _compile_rollups(
    prepared: PreparedEvaluator, holders: frozenset[str], plugins: Plugins, workspace: Workspace
) -> None:
    pack = workspace.pack
    try:
        for name in dict.fromkeys(metric.rollup for metric in prepared.metrics.values() if metric.rollup):
            key = (name, pack.hierarchy, holders)
            if key not in workspace.memory:
                workspace.memory[key] = plugins.rollups[name].thing(pack.hierarchy, holders)
            pack.rollups[prepared.name, name] = workspace.memory[key]
    except TooEntangled as error:
        remedy = tr("group the parts that are shared together under one node")
        raise refusal(pack.document.nearest("nodes", error.node).location, str(error), remedy) from None
    except InputError:
        raise
    except Exception as error:
        prepared.crash = Crash.of(prepared.name, prepared.package, error)


def _validate_tables(prepared: PreparedEvaluator, holders: Mapping[str, Item], workspace: Workspace) -> None:
    found = workspace.diagnostics
    # Nodes that add nothing to their type's table share its item, and so one validated table.
    seen: dict[Item, Checked[Table]] = {}
    for node, item in holders.items():
        table = None if node in prepared.faulty else with_constant_chains(prepared, node, item, workspace)
        if table is None:
            _validate_partly(prepared, item, found)
            continue
        if table not in seen:
            seen[table] = validate(prepared.evaluator.node_table, table, prepared.layout)
            found.problems += seen[table].problems
        checked = seen[table]
        if checked.problems:
            prepared.faulty.add(node)
        if checked.table is not None:
            prepared.tables[node] = checked.table
    for part_type in workspace.pack.document.table("types").entries.values():
        if prepared.name in part_type.entries:
            _validate_partly(prepared, part_type.entries[prepared.name], found)


def _validate_partly(prepared: PreparedEvaluator, item: Item, found: Diagnostics) -> None:
    """Check the single keys of a table that is incomplete, or whose chains have no number."""
    for path, _, _ in reversed(list(chained_keys(item, prepared.layout))):
        item = item.with_item(path, None)
    found.problems += validate(prepared.evaluator.node_table, item, prepared.layout, partial=True).problems
