"""The whole command to JSON beside Parquet, and to a workbook beside bare XlsxWriter on the same cells."""

import io
import tempfile
import time
from pathlib import Path
from unittest import mock

import xlsxwriter
from example_fleets import power_fleet
from invented_fleets import run
from timing import report

import phmeval
from phmeval.export.book import Book


def json_beside_parquet():
    with tempfile.TemporaryDirectory() as folder:
        power_fleet(folder, 24_000)
        parquet, parquet_memory = min(run(folder, "--out", "r.parquet") for _ in range(2))
        json, json_memory = min(run(folder, "--out", "r.json") for _ in range(2))
    print(f"Memory: JSON {json_memory:.2f} GB, Parquet {parquet_memory:.2f} GB")
    return report("24,000 aircraft to JSON", json, parquet, "Parquet", at_most=1.5)


def cells_of(results):
    """For each sheet, the row, column and content of each cell that is not empty."""
    sheets = []

    def add(_book, _title, headers, rows):
        cells = []
        for number, row in enumerate([headers, *rows]):
            filled = ((column, cell) for column, cell in enumerate(row) if cell not in (None, ""))
            cells += [(number, column, cell if cell == cell else "unknown") for column, cell in filled]
        sheets.append(cells)

    with mock.patch.object(Book, "add", add):
        results.write(io.BytesIO(), "xlsx")
    return sheets


def write_bare(sheets, path):
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        for cells in sheets:
            sheet = book.add_worksheet()
            by_type = {str: sheet.write_string, bool: sheet.write_boolean}
            write_number = sheet.write_number
            for row, column, cell in cells:
                by_type.get(type(cell), write_number)(row, column, cell)


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def workbook_beside_xlsxwriter():
    with tempfile.TemporaryDirectory() as folder:
        power_fleet(folder, 12_000)
        whole, _ = run(folder, "--out", "r.xlsx")
        results = phmeval.load(folder).evaluate(keep="messages")
        saving = seconds(lambda: results.save(Path(folder, "saved.xlsx")))
        sheets = cells_of(results)
        bare = seconds(lambda: write_bare(sheets, Path(folder, "bare.xlsx")))
    name = f"A workbook of 12,000 aircraft, {sum(map(len, sheets)):,} cells"
    met = report(f"{name}, saved", saving, bare, "bare XlsxWriter", at_most=1.3)
    return met & report(f"{name}, the whole command", whole, bare, "bare XlsxWriter", at_most=1.3)


def main():
    return json_beside_parquet() & workbook_beside_xlsxwriter()
