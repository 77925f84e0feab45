"""The sheets of an ods file. Each cell holds both its value and the text that it shows."""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree import ElementTree

import phmeval.limits as limits
from phmeval.tables.cells import EMPTY, Cell, Row, duration_cell, number_cell
from phmeval.tables.pages import Merge, Page

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_DURATION = re.compile(r"(-?)P(?:([\d.]+)D)?T?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?")


def ods_pages(archive: zipfile.ZipFile) -> Iterator[Page]:
    with archive.open("content.xml") as source:
        document = ElementTree.parse(source)
    for table in document.iter(f"{_TABLE}table"):
        merges: list[Merge] = []
        yield Page(table.get(f"{_TABLE}name", ""), True, _rows(table, merges), merges.copy)


def _rows(table: ElementTree.Element, merges: list[Merge]) -> Iterator[Row]:
    line = 1
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[Cell] = []
        for element in row:
            if (span := int(element.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                merges.append((len(cells), line, line + span - 1))
            repeats = int(element.get(f"{_TABLE}number-columns-repeated", 1))
            cells += [_converted(element)] * min(repeats, max(limits.COLUMNS + 1 - len(cells), 1))
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if any(text for text, _ in cells):
            yield from ((line + offset, list(cells)) for offset in range(repeats))
        line += repeats


def _converted(cell: ElementTree.Element) -> Cell:
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " " * min(int(space.get(f"{_TEXT}c", 1)), 100)
    kind, text = (
        cell.get(f"{_OFFICE}value-type"),
        "\n".join("".join(p.itertext()) for p in cell.findall(f"{_TEXT}p")),
    )
    if text.startswith(("#", "Err:")) and text.strip("#"):
        return text, None
    if kind in ("float", "currency", "percentage"):
        padded = "0" * len(text) if text.isdigit() else ""
        return number_cell(float(cell.attrib[f"{_OFFICE}value"]), "%" if kind == "percentage" else padded)
    if kind == "time" and (found := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        hours = sum(
            float(part or 0) * unit
            for part, unit in zip(found.groups()[1:], (24, 1, 1 / 60, 1 / 3600), strict=True)
        )
        return duration_cell(-hours if found[1] else hours)
    if kind == "date":
        days = (
            datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"]).replace(tzinfo=None)
            - datetime(1899, 12, 30)
        ) / timedelta(1)
        return number_cell(days, "yyyy")
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"], None
    return (text or cell.get(f"{_OFFICE}string-value", ""), None) if kind or text else EMPTY
