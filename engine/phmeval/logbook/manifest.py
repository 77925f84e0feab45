"""A run's inputs as one JSON document, which names each file by its digest. This is a stored format."""

import io
import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from phmeval.fleet.checked import Fleet
from phmeval.loading.run_inputs import Arguments, RunInputs
from phmeval.logbook import contents
from phmeval.numeric import with_nulls
from phmeval.tables.files import RecordsKey
from phmeval.tables.given import GivenTable
from phmeval.tables.grid import Grid
from phmeval.tables.reading import HeldTable

Json = dict[str, Any]
_MOMENTS: dict[str, Any] = {"$datetime": datetime, "$date": date, "$time": time}


class StoredFile(NamedTuple):
    role: str
    name: str
    digest: str


def store(connection: sqlite3.Connection, inputs: RunInputs) -> str:
    """Returns the digest of the manifest."""
    manifest = {
        "name": inputs.name,
        "layers": [
            {path: contents.put(connection, content) for path, content in files.items()}
            for files in inputs.layers
        ],
        "document": None if inputs.document is None else contents.put(connection, _dumped(inputs.document)),
        "records": [key._asdict() | _table_entry(connection, table) for key, table in inputs.records.items()],
        "overrides": inputs.overrides,
        "at_load": _arguments_entry(connection, inputs.at_load),
        "at_run": _arguments_entry(connection, inputs.at_run),
    }
    return contents.put(connection, _dumped(manifest))


def read(connection: sqlite3.Connection, digest: str) -> Any:
    return json.loads(contents.get(connection, digest), object_hook=_moment)


def restore(connection: sqlite3.Connection, manifest: Json) -> RunInputs:
    layers = []
    for digests in manifest["layers"]:
        layers.append({path: contents.get(connection, digest) for path, digest in digests.items()})
    document = manifest["document"] and read(connection, manifest["document"])
    records = {}
    for entry in manifest["records"]:
        records[RecordsKey(entry["folder"], entry["file"], entry["sheet"])] = _table(connection, entry)
    return RunInputs(
        name=manifest["name"],
        layers=layers,
        document=document,
        records=records,
        overrides=manifest["overrides"],
        at_load=_arguments(connection, manifest["at_load"]),
        at_run=_arguments(connection, manifest["at_run"]),
    )


def files(manifest: Json) -> Iterator[StoredFile]:
    for layer in manifest["layers"]:
        for path, digest in layer.items():
            yield StoredFile("knowledge", os.path.normpath(path), digest)
    if manifest["document"]:
        yield StoredFile("knowledge", "pack", manifest["document"])
    for entry in manifest["records"]:
        path = os.path.join(entry["folder"], entry["file"])
        yield StoredFile("records", os.path.normpath(path), entry["content"])
    for role in ("fleet", "readings"):
        if entry := manifest["at_run"][role] or manifest["at_load"][role]:
            yield StoredFile(role, entry["path"], entry["content"])


def as_json(values: Mapping[str, Any]) -> Any:
    """Dates become text."""
    return with_nulls(json.loads(json.dumps(values, default=str)))


def _dumped(data: object) -> bytes:
    return json.dumps(data, default=_plain, separators=(",", ":")).encode()


def _plain(thing: object) -> object:
    for tag, kind in _MOMENTS.items():
        if isinstance(thing, kind):
            return {tag: thing.isoformat()}
    if isinstance(thing, np.ndarray | np.generic):
        return thing.tolist()
    if isinstance(thing, Mapping):
        return dict(thing)
    return float(thing) if isinstance(thing, Decimal) else str(thing)


def _moment(table: Json) -> object:
    if len(table) == 1 and (tag := next(iter(table))) in _MOMENTS:
        return _MOMENTS[tag].fromisoformat(table[tag])
    return table


def _arguments_entry(connection: sqlite3.Connection, arguments: Arguments) -> Json:
    return {
        "fleet": arguments.fleet and _table_entry(connection, arguments.fleet),
        "readings": arguments.readings and _table_entry(connection, arguments.readings),
        "mission": arguments.mission,
        "keep_going": arguments.keep_going,
    }


def _arguments(connection: sqlite3.Connection, entry: Json) -> Arguments:
    fleet = entry["fleet"]
    if fleet and fleet["form"] == "arrays":
        fleet = Fleet.from_arrays(**read(connection, fleet["content"]))
    elif fleet:
        fleet = _table(connection, fleet)
    readings = entry["readings"] and _table(connection, entry["readings"])
    return Arguments(fleet, readings, entry["mission"], entry["keep_going"])


def _table_entry(connection: sqlite3.Connection, table: HeldTable | Fleet) -> Json:
    """A file is kept as it is, a frame as Parquet, and arrays as JSON."""
    if isinstance(table, Fleet):
        return {"form": "arrays", "path": "fleet", "content": contents.put(connection, _dumped(vars(table)))}
    if isinstance(table.content, bytes):
        return {"form": "file", "path": table.path, "content": contents.put(connection, table.content)}
    grid = table.content.grid()
    return {
        "form": "frame",
        "path": table.path,
        "content": contents.put(connection, _as_parquet(grid)),
        "name": grid.name,
        "headers": grid.headers,
        "notes": grid.notes,
        "fingerprint": table.content.digest,
    }


def _as_parquet(grid: Grid) -> bytes:
    import polars as pl

    columns = {f"cells_{position}": cells for position, cells in enumerate(grid.columns)}
    columns |= {f"numbers_{position}": pl.Series(numbers) for position, numbers in grid.stored.items()}
    stream = io.BytesIO()
    pl.DataFrame(columns).write_parquet(stream)
    return stream.getvalue()


def _table(connection: sqlite3.Connection, entry: Json) -> HeldTable:
    content = contents.get(connection, entry["content"])
    if entry["form"] == "file":
        return HeldTable(entry["path"], content)
    import polars as pl

    frame = pl.read_parquet(content)
    positions = range(len(entry["headers"]))
    grid = Grid(
        name=entry["name"],
        headers=entry["headers"],
        header_line=None,
        columns=[frame[f"cells_{position}"] for position in positions],
        lines=np.arange(1, frame.height + 1, dtype=np.int32),
        stored={
            at: frame[f"numbers_{at}"].to_numpy() for at in positions if f"numbers_{at}" in frame.columns
        },
        notes=entry["notes"],
    )
    return HeldTable(entry["path"], GivenTable(grid, entry["fingerprint"]))
