"""Results as the JSON of the contract, written one asset at a time."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from phmeval.knowledge.schema import FORMAT
from phmeval.results.fleet_results import FleetResults
from phmeval.rules.rule import VERDICTS
from phmeval.scheduling.chunk import Chunk, listed
from phmeval.unicode_text import encodable_json

_VALUES_AT_ONCE = 1_000_000


def sections(results: FleetResults) -> Iterator[tuple[str, Any]]:
    """Each top-level key with its content. That of "assets" is an iterator over pairs."""
    first = results.chunks[0]
    yield "format", FORMAT
    yield "pack", {"name": results.name, "fingerprint": results.fingerprint}
    for key, section in (("nodes", first.reported.common), ("types", first.reported.types)):
        holders: dict[str, dict[str, Any]] = {}
        for holder, metric, value in listed(section, first.verdicts):
            holders.setdefault(holder, {})[metric] = value.plain()
        yield key, holders
    yield "assets", (entry for chunk in results.chunks for entry in _asset_entries(chunk))
    yield "findings", [dict(vars(entry)) for entry in results.findings()]
    yield "unknowns", [dict(vars(entry)) for entry in results.unknowns()]
    yield "warnings", [dict(vars(entry)) for entry in results.warnings]
    yield "crashes", [vars(crash) | {"traceback": ""} for crash in results.crashes]
    yield "outline", list(first.verdicts)
    yield "metrics", _kinds(first)
    if results.run_fingerprint:
        yield "run", {"fingerprint": results.run_fingerprint}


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
    """In an order that keeps that of both, so that saved results list their metrics as before."""
    order = []
    for name in first:
        order += second[: second.index(name)] if name in second else []
        order.append(name)
    return [*order, *second]


def _asset_entries(chunk: Chunk) -> Iterator[tuple[str, dict[str, Any]]]:
    entries = listed(chunk.reported.by_asset, chunk.verdicts)
    count = len(chunk.assets)
    root = next(iter(chunk.verdicts))
    verdicts: list[dict[str, str]] = [{} for _ in chunk.assets]
    for node, codes in chunk.verdicts.items():
        if np.count_nonzero(codes):
            codes = np.broadcast_to(codes, count)
            for position in np.flatnonzero(codes).tolist():
                verdicts[position][node] = VERDICTS[codes[position]]
    step = max(_VALUES_AT_ONCE // max(len(entries), 1), 1)
    for start in range(0, count, step):
        span = slice(start, start + step)
        cells = np.empty((len(chunk.assets[span]), len(entries)), dtype=object)
        for column, (_, _, value) in enumerate(entries):
            cells[:, column] = value.objects(span) if value.data.size > 1 else value.plain()
        for asset, row, not_go in zip(chunk.assets[span], cells.tolist(), verdicts[span], strict=True):
            nodes: dict[str, dict[str, Any]] = {}
            for (node, metric, _), cell in zip(entries, row, strict=True):
                nodes.setdefault(node, {})[metric] = cell
            yield asset, {"verdict": not_go.get(root, "go"), "nodes": nodes, "not_go": not_go}


def json_pieces(results: FleetResults, *, ascii_only: bool) -> Iterator[str]:
    encoder = json.JSONEncoder(ensure_ascii=False, allow_nan=False)

    def encode(data: Any) -> str:
        return encodable_json(encoder.encode(data), ascii_only=ascii_only)

    def block(opening: str, entries: Iterable[str], closing: str) -> Iterator[str]:
        separator = ""
        yield opening
        for entry in entries:
            yield f"{separator}\n  {entry}"
            separator = ","
        yield f"\n {closing}" if separator else closing

    for index, (key, part) in enumerate(sections(results)):
        yield f"{',' if index else '{'}\n {encode(key)}: "
        if key in ("format", "pack", "outline", "run"):
            yield encode(part)
        elif isinstance(part, list):
            yield from block("[", map(encode, part), "]")
        else:
            pairs = part.items() if isinstance(part, dict) else part
            yield from block("{", (f"{encode(name)}: {encode(entry)}" for name, entry in pairs), "}")
    yield "\n}\n"
