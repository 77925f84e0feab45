"""The rows of the fleet table and of the heat map, worst first."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from phmeval.advice.measures import limit_cell, value_cells
from phmeval.columns import show_column
from phmeval.numeric import Indices
from phmeval.plugin_api.declarations import Metric
from phmeval.results.fleet_results import FleetResults
from phmeval.results.ranking import subsystems
from phmeval.values import Value

SHADES = 4
_MOST_MAPPED = 40
"""Subsystems in the heat map."""
_LEAST_SHADED = 1e-4
"""As a share of the highest probability. Any lower one has the same shade."""


def fleet_data(results: FleetResults, metrics: Mapping[str, Metric], listed: Indices) -> dict[str, Any]:
    """By column, each with one entry for each listed asset."""
    root = results.root
    at_root = [(metric, value) for name, metric in metrics.items() if (value := results.find(name, root))]
    held = np.array([verdicts[listed] for verdicts in results.held.values()]).reshape(-1, len(listed))
    nodes = subsystems(results.live_job.pack)
    return {
        "ids": [results.assets[asset] for asset in listed.tolist()],
        "verdicts": results.verdicts(root)[listed].tolist(),
        "rules": list(results.held),
        "held": [np.flatnonzero(column).tolist() for column in held.T],
        "deciding": _deciding(results, listed),
        "columns": [
            {
                "heading": metric.heading,
                "meaning": metric.meaning,
                "numeric": value.kind not in ("text", "flag"),
            }
            | _column(value, listed)
            for metric, value in at_root
        ],
        "heat": _heat(results, metrics, nodes[:_MOST_MAPPED], listed),
        "unmapped": len(nodes[_MOST_MAPPED:]),
    }


def _deciding(results: FleetResults, listed: Indices) -> dict[str, Any] | None:
    measures = [results.deciding(asset) for asset in listed.tolist()]
    if not any(measures):
        return None
    subjects = [
        (each.rule, each.node, each.quantity, limit_cell(each)) if each else None for each in measures
    ]
    numbers = {subject: number for number, subject in enumerate(dict.fromkeys(subjects))}
    values = [each.value if each and isinstance(each.value, int | float) else np.nan for each in measures]
    return {
        "subjects": list(numbers),
        "of": [numbers[subject] for subject in subjects],
        "texts": value_cells(measures),
        "ranks": np.unique(values, return_inverse=True)[1].tolist(),
    }


def _of_assets(value: Value, listed: Indices) -> Value:
    data = value.data[listed] if value.data.ndim else np.full(len(listed), value.data)
    return Value(value.name, value.node, data, value.kind, value.labels)


def _texts(value: Value) -> list[str]:
    return show_column(value.objects().tolist(), value.kind)


def _column(value: Value, listed: Indices) -> dict[str, Any]:
    value = _of_assets(value, listed)
    # Ranks sort as the full numbers do, and take less room. Unknown ranks last.
    return {"texts": _texts(value), "ranks": np.unique(value.data, return_inverse=True)[1].tolist()}


def _heat(
    results: FleetResults, metrics: Mapping[str, Metric], nodes: Sequence[str], listed: Indices
) -> dict[str, Any]:
    """The first headline metric that the subsystems have gives the numbers and the shades."""
    heading = ""
    values: dict[str, Value] = {}
    shades: dict[str, str] = {}
    for name, metric in metrics.items():
        found = {node: value for node in nodes if (value := results.find(name, node))}
        if found and metric.better:
            heading = metric.heading
            values = {node: _of_assets(value, listed) for node, value in found.items()}
            shades = dict(zip(values, _shades(list(values.values()), metric), strict=True))
            break
    # Subsystems are compared with each other too, so all share one format.
    every = [plain for value in values.values() for plain in value.objects().tolist()]
    texts = iter(show_column(every, next(iter(values.values())).kind) if values else ())
    parts = results.live_job.pack.hierarchy.parts
    columns = [
        {
            "id": node,
            "name": parts[node].name,
            "verdicts": "".join(map(str, results.verdicts(node)[listed].tolist())),
            "texts": list(islice(texts, len(listed))) if node in values else None,
            "shades": shades.get(node),
        }
        for node in nodes
    ]
    return {"heading": heading, "columns": columns}


def _shades(values: Sequence[Value], metric: Metric) -> list[str]:
    """Equal steps from the best value to the worst; for a probability, equal ratios."""
    data = np.array([value.data for value in values])
    if metric.kind == "probability" and metric.better == "lower":
        data = np.log(np.maximum(data, _LEAST_SHADED * np.fmax.reduce(data, axis=None) or 1))
    data = data if metric.better == "lower" else -data
    low = np.fmin.reduce(data, axis=None)
    high = np.fmax.reduce(data, axis=None)
    steps = np.minimum(np.nan_to_num((data - low) / ((high - low) or 1)) * (SHADES + 1), SHADES)
    return ["".join(row) for row in np.where(np.isnan(data), "-", steps.astype(int).astype(str)).tolist()]
