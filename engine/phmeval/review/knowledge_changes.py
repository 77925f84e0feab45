"""What changed between two versions of a pack: its keys, and the rows of its records."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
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
from phmeval.tables.files import NamedFile
from phmeval.values import Plain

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
    if not (old.stored_run or new.stored_run):
        return changes
    # A logged run may have had a mission that is in no document.
    named = {change.key for change in changes}
    for name in {**old.defaults, **new.defaults}:
        key = dotted(("mission", name))
        before = _mission_input(old, name)
        after = _mission_input(new, name)
        if before != after and key not in named:
            changes.append(KnowledgeChange(key, before, after, "mission"))
    return changes


def _mission_input(pack: PreparedPack, name: str) -> Plain:
    value = pack.defaults.get(name, {}).get(MISSION)
    return value.plain() if value else None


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
    old_value = old and old.plain()
    new_value = new and new.plain()
    if old_value != new_value and path != ("pack", "extends"):
        yield KnowledgeChange(dotted(path), _as_json(old_value), _as_json(new_value), str(there[0].location))


def _as_json(value: object) -> Any:
    """Dates become text."""
    return json.loads(json.dumps(value, default=str))


def records_changes(old: PreparedPack, new: PreparedPack) -> Iterator[RecordsChange]:
    """Files are paired by the key that names them."""
    seen = set()
    is_logged = bool(old.stored_run or new.stored_run)
    is_own_fleet = _has_its_own_fleet(old) and _has_its_own_fleet(new)
    if is_logged and not is_own_fleet and _differ(old.fleet_alone, new.fleet_alone, new):
        yield RecordsChange(new.fleet.name, tr("the fleet differs"), [])
    if is_logged and _differ(_readings_alone(old.fleet), _readings_alone(new.fleet), new):
        yield RecordsChange((new.series or old.series or new.fleet).name, tr("the readings differ"), [])
    for key, after in new.files.by_key.items():
        if key == _FLEET and is_logged and not is_own_fleet:
            continue
        before = old.files.by_key.get(key, after)
        if after.digest != before.digest and (before.path, after.path) not in seen:
            seen.add((before.path, after.path))
            yield _rows_changed(after.name, _lines(old, before), _lines(new, after))


def _has_its_own_fleet(pack: PreparedPack) -> bool:
    file = pack.files.by_key.get(_FLEET)
    return pack.fleet.name == (file.name if file else "")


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
    summary = tr("{rows} added, {count:,} removed", rows=counted(len(added), "row"), count=len(removed))
    return RecordsChange(name, summary, removed + added)


def _content(pack: PreparedPack, file: NamedFile) -> bytes:
    """From the disk only for a model that was pickled, which has let go of its files."""
    for table in pack.files.held.values():
        if isinstance(table.content, bytes) and hashlib.sha256(table.content).hexdigest() == file.digest:
            return table.content
    return file.path.read_bytes() if file.path.stat().st_size <= _MOST_BYTES_COMPARED else b""


def _lines(pack: PreparedPack, file: NamedFile) -> Counter[str] | None:
    """None for a file that is not text, is too large to compare, or is no longer as the pack read it."""
    try:
        content = _content(pack, file)
        if len(content) > _MOST_BYTES_COMPARED or content.startswith(_STARTS_OF_BINARY_TABLES):
            return None
        if hashlib.sha256(content).hexdigest() != file.digest:
            return None
        text, _ = decode(content, file.path.name, Diagnostics())
    except (InputError, OSError):
        return None
    return Counter(filter(str.strip, text.split("\n")))
