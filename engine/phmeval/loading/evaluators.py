"""Bind each evaluator to the pack, validate its tables, and let it prepare."""

from collections.abc import Mapping
from typing import Any

from phmeval.evaluation.binding import Binding, Crash, describe_error
from phmeval.evaluation.chains import chained_keys, settle
from phmeval.evaluation.knowledge_base import KnowledgeBase
from phmeval.evaluation.running import run_stage
from phmeval.evaluation.stage import Scene
from phmeval.knowledge.items import Item
from phmeval.knowledge.layout import Layout
from phmeval.knowledge.schema import Table
from phmeval.knowledge.validation import Checked, validate
from phmeval.plugins import Offer, Plugins
from phmeval.problems import Diagnostics, InputError, refusal
from phmeval.system.structure import TooEntangled


def bind(name: str, plugins: Plugins, layout: Layout, base: KnowledgeBase, found: Diagnostics) -> None:
    """Make the evaluator, and add what it declares to the catalogue."""
    offer, item = plugins.evaluators[name], base.document.table(name)
    users = [
        node.entries[name] for node in base.document.table("nodes").entries.values() if name in node.entries
    ]
    used = bool(users) or name in base.document.entries
    try:
        checked = validate(offer.thing.pack_table, item, layout.at(name))
        if used and checked.problems:
            found.problems += checked.problems
            base.catalogue.incomplete.add(name)
        if checked.table is None:
            return
        evaluator = offer.thing(checked.table, base.hierarchy)
        metrics = _declared_metrics(name, evaluator, plugins.rollups)
        inputs = list(evaluator.inputs)
    except Exception as error:
        what = f"the evaluator '{name}' of {offer.package} failed to start: {describe_error(error)}"
        found.warn("plugin-skipped", what)
        if used:
            found.problem((users[0] if users else item).location, what, "repair or upgrade that plugin")
            base.catalogue.incomplete.add(name)
        return
    base.catalogue.metrics.update(metrics)
    for each in inputs:
        base.catalogue.add_input(each, item.location, found)
    base.bindings[name] = Binding(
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
    return {f"{name}.{metric.name}": metric for metric in evaluator.metrics}


def prepare(binding: Binding, plugins: Plugins, scene: Scene) -> None:
    base, problems_before = scene.base, len(scene.diagnostics.problems)
    items = base.document.table("nodes").entries
    holders = {node: item for node in base.hierarchy.parts if (item := items[node].find(binding.name))}
    if binding.evaluator.covers_every_node:
        binding.covered = dict.fromkeys(base.hierarchy.parts)
    elif any(metric.rollup for metric in binding.metrics.values()):
        binding.covered = dict.fromkeys(base.hierarchy.at_or_above(holders))
    else:
        binding.covered = dict.fromkeys(holders)
    try:
        _validate_tables(binding, holders, scene)
    except Exception as error:
        binding.crash = Crash.of(binding.name, binding.package, error)
    if binding.covered or binding.name in base.document.entries:
        with scene.diagnostics.gathering():
            _check_needs(binding, next(iter(holders.values()), binding.settings_item), base)
            _compile_rollups(binding, frozenset(holders), plugins, scene)
            binding.crash = run_stage(scene, binding)
    for metric in binding.metrics:
        binding.covered.update(dict.fromkeys(base.store.common.get(metric, ())))
    if len(scene.diagnostics.problems) > problems_before or binding.faulty or not binding.settings_are_whole:
        # So that no rule or chain is blamed for a gap that these problems left.
        binding.covered = dict.fromkeys(base.hierarchy.parts)


def _check_needs(binding: Binding, user: Item, base: KnowledgeBase) -> None:
    for need in binding.evaluator.needs:
        if need not in base.catalogue.metrics and need.partition(".")[0] not in base.catalogue.incomplete:
            what = f"{binding.name} needs the metric {need}"
            raise refusal(user.location, what, "install the plugin that gives it")


def _compile_rollups(binding: Binding, holders: frozenset[str], plugins: Plugins, scene: Scene) -> None:
    base = scene.base
    try:
        for name in dict.fromkeys(metric.rollup for metric in binding.metrics.values() if metric.rollup):
            if (key := (name, base.hierarchy, holders)) not in scene.memory:
                scene.memory[key] = plugins.rollups[name].thing(base.hierarchy, holders)
            base.rollups[binding.name, name] = scene.memory[key]
    except TooEntangled as error:
        what = f"the parts under '{error.node}' are too entangled: an exact risk would take {error.need}"
        remedy = "group the parts that are shared together under one node"
        raise refusal(base.document.nearest("nodes", error.node).location, what, remedy) from None
    except InputError:
        raise
    except Exception as error:
        binding.crash = Crash.of(binding.name, binding.package, error)


def _validate_tables(binding: Binding, holders: Mapping[str, Item], scene: Scene) -> None:
    model, found = binding.evaluator.node_table, scene.diagnostics
    # Nodes that add nothing to their type's table share its item, and so one validated table.
    seen: dict[Item, Checked[Table]] = {}
    for node, item in holders.items():
        table = None if node in binding.faulty else settle(binding, node, item, scene)
        if table is None:
            _validate_partly(binding, item, found)
            continue
        if table not in seen:
            seen[table] = validate(model, table, binding.layout)
            found.problems += seen[table].problems
        if seen[table].problems:
            binding.faulty.add(node)
        if (valid := seen[table].table) is not None:
            binding.tables[node] = valid
    for part_type in scene.base.document.table("types").entries.values():
        if binding.name in part_type.entries:
            _validate_partly(binding, part_type.entries[binding.name], found)


def _validate_partly(binding: Binding, item: Item, found: Diagnostics) -> None:
    """Check the single keys of a table that is incomplete, or whose chains have no number."""
    for path, _, _ in reversed(list(chained_keys(item, binding.layout))):
        item = item.with_item(path, None)
    found.problems += validate(binding.evaluator.node_table, item, binding.layout, partial=True).problems
