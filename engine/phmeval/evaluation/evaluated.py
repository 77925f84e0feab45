"""The chunks of one run, read as one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.evaluation.binding import Crash
from phmeval.evaluation.chunk import Chunk, Finding, Unknown
from phmeval.evaluation.run import Run
from phmeval.problems import Location, Notice, refusal
from phmeval.rules.rule import VERDICTS, Verdicts
from phmeval.values import Value


@dataclass
class Evaluated:
    name: str
    fingerprint: str
    chunks: Sequence[Chunk]
    run: Run | None = None
    """None for results that were saved and loaded again."""

    @classmethod
    def of(cls, run: Run, chunks: Iterable[Chunk]) -> "Evaluated":
        return cls(run.base.name, run.base.fingerprint, list(chunks), run)

    @property
    def live(self) -> Run:
        if self.run is None:
            what = "saved results hold no record of how they came about"
            raise refusal(Location("results"), what, "evaluate the pack again")
        return self.run

    @cached_property
    def assets(self) -> list[str]:
        return [asset for chunk in self.chunks for asset in chunk.assets]

    @property
    def root(self) -> str:
        return next(iter(self.chunks[0].verdicts))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        found = [*(w for chunk in self.chunks for w in chunk.warnings), *(c.warning for c in self.crashes)]
        return tuple(dict.fromkeys(found))

    @property
    def crashes(self) -> tuple[Crash, ...]:
        found = [
            *(c for chunk in self.chunks for c in chunk.crashes),
            *(self.run.late_crashes if self.run else ()),
        ]
        return tuple({str(crash): crash for crash in found}.values())

    def find(self, metric: str, node: str) -> Value | None:
        """A metric at a node, over all assets."""
        values = [chunk.reported.find(metric, node) for chunk in self.chunks]
        first = next(filter(None, values), None)
        if first is None or len(values) == 1:
            return first
        return replace(first, data=self._joined([x.data if x else np.array(np.nan) for x in values]))

    def verdicts(self, node: str) -> Verdicts:
        return self._joined([chunk.verdicts[node] for chunk in self.chunks])

    def tally(self, assets: Sequence[int] | slice = slice(None)) -> dict[str, int]:
        """How many of these assets have each verdict, from the best to the worst."""
        counts = np.bincount(self.verdicts(self.root)[assets], minlength=len(VERDICTS))
        return dict(zip(VERDICTS, counts.tolist(), strict=True))

    @cached_property
    def held(self) -> Mapping[str, Verdicts]:
        """By rule: the worst verdict that it gives each asset."""
        return {rule: self._joined([x.held[rule] for x in self.chunks]) for rule in self.chunks[0].held}

    def worded(self) -> Sequence[Chunk]:
        """The chunks with their words, for which they may have to be evaluated again."""
        if self.chunks[0].words is None:
            pairs = zip(self.chunks, self.live.words(), strict=True)
            self.chunks = [replace(chunk, words=words) for chunk, words in pairs]
        return self.chunks

    def findings(self) -> Iterator[Finding]:
        return (finding for chunk in self.worded() if chunk.words for _, finding in chunk.words.findings)

    def unknowns(self) -> Iterator[Unknown]:
        chunks = self.worded()
        yield from chunks[0].words.common if chunks[0].words else ()
        for chunk in chunks:
            yield from chunk.unknowns()

    def _joined(self, arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
        pairs = zip(arrays, self.chunks, strict=True)
        return np.concatenate([np.broadcast_to(array, len(chunk.assets)) for array, chunk in pairs])
