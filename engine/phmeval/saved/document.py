"""The JSON of the contract, as Python's dicts and lists."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from phmeval.knowledge.schema import FORMAT
from phmeval.prepared.store import ByMetric
from phmeval.results.fleet_results import FleetResults
from phmeval.rules.rule import VERDICTS
from phmeval.scheduling.chunk import Chunk, listed


def as_document(results: FleetResults) -> dict[str, Any]:
    first = results.chunks[0]
    return {
        **before_assets(results, first),
        "assets": dict(entry for chunk in results.chunks for entry in _asset_entries(chunk)),
        "findings": [dict(vars(entry)) for entry in results.findings()],
        "unknowns": [dict(vars(entry)) for entry in results.unknowns()],
        **after_unknowns(results, first),
    }


def before_assets(results: FleetResults, first: Chunk) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "pack": {"name": results.name, "fingerprint": results.fingerprint},
        "nodes": _by_holder(first.reported.common, first),
        "types": _by_holder(first.reported.types, first),
    }


def after_unknowns(results: FleetResults, first: Chunk) -> dict[str, Any]:
    sections: dict[str, Any] = {
        "warnings": [dict(vars(entry)) for entry in results.warnings],
        "crashes": [vars(crash) | {"traceback": ""} for crash in results.crashes],
        "outline": list(first.verdicts),
        "metrics": _kinds(first),
    }
    if results.run_fingerprint:
        sections["run"] = {"fingerprint": results.run_fingerprint}
    return sections


def verdicts_not_go(chunk: Chunk) -> list[dict[str, str]]:
    """For each asset, by node."""
    verdicts: list[dict[str, str]] = [{} for _ in chunk.assets]
    for node, codes in chunk.verdicts.items():
        if np.count_nonzero(codes):
            for by_node, code in zip(verdicts, np.broadcast_to(codes, len(verdicts)).tolist(), strict=True):
                if code:
                    by_node[node] = VERDICTS[code]
    return verdicts


def _by_holder(section: ByMetric, chunk: Chunk) -> dict[str, dict[str, Any]]:
    holders: dict[str, dict[str, Any]] = {}
    for holder, metric, value in listed(section, chunk.verdicts):
        holders.setdefault(holder, {})[metric] = value.plain()
    return holders


def _kinds(chunk: Chunk) -> dict[str, dict[str, Any]]:
    """The unit is that of the first holder. `units` lists those that have another."""
    kinds: dict[str, dict[str, Any]] = {}
    for section in (chunk.reported.by_asset, chunk.reported.common, chunk.reported.types):
        for metric, values in section.items():
            for holder, value in values.items():
                entry = kinds.setdefault(metric, {"kind": value.kind, "unit": value.unit})
                if value.unit != entry["unit"]:
                    entry.setdefault("units", {})[holder] = value.unit
    order = _merged(list(chunk.reported.by_asset), list(chunk.reported.common))
    return {metric: kinds[metric] for metric in [*order, *kinds] if metric in kinds}


def _merged(first: list[str], second: list[str]) -> list[str]:
    """In an order that keeps that of both, so that saved results list their metrics as the run did."""
    order = []
    for name in first:
        order += second[: second.index(name)] if name in second else []
        order.append(name)
    return [*order, *second]


def _asset_entries(chunk: Chunk) -> Iterator[tuple[str, dict[str, Any]]]:
    entries = listed(chunk.reported.by_asset, chunk.verdicts)
    root = next(iter(chunk.verdicts))
    verdicts = verdicts_not_go(chunk)
    for span in chunk.spans(len(entries)):
        cells = np.empty((len(chunk.assets[span]), len(entries)), dtype=object)
        for column, (_, _, value) in enumerate(entries):
            cells[:, column] = value.objects(span) if value.data.size > 1 else value.plain()
        for asset, row, not_go in zip(chunk.assets[span], cells.tolist(), verdicts[span], strict=True):
            nodes: dict[str, dict[str, Any]] = {}
            for (node, metric, _), cell in zip(entries, row, strict=True):
                nodes.setdefault(node, {})[metric] = cell
            yield asset, {"verdict": not_go.get(root, "go"), "nodes": nodes, "not_go": not_go}
