"""An Excel workbook, with real numbers and frozen headers, in which text stays text."""

import io
import math
import re
import tempfile
import traceback
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import Any, BinaryIO

import xlsxwriter
from rich.cells import cell_len

from phmeval.language import tr
from phmeval.problems import Location, no_temporary_file, refusal
from phmeval.unicode_text import encodable
from phmeval.values import Plain

MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
MOST_CELLS = 20_000_000
_ROWS_MEASURED = 50
_NARROWEST = 9
_NARROWEST_METRIC = 13
_WIDEST = 90
_PADDING = 4
_LONGEST_TITLE = 27
"""Excel takes 31 characters, and a title that is taken gets a number."""
Rows = Iterable[Sequence[Plain]]


def too_large() -> Exception:
    remedy = tr("write .parquet or .csv, or narrow the results with --metrics")
    return refusal(Location("--out"), tr("the results are too large for a workbook"), remedy)


@contextmanager
def new_book(stream: BinaryIO) -> Iterator["Book"]:
    """XlsxWriter builds each sheet in a temporary file, and leaves them all behind if it fails."""
    # Packed in memory, since a zip file whose stream has failed prints a traceback when it is collected.
    packed = io.BytesIO()
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            book = Book(packed, folder)
            try:
                yield book
                book.pack()
            finally:
                book.close_sheets()
    except OSError as error:
        raise no_temporary_file(error) from None
    stream.write(packed.getvalue())


class Book:
    def __init__(self, stream: BinaryIO, folder: str) -> None:
        options = {"constant_memory": True, "use_zip64": True, "tmpdir": folder}
        self._book = xlsxwriter.Workbook(stream, options)
        self._heading = self._book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF1F5"})
        self._mark = self._book.add_format({"bold": True, "border": 2, "bg_color": "#E3F3E8"})
        self._titles: set[str] = set()

    def add(
        self, title: str, headers: Sequence[str], rows: Rows, marked: Container[tuple[int, int]] = ()
    ) -> None:
        """`marked` holds the row and column of the cells to pick out. The headers are row 0."""
        sheet = self._book.add_worksheet(self._free_title(title))
        rest = iter(rows)
        top = [headers, *islice(rest, _ROWS_MEASURED)]
        for column, header in enumerate(headers):
            texts = (cell for row in top for cell in row[column : column + 1] if isinstance(cell, str))
            width = max(map(cell_len, texts), default=0) + _PADDING
            narrowest = _NARROWEST_METRIC if "." in header else _NARROWEST
            sheet.set_column(column, column, min(max(width, narrowest), _WIDEST))
        sheet.freeze_panes(1, 1)
        for number, row in enumerate(chain(top, rest)):
            if number == MOST_ROWS:
                raise too_large()
            if number and not marked:
                _write_row(sheet, number, row)
                continue
            usual = None if number else self._heading
            for column, cell in enumerate(row):
                _write_cell(sheet, number, column, cell, self._mark if (number, column) in marked else usual)
        sheet.autofilter(0, 0, number, len(headers) - 1)

    def _free_title(self, wanted: str) -> str:
        stem = re.sub(r"[\[\]:*?/\\']", " ", encodable(wanted)).strip()[:_LONGEST_TITLE] or tr("Sheet")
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


def _write_row(sheet: Any, number: int, row: Sequence[Plain]) -> None:
    """As `_write_cell` does, with a short way for the numbers and gaps that fill a large sheet."""
    write_number = sheet.write_number
    for column, cell in enumerate(row):
        if cell is None:
            continue
        if type(cell) is float and math.isfinite(cell):
            write_number(number, column, cell)
        else:
            _write_cell(sheet, number, column, cell)


def _write_cell(sheet: Any, row: int, column: int, cell: Plain, style: Any = None) -> None:
    """By type, since XlsxWriter's own `write` turns some text into formulas and links."""
    if isinstance(cell, str):
        _write_text(sheet, row, column, encodable(cell), style)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif cell is None:
        return
    elif math.isfinite(cell):
        sheet.write_number(row, column, cell, style)
    else:
        sheet.write_string(row, column, tr("unknown"))


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take it for its own markup.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
    elif text:
        sheet.write_string(row, column, text, style)
