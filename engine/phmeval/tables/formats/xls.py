"""The sheets of an xls file, the format of Excel 97 to 2003."""

import io
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from phmeval.tables.formats.pages import Block, Markup, Page, Row
from phmeval.tables.formats.workbook_cells import ASIAN_FORMATS, UNCALCULATED, Cell, number_cell

# The kinds of record, as [MS-XLS] numbers them.
_BEGIN = 0x0809
_END = 0x000A
_FORMULA = 0x0006
_WRITE_ACCESS = 0x005C

# The versions of the format, as xlrd numbers them.
_EXCEL_5 = 50
_EXCEL_97 = 80

_ZERO = bytes(8)
_EMPTY_TEXT = b"\x03\0\0\0\0\0\xff\xff"


class _Record(NamedTuple):
    kind: int
    data: bytes


def xls_pages(content: bytes) -> Iterator[Page]:
    import xlrd

    # On demand, xlrd keeps the stream of records, in which the formulas are to be found.
    book: Any = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        markup = _markup(sheet)
        yield Page(sheet.name, not sheet.visibility, _rows(book, sheet, markup), markup)


def _markup(sheet: Any) -> Markup:
    markup = Markup()
    for top, bottom, left, right in sheet.merged_cells:
        markup.merged.append(Block(range(top + 1, bottom + 1), range(left, right)))
    for index, row in sheet.rowinfo_map.items():
        if row.hidden:
            markup.hidden_lines.append(range(index + 1, index + 2))
    for position, column in sheet.colinfo_map.items():
        if column.hidden:
            markup.hidden_positions.append(range(position, position + 1))
    return markup


def _rows(book: Any, sheet: Any, markup: Markup) -> Iterator[Row]:
    placeholders = _survey_formulas(book, sheet, markup)
    for index in range(sheet.nrows):
        line = index + 1
        cells = {}
        for position, stored in enumerate(sheet.row(index)):
            cell = UNCALCULATED if (line, position) in placeholders else _converted(book, stored)
            if cell.text.strip():
                cells[position] = cell
        yield Row(line, cells)


def _converted(book: Any, cell: Any) -> Cell:
    import xlrd

    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        key = book.xf_list[cell.xf_index].format_key
        own_format = book.format_map[key].format_str if key in book.format_map else None
        number_format = ASIAN_FORMATS.get(key) or own_format or ""
        return number_cell(cell.value, number_format, from_1904=book.datemode == 1)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return Cell(str(bool(cell.value)))
    return Cell(str(cell.value))


def _survey_formulas(book: Any, sheet: Any, markup: Markup) -> set[tuple[int, int]]:
    """Give the line and position of each placeholder. xlrd does not tell a formula from a value."""
    placeholders: set[tuple[int, int]] = set()
    if book.biff_version < _EXCEL_5:
        return placeholders
    by_xlwt = _is_by_xlwt(book)
    start = book._sh_abs_posn[sheet.number]  # noqa: SLF001 (xlrd has no public offset of a sheet)
    for record in _records(book.mem, start):
        if record.kind != _FORMULA:
            continue
        index, position, result = struct.unpack_from("<HH2x8s", record.data)
        if by_xlwt and result == _EMPTY_TEXT:
            placeholders.add((index + 1, position))
        else:
            markup.record_formula(index + 1, position, is_zero=result == _ZERO)
    return placeholders


def _is_by_xlwt(book: Any) -> bool:
    """xlwt's placeholder is the same as a real empty result, so only the writer tells them apart.

    A spreadsheet puts a length of two bytes before the author's name, and xlwt writes the bare name.
    """
    if book.biff_version < _EXCEL_97:
        return False
    for record in _records(book.mem, book.base):
        if record.kind == _WRITE_ACCESS:
            return int.from_bytes(record.data[:2], "little") > len(record.data)
    return False


def _records(stream: bytes, start: int) -> Iterator[_Record]:
    """Those of the sheet, or of the workbook's own part, that begins at `start`."""
    depth = 0
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        yield _Record(kind, stream[start + 4 : start + 4 + size])
        start += 4 + size
        # A chart in a sheet has a beginning and an end of its own.
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            depth -= 1
        if depth == 0:
            return
