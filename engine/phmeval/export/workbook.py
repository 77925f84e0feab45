"""Results as an Excel workbook, with real numbers and frozen headers."""

import io
import math
import re
import tempfile
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import Any, BinaryIO

import xlsxwriter
from rich.cells import cell_len

from phmeval.prepared.store import ByMetric
from phmeval.problems import Location, no_temporary_file, refusal
from phmeval.results.fleet_results import FleetResults
from phmeval.results.ranking import headlines
from phmeval.rules.rule import VERDICTS
from phmeval.scheduling.chunk import Chunk, listed
from phmeval.unicode_text import encodable
from phmeval.values import Plain, Value

MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_MOST_CELLS = 20_000_000
_ROWS_MEASURED = 50
_NARROWEST = 9
_NARROWEST_METRIC = 13
_WIDEST = 90

Rows = Iterable[Sequence[Plain]]


def write_workbook(results: FleetResults, stream: BinaryIO) -> None:
    first = results.chunks[0]
    by_asset = first.reported.by_asset
    nodes = [node for node in first.verdicts if any(node in values for values in by_asset.values())]
    rows = len(results.assets) * len(nodes)
    if rows >= MOST_ROWS or rows * len(by_asset) > _MOST_CELLS or len(by_asset) > _MOST_COLUMNS - 3:
        raise _too_large()
    leading = _headlines_at_root(results)
    with _new_book(stream) as book:
        book.add("Verdicts", ["asset", "verdict", *leading], _verdicts(results, list(leading.values())))
        book.add("Findings", ["asset", "node", "rule", "verdict", "message"], _fields(results.findings()))
        metrics = (row for chunk in results.chunks for row in _metrics(chunk, nodes, list(by_asset)))
        book.add("Metrics", ["asset", "node", "verdict", *by_asset], metrics)
        of_model = chain(
            _common("node", first.reported.common, first), _common("type", first.reported.types, first)
        )
        book.add("Model", ["of", "name", "metric", "value", "unit"], of_model)
        if results.job:
            evaluation, _ = results.job.detail([0])
            for sheet in evaluation.worksheets():
                book.add(sheet.title, sheet.headers, sheet.rows)
        book.add("Unknowns", ["asset", "node", "metric", "reason"], _fields(results.unknowns()))
        about = [("pack", results.name), ("fingerprint", results.fingerprint)]
        about += [(f"warning {warning.code}", warning.message) for warning in results.warnings]
        book.add("About", ["item", "text"], about)


def _headlines_at_root(results: FleetResults) -> dict[str, Value]:
    """Empty for saved results, which have no pack to say what leads."""
    if not results.job:
        return {}
    return {name: value for name in headlines(results) if (value := results.find(name, results.root))}


def _too_large() -> Exception:
    remedy = "write .parquet or .csv, or narrow the results with --metrics"
    return refusal(Location("--out"), "the results are too large for a workbook", remedy)


def _fields(records: Iterable[object]) -> Rows:
    return (list(vars(record).values()) for record in records)


def _cell(value: Value, asset: int = 0) -> Plain:
    """NaN where unknown, since an empty cell would count as 0 in a formula."""
    plain = value.plain(asset)
    return math.nan if plain is None else plain


def _verdicts(results: FleetResults, leading: Sequence[Value]) -> Rows:
    for position, (asset, code) in enumerate(
        zip(results.assets, results.verdicts(results.root), strict=True)
    ):
        yield [asset, VERDICTS[code], *(_cell(value, position) for value in leading)]


def _metrics(chunk: Chunk, nodes: Sequence[str], metrics: Sequence[str]) -> Iterator[list[Plain]]:
    values = {
        node: [chunk.reported.by_asset.get(metric, {}).get(node) for metric in metrics] for node in nodes
    }
    for position, asset in enumerate(chunk.assets):
        for node in nodes:
            codes = chunk.verdicts[node]
            verdict = VERDICTS[int(codes[position] if codes.ndim else codes)]
            cells = (_cell(value, position) if value else None for value in values[node])
            yield [asset, node, verdict, *cells]


def _common(holder: str, section: ByMetric, chunk: Chunk) -> Rows:
    entries = listed(section, chunk.verdicts)
    return ([holder, name, metric, _cell(value), value.unit] for name, metric, value in entries)


@contextmanager
def _new_book(stream: BinaryIO) -> Iterator["_Book"]:
    """XlsxWriter builds each sheet in a temporary file, and leaves them all behind if it fails."""
    # Packed in memory, since a zip file whose stream has failed prints a traceback when it is collected.
    packed = io.BytesIO()
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            book = _Book(packed, folder)
            try:
                yield book
                book.pack()
            finally:
                book.close_sheets()
    except OSError as error:
        raise no_temporary_file(error) from None
    stream.write(packed.getvalue())


class _Book:
    def __init__(self, stream: BinaryIO, folder: str) -> None:
        options = {"constant_memory": True, "use_zip64": True, "tmpdir": folder}
        self._book = xlsxwriter.Workbook(stream, options)
        self._heading = self._book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF1F5"})
        self._titles: set[str] = set()

    def add(self, title: str, headers: Sequence[str], rows: Rows) -> None:
        sheet = self._book.add_worksheet(self._free_title(title))
        rest = iter(rows)
        top = [headers, *islice(rest, _ROWS_MEASURED)]
        for column, header in enumerate(headers):
            texts = (cell for row in top for cell in row[column : column + 1] if isinstance(cell, str))
            width = max(map(cell_len, texts), default=0) + 4
            narrowest = _NARROWEST_METRIC if "." in header else _NARROWEST
            sheet.set_column(column, column, min(max(width, narrowest), _WIDEST))
        sheet.freeze_panes(1, 1)
        for number, row in enumerate(chain(top, rest)):
            if number == MOST_ROWS:
                raise _too_large()
            style = [] if number else [self._heading]
            for column, cell in enumerate(row):
                _write_cell(sheet, number, column, cell, *style)
        sheet.autofilter(0, 0, number, len(headers) - 1)

    def _free_title(self, wanted: str) -> str:
        stem = re.sub(r"[\[\]:*?/\\']", " ", encodable(wanted)).strip()[:27] or "Sheet"
        title = stem
        while title.lower() in self._titles:
            title = f"{stem} {len(self._titles)}"
        self._titles.add(title.lower())
        return title

    def pack(self) -> None:
        try:
            self._book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            cause = error.args[0]
            # This lets go of the unfinished zip file while its stream is still open.
            traceback.clear_frames(cause.__traceback__)
            raise cause from None

    def close_sheets(self) -> None:
        for sheet in self._book.worksheets():
            for file in filter(None, (sheet.fh, sheet.row_data_fh)):
                with suppress(OSError):
                    file.close()


def _write_cell(sheet: Any, row: int, column: int, cell: Plain, *style: Any) -> None:
    """By type, since XlsxWriter's own `write` turns some text into formulas and links."""
    if isinstance(cell, str):
        cell = encodable(cell)
    if isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
        # XlsxWriter would take it for its own markup.
        sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], *style)
    elif isinstance(cell, str) and cell:
        sheet.write_string(row, column, cell, *style)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif cell is not None and not isinstance(cell, str):
        if math.isfinite(cell):
            sheet.write_number(row, column, cell)
        else:
            sheet.write_string(row, column, "unknown")
