"""A metric from the nodes that have a value of their own up to the root, with the record of each step."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from phmeval.evaluation.marked import unless_inoperative
from phmeval.evaluation.ranges import in_range
from phmeval.evaluation.workspace import Workspace
from phmeval.language import Translator, tr, translatable
from phmeval.numeric import Floats
from phmeval.plugin_api.declarations import Metric
from phmeval.plugin_api.rollups import Rollup, Structural
from phmeval.system.hierarchy import Part
from phmeval.values import Value

_UNRESOLVED = translatable(
    "its standby cannot be worked out closely enough, as a life below it is too abrupt"
)


def rolled_up(
    name: str,
    metric: Metric,
    own: dict[str, Value],
    rollup: Rollup,
    workspace: Workspace,
    solved: Mapping[str, Floats] | None = None,
) -> dict[str, Value]:
    """The metric at every node that has it. `own` holds what the evaluator gave, by node.

    `solved` holds the numbers of all nodes, where the evaluator has worked them out itself.
    """
    hierarchy = workspace.pack.hierarchy
    parts = hierarchy.parts
    node_items = workspace.pack.document.table("nodes").entries
    is_structural = isinstance(rollup, Structural)
    marks = workspace.inoperative if is_structural and metric.scope == "asset" else {}
    timed = hierarchy.time_dependent if is_structural else frozenset()
    if rollup.needs_every_leaf:
        bare = [node for node, part in parts.items() if not (part.children or node in own)]
        own = own | {node: _marked(workspace.absent(name, node), metric, marks) for node in bare}
    data = solved or _numbers(name, metric, own, rollup, marks)
    rolled: dict[str, Value] = {}
    for node in hierarchy.bottom_up:
        terms = [rolled[child] for child in parts[node].children if child in rolled]
        if node in own and (not terms or rollup.own_replaces) and node not in timed:
            rolled[node] = own[node]
        elif node in data:
            method = rollup.describe(parts[node])
            if terms and node in own:
                method += tr(", with its own value")
            value = Value(
                name,
                node,
                np.asarray(data[node]),
                metric.kind,
                metric.choices,
                metric.unit,
                method=method,
                terms=[own[node], *terms] if node in own else terms,
                origin=node_items[node].nearest("children"),
                reason=Translator(type(rollup).__module__)(rollup.reason),
            )
            if node in timed:
                value = _in_time(value, parts[node], workspace, is_solved=solved is not None)
            rolled[node] = _marked(value, metric, marks) if marks else value
    return rolled


def _numbers(
    name: str, metric: Metric, own: Mapping[str, Value], rollup: Rollup, marks: Mapping[str, Value]
) -> Mapping[str, Floats]:
    numbers = {node: value.data for node, value in own.items()}
    if isinstance(rollup, Structural):
        return rollup.structure.failure(numbers, {node: mark.data for node, mark in marks.items()})
    # A sum, or a plugin's own roll-up, can leave the range that all its terms are in.
    rolled = rollup.apply(numbers, metric)
    return {node: in_range(name, metric, np.asarray(data, np.float64)) for node, data in rolled.items()}


def _marked(value: Value, metric: Metric, marks: Mapping[str, Value]) -> Value:
    return unless_inoperative(value, metric, marks[value.node]) if value.node in marks else value


def _in_time(value: Value, part: Part, workspace: Workspace, *, is_solved: bool) -> Value:
    """With the keys of its standby and its phases among its terms."""
    if not is_solved:
        cause = tr("standby") if part.standby else tr("phases")
        reason = tr(
            "{name} does not say when parts fail, which matters to its {cause}", name=value.name, cause=cause
        )
        return replace(value, reason=reason)
    terms = list(value.terms)
    if part.standby:
        terms.append(workspace.attribute(part.id, ("switch_failure",)))
    if part.needs_in:
        terms += [workspace.attribute(part.id, ("needs_in", phase)) for phase in part.needs_in]
        terms += workspace.phase_ends
    return replace(value, terms=terms, reason=tr(_UNRESOLVED))
