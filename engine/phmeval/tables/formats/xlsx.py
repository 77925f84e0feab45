"""The sheets of an xlsx file, transitional or strict, read straight from its XML.

The libraries hide what decides a cell's meaning. calamine gives an error as an empty cell, and 60.5 days
in the format h:mm as 59.5. openpyxl gives a formula or its result but never both, pads each row out to
its last formatted cell, and finds no sheets in a strict file.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from functools import lru_cache
from typing import IO, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from phmeval.tables.formats.pages import Block, Markup, Page, Row
from phmeval.tables.formats.workbook_cells import (
    ASIAN_FORMATS,
    EARLIEST_DATE,
    EMPTY,
    EPOCH,
    UNCALCULATED,
    Cell,
    days_since_epoch,
    iso_duration_cell,
    number_cell,
)

_BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((14, 15, 16, 17, 22), "yyyy"),
    **dict.fromkeys((18, 19, 20, 21, 45, 46, 47), "h"),
    **ASIAN_FORMATS,
}
"""Stand-ins for the built-in formats that change what a number means."""
_TRUE = ("1", "true")
_FALSE = ("0", "false")
_STRICT = "{http://purl.oclc.org/ooxml/"
_DIGITS = "0123456789"
_ESCAPED_CHARACTER = re.compile("_x(00[01][0-9A-F]|005F)_")


def xlsx_pages(archive: zipfile.ZipFile) -> Iterator[Page]:
    book = _Workbook(archive)
    for sheet in book.root.iterfind("{*}sheets/{*}sheet"):
        link = next((book.links.get(value) for key, value in sheet.items() if key.endswith("}id")), None)
        if link is None or link.kind != "worksheet":
            continue
        reader = _SheetReader(book, link.path)
        visible = sheet.get("state", "visible") == "visible"
        yield Page(sheet.attrib["name"], visible, reader.rows(), reader.markup)


class _Link(NamedTuple):
    """From one part of the archive to another."""

    kind: str
    path: str


class _Workbook:
    """What all the sheets of a file share."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        paths = {link.kind: link.path for link in self._links_from("").values()}
        path = paths["officeDocument"]
        self.root = self._parse(path)
        self.links = self._links_from(path)
        self.namespace = self.root.tag.removesuffix("workbook")
        self.from_1904 = self._setting("workbookPr", "date1904") in _TRUE
        # A program that cannot calculate leaves it to whichever spreadsheet opens the file next.
        self.awaits_calculation = self._setting("calcPr", "fullCalcOnLoad") in _TRUE or (
            # In manual mode XlsxWriter does not ask for that, but it always claims to be this build.
            self._setting("calcPr", "calcOnSave") in _FALSE
            and self._setting("fileVersion", "rupBuild") == "4505"
        )
        self.saved_by_excel = self._setting("fileVersion", "appName") == "xl" and not self.awaits_calculation
        parts = {link.kind: link.path for link in self.links.values() if link.path in self._members}
        self.strings = self._shared_strings(parts["sharedStrings"]) if "sharedStrings" in parts else []
        self.number_formats = self._number_formats(parts["styles"]) if "styles" in parts else {}

    def open(self, path: str) -> IO[bytes]:
        return self._archive.open(self._members[path])

    def text_of(self, item: Element) -> str:
        """A string's pieces, without the phonetic guide that East Asian Excel adds to them."""
        tag = f"{self.namespace}t"
        pieces = [item, *item.findall(f"{self.namespace}r")]
        text = "".join(piece.findtext(tag, "") for piece in pieces)
        return _ESCAPED_CHARACTER.sub(lambda found: chr(int(found[1], 16)), text)

    def _parse(self, path: str) -> Element:
        with self.open(path) as source:
            return ElementTree.parse(source).getroot()

    def _setting(self, tag: str, attribute: str) -> str | None:
        element = self.root.find(self.namespace + tag)
        return None if element is None else element.get(attribute)

    def _links_from(self, path: str) -> dict[str, _Link]:
        folder, name = posixpath.split(path)
        links = {}
        for element in self._parse(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.join(folder, element.attrib["Target"].replace("\\", "/"))
            kind = posixpath.basename(element.attrib["Type"])
            links[element.attrib["Id"]] = _Link(kind, posixpath.normpath(target).lstrip("/").lower())
        return links

    def _shared_strings(self, path: str) -> list[Cell]:
        strings = []
        with self.open(path) as source:
            for _, element in ElementTree.iterparse(source):
                if element.tag == f"{self.namespace}si":
                    strings.append(Cell(self.text_of(element)))
                    element.clear()
        return strings

    def _number_formats(self, path: str) -> dict[int, str]:
        """By the number of a cell's style."""
        styles = self._parse(path)
        codes = dict(_BUILT_IN_FORMATS)
        for element in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[int(element.attrib["numFmtId"])] = element.get("formatCode", "")
        return {
            number: codes.get(int(style.get("numFmtId", 0)), "")
            for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        }


class _SheetReader:
    def __init__(self, book: _Workbook, path: str) -> None:
        self.markup = Markup(was_calculated=book.saved_by_excel)
        self._book = book
        self._path = path
        self._value_tag = f"{book.namespace}v"
        self._formula_tag = f"{book.namespace}f"
        self._arrays: list[Block] = []
        """The array formulas that reach the present row. Only the first cell of each holds the formula."""

    def rows(self) -> Iterator[Row]:
        row_tag = f"{self._book.namespace}row"
        column_tag = f"{self._book.namespace}col"
        merge_tag = f"{self._book.namespace}mergeCell"
        line = 0
        with self._book.open(self._path) as source:
            for _, element in ElementTree.iterparse(source):
                if element.tag == row_tag:
                    line = int(float(element.get("r", line + 1)))
                    yield self._row(element, line)
                    element.clear()
                elif element.tag == merge_tag:
                    self.markup.merged.append(_block(element.attrib["ref"]))
                elif element.tag == column_tag and element.get("hidden") in _TRUE:
                    first = int(element.attrib["min"])
                    self.markup.hidden_positions.append(range(first - 1, int(element.get("max", first))))

    def _row(self, row: Element, line: int) -> Row:
        if row.get("hidden") in _TRUE:
            self.markup.hidden_lines.append(range(line, line + 1))
        self._arrays = [block for block in self._arrays if line in block.lines]
        cells = {}
        position = -1
        for element in row:
            reference = element.get("r")
            position = _position(reference.rstrip(_DIGITS)) if reference else position + 1
            cell = self._cell(element, line, position)
            if cell.text.strip():
                cells[position] = cell
        return Row(line, cells)

    def _cell(self, element: Element, line: int, position: int) -> Cell:
        formula = element.find(self._formula_tag)
        in_array = self._arrays and any(position in block.positions for block in self._arrays)
        if formula is None and not in_array:
            return self._value(element)
        result = self._result(element, line, position)
        if formula is not None and formula.get("t") in ("array", "dataTable") and formula.get("ref"):
            block = _block(formula.attrib["ref"])
            self._arrays.append(block)
            if result is UNCALCULATED:
                self.markup.uncalculated.append(block)
        return result

    def _result(self, element: Element, line: int, position: int) -> Cell:
        """What a formula gave, if it was ever calculated."""
        kind = element.get("t", "n")
        stored = element.findtext(self._value_tag)
        # Only a text can be empty.
        if kind != "inlineStr" and (stored is None or (stored == "" and kind != "str")):
            return UNCALCULATED
        cell = self._value(element)
        is_zero = kind in ("n", "b") and float(stored or 0) == 0
        if self._book.awaits_calculation and (is_zero or cell.text in ("", "0")):
            return UNCALCULATED
        self.markup.record_formula(line, position, is_zero=is_zero)
        return cell

    def _value(self, element: Element) -> Cell:
        book = self._book
        kind = element.get("t", "n")
        if kind == "inlineStr":
            item = element.find(f"{book.namespace}is")
            if item is not None:
                return Cell(book.text_of(item))
        stored = element.findtext(self._value_tag)
        if not stored:
            return EMPTY
        if kind == "n":
            number_format = book.number_formats.get(int(element.get("s") or 0), "")
            return number_cell(float(stored), number_format, from_1904=book.from_1904)
        if kind == "s":
            return book.strings[int(stored)]
        if kind == "b":
            return Cell(str(stored in _TRUE))
        if kind == "d":
            return _iso_cell(stored, is_strict=book.namespace.startswith(_STRICT))
        return Cell(stored)


def _iso_cell(stored: str, *, is_strict: bool) -> Cell:
    """A date, a time of day or a duration that is stored as text."""
    if not re.match(r"\d{4}-", stored):
        return iso_duration_cell(stored.removeprefix("T"))
    days = days_since_epoch(stored)
    if days >= EARLIEST_DATE:
        return number_cell(days, "yyyy")
    if is_strict:
        # The day from which such a duration counts is in doubt, so it must not pass for hours.
        return Cell(f"a duration that Strict Open XML saved as the date {stored}")  # not a message
    return Cell(str(EPOCH + timedelta(seconds=round(days * 86400))))


@lru_cache(maxsize=1 << 14)
def _position(letters: str) -> int:
    number = 0
    for letter in letters.replace("$", "").upper()[:4]:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _block(reference: str) -> Block:
    """From a reference such as B2:C9, or B2."""
    corners = re.findall(r"([A-Za-z]+)\$?(\d+)", reference)
    lines = [int(digits) for _, digits in corners]
    positions = [_position(letters) for letters, _ in corners]
    if not corners:
        return Block(range(0), range(0))
    return Block(range(min(lines), max(lines) + 1), range(min(positions), max(positions) + 1))
