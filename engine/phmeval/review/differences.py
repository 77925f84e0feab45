"""Two versions of a pack side by side: what changed in it, and which results move."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.language import tr
from phmeval.numeric import Floats, Indices
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Notice
from phmeval.progress import Progress
from phmeval.results.fleet_results import FleetResults
from phmeval.review.knowledge_changes import (
    KnowledgeChange,
    RecordsChange,
    knowledge_changes,
    records_changes,
)
from phmeval.rules.rule import VERDICTS
from phmeval.scheduling.chunk import listed
from phmeval.scheduling.job import FleetJob
from phmeval.values import Kind, Plain, Value

_NOISE = 1e-9


@dataclass(frozen=True)
class VerdictChange:
    """An asset whose verdict or findings differ. A verdict is None where the fleet lacks the asset."""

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
    """One of "changed", "added" and "removed"."""


@dataclass(frozen=True)
class Diff:
    """What `phmeval.diff` found. `old` and `new` are the fingerprints of the two packs."""

    old: str
    new: str
    knowledge: tuple[KnowledgeChange, ...]
    records: tuple[RecordsChange, ...]
    verdicts: tuple[VerdictChange, ...]
    results: tuple[ResultChange, ...]
    """Over the assets that both fleets have, with the most telling first."""
    assets: int
    """How many are in either fleet."""
    warnings: tuple[Notice, ...]
    """Those that only the new pack gives."""
    crashes: tuple[Crash, ...]

    def to_dict(self) -> dict[str, Any]:
        """The changes, in the form of `phmeval diff --format json`."""
        return {
            "old": self.old,
            "new": self.new,
            "knowledge": [asdict(each) for each in self.knowledge],
            "records": [asdict(each) for each in self.records],
            "verdicts": [asdict(each) for each in self.verdicts],
            "results": [asdict(each) for each in self.results],
        }


def compare_packs(old: PreparedPack, new: PreparedPack, progress: Progress) -> Diff:
    before = _evaluated(old, progress)
    after = _evaluated(new, progress)
    progress(tr("Comparing"), None)
    verdicts = tuple(_verdict_changes(before, after))
    results = _by_interest(list(_result_changes(before, after)), new)
    known_warnings = {(each.code, each.node) for each in before.warnings}
    warnings = [each for each in after.warnings if (each.code, each.node) not in known_warnings]
    # What is compared is today's results, which need not be those that were stored.
    of_logged_runs = [
        each for each in (*old.warnings, *new.warnings) if each.code in ("results-differ", "run-changed")
    ]
    return Diff(
        old=old.fingerprint,
        new=new.fingerprint,
        knowledge=tuple(knowledge_changes(old, new)),
        records=tuple(records_changes(old, new)),
        verdicts=verdicts,
        results=tuple(results),
        assets=len({*before.assets, *after.assets}),
        warnings=tuple(dict.fromkeys([*of_logged_runs, *warnings])),
        crashes=(*before.crashes, *after.crashes),
    )


def _evaluated(pack: PreparedPack, progress: Progress) -> FleetResults:
    # In one chunk, so that the findings' messages need no second evaluation.
    job = FleetJob(pack, pack.fleet, None)
    return FleetResults.of(job, job.chunks(progress=progress))


def _verdict_changes(old: FleetResults, new: FleetResults) -> Iterator[VerdictChange]:
    old_verdicts = _verdicts(old)
    new_verdicts = _verdicts(new)
    old_findings = _findings(old)
    new_findings = _findings(new)
    for asset in {**new_verdicts, **old_verdicts}:
        before = old_findings.get(asset, {})
        after = new_findings.get(asset, {})
        gained = [message for key, message in after.items() if key not in before]
        lost = [message for key, message in before.items() if key not in after]
        if gained or lost or old_verdicts.get(asset) != new_verdicts.get(asset):
            yield VerdictChange(asset, old_verdicts.get(asset), new_verdicts.get(asset), gained, lost)


def _verdicts(results: FleetResults) -> dict[str, str]:
    codes = results.verdicts(results.root).tolist()
    return {asset: VERDICTS[code] for asset, code in zip(results.assets, codes, strict=True)}


def _findings(results: FleetResults) -> dict[str, dict[tuple[str, str, str], str]]:
    """By asset: each message, under what makes it the same finding though its figures differ."""
    findings: dict[str, dict[tuple[str, str, str], str]] = {}
    for each in results.findings():
        of_asset = findings.setdefault(each.asset, {})
        of_asset[each.node, each.rule, each.verdict] = f"{each.node}: {each.message}"
    return findings


def _result_changes(old: FleetResults, new: FleetResults) -> Iterator[ResultChange]:
    old_assets = set(old.assets)
    shared = [asset for asset in new.assets if asset in old_assets]
    if not shared:
        return
    in_old = np.array([old.position(asset) for asset in shared], dtype=np.intp)
    in_new = np.array([new.position(asset) for asset in shared], dtype=np.intp)
    old_values = _values(old)
    new_values = _values(new)
    for (node, metric), either in {**new_values, **old_values}.items():
        before = old_values.get((node, metric))
        after = new_values.get((node, metric))
        if before and after:
            status = "changed"
            size = _relative_change(before, after, in_old, in_new)
        else:
            status = "added" if after else "removed"
            size = np.full(len(shared), np.inf)
        moved = int((size > _NOISE).sum())
        if not moved:
            continue
        most = int(size.argmax())
        differs_by_asset = any(each and each.data.ndim for each in (before, after))
        yield ResultChange(
            node=node,
            metric=metric,
            kind=either.kind,
            assets=moved,
            asset=shared[most] if differs_by_asset else "",
            old=before.plain(in_old[most]) if before else None,
            new=after.plain(in_new[most]) if after else None,
            change=float(size[most]),
            status=status,
        )


def _values(results: FleetResults) -> dict[tuple[str, str], Value]:
    whole = results.live_job.whole()
    return {
        (node, metric): value
        for section in (whole.reported.common, whole.reported.by_asset)
        for node, metric, value in listed(section, whole.verdicts)
    }


def _relative_change(old: Value, new: Value, in_old: Indices, in_new: Indices) -> Floats:
    if {old.kind, new.kind} & {"text", "flag"}:
        return np.where(_words(old, in_old) != _words(new, in_new), np.inf, 0)
    before = _numbers(old, in_old)
    after = _numbers(new, in_new)
    with np.errstate(all="ignore"):
        size = np.nan_to_num(np.abs(after - before) / np.maximum(np.abs(before), np.abs(after)))
    return np.where(np.isnan(before) != np.isnan(after), np.inf, size)


def _words(value: Value, positions: Indices) -> NDArray[Any]:
    return value.objects()[positions] if value.data.ndim else np.full(len(positions), value.plain())


def _numbers(value: Value, positions: Indices) -> Floats:
    return value.data[positions] if value.data.ndim else np.full(len(positions), value.data)


def _by_interest(changes: list[ResultChange], pack: PreparedPack) -> list[ResultChange]:
    """The root's headlines first, then each metric once, then the rest; each by the size of its change."""
    leading = {name for rule in pack.rules for name in rule.when.names}
    leading |= {name for name, metric in pack.catalogue.metrics.items() if metric.headline}
    changes.sort(key=lambda each: (each.node != pack.hierarchy.root, -each.change))
    first = {each.metric: each for each in reversed(changes)}
    return sorted(changes, key=lambda each: (first[each.metric] is not each, each.metric not in leading))
