"""The chunks of one job, read as one."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phmeval.language import tr
from phmeval.prepared.evaluator import Crash
from phmeval.problems import Location, Notice, refusal, suggest
from phmeval.results.explanation import Explanation
from phmeval.results.run_fingerprint import run_fingerprint
from phmeval.rules.comparisons import Measure
from phmeval.rules.rule import VERDICTS, Verdicts
from phmeval.scheduling.chunk import Chunk, Finding, Unknown
from phmeval.scheduling.job import FleetJob
from phmeval.values import Value


class LoggedAs(NamedTuple):
    logbook: str
    number: int
    """That of the run in it."""


@dataclass
class FleetResults:
    name: str
    fingerprint: str
    chunks: Sequence[Chunk]
    job: FleetJob | None = None
    """None for results that were saved and loaded again."""
    time: datetime = field(default_factory=lambda: datetime.now().astimezone())
    saved_run_fingerprint: str = ""
    logged_as: LoggedAs | None = None

    @classmethod
    def of(cls, job: FleetJob, chunks: Iterable[Chunk]) -> "FleetResults":
        return cls(job.pack.name, job.pack.fingerprint, list(chunks), job)

    @property
    def live_job(self) -> FleetJob:
        if self.job is None:
            what = tr("saved results hold no record of how they came about")
            raise refusal(Location("results"), what, tr("evaluate the pack again"))
        return self.job

    @cached_property
    def assets(self) -> list[str]:
        return [asset for chunk in self.chunks for asset in chunk.assets]

    @cached_property
    def run_fingerprint(self) -> str:
        return run_fingerprint(self.job.pack, self.job.fleet) if self.job else self.saved_run_fingerprint

    @cached_property
    def _starts(self) -> list[int]:
        return list(accumulate((len(chunk.assets) for chunk in self.chunks), initial=0))

    def deciding(self, asset: int) -> Measure | None:
        number = bisect_right(self._starts, asset) - 1
        deciding = self.chunks[number].deciding or self.live_job.whole().deciding
        return deciding.of_asset(asset - self._starts[number])

    @property
    def root(self) -> str:
        return next(iter(self.chunks[0].verdicts))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        found = [warning for chunk in self.chunks for warning in chunk.warnings]
        found += [crash.warning for crash in self.crashes]
        return tuple(dict.fromkeys(found))

    @property
    def crashes(self) -> tuple[Crash, ...]:
        found = [crash for chunk in self.chunks for crash in chunk.crashes]
        if self.job:
            found += self.job.late_crashes
        return tuple({str(crash): crash for crash in found}.values())

    def find(self, metric: str, node: str) -> Value | None:
        """A metric at a node, over all assets."""
        values = [chunk.reported.find(metric, node) for chunk in self.chunks]
        first = next(filter(None, values), None)
        if first is None or len(values) == 1:
            return first
        arrays = [value.data if value else np.array(np.nan) for value in values]
        return replace(first, data=self._joined(arrays))

    def value(self, metric: str, node: str) -> Value:
        """As `find`, but it takes "verdict" too, and raises KeyError with a remedy."""
        first = self.chunks[0]
        if node not in first.verdicts:
            raise KeyError(f"there is no node '{node}'; {suggest(node, first.verdicts)}")
        if metric == "verdict":
            return Value(metric, node, self.verdicts(node).astype(np.float64), "text", VERDICTS)
        if value := self.find(metric, node):
            return value
        reported = first.reported
        there = [name for name in (*reported.by_asset, *reported.common) if reported.find(name, node)]
        raise KeyError(f"{metric} was not computed at '{node}'; {suggest(metric, there, 'no metric was')}")

    def explain(self, metric: str, node: str, asset: str | None) -> Explanation:
        data = self.value(metric, node).data
        job = self.live_job
        if asset is None and len(np.unique(data)) > 1:
            raise KeyError(f"{metric} differs by asset; name one")
        position = 0 if asset is None else self.position(asset)
        if metric != "verdict" and job.pack.catalogue.metrics[metric].scope == "fleet":
            evaluation = job.fleet_wide()
        else:
            evaluation, position = job.explaining(position)
        return Explanation(evaluation.value(metric, node), position, evaluation.reasons, {})

    def position(self, asset: str) -> int:
        """Raises KeyError with a remedy."""
        asset = str(asset)
        if asset not in self._positions:
            raise KeyError(f"there is no asset '{asset}'; {suggest(asset, self.assets)}")
        return self._positions[asset]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {asset: position for position, asset in enumerate(self.assets)}

    def verdicts(self, node: str) -> Verdicts:
        return self._joined([chunk.verdicts[node] for chunk in self.chunks])

    def tally(self, assets: Sequence[int] | slice = slice(None)) -> dict[str, int]:
        """How many of these assets have each verdict, from the best to the worst."""
        counts = np.bincount(self.verdicts(self.root)[assets], minlength=len(VERDICTS))
        return dict(zip(VERDICTS, counts.tolist(), strict=True))

    @cached_property
    def held(self) -> Mapping[str, Verdicts]:
        """By rule: the worst verdict that it gives each asset."""
        rules = self.chunks[0].held
        return {rule: self._joined([chunk.held[rule] for chunk in self.chunks]) for rule in rules}

    def with_messages(self) -> Sequence[Chunk]:
        """The chunks with their messages, for which they may have to be evaluated again."""
        if self.chunks[0].messages is None:
            pairs = zip(self.chunks, self.live_job.messages(), strict=True)
            self.chunks = [replace(chunk, messages=messages) for chunk, messages in pairs]
        return self.chunks

    def findings(self) -> Iterator[Finding]:
        return (
            finding
            for chunk in self.with_messages()
            if chunk.messages
            for _, finding in chunk.messages.findings
        )

    def unknowns(self) -> Iterator[Unknown]:
        chunks = self.with_messages()
        yield from chunks[0].messages.common if chunks[0].messages else ()
        for chunk in chunks:
            yield from chunk.unknowns()

    def _joined(self, arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
        pairs = zip(arrays, self.chunks, strict=True)
        return np.concatenate([np.broadcast_to(array, len(chunk.assets)) for array, chunk in pairs])
