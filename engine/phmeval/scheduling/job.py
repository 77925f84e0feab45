"""One model on one fleet, in chunks of assets. An asset's results are the same in any chunk."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from phmeval.evaluation.evaluation import Evaluation
from phmeval.evaluation.reasons import Reasons
from phmeval.evaluation.selection import Selection, fleet_wide_part, select_metrics
from phmeval.fleet.checked import CheckedFleet
from phmeval.language import speaking, tr
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.pack import PreparedPack
from phmeval.progress import Progress, silent
from phmeval.scheduling.chunk import Chunk, Messages, bare
from phmeval.scheduling.fleet_warnings import fleet_warnings
from phmeval.values import Value, unknown

_CELLS_UNDER_WAY = 1 << 22
"""Assets x nodes in all the chunks that an executor holds at once."""


class FleetJob:
    def __init__(
        self,
        pack: PreparedPack,
        fleet: CheckedFleet,
        metrics: Iterable[str] | None,
        chunk_size: int | None = None,
    ) -> None:
        self.pack = pack
        self.fleet = replace(fleet, warnings=(*fleet.warnings, *fleet_warnings(pack, fleet)))
        self._selection = select_metrics(pack, fleet, metrics)
        self._size = chunk_size or len(fleet.assets)
        self._whole: Evaluation | None = None
        self._crash_lists: list[list[Crash]] = []
        self.is_chunked = self._size < len(fleet.assets)

    def whole(self, progress: Progress = silent) -> Evaluation:
        """The evaluation of all assets at once, with its records."""
        if self._whole is None:
            self._whole = Evaluation(self.pack, self.fleet, self._selection, progress)
            self._crash_lists.append(self._whole.crashes)
        return self._whole

    def fleet_wide(self) -> Evaluation:
        """An evaluation that has the records of the metrics of the fleet's scope."""
        if not self.is_chunked:
            return self.whole()
        return Evaluation(
            replace(self.pack, rules=[]), self.fleet, fleet_wide_part(self.pack, self._selection)
        )

    def detail(self, assets: Sequence[int]) -> tuple[Evaluation, Sequence[int]]:
        """An evaluation that has the records of these assets, and their positions in it."""
        if not self.is_chunked or len(assets) == len(self.fleet.assets):
            return self.whole(), assets
        evaluation = Evaluation(self.pack, self.fleet.part(np.array(assets)), self._selection_for_parts)
        self._crash_lists.append(evaluation.crashes)
        return evaluation, range(len(assets))

    def explaining(self, asset: int) -> tuple[Evaluation, int]:
        """As `detail`, with the metrics that break down the selected ones."""
        selected = self._selection.metrics
        more = [part for name in selected for part in self.pack.breakdown_of(name) if part not in selected]
        if not more:
            evaluation, (position,) = self.detail([asset])
            return evaluation, position
        selection = replace(self._selection_for_parts, metrics=[*selected, *more])
        evaluation = Evaluation(self.pack, self.fleet.part(np.array([asset])), selection)
        self._crash_lists.append(evaluation.crashes)
        return evaluation, 0

    @property
    def late_crashes(self) -> list[Crash]:
        """Includes those of a view or a plot, which are asked for after the numbers."""
        return [crash for crashes in self._crash_lists for crash in crashes]

    def chunks(
        self, executor: Executor | None = None, progress: Progress = silent, *, with_messages: bool = False
    ) -> Iterator[Chunk]:
        """In the fleet's order. Few are under way at once, so a reader that drops each saves memory."""
        if not self.is_chunked:
            yield Chunk.of(self.whole(progress), with_messages=with_messages)
            return
        progress(tr("Evaluating the fleet as a whole"), None)
        selection = self._selection_for_parts
        count = len(self.fleet.assets)
        pack = self.pack.without_assets()
        parts = (self.fleet.part(slice(start, start + self._size)) for start in range(0, count, self._size))
        tasks = (partial(_evaluated, pack, part, selection, with_messages) for part in parts)
        most = max(_CELLS_UNDER_WAY // (self._size * len(pack.hierarchy.parts)), os.cpu_count() or 1)
        chunks = _in_order(executor, tasks, most) if executor else (task() for task in tasks)
        done = 0
        for chunk in chunks:
            done += len(chunk.assets)
            progress(tr("Evaluated {done:,} of {count:,} assets", done=done, count=count), done / count)
            yield chunk

    def messages(self) -> list[Messages | None]:
        """Those of each chunk. Only a job in one chunk still has the records that they come from."""
        if self.is_chunked:
            return [chunk.messages for chunk in self.chunks(with_messages=True)]
        return [Messages.of(self.whole())]

    @cached_property
    def _selection_for_parts(self) -> Selection:
        """What to compute for a part of the fleet, with the metrics of the whole fleet settled."""
        evaluation = self.fleet_wide()
        metrics = self.pack.catalogue.metrics
        names = [name for name, metric in metrics.items() if metric.scope == "fleet"]
        of_fleet = evaluation.workspace.store.only(names)
        settled = of_fleet.changed(lambda value: _settled(value, evaluation.reasons))
        self._crash_lists.append(evaluation.crashes)
        return replace(self._selection, of_whole_fleet=settled, warnings=evaluation.diagnostics.warnings)


def _evaluated(pack: PreparedPack, fleet: CheckedFleet, selection: Selection, with_messages: bool) -> Chunk:
    # Another thread or process does not inherit the language.
    with speaking(pack.language):
        evaluation = Evaluation(pack, fleet, selection)
        chunk = Chunk.of(evaluation, with_messages=with_messages).without_records()
    return replace(chunk, deciding=evaluation.deciding)


def _in_order(executor: Executor, tasks: Iterable[Callable[[], Chunk]], most: int) -> Iterator[Chunk]:
    """Executor.map would submit all at once, and hold every result that a slow reader has yet to take."""
    waiting = deque[tuple[Callable[[], Chunk], Future[Chunk]]]()

    def oldest() -> Chunk:
        task, future = waiting.popleft()
        try:
            return future.result()
        except Exception:
            # Dask's executor fails a task whose worker dies just as it hands over the result.
            return executor.submit(task).result()

    try:
        for task in tasks:
            waiting.append((task, executor.submit(task)))
            if len(waiting) > most:
                yield oldest()
        while waiting:
            yield oldest()
    finally:
        for _, future in waiting:
            future.cancel()


def _settled(value: Value, reasons: Reasons) -> Value:
    """Without the arrays over the whole fleet that it came from, but with why it is unknown."""
    causes = [unknown(tr("a term"), "", words) for words in reasons.each(value)]
    return replace(bare(value), method=value.method, terms=causes)
