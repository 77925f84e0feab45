"""The metrics that lead a report, and the order of assets from worst to best."""

import numpy as np
from numpy.typing import NDArray

from phmeval.numeric import Floats
from phmeval.plugin_api.declarations import Metric
from phmeval.prepared.pack import PreparedPack
from phmeval.results.fleet_results import FleetResults
from phmeval.values import Value

_ENOUGH_SUBSYSTEMS = 4
_MOST_SUBSYSTEMS = 16


def headlines(results: FleetResults) -> dict[str, Metric]:
    worth_a_column = {name for chunk in results.chunks for name in chunk.headlines}
    shown = {name: each for name, each in results.live_job.pack.headlines.items() if name in worth_a_column}
    # What is the same for every asset has its own view, and leads only where nothing else does.
    by_asset = {name: each for name, each in shown.items() if name in results.chunks[0].reported.by_asset}
    return by_asset or shown


def headlines_at_root(results: FleetResults) -> dict[str, Value]:
    """Empty for saved results, which have no pack to say what leads."""
    if not results.job:
        return {}
    return {name: value for name in headlines(results) if (value := results.find(name, results.root))}


def subsystems(pack: PreparedPack) -> list[str]:
    """The root's children, and those of them in turn for as long as a glance can take them in."""
    parts = pack.hierarchy.parts
    nodes = list(parts[pack.hierarchy.root].children)
    while True:
        lower = list(dict.fromkeys(child for node in nodes for child in parts[node].children or [node]))
        if lower == nodes or len(lower) > _MOST_SUBSYSTEMS or len(nodes) >= _ENOUGH_SUBSYSTEMS:
            return nodes
        nodes = lower


def badness(value: Value | None, metric: Metric) -> Floats:
    """Larger is worse, and unknown is worst."""
    if value is None or metric.better is None:
        return np.array(-np.inf)
    return np.where(np.isnan(value.data), np.inf, value.data if metric.better == "lower" else -value.data)


def worst_first(results: FleetResults) -> NDArray[np.intp]:
    """The positions of the assets, by verdict and then by the headline metrics at the root."""
    keys = [results.verdicts(results.root).astype(np.float64)]
    keys += [badness(results.find(name, results.root), metric) for name, metric in headlines(results).items()]
    return np.lexsort([-np.broadcast_to(key, len(results.assets)) for key in reversed(keys)])
