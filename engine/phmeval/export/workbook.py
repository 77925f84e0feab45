"""Results as the sheets of an Excel workbook."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from phmeval.export.book import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Book, Rows, new_book, too_large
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


_LEADING_COLUMNS = 3
"""Of the sheet of metrics: the asset, the node and the verdict."""


def write_workbook(results: FleetResults, stream: BinaryIO) -> None:
    nodes = _nodes_with_metrics(results)
    _check_size(results, nodes)
    parts = results.job.pack.hierarchy.parts if results.job else {}
    names = {node: [part.name] for node, part in parts.items()}
    with new_book(stream) as book:
        _add_verdicts(book, results, names)
        _add_findings(book, results, names)
        _add_metrics(book, results, nodes, names)
        _add_model(book, results.chunks[0])
        _add_evaluators_sheets(book, results)
        _add_unknowns(book, results)
        _add_about(book, results)


def _nodes_with_metrics(results: FleetResults) -> list[str]:
    first = results.chunks[0]
    by_asset = first.reported.by_asset
    return [node for node in first.verdicts if any(node in values for values in by_asset.values())]


def _check_size(results: FleetResults, nodes: Sequence[str]) -> None:
    rows = len(results.assets) * len(nodes)
    metrics = len(results.chunks[0].reported.by_asset)
    if rows >= MOST_ROWS or rows * metrics > MOST_CELLS or _LEADING_COLUMNS + metrics > MOST_COLUMNS:
        raise too_large()


def _name_header(names: Names) -> list[str]:
    return [tr("name")] if names else []


def _add_verdicts(book: Book, results: FleetResults, names: Names) -> None:
    leading = headlines_at_root(results)
    headers = [tr("asset"), tr("verdict"), *leading]
    shows_deciding = bool(results.job and results.held)
    if shows_deciding:
        headers += [tr("rule"), tr("node"), *_name_header(names), tr("quantity"), tr("value"), tr("limit")]
    rows = _verdicts(results, list(leading.values()), names if shows_deciding else {})
    book.add(tr("Verdicts"), headers, rows)


def _add_findings(book: Book, results: FleetResults, names: Names) -> None:
    headers = [tr("asset"), tr("node"), tr("rule"), tr("verdict"), tr("message"), *_name_header(names)]
    rows = (
        [
            each.asset,
            each.node,
            each.rule,
            verdict_word(each.verdict),
            each.message,
            *names.get(each.node, ()),
        ]
        for each in results.findings()
    )
    book.add(tr("Findings"), headers, rows)


def _add_metrics(book: Book, results: FleetResults, nodes: Sequence[str], names: Names) -> None:
    metrics = list(results.chunks[0].reported.by_asset)
    # The name comes last, so that a user's formula finds each metric in the same column with or without it.
    headers = [tr("asset"), tr("node"), tr("verdict"), *metrics, *_name_header(names)]
    rows = (row for chunk in results.chunks for row in _metrics(chunk, nodes, metrics, names))
    book.add(tr("Metrics"), headers, rows)


def _add_model(book: Book, chunk: Chunk) -> None:
    headers = [tr("of"), tr("name"), tr("metric"), tr("value"), tr("unit")]
    of_nodes = _common(tr("node"), chunk.reported.common, chunk)
    of_types = _common(tr("type"), chunk.reported.types, chunk)
    book.add(tr("Model"), headers, chain(of_nodes, of_types))


def _add_evaluators_sheets(book: Book, results: FleetResults) -> None:
    if results.job:
        evaluation, _ = results.job.detail([0])
        for sheet in evaluation.worksheets():
            book.add(sheet.title, sheet.headers, sheet.rows)


def _add_unknowns(book: Book, results: FleetResults) -> None:
    headers = [tr("asset"), tr("node"), tr("metric"), tr("reason")]
    book.add(tr("Unknowns"), headers, _fields(results.unknowns()))


def _add_about(book: Book, results: FleetResults) -> None:
    rows = [
        (tr("pack"), results.name),
        (tr("fingerprint"), results.fingerprint),
        (tr("fingerprint of the run"), results.run_fingerprint),
    ]
    if results.job:
        rows.append((tr("time"), time_in_words(results.time)))
    rows += [(tr("warning {code}", code=warning.code), warning.message) for warning in results.warnings]
    book.add(tr("About"), [tr("item"), tr("text")], rows)


def _fields(records: Iterable[object]) -> Rows:
    return (list(vars(record).values()) for record in records)


def _cell(value: Value, asset: int = 0) -> Plain:
    """NaN where unknown, since an empty cell would count as 0 in a formula."""
    plain = value.plain(asset)
    return math.nan if plain is None else plain


def _verdicts(results: FleetResults, leading: Sequence[Value], names: Names) -> Rows:
    """With `names`, also what decided."""
    verdicts = results.verdicts(results.root)
    for position, asset in enumerate(results.assets):
        row = [asset, verdict_word(verdicts[position]), *(_cell(value, position) for value in leading)]
        if names and (measure := results.deciding(position)):
            row += [measure.rule, measure.node, *names[measure.node]]
            numbers = (math.nan if each is None else each for each in (measure.value, measure.limit))
            row += [measure.quantity, *numbers] if measure.quantity else []
        yield row


def _metrics(chunk: Chunk, nodes: Sequence[str], metrics: Sequence[str], names: Names) -> Rows:
    """A row for each asset and node."""
    words = np.array([verdict_word(verdict) for verdict in VERDICTS], dtype=object)
    by_asset = chunk.reported.by_asset
    width = _LEADING_COLUMNS + len(metrics) + bool(names)
    for span in chunk.spans(len(nodes) * width):
        assets = chunk.assets[span]
        cells = np.full((len(assets), len(nodes), width), None)
        for position, node in enumerate(nodes):
            rows = cells[:, position]
            rows[:, 0] = assets
            rows[:, 1] = node
            rows[:, 2] = words[np.broadcast_to(chunk.verdicts[node], len(chunk.assets))[span]]
            for column, metric in enumerate(metrics, start=_LEADING_COLUMNS):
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
