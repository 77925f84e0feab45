"""What changed between two versions of a pack: its keys, and the rows of its records."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phmeval.decoding import decode
from phmeval.fleet.checked import CheckedFleet
from phmeval.fleet.inputs import MISSION
from phmeval.knowledge.items import Item, dotted
from phmeval.knowledge.merging import rule_id
from phmeval.knowledge.positions import KeyPath
from phmeval.language import tr
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, InputError, counted
from phmeval.results.run_fingerprint import run_fingerprint

_FLEET = ("fleet", "records")
_MOST_BYTES_COMPARED = 20_000_000
_STARTS_OF_BINARY_TABLES = (b"PK", b"PAR1", b"\xd0\xcf")


@dataclass(frozen=True)
class KnowledgeChange:
    """One key of the pack. `old` or `new` is None where the key is absent."""

    key: str
    old: Any
    new: Any
    location: str


@dataclass(frozen=True)
class RecordsChange:
    """One file of records whose content differs."""

    file: str
    summary: str
    rows: list[str]
    """Each with + or - before it."""


def knowledge_changes(old: PreparedPack, new: PreparedPack) -> list[KnowledgeChange]:
    changes = list(_changes(old.document, new.document, ()))
    named = {change.key for change in changes}
    # A logged run may have had a mission that is in no document.
    for name in {**old.defaults, **new.defaults} if old.stored_run or new.stored_run else ():
        before, after = (
            x.plain() if (x := pack.defaults.get(name, {}).get(MISSION)) else None for pack in (old, new)
        )
        if before != after and (key := dotted(("mission", name))) not in named:
            changes.append(KnowledgeChange(key, before, after, "mission"))
    return changes


def _members(item: Item | None, path: KeyPath) -> dict[str | int, Item] | None:
    """The items to compare one by one; None for a value that is compared whole."""
    if item is None or item.is_table:
        return dict(item.entries.items()) if item else {}
    if isinstance(item.value, list) and item.value and all(each.is_table for each in item.value):
        return {rule_id(each) if path == ("rules",) else index: each for index, each in enumerate(item.value)}
    return None


def _changes(old: Item | None, new: Item | None, path: KeyPath) -> Iterator[KnowledgeChange]:
    there = [item for item in (new, old) if item]
    if path[:1] == ("nodes",) and all(item.path[:1] == ("types",) for item in there):
        return  # It is reported once, at the type.
    before = _members(old, path)
    after = _members(new, path)
    if before is not None and after is not None and (before or after):
        for key in {**before, **after}:
            yield from _changes(before.get(key), after.get(key), (*path, key))
        return
    values = [item and item.plain() for item in (old, new)]
    if values[0] != values[1] and path != ("pack", "extends"):
        plain = json.loads(json.dumps(values, default=str))
        yield KnowledgeChange(dotted(path), plain[0], plain[1], str(there[0].location))


def records_changes(old: PreparedPack, new: PreparedPack) -> Iterator[RecordsChange]:
    """Files are paired by the key that names them."""
    seen = set()
    is_logged = bool(old.stored_run or new.stored_run)
    is_own_fleet = all(pack.files.by_key.get(_FLEET, ("",))[0] == pack.fleet.name for pack in (old, new))
    if is_logged and not is_own_fleet and _differ(old.fleet_alone, new.fleet_alone, new):
        yield RecordsChange(new.fleet.name, tr("the fleet differs"), [])
    if is_logged and _differ(_readings_alone(old.fleet), _readings_alone(new.fleet), new):
        yield RecordsChange((new.series or old.series or new.fleet).name, tr("the readings differ"), [])
    for key, (name, path, digest) in new.files.by_key.items():
        if key == _FLEET and is_logged and not is_own_fleet:
            continue
        _, old_path, old_digest = old.files.by_key.get(key, ("", path, digest))
        if digest != old_digest and (old_path, path) not in seen:
            seen.add((old_path, path))
            yield _rows_changed(name, _lines(old, old_path, old_digest), _lines(new, path, digest))


def _differ(first: CheckedFleet, second: CheckedFleet, pack: PreparedPack) -> bool:
    return run_fingerprint(pack, first) != run_fingerprint(pack, second)


def _readings_alone(fleet: CheckedFleet) -> CheckedFleet:
    return CheckedFleet(fleet.assets, series=fleet.series) if fleet.series else CheckedFleet()


def _rows_changed(name: str, before: Counter[str] | None, after: Counter[str] | None) -> RecordsChange:
    if before is None or after is None:
        return RecordsChange(name, tr("its content differs"), [])
    removed = [f"- {row}" for row in (before - after).elements()]
    added = [f"+ {row}" for row in (after - before).elements()]
    if not (removed or added):
        return RecordsChange(name, tr("the same rows, in another order or encoding"), [])
    return RecordsChange(
        name,
        tr("{rows} added, {count:,} removed", rows=counted(len(added), "row"), count=len(removed)),
        removed + added,
    )


def _content(pack: PreparedPack, path: Path, digest: str) -> bytes:
    """From the disk only for a model that was pickled, which has let go of its files."""
    for table in pack.files.held.values():
        if isinstance(table.content, bytes) and hashlib.sha256(table.content).hexdigest() == digest:
            return table.content
    return path.read_bytes() if path.stat().st_size <= _MOST_BYTES_COMPARED else b""


def _lines(pack: PreparedPack, path: Path, digest: str) -> Counter[str] | None:
    """None for a file that is not text, is too large to compare, or is no longer as the pack read it."""
    try:
        content = _content(pack, path, digest)
        if len(content) > _MOST_BYTES_COMPARED:
            return None
        if content.startswith(_STARTS_OF_BINARY_TABLES) or hashlib.sha256(content).hexdigest() != digest:
            return None
        text = decode(content, path.name, Diagnostics())[0]
    except (InputError, OSError):
        return None
    return Counter(filter(str.strip, text.split("\n")))
