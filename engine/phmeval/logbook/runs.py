"""Append a run, and read runs back."""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from phmeval.decoding import shown_path
from phmeval.language import tr
from phmeval.loading.run_inputs import Arguments, RunInputs
from phmeval.logbook import contents, manifest
from phmeval.logbook.database import check_writable, writing
from phmeval.logbook.entries import Entry, entries
from phmeval.problems import Location, refusal
from phmeval.results.fleet_results import FleetResults, LoggedAs
from phmeval.results.ranking import headlines_at_root
from phmeval.unicode_text import encodable

Json = dict[str, Any]
_SUMMARY = "number, time, pack, pack_fingerprint, fingerprint, tally, versions, metrics, from_run"
_ENTRY = "asset, verdict, rules, deciding, results.metrics"


class PendingRun:
    """A run that is to be logged, once it has results."""

    def __init__(self, path: Path, loaded: RunInputs, arguments: Arguments) -> None:
        check_writable(path)
        self._path = path
        self._inputs = replace(loaded, at_run=arguments.over(loaded.at_run))
        self.arguments = arguments

    def append(self, results: FleetResults) -> None:
        number = _append(self._path, self._inputs, results)
        results.logged_as = LoggedAs(shown_path(self._path), number)


def _append(path: Path, inputs: RunInputs, results: FleetResults) -> int:
    """Returns the run's number. Raises InputError."""
    values = headlines_at_root(results)
    metrics = {name: {"kind": value.kind, "unit": value.unit} for name, value in values.items()}
    rows = [
        (entry.asset, entry.verdict, _dumped(entry.rules), _dumped(entry.deciding), _dumped(entry.metrics))
        for entry in entries(results, values)
    ]
    stored = results.live_job.pack.stored_run
    row = {
        "time": results.time.isoformat(timespec="seconds"),
        "pack": encodable(results.name),
        "pack_fingerprint": results.fingerprint,
        "fingerprint": results.run_fingerprint,
        "tally": _dumped(results.tally()),
        "versions": _dumped(results.live_job.pack.versions),
        "metrics": _dumped(metrics),
        "from_run": encodable(stored.name) if stored else None,
    }
    warnings = _dumped(list(map(vars, results.warnings))).encode()
    with writing(path) as connection:
        row["inputs"] = manifest.store(connection, inputs)
        row["warnings"] = contents.put(connection, warnings)
        insert = f"INSERT INTO runs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        number = connection.execute(insert, list(row.values())).lastrowid
        numbered = ((number, position, *each) for position, each in enumerate(rows))
        connection.executemany("INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?)", numbered)
    assert number
    return number


def _dumped(data: object) -> str:
    return json.dumps(data, separators=(",", ":"))


def summaries(connection: sqlite3.Connection) -> list[Json]:
    return list(map(_summary, connection.execute(f"SELECT {_SUMMARY} FROM runs ORDER BY number")))


def summary(connection: sqlite3.Connection, number: int, path: Path) -> Json:
    """Raises InputError if there is no such run."""
    (last,) = connection.execute("SELECT coalesce(max(number), 0) FROM runs").fetchone()
    if not 1 <= number <= last:
        remedy = (
            tr("name one from 1 to {last}", last=last)
            if last
            else tr("log one with 'phmeval run PACK --log FILE'")
        )
        raise refusal(Location(shown_path(path)), tr("there is no run {number}", number=number), remedy)
    return _summary(connection.execute(f"SELECT {_SUMMARY} FROM runs WHERE number = ?", (number,)).fetchone())


def _summary(row: Iterable[Any]) -> Json:
    number, time, pack, pack_fingerprint, fingerprint, tally, versions, metrics, from_run = row
    return {
        "run": number,
        "time": time,
        "pack": {"name": pack, "fingerprint": pack_fingerprint},
        "fingerprint": fingerprint,
        "tally": json.loads(tally),
        "versions": json.loads(versions),
        "metrics": json.loads(metrics),
        "from_run": from_run,
    }


def document(connection: sqlite3.Connection, number: int, column: str) -> Any:
    """A run's `inputs`, which is its manifest, or its `warnings`."""
    (digest,) = connection.execute(f"SELECT {column} FROM runs WHERE number = ?", (number,)).fetchone()
    return manifest.read(connection, digest)


def entries_of_run(connection: sqlite3.Connection, number: int) -> list[Entry]:
    query = f"SELECT {_ENTRY} FROM results WHERE run = ? ORDER BY position"
    return [_entry(*row) for row in connection.execute(query, (number,))]


def entries_of_asset(connection: sqlite3.Connection, asset: str) -> list[tuple[Json, Entry]]:
    """Each with the summary of its run."""
    runs = {each["run"]: each for each in summaries(connection)}
    query = f"SELECT run, {_ENTRY} FROM results WHERE asset = ? ORDER BY run"
    return [(runs[run], _entry(*row)) for run, *row in connection.execute(query, (encodable(asset),))]


def assets(connection: sqlite3.Connection) -> list[str]:
    return [asset for (asset,) in connection.execute("SELECT DISTINCT asset FROM results")]


def _entry(asset: str, verdict: str, rules: str, deciding: str, metrics: str) -> Entry:
    return Entry(asset, verdict, json.loads(rules), json.loads(deciding), json.loads(metrics))
