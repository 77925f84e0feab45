"""The sheets of an xlsx or xls file, cell by cell.

These readers are slower than calamine, which hides what decides a cell's meaning: it gives an error as
an empty cell, 12% as 0.12, and 60.5 days in the format h:mm as 59.5.
"""

import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from phmeval.tables.cells import EMPTY, NOT_CALCULATED, Cell, Row, number_cell
from phmeval.tables.pages import Merge, Page

# Built-in formats of East Asian Excel, which files name only by number.
_ASIAN_FORMATS = dict.fromkeys((*range(27, 32), 36, *range(50, 55), 57, 58), "yyyy") | dict.fromkeys(
    (32, 33, 34, 35, 55, 56), "h"
)


def xlsx_pages(content: bytes) -> Iterator[Page]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        book: Any = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
    # Keep dates as the numbers they are: openpyxl's own conversion also confuses days 59 and 60.
    book._date_formats = book._timedelta_formats = set()
    for sheet in book.worksheets:
        sheet.reset_dimensions()
        yield Page(
            sheet.title, sheet.sheet_state == "visible", _xlsx_rows(sheet), partial(_xlsx_merges, sheet)
        )


def _xlsx_rows(sheet: Any) -> Iterator[Row]:
    from_1904, formats = sheet.parent.epoch.year == 1904, dict[int, str]()
    with sheet._get_source() as source:
        bare = re.findall(
            rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>',
            source.read(),
        )
    uncalculated = {reference.decode() for reference in bare}

    def converted(cell: Any) -> Cell:
        if cell.value is None:
            is_formula = uncalculated and getattr(cell, "coordinate", "") in uncalculated
            return (NOT_CALCULATED, None) if is_formula else EMPTY
        if type(cell.value) not in (int, float):
            return str(cell.value), None
        if cell._style_id not in formats:
            formats[cell._style_id] = _ASIAN_FORMATS.get(cell.style_array.numFmtId) or cell.number_format
        return number_cell(float(cell.value), formats[cell._style_id], from_1904=from_1904)

    rows, line = sheet.iter_rows(), 0
    while True:
        with warnings.catch_warnings(action="ignore"):
            batch = [[converted(cell) for cell in row] for _, row in zip(range(100), rows, strict=False)]
        if not batch:
            return
        yield from enumerate(batch, start=line + 1)
        line += len(batch)


def _xlsx_merges(sheet: Any) -> list[Merge]:
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as source:
        found = re.findall(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"', source.read())
    return [
        (column_index_from_string(column.decode()) - 1, int(first), int(last))
        for column, first, last in found
    ]


def xls_pages(content: bytes) -> Iterator[Page]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def converted(cell: Any) -> Cell:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            key = book.xf_list[cell.xf_index].format_key
            number_format = _ASIAN_FORMATS.get(key) or (
                book.format_map[key].format_str if key in book.format_map else ""
            )
            return number_cell(cell.value, number_format or "", from_1904=book.datemode == 1)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR"), None
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value), None

    def rows(sheet: Any) -> Iterator[Row]:
        return ((index + 1, list(map(converted, sheet.row(index)))) for index in range(sheet.nrows))

    for sheet in book.sheets():
        merges = [(column, first + 1, last) for first, last, column, _ in sheet.merged_cells]
        yield Page(sheet.name, not sheet.visibility, rows(sheet), merges.copy)
