"""Results as a tidy table: one row for each asset, node and metric. It is built chunk by chunk."""

import codecs
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, BinaryIO, NamedTuple, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from phmeval.export.csv_cells import text_cell
from phmeval.language import tr
from phmeval.numeric import Floats, Indices
from phmeval.prepared.store import ByMetric
from phmeval.rules.rule import VERDICTS
from phmeval.scheduling.chunk import Chunk, Messages, listed
from phmeval.unicode_text import encodable
from phmeval.values import Value

SCHEMA = pl.Schema(
    {
        "asset": pl.String,
        "node": pl.String,
        "metric": pl.String,
        "value": pl.Float64,
        "text": pl.String,
        "reason": pl.String,
    }
)
_ROWS_AT_ONCE = 1 << 19

Entry = tuple[str, str, Value]
"""A node, a metric and its value."""
Codes = NDArray[np.uint32]
"""Positions in a list of distinct texts."""


class _MetricCells(NamedTuple):
    """Each by entry and asset."""

    values: Floats
    texts: Codes
    reasons: Codes


class _FindingCells(NamedTuple):
    """Each with one cell for each finding."""

    assets: Indices
    nodes: Codes
    rules: Codes
    verdicts: Codes
    messages: Codes


def tidy_frame(chunks: Iterable[Chunk]) -> pl.DataFrame:
    return pl.concat(frame.drop("whole") for frame in _frames(chunks, encodable))


class _Sink(io.RawIOBase):
    """Keeps each failure for the caller, since polars would hand it back as text, or panic."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.failures: list[BaseException] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if not self.failures:
            try:
                self._stream.write(data)
            except OSError as error:
                self.failures.append(error)
        return len(data)


def write_parquet(chunks: Iterable[Chunk], stream: BinaryIO) -> None:
    from polars.io.plugins import register_io_source

    sink = _Sink(stream)

    def source(*_: Any) -> Iterator[pl.DataFrame]:
        try:
            for frame in _frames(chunks, encodable):
                if sink.failures:
                    return
                yield frame.drop("whole")
        except BaseException as error:
            sink.failures.append(error)

    register_io_source(source, schema=SCHEMA).sink_parquet(cast(BinaryIO, sink), statistics=False)
    if sink.failures:
        raise sink.failures[0]


def write_csv(chunks: Iterable[Chunk], stream: BinaryIO) -> None:
    # Without the mark, Excel reads the file in the local code page.
    stream.write(codecs.BOM_UTF8)
    stream.writelines(csv_pieces(chunks))


def csv_pieces(chunks: Iterable[Chunk]) -> Iterator[bytes]:
    """A spreadsheet's cell can hold a number or a word, so `value` and `text` are one column here."""
    whole = pl.when("whole").then("value").cast(pl.Int64).cast(pl.String)
    value = pl.coalesce("text", whole, pl.col("value").cast(pl.String)).alias("value")
    for index, frame in enumerate(_frames(chunks, text_cell)):
        piece = io.BytesIO()
        cells = frame.select("asset", "node", "metric", value, "reason")
        # The cells have their quotes already: polars would put none around a semicolon or a tab.
        cells.write_csv(piece, include_header=not index, quote_style="never")
        yield piece.getvalue()


def _frames(chunks: Iterable[Chunk], guard: Callable[[str], str]) -> Iterator[pl.DataFrame]:
    """The model's rows have no asset. An asset's begin with its verdict and findings."""
    for index, chunk in enumerate(chunks):
        messages = chunk.messages or Messages()
        nodes = chunk.verdicts
        if not index:
            yield _of_the_model(chunk.reported.common, messages, nodes, guard)
        root = next(iter(nodes))
        verdict = Value("verdict", root, np.asarray(nodes[root], dtype=np.float64), "text", VERDICTS)
        rows = _Rows([(root, "verdict", verdict), *listed(chunk.reported.by_asset, nodes)], messages, guard)
        step = max(_ROWS_AT_ONCE // len(rows.entries), 1)
        yield from rows.frames(chunk.assets, step)


def _of_the_model(
    common: ByMetric, messages: Messages, nodes: Iterable[str], guard: Callable[[str], str]
) -> pl.DataFrame:
    reasons = {(each.node, each.metric): np.array([each.reason], dtype=object) for each in messages.common}
    return next(_Rows(listed(common, list(nodes)), Messages(reasons=reasons), guard).frames([""], 1))


class _Rows:
    """Text is held as positions in one list of distinct texts, so that no step loops over rows."""

    def __init__(self, entries: Sequence[Entry], messages: Messages, guard: Callable[[str], str]) -> None:
        self.entries = entries
        self._messages = messages
        self._guard = guard
        self._positions: dict[str, int] = {"": 0}
        self._nodes = self._codes(node for node, _, _ in entries)
        self._metrics = self._codes(metric for _, metric, _ in entries)

    def _codes(self, texts: Iterable[str]) -> Codes:
        positions = self._positions
        return np.array([positions.setdefault(text, len(positions)) for text in texts], dtype=np.uint32)

    def _metric_cells(self, asset_count: int) -> _MetricCells:
        shape = (len(self.entries), asset_count)
        values = np.empty(shape)
        texts = np.zeros(shape, dtype=np.uint32)
        reasons = np.zeros(shape, dtype=np.uint32)
        for row, (node, metric, value) in enumerate(self.entries):
            values[row] = np.nan if value.kind == "text" else value.data
            if value.kind in ("text", "flag"):
                labels = self._codes([*(value.labels or ("false", "true")), ""])
                texts[row] = labels[np.nan_to_num(value.data, nan=-1).astype(np.intp)]
            if (why := self._messages.reasons.get((node, metric))) is not None:
                unknown = np.flatnonzero(why != "")
                reasons[row, unknown] = self._codes(why[unknown])
        return _MetricCells(values, texts, reasons)

    def _finding_cells(self) -> _FindingCells:
        assets = np.array([asset for asset, _ in self._messages.findings], dtype=np.intp)
        found = (
            (each.node, tr("rule {rule}", rule=each.rule), each.verdict, each.message)
            for _, each in self._messages.findings
        )
        nodes, rules, verdicts, messages = self._codes(chain.from_iterable(found)).reshape(-1, 4).T
        return _FindingCells(assets, nodes, rules, verdicts, messages)

    def frames(self, assets: Sequence[str], step: int) -> Iterator[pl.DataFrame]:
        """One for every `step` assets."""
        values, texts, reasons = self._metric_cells(len(assets))
        findings = self._finding_cells()
        ids = self._codes(assets)
        whole = np.array([value.kind == "count" for _, _, value in self.entries], dtype=bool)
        pool = pl.Series([self._guard(text) or None for text in self._positions], dtype=pl.String)
        for start in range(0, len(assets), step):
            span = slice(start, start + step)
            count = len(ids[span])
            own = slice(*np.searchsorted(findings.assets, [start, start + step]))
            # A finding goes after the first row of its asset, which is the verdict.
            places = (findings.assets[own] - start) * len(self.entries) + 1
            # For each column: the cells of the metrics, and those of the findings.
            columns: dict[str, tuple[NDArray[Any], Any]] = {
                "asset": (ids[span].repeat(len(self.entries)), ids[findings.assets[own]]),
                "node": (np.tile(self._nodes, count), findings.nodes[own]),
                "metric": (np.tile(self._metrics, count), findings.rules[own]),
                "value": (values[:, span].T.ravel(), np.nan),
                "text": (texts[:, span].T.ravel(), findings.verdicts[own]),
                "reason": (reasons[:, span].T.ravel(), findings.messages[own]),
                "whole": (np.tile(whole, count), False),
            }
            yield pl.DataFrame(
                {name: _series(rows, places, more, pool) for name, (rows, more) in columns.items()}
            )


def _series(rows: NDArray[Any], places: NDArray[np.intp], more: Any, pool: pl.Series) -> pl.Series:
    rows = np.insert(rows, places, more) if len(places) else rows
    return pool.gather(rows) if rows.dtype == np.uint32 else pl.Series(rows, nan_to_null=True)
