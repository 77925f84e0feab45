"""How many assets go in one chunk."""

import math
import os
from concurrent.futures import Executor
from dataclasses import dataclass

from phmeval.language import tr
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, Location

_CELLS_IN_A_CHUNK = 1 << 17
_FEWEST_KEPT = 1 << 14
"""Assets in a chunk whose numbers are all kept: smaller chunks would save no memory, and cost time."""
_FEWEST_STREAMED = 1 << 9


@dataclass(frozen=True)
class Chunking:
    """What a caller asked for. None leaves the choice to the engine."""

    chunk_size: int | None
    executor: Executor | None
    workers: int | None
    streamed: bool
    """Whether most of a chunk's numbers are dropped before the next is made."""

    def check(self, found: Diagnostics) -> None:
        for name, number in (("chunk_size", self.chunk_size), ("workers", self.workers)):
            if number is not None and number < 1:
                found.problem(Location(name), tr("it is {number}", number=number), tr("make it 1 or more"))

    def size_for(self, pack: PreparedPack, assets: int) -> int:
        if self.chunk_size:
            return self.chunk_size
        fewest = _FEWEST_STREAMED if self.streamed else _FEWEST_KEPT
        size = max(_CELLS_IN_A_CHUNK // len(pack.hierarchy.parts), fewest)
        return min(size, math.ceil(assets / self._worker_count()))

    def _worker_count(self) -> int:
        if self.executor is None:
            return 1
        return self.workers or max(os.cpu_count() or 1, 2)
