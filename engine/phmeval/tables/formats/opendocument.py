"""The sheets of an ods file. Each cell holds both its value and the text that it shows."""

import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import phmeval.limits as limits
from phmeval.tables.formats.pages import Block, Markup, Page, Row
from phmeval.tables.formats.workbook_cells import (
    UNCALCULATED,
    Cell,
    days_since_epoch,
    iso_duration_cell,
    number_cell,
)

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_SPREADSHEETS = re.compile(r"Office|Gnumeric|Calligra|WPS", re.IGNORECASE)
"""In the name of a program that calculates: LibreOffice, MicrosoftOffice, ONLYOFFICE and so on."""
_VALUE_ATTRIBUTES = {
    "float": f"{_OFFICE}value",
    "currency": f"{_OFFICE}value",
    "percentage": f"{_OFFICE}value",
    "time": f"{_OFFICE}time-value",
    "date": f"{_OFFICE}date-value",
    "boolean": f"{_OFFICE}boolean-value",
}
_ZEROS = ("0", "0%", "0:00:00", "false")


def ods_pages(archive: zipfile.ZipFile) -> Iterator[Page]:
    by_spreadsheet = _is_by_spreadsheet(archive)
    hidden_styles = set()
    reader = _SheetReader(by_spreadsheet)
    with archive.open("content.xml") as source:
        for _, element in ElementTree.iterparse(source):
            if element.tag == f"{_TABLE}table-row":
                reader.add_row(element)
                element.clear()
            elif element.tag == f"{_TABLE}table-column":
                reader.add_column(element)
            elif element.tag == f"{_STYLE}style":
                if any(properties.get(f"{_TABLE}display") == "false" for properties in element):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table":
                visible = element.get(f"{_TABLE}style-name") not in hidden_styles
                yield Page(element.get(f"{_TABLE}name", ""), visible, reader.rows(), reader.markup)
                reader = _SheetReader(by_spreadsheet)
                element.clear()


def _is_by_spreadsheet(archive: zipfile.ZipFile) -> bool:
    if "meta.xml" not in archive.namelist():
        return False
    generator = ElementTree.fromstring(archive.read("meta.xml")).findtext(".//{*}generator", "")
    return bool(_SPREADSHEETS.search(generator))


class _RepeatedCell(NamedTuple):
    positions: range
    cell: Cell


class _RepeatedRow(NamedTuple):
    lines: range
    cells: list[_RepeatedCell]


class _SheetReader:
    """Keeps repeats folded until the rows are asked for, since a few bytes can stand for a million rows."""

    def __init__(self, by_spreadsheet: bool) -> None:
        self.markup = Markup()
        self._by_spreadsheet = by_spreadsheet
        self._rows: list[_RepeatedRow] = []
        self._next_line = 1
        self._next_position = 0
        self._arrays: list[Block] = []
        """The array formulas that reach the present row. Only the first cell of each holds the formula."""

    def rows(self) -> Iterator[Row]:
        for row in self._rows:
            cells = {
                position: repeated.cell
                for repeated in row.cells
                for position in repeated.positions[: limits.COLUMNS + 1]
            }
            for line in row.lines:
                yield Row(line, dict(cells))

    def add_column(self, column: Element) -> None:
        positions = _span(column, "number-columns-repeated", self._next_position)
        self._next_position = positions.stop
        if _is_hidden(column):
            self.markup.hidden_positions.append(positions)

    def add_row(self, row: Element) -> None:
        lines = _span(row, "number-rows-repeated", self._next_line)
        self._next_line = lines.stop
        if _is_hidden(row):
            self.markup.hidden_lines.append(lines)
        self._arrays = [block for block in self._arrays if lines.start in block.lines]
        cells = []
        positions = range(0)
        for element in row:
            positions = _span(element, "number-columns-repeated", positions.stop)
            cell = self._cell(element, lines.start, positions.start)
            if cell.text.strip():
                cells.append(_RepeatedCell(positions, cell))
        if cells:
            self._rows.append(_RepeatedRow(lines, cells))

    def _cell(self, element: Element, line: int, position: int) -> Cell:
        if f"{_TABLE}number-rows-spanned" in element.attrib:
            self.markup.merged.append(_block(element, "number", line, position))
        # A blank cell may be repeated far beyond the array, so the markup's blocks stand in for those.
        has_value = f"{_OFFICE}value-type" in element.attrib
        in_array = has_value and any(position in block.positions for block in self._arrays)
        if f"{_TABLE}formula" not in element.attrib and not in_array:
            return _value(element)
        result = self._result(element, line, position)
        array = _block(element, "number-matrix", line, position)
        if len(array.lines) * len(array.positions) > 1:
            self._arrays.append(array)
            if result is UNCALCULATED:
                self.markup.uncalculated.append(array)
        return result

    def _result(self, element: Element, line: int, position: int) -> Cell:
        """What a formula gave, if it was ever calculated."""
        kind = element.get(f"{_OFFICE}value-type")
        if kind in _VALUE_ATTRIBUTES and not element.get(_VALUE_ATTRIBUTES[kind]):
            return UNCALCULATED
        # LibreOffice gives an empty result no type, but it does give it a paragraph.
        if kind is None and element.find(f"{_TEXT}p") is None:
            return UNCALCULATED
        cell = _value(element)
        is_zero = cell.number == 0 or cell.text in _ZEROS
        is_placeholder = is_zero or kind is None or cell.text == "" or cell.text.startswith("=")
        if is_placeholder and not self._by_spreadsheet:
            return UNCALCULATED
        self.markup.record_formula(line, position, is_zero=is_zero)
        return cell


def _span(element: Element, attribute: str, start: int) -> range:
    return range(start, start + int(element.get(_TABLE + attribute, 1)))


def _block(cell: Element, prefix: str, line: int, position: int) -> Block:
    lines = _span(cell, f"{prefix}-rows-spanned", line)
    positions = _span(cell, f"{prefix}-columns-spanned", position)
    return Block(lines, positions)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _value(cell: Element) -> Cell:
    text = _shown_text(cell)
    kind = cell.get(f"{_OFFICE}value-type")
    is_error = text.startswith(("#", "Err:")) and text.strip("#")
    if is_error or kind not in _VALUE_ATTRIBUTES:
        return Cell(text or cell.get(f"{_OFFICE}string-value", ""))
    stored = cell.attrib[_VALUE_ATTRIBUTES[kind]]
    if kind == "time":
        return iso_duration_cell(stored)
    if kind == "date":
        return number_cell(days_since_epoch(stored), "yyyy")
    if kind == "boolean":
        return Cell(stored)
    if kind == "percentage":
        return number_cell(float(stored), "%")
    # An id that is shown as 007 keeps its zeros.
    return number_cell(float(stored), "0" * len(text) if text.isdigit() else "")


def _shown_text(cell: Element) -> str:
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " " * min(int(space.get(f"{_TEXT}c", 1)), 100)
    return "\n".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p"))
