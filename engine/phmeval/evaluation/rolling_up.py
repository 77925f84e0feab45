"""A metric from the nodes that have a value of their own up to the root, with the record of each step."""

import numpy as np

from phmeval.evaluation.ranges import in_range
from phmeval.evaluation.workspace import Workspace
from phmeval.plugin_api.declarations import Metric
from phmeval.plugin_api.rollups import Rollup
from phmeval.values import Value


def rolled_up(
    name: str, metric: Metric, own: dict[str, Value], rollup: Rollup, workspace: Workspace
) -> dict[str, Value]:
    """The metric at every node that has it. `own` holds what the evaluator gave, by node."""
    hierarchy = workspace.pack.hierarchy
    parts = hierarchy.parts
    node_items = workspace.pack.document.table("nodes").entries
    if rollup.needs_every_leaf:
        bare = (node for node, part in parts.items() if not (part.children or node in own))
        own = own | {node: workspace.absent(name, node) for node in bare}
    data = rollup.apply({node: value.data for node, value in own.items()}, metric)
    if metric.rollup != "structure":
        # A sum, or a plugin's own roll-up, can leave the range that all its terms are in.
        data = {node: in_range(name, metric, np.asarray(x, dtype=np.float64)) for node, x in data.items()}
    rolled: dict[str, Value] = {}
    for node in hierarchy.bottom_up:
        terms = [rolled[child] for child in parts[node].children if child in rolled]
        if node in own and (not terms or rollup.own_replaces):
            rolled[node] = own[node]
        elif node in data:
            rolled[node] = Value(
                *(name, node, np.asarray(data[node]), metric.kind, metric.choices, metric.unit),
                method=rollup.describe(parts[node]) + (", with its own value" if node in own else ""),
                terms=[own[node], *terms] if node in own else terms,
                origin=node_items[node].nearest("children"),
                reason=rollup.reason,
            )
    return rolled
