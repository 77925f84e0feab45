"""CSV and TSV text as a grid of cells, each row with its line."""

import csv
import io
from itertools import islice, zip_longest

import numpy as np
import polars as pl

from phmeval.problems import InputError, Location, Problem, refusal
from phmeval.tables.grid import HEADER_SEARCH_ROWS, Grid, HeaderScore, header_row

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", "，": "full-width commas"}
_SAMPLE_CHARACTERS = 100_000


def read_delimited(text: str, name: str, score: HeaderScore) -> Grid:
    delimiter, headers, header_line = _find_header(text[:_SAMPLE_CHARACTERS], score)
    if not any(header.strip() for header in headers):
        raise refusal(Location(name, 1), "the file is empty", "add a header row and the data")
    body = "".join(text.split("\n", header_line)[header_line:]).rstrip("\n")
    grid = Grid(name, headers, header_line, [], np.empty(0, np.int64))
    grid.decimal = None if delimiter == ";" else "."
    grid.may_hold_commas = "," in body and (delimiter != "," or '"' in body)
    grid.notes.append(f"separated by {_DELIMITERS[delimiter]}, header on line {header_line}")
    if not _read_plain(body, delimiter, grid):
        _read_quoted(body, delimiter, grid)
    return grid


def _find_header(sample: str, score: HeaderScore) -> tuple[str, list[str], int]:
    candidates = []
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        rows = [(row, reader.line_num) for row in islice(reader, HEADER_SEARCH_ROWS)] or [([], 1)]
        points, position = header_row([row for row, _ in rows], score)
        candidates.append((points, len(rows[position][0]), delimiter, *rows[position]))
    return max(candidates, key=lambda candidate: candidate[:2])[2:]


def _read_plain(body: str, delimiter: str, grid: Grid) -> bool:
    """The fast path. Without quotes a row is a line, and there is only one way to split it."""
    if '"' in body or not delimiter.isascii() or not body:
        return False
    names = delimiter.join(f"c{index}" for index in range(len(grid.headers)))
    try:
        frame = pl.read_csv(
            f"{names}\n{body}\n".encode(), separator=delimiter, quote_char=None, infer_schema=False
        )
    except pl.exceptions.PolarsError:
        return False
    grid.columns = frame.get_columns()
    grid.lines = np.arange(frame.height) + (grid.header_line or 0) + 1
    return frame.height == body.count("\n") + 1


def _read_quoted(body: str, delimiter: str, grid: Grid) -> None:
    first, width = (grid.header_line or 0) + 1, len(grid.headers)
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, lines, problems, line = [], [], [], first
    try:
        for row in reader:
            if len(row) > width and any(cell.strip() for cell in row[width:]):
                what = f"the row has {len(row)} cells, but the header has {width}"
                remedy = f'put a cell that holds "{delimiter}" in double quotes, or add the missing header'
                problems.append(Problem(Location(grid.name, line), what, remedy))
            rows.append(row[:width])
            lines.append(line)
            line = first + reader.line_num
    except csv.Error as error:
        # Read leniently, an unclosed quote would swallow the rows after it.
        what = f"the quotes in this row do not pair up ({error})"
        problems.append(Problem(Location(grid.name, line), what, "close or remove the double quote"))
    if problems:
        raise InputError(problems[:100])
    cells = list(zip_longest([""] * width, *rows, fillvalue=""))
    grid.columns = [pl.Series(column[1:], dtype=pl.String) for column in cells]
    grid.lines = np.array(lines, dtype=np.int64)
