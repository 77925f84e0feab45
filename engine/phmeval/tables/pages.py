"""Choose the sheet of a workbook that holds the table, and make a grid of it."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

import phmeval.limits as limits
from phmeval.decoding import folded
from phmeval.problems import Location, listing, refusal, suggest
from phmeval.tables.cells import EMPTY, Row
from phmeval.tables.grid import HEADER_SEARCH_ROWS, Grid, Wanted, check_size

Merge = tuple[int, int, int]
"""Cells merged down a column: its position, and the first and last line."""


@dataclass
class Page:
    """One sheet of a workbook."""

    name: str
    visible: bool
    rows: Iterator[Row]
    merges: Callable[[], list[Merge]]
    top: list[Row] = field(default_factory=list)


def grid_of(pages: Iterable[Page], file: str, wanted: Wanted, sheet: str | None, asked_at: Location) -> Grid:
    by_name = {page.name: page for page in pages}
    if sheet is not None:
        named = [page for name, page in by_name.items() if folded(name) == folded(sheet)]
        if not named:
            raise refusal(asked_at, f"{file} has no sheet '{sheet}'", suggest(sheet, by_name))
    candidates = [
        (page, _read_top(page, file, wanted)) for page in (by_name.values() if sheet is None else named[:1])
    ]
    filled = [(page, header) for page, header in candidates if page.top]
    fitting = [
        (page, at)
        for page, at in filled
        if wanted.fits([text for text, _ in page.top[at][1]]) and page.top[at + 1 :]
    ]
    fitting = [each for each in fitting if each[0].visible] or fitting
    if len(fitting) > 1:
        what = f"the sheets {listing(repr(page.name) for page, _ in fitting)} of {file} could each be meant"
        raise refusal(asked_at, what, f'set sheet = "{fitting[0][0].name}" in the records table')
    if not filled:
        raise refusal(Location(file, 1), "the sheet is empty", "add a header row and the data")
    page, header = (fitting or filled)[0]
    return _grid(page, header, file, len(by_name))


def _read_top(page: Page, file: str, wanted: Wanted) -> int:
    """Read the first rows that hold anything, and give the header's position among them."""
    page.rows = _filled(page.rows, file)
    page.top = list(islice(page.rows, HEADER_SEARCH_ROWS))
    return wanted.header_row([[text for text, _ in cells] for _, cells in page.top])[1]


def _filled(rows: Iterator[Row], file: str) -> Iterator[Row]:
    seen = 0
    for line, cells in rows:
        seen += len(cells) or 1
        if seen > limits.WORKBOOK_CELLS or line > 1 << 21:
            what = (
                f"the sheet reaches over more than {limits.WORKBOOK_CELLS:,} cells, or past Excel's last row"
            )
            raise refusal(Location(file, line), what, "save it as CSV, or delete its unused rows and columns")
        while cells and not cells[-1][0].strip():
            cells.pop()
        if cells:
            check_size(file, 0, len(cells))
            yield line, cells


def _grid(page: Page, header: int, file: str, sheets: int) -> Grid:
    import polars as pl

    (header_line, names), *body = [*page.top[header:], *page.rows]
    lines, width = (
        [line for line, _ in body],
        max(len(cells) for _, cells in page.top[header : header + 1] + body),
    )
    columns = [[cells[i] if i < len(cells) else EMPTY for _, cells in body] for i in range(width)]
    notes = [f"the sheet '{page.name}'" + (f", of {sheets}" if sheets > 1 else "")]
    for position, first, last in page.merges():
        start, stop = bisect_left(lines, first), bisect_right(lines, last)
        if position < width and stop - start > 1 and lines[start] == first:
            columns[position][start:stop] = [columns[position][start]] * (stop - start)
            notes[1:] = ["merged cells count for each of their rows"]
    return Grid(
        file,
        [text for text, _ in names] + [""] * (width - len(names)),
        header_line,
        [pl.Series([text for text, _ in cells], dtype=pl.String) for cells in columns],
        np.array(lines, dtype=np.int32),
        {
            position: np.array([number for _, number in cells], dtype=np.float64)
            for position, cells in enumerate(columns)
        },
        notes=notes,
    )
