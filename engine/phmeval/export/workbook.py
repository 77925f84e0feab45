"""Results as the sheets of an Excel workbook."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from phmeval.export.book import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Rows, new_book, too_large
from phmeval.language import tr
from phmeval.prepared.store import ByMetric
from phmeval.results.circumstances import time_in_words
from phmeval.results.fleet_results import FleetResults
from phmeval.results.ranking import headlines_at_root
from phmeval.rules.rule import VERDICTS, verdict_word
from phmeval.scheduling.chunk import Chunk, listed
from phmeval.values import Plain, Value

Names = Mapping[str, list[str]]
"""By node, its name as the last cell of a row. Saved results have none."""


def write_workbook(results: FleetResults, stream: BinaryIO) -> None:
    first = results.chunks[0]
    by_asset = first.reported.by_asset
    nodes = [node for node in first.verdicts if any(node in values for values in by_asset.values())]
    rows = len(results.assets) * len(nodes)
    if rows >= MOST_ROWS or rows * len(by_asset) > MOST_CELLS or len(by_asset) > MOST_COLUMNS - 3:
        raise too_large()
    leading = headlines_at_root(results)
    asset = tr("asset")
    node = tr("node")
    verdict = tr("verdict")
    names = {x.id: [x.name] for x in results.job.pack.hierarchy.parts.values()} if results.job else {}
    # New columns come last, so that a formula which names an older one still finds it.
    name = [tr("name")] if names else []
    deciding = (
        [tr("rule"), node, *name, tr("quantity"), tr("value"), tr("limit")]
        if results.job and results.held
        else []
    )
    with new_book(stream) as book:
        verdicts = _verdicts(results, list(leading.values()), names if deciding else {})
        book.add(tr("Verdicts"), [asset, verdict, *leading, *deciding], verdicts)
        findings = (
            [x.asset, x.node, x.rule, verdict_word(x.verdict), x.message, *names.get(x.node, ())]
            for x in results.findings()
        )
        book.add(tr("Findings"), [asset, node, tr("rule"), verdict, tr("message"), *name], findings)
        metrics = (row for chunk in results.chunks for row in _metrics(chunk, nodes, list(by_asset), names))
        book.add(tr("Metrics"), [asset, node, verdict, *by_asset, *name], metrics)
        of_model = chain(
            _common(node, first.reported.common, first), _common(tr("type"), first.reported.types, first)
        )
        book.add(tr("Model"), [tr("of"), tr("name"), tr("metric"), tr("value"), tr("unit")], of_model)
        if results.job:
            evaluation, _ = results.job.detail([0])
            for sheet in evaluation.worksheets():
                book.add(sheet.title, sheet.headers, sheet.rows)
        book.add(tr("Unknowns"), [asset, node, tr("metric"), tr("reason")], _fields(results.unknowns()))
        about = [(tr("pack"), results.name), (tr("fingerprint"), results.fingerprint)]
        about += [(tr("fingerprint of the run"), results.run_fingerprint)]
        about += [(tr("time"), time_in_words(results.time))] if results.job else []
        about += [(tr("warning {code}", code=warning.code), warning.message) for warning in results.warnings]
        book.add(tr("About"), [tr("item"), tr("text")], about)


def _fields(records: Iterable[object]) -> Rows:
    return (list(vars(record).values()) for record in records)


def _cell(value: Value, asset: int = 0) -> Plain:
    """NaN where unknown, since an empty cell would count as 0 in a formula."""
    plain = value.plain(asset)
    return math.nan if plain is None else plain


def _verdicts(results: FleetResults, leading: Sequence[Value], names: Names) -> Rows:
    """With `names`, also what decided."""
    for position, (asset, code) in enumerate(
        zip(results.assets, results.verdicts(results.root), strict=True)
    ):
        row = [asset, verdict_word(code), *(_cell(value, position) for value in leading)]
        if names and (measure := results.deciding(position)):
            row += [measure.rule, measure.node, *names[measure.node]]
            numbers = (math.nan if each is None else each for each in (measure.value, measure.limit))
            row += [measure.quantity, *numbers] if measure.quantity else []
        yield row


def _metrics(chunk: Chunk, nodes: Sequence[str], metrics: Sequence[str], names: Names) -> Rows:
    """A row for each asset and node."""
    words = np.array([verdict_word(verdict) for verdict in VERDICTS], dtype=object)
    by_asset = chunk.reported.by_asset
    width = 3 + len(metrics) + bool(names)
    for span in chunk.spans(len(nodes) * width):
        assets = chunk.assets[span]
        cells = np.full((len(assets), len(nodes), width), None)
        for position, node in enumerate(nodes):
            rows = cells[:, position]
            rows[:, 0] = assets
            rows[:, 1] = node
            rows[:, 2] = words[np.broadcast_to(chunk.verdicts[node], len(chunk.assets))[span]]
            for column, metric in enumerate(metrics, start=3):
                if value := by_asset.get(metric, {}).get(node):
                    rows[:, column] = _cells(value, span)
            if names:
                rows[:, -1] = names[node][0]
        yield from cells.reshape(-1, width).tolist()


def _cells(value: Value, assets: slice) -> NDArray[np.object_]:
    """As `_cell`, for several assets."""
    cells = value.objects(assets)
    cells[np.isnan(value.data[assets] if value.data.ndim else value.data)] = math.nan
    return cells


def _common(holder: str, section: ByMetric, chunk: Chunk) -> Rows:
    entries = listed(section, chunk.verdicts)
    return ([holder, name, metric, _cell(value), value.unit] for name, metric, value in entries)
