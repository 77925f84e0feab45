"""What the logbook keeps of a run's results, and how today's differ from those."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from phmeval.language import tr
from phmeval.results.fleet_results import FleetResults
from phmeval.rules.rule import VERDICTS, verdict_word
from phmeval.unicode_text import encodable
from phmeval.values import Kind, Plain, Value, show

_TOLERANCE = 1e-6
"""Relative. Another machine's arithmetic may differ in the last digits, and a fit's search after that."""


@dataclass(frozen=True)
class Entry:
    """One asset of one run."""

    asset: str
    verdict: str
    rules: Mapping[str, str]
    """The verdict of each rule that did not pass."""
    deciding: Mapping[str, Any] | None
    """The fields of a Measure."""
    metrics: Mapping[str, Plain]
    """The headline metrics at the root."""


class _Figure(NamedTuple):
    """One value of an asset, as it was stored and as it is today."""

    name: str
    then: Plain
    now: Plain
    kind: Kind


def entries(results: FleetResults, values: Mapping[str, Value]) -> Iterator[Entry]:
    count = len(results.assets)
    rules: list[dict[str, str]] = [{} for _ in range(count)]
    for rule, verdicts in results.held.items():
        for position in np.flatnonzero(verdicts).tolist():
            rules[position][rule] = VERDICTS[verdicts[position]]
    for position, verdict in enumerate(results.verdicts(results.root).tolist()):
        deciding = results.deciding(position)
        yield Entry(
            asset=encodable(results.assets[position]),
            verdict=VERDICTS[verdict],
            rules=rules[position],
            deciding=vars(deciding) if deciding else None,
            metrics={name: value.plain(position) for name, value in values.items()},
        )


def differences(stored: Sequence[Entry], kinds: Mapping[str, Kind], results: FleetResults) -> list[str]:
    """One sentence for each asset whose results are not those that were stored. Other verdicts come first."""
    values = {name: value for name in kinds if (value := results.find(name, results.root))}
    today = {entry.asset: entry for entry in entries(results, values)}
    verdicts = []
    others = []
    for old in stored:
        new = today.pop(old.asset, None)
        then = verdict_word(old.verdict)
        if new is None:
            verdicts.append(tr("{asset} was {then}, and is now missing", asset=old.asset, then=then))
        elif new.verdict != old.verdict:
            now = verdict_word(new.verdict)
            verdicts.append(tr("{asset} was {then}, and is now {now}", asset=old.asset, then=then, now=now))
        elif change := _first_change(old, new, kinds):
            others.append(change)
    verdicts += [tr("{asset} was not among the assets", asset=asset) for asset in today]
    return verdicts + others


def _first_change(old: Entry, new: Entry, kinds: Mapping[str, Kind]) -> str:
    figures = [_Figure(name, old.metrics[name], new.metrics.get(name), kinds[name]) for name in old.metrics]
    before = old.deciding
    after = new.deciding
    if before and after and all(before[key] == after[key] for key in ("node", "quantity")):
        name = tr("{quantity} at {node}", quantity=before["quantity"], node=before["node"])
        figures.append(_Figure(name, before["value"], after["value"], before["kind"]))
    for name, then, now, kind in figures:
        if not _is_same(then, now):
            return tr(
                "{asset} had {name} = {then}, and now has {now}",
                asset=old.asset,
                name=name,
                then=show(then, kind, digits=7),
                now=show(now, kind, digits=7),
            )
    return "" if old.rules == new.rules else tr("{asset} now fails other rules", asset=old.asset)


def _is_same(then: Plain, now: Plain) -> bool:
    if isinstance(then, float) and isinstance(now, float):
        return math.isclose(then, now, rel_tol=_TOLERANCE, abs_tol=1e-300)
    return then == now
