"""CSV and TSV text as a grid of cells, each row with its line."""

import csv
import io
from itertools import islice, zip_longest

import numpy as np
import polars as pl

import phmeval.limits as limits
from phmeval.problems import InputError, Location, Problem, refusal
from phmeval.tables.grid import HEADER_SEARCH_ROWS, Grid, Wanted, check_size

_DELIMITERS = {
    ",": "commas",
    ";": "semicolons",
    "\t": "tabs",
    "|": "bars",
    "，": "full-width commas",
    "；": "full-width semicolons",
}
_SAMPLE_BYTES = 100_000


def read_delimited(content: bytes, name: str, wanted: Wanted, decimal: str | None) -> Grid:
    """`content` is UTF-8, and its lines end in a line feed."""
    sample = content[:_SAMPLE_BYTES].decode("utf-8-sig", "ignore")
    delimiter, headers, header_line = _find_header(sample, wanted)
    if not any(header.strip() for header in headers):
        raise refusal(Location(name, 1), "the file is empty", "add a header row and the data")
    check_size(name, content.count(b"\n") if len(content) > limits.ROWS else 0, len(headers))
    grid = Grid(
        name, headers, header_line, [], np.empty(0, np.int32), decimal=None if delimiter == ";" else "."
    )
    quoted = b'"' in content
    grid.may_hold_commas = quoted if delimiter == "," else b"," in content or "，" in sample
    grid.notes.append(f"separated by {_DELIMITERS[delimiter]}")
    # Numbers can be parsed on the way in only if a point is surely their decimal mark.
    typed = delimiter != ";" and decimal != "," and (delimiter == "," or not grid.may_hold_commas)
    if not any(
        _read_fast(content, delimiter, quoted, grid, each) for each in ([wanted, None] if typed else [None])
    ):
        _read_carefully(content, delimiter, grid)
    return grid


def _find_header(sample: str, wanted: Wanted) -> tuple[str, list[str], int]:
    candidates = []
    for delimiter in (each for each in _DELIMITERS if each == "," or each in sample):
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        rows = [(row, reader.line_num) for row in islice(reader, HEADER_SEARCH_ROWS)] or [([], 1)]
        points, position = wanted.header_row([row for row, _ in rows])
        candidates.append((points, len(rows[position][0]), delimiter, *rows[position]))
    return max(candidates, key=lambda candidate: candidate[:2])[2:]


def _read_fast(content: bytes, delimiter: str, quoted: bool, grid: Grid, wanted: Wanted | None) -> bool:
    """With polars, where each row is one line and there is only one way to split it."""
    header_line = grid.header_line or 1
    if not delimiter.isascii() or (
        quoted and (b' "' in content or b'" ' in content or content.count(b'"') % 2)
    ):
        return False
    types: list[pl.DataType] = [pl.String()] * len(grid.headers)
    for position, column in wanted.found(grid.headers).items() if wanted else ():
        if column.holds:
            types[position] = (
                pl.Float64() if column.holds == "numbers" else pl.Categorical(pl.Categories.random())
            )
    try:
        frame = pl.read_csv(
            content,
            separator=delimiter,
            quote_char='"' if quoted else None,
            skip_lines=header_line - 1,
            new_columns=[str(position) for position in range(len(types))],
            schema_overrides=types,
            infer_schema=False,
        )
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, ValueError):
        return False
    grid.columns = frame.get_columns()
    grid.lines = np.arange(header_line + 1, header_line + 1 + frame.height, dtype=np.int32)
    return not quoted or frame.height == content.count(b"\n") + (not content.endswith(b"\n")) - header_line


def _read_carefully(content: bytes, delimiter: str, grid: Grid) -> None:
    first, width = (grid.header_line or 0) + 1, len(grid.headers)
    body = islice(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n"), first - 1, None)
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True, strict=True)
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
    grid.lines = np.array(lines, dtype=np.int32)
