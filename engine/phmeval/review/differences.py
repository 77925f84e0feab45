"""What changed between two versions of a pack, and which results move with it."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from phmeval.api.results import Results
from phmeval.decoding import decode
from phmeval.knowledge.items import Item, dotted
from phmeval.knowledge.merging import rule_id
from phmeval.knowledge.positions import KeyPath
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, InputError, counted
from phmeval.scheduling.chunk import listed
from phmeval.values import Kind, Plain, Value

_NOISE = 1e-9
_MOST_BYTES_COMPARED = 20_000_000


@dataclass(frozen=True)
class KnowledgeChange:
    """`old` or `new` is None where the key is absent."""

    key: str
    old: Any
    new: Any
    location: str


@dataclass(frozen=True)
class RecordsChange:
    file: str
    summary: str
    rows: list[str]
    """Each with + or - before it."""


@dataclass(frozen=True)
class VerdictChange:
    asset: str
    old: str | None
    new: str | None
    gained: list[str]
    lost: list[str]
    """The messages of findings."""


@dataclass(frozen=True)
class ResultChange:
    """One metric at one node. `asset` is the one that moved most, of the `assets` that moved."""

    node: str
    metric: str
    kind: Kind
    assets: int
    asset: str
    old: Plain
    new: Plain
    change: float
    """Relative; inf where it is not a number on both sides."""
    status: str


def knowledge_changes(old: PreparedPack, new: PreparedPack) -> list[KnowledgeChange]:
    return list(_changes(old.document, new.document, ()))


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
    before, after = _members(old, path), _members(new, path)
    if before is not None and after is not None and (before or after):
        for key in {**before, **after}:
            yield from _changes(before.get(key), after.get(key), (*path, key))
    elif (
        path != ("pack", "extends")
        and (values := [item and item.plain() for item in (old, new)])[0] != values[1]
    ):
        plain = json.loads(json.dumps(values, default=str))
        yield KnowledgeChange(dotted(path), plain[0], plain[1], str(there[0].location))


def records_changes(old: PreparedPack, new: PreparedPack) -> Iterator[RecordsChange]:
    """Files are paired by the key that names them."""
    seen = set()
    for key, (name, path, digest) in new.files.by_key.items():
        _, old_path, old_digest = old.files.by_key.get(key, ("", path, digest))
        if digest != old_digest and (old_path, path) not in seen:
            seen.add((old_path, path))
            try:
                before, after = (_lines(each) for each in (old_path, path))
            except (InputError, OSError):
                yield RecordsChange(name, "its content differs", [])
                continue
            rows = [f"- {row}" for row in (before - after).elements()] + [
                f"+ {row}" for row in (after - before).elements()
            ]
            summary = (
                f"{counted((after - before).total(), 'row')} added, {(before - after).total():,} removed"
            )
            yield RecordsChange(
                name, summary if rows else "the same rows, in another order or encoding", rows
            )


def _lines(path: Path) -> Counter[str]:
    if path.stat().st_size > _MOST_BYTES_COMPARED or (content := path.read_bytes()).startswith(
        (b"PK", b"PAR1", b"\xd0\xcf")
    ):
        raise OSError
    return Counter(filter(str.strip, decode(content, path.name, Diagnostics())[0].split("\n")))


def verdict_changes(old: Results, new: Results) -> Iterator[VerdictChange]:
    """The assets whose verdict or findings differ."""
    findings: list[dict[str, dict[tuple[str, str, str], str]]] = [{}, {}]
    for side, results in zip(findings, (old, new), strict=True):
        for each in results.findings:
            side.setdefault(each.asset, {})[each.node, each.rule, each.verdict] = (
                f"{each.node}: {each.message}"
            )
    for asset in {**new.verdicts, **old.verdicts}:
        before, after = (side.get(asset, {}) for side in findings)
        if old.verdicts.get(asset) != new.verdicts.get(asset) or before.keys() != after.keys():
            gained, lost = (
                [text for key, text in a.items() if key not in b]
                for a, b in ((after, before), (before, after))
            )
            yield VerdictChange(asset, old.verdicts.get(asset), new.verdicts.get(asset), gained, lost)


def result_changes(old: Results, new: Results) -> Iterator[ResultChange]:
    """Over the assets that both have."""
    position = {asset: index for index, asset in enumerate(old.assets)}
    theirs = np.array([index for index, asset in enumerate(new.assets) if asset in position], dtype=np.intp)
    ours = np.array([position[new.assets[index]] for index in theirs], dtype=np.intp)
    before, after = (
        {
            (node, metric): value
            for part in (whole.reported.common, whole.reported.by_asset)
            for node, metric, value in listed(part, whole.verdicts)
        }
        for whole in (old._evaluated.live_job.whole(), new._evaluated.live_job.whole())
    )
    for (node, metric), value in {**after, **before}.items() if len(ours) else ():
        a, b = before.get((node, metric)), after.get((node, metric))
        size = _relative_change(a, b, ours, theirs) if a and b else np.full(len(ours), np.inf)
        if moved := int((size > _NOISE).sum()):
            at = int(size.argmax())
            asset = new.assets[theirs[at]] if any(each and each.data.ndim for each in (a, b)) else ""
            status = "changed" if a and b else "added" if b else "removed"
            yield ResultChange(
                node,
                metric,
                value.kind,
                moved,
                asset,
                a.plain(ours[at]) if a else None,
                b.plain(theirs[at]) if b else None,
                float(size[at]),
                status,
            )


def _relative_change(old: Value, new: Value, ours: Any, theirs: Any) -> Any:
    if "text" in (old.kind, new.kind) or "flag" in (old.kind, new.kind):
        a, b = (
            x.objects()[at] if x.data.ndim else np.full(len(at), x.plain())
            for x, at in ((old, ours), (new, theirs))
        )
        return np.where(a != b, np.inf, 0)
    a, b = (x.data[at] if x.data.ndim else np.full(len(at), x.data) for x, at in ((old, ours), (new, theirs)))
    with np.errstate(all="ignore"):
        size = np.nan_to_num(np.abs(b - a) / np.maximum(np.abs(a), np.abs(b)))
    return np.where(np.isnan(a) != np.isnan(b), np.inf, size)
