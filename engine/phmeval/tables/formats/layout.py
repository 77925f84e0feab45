"""Look around the table for what could be taken for part of it, or be lost: other tables, rows and notes."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from phmeval.decoding import folded
from phmeval.language import tr
from phmeval.problems import Diagnostics, Location, counted, refusal
from phmeval.tables.cells.words import as_text
from phmeval.tables.grid import Grid, Wanted

_NUMBER = re.compile(r"[+-]?\d[\d.,:' ]*(?:e[+-]?\d+)?\s*(?:%|h|小时)?")
_DATE = re.compile(r"\d{1,4}[-/年]\d{1,2}[-/月]\d{1,4}.*")
_FAR_BELOW = 10
"""Blank lines."""
_MOST_GAPS = 1000
_ROWS_SAMPLED = 20
LONGEST_QUOTE = 40

Rows = NDArray[np.intp]


class Line(NamedTuple):
    """A line above the header."""

    number: int
    cells: Sequence[str]


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number or like hours, in any notation."""
    return bool(_NUMBER.fullmatch(folded(cell)))


def check_layout(grid: Grid, above: Sequence[Line], wanted: Wanted, found: Diagnostics) -> None:
    used = wanted.found(grid.headers).keys()
    if not used:
        return
    above = [line for line in above if any(cell.strip() for cell in line.cells)]
    if above:
        grid.notes.append(tr("{lines} above the header not read", lines=counted(len(above), "line")))
        _warn_of_data_above(grid, above, used, wanted, found)
    _warn_of_table_beside(grid, used, found)
    _check_rows_after_gaps(grid, wanted, found)


def _warn_of_data_above(
    grid: Grid, above: Sequence[Line], used: Collection[int], wanted: Wanted, found: Diagnostics
) -> None:
    under_a_header = False
    for line in above:
        is_in_other_table = under_a_header and any(map(is_number, line.cells))
        if is_in_other_table or _is_like_a_row(line.cells, grid, used):
            message = tr(
                "{location}: this line looks like data, but is above the header on line "
                "{header_line} and is not read; move it below the header, or delete it",
                location=Location(grid.name, line.number),
                header_line=grid.header_line,
            )
            found.warn("table-layout", message)
            return
        under_a_header = under_a_header or _is_header(line.cells, wanted)


def _is_like_a_row(cells: Sequence[str], grid: Grid, used: Collection[int]) -> bool:
    """Unlike a title, a row has several cells, and a number or a date over a column of such."""
    filled = [position for position, cell in enumerate(cells[: len(grid.headers)]) if cell.strip()]
    if len(filled) < min(2, len(grid.headers)) or cells[filled[0]].rstrip().endswith((":", "：")):
        return False
    for position in set(filled).intersection(used):
        below = as_text(grid.columns[position].head(_ROWS_SAMPLED)).drop_nulls()
        for is_of_kind in (is_number, _DATE.fullmatch):
            if is_of_kind(cells[position]) and any(map(is_of_kind, below)):
                return True
    return False


def _is_header(cells: Sequence[str], wanted: Wanted) -> bool:
    return not any(map(is_number, cells)) and wanted.fits(cells)


def _warn_of_table_beside(grid: Grid, used: Collection[int], found: Diagnostics) -> None:
    """An empty column may be for looks. If the two sides end on different lines, they are two tables."""
    for gap in range(min(used), max(used)):
        if grid.headers[gap].strip() or not _is_blank(grid.columns[gap]).all():
            continue
        if _length(grid.columns[:gap]) != _length(grid.columns[gap:]):
            beyond = grid.headers[min(position for position in used if position > gap)]
            message = tr(
                "{location}: '{header}' is read as part of the table, "
                "but seems to be in a second one beside it; "
                "move that away, or delete the empty column",
                location=Location(grid.name, grid.header_line),
                header=beyond,
            )
            found.warn("table-layout", message)
            return


def _length(columns: Sequence[pl.Series]) -> int:
    """The number of rows down to the last that holds anything."""
    return max(int(np.flatnonzero(~_is_blank(cells)).max(initial=-1)) + 1 for cells in columns)


def _is_blank(cells: pl.Series) -> NDArray[np.bool_]:
    if cells.dtype.is_numeric():
        return cells.is_null().to_numpy()
    return (as_text(cells).str.strip_chars() == "").fill_null(True).to_numpy()


def _filled_rows(grid: Grid) -> Rows:
    blank = np.ones(len(grid.lines), dtype=bool)
    for cells in grid.columns:
        if blank.any():
            blank &= _is_blank(cells)
    return np.flatnonzero(~blank)


def _has_no_gaps(grid: Grid) -> bool:
    """A quick answer for a large, clean file."""
    if len(grid.lines) < 2:
        return True
    is_unbroken = grid.lines[-1] - grid.lines[0] == len(grid.lines) - 1
    return is_unbroken and any(cells.dtype.is_numeric() and not cells.null_count() for cells in grid.columns)


def _check_rows_after_gaps(grid: Grid, wanted: Wanted, found: Diagnostics) -> None:
    """A note or a second table under the data is set off from it by blank lines."""
    if _has_no_gaps(grid):
        return
    filled = _filled_rows(grid)
    blank_lines = np.diff(grid.lines[filled]) - 1
    gaps = np.flatnonzero(blank_lines)[-_MOST_GAPS:]
    used = wanted.found(grid.headers).keys()
    notes = []
    for gap in gaps.tolist():
        # A second table may have a title over its header.
        first_rows = [_row(grid, row) for row in filled[gap + 1 : gap + 3].tolist()]
        for row in first_rows:
            _refuse_second_header(grid, row, wanted)
        if _is_like_a_note(first_rows[0], used, is_far=blank_lines[gap] >= _FAR_BELOW):
            notes.append(first_rows[0])
    if notes:
        text = " ".join(filter(None, notes[0].cells))
        more = tr(" (and {count:,} more like it)", count=len(notes) - 1) if len(notes) > 1 else ""
        message = tr(
            "{location}: '{text}' stands alone under blank lines{more}, and is read as a row; "
            "delete it if it is a note, or else delete the blank lines",
            location=Location(grid.name, notes[0].number),
            text=text[:LONGEST_QUOTE],
            more=more,
        )
        found.warn("table-layout", message)


def _is_like_a_note(row: Line, used: Collection[int], *, is_far: bool) -> bool:
    if is_far:
        return sum(bool(row.cells[position]) for position in used) <= 1
    return len(row.cells) > 1 and sum(map(bool, row.cells)) == 1


def _row(grid: Grid, row: int) -> Line:
    values = (cells[row] for cells in grid.columns)
    return Line(int(grid.lines[row]), ["" if value is None else str(value).strip() for value in values])


def _refuse_second_header(grid: Grid, row: Line, wanted: Wanted) -> None:
    if not _is_header(row.cells, wanted):
        return
    if len(wanted.found(row.cells)) >= min(2, len(wanted.found(grid.headers))):
        what = tr(
            "a second table starts here, under the one whose header is on line {header_line}",
            header_line=grid.header_line,
        )
        remedy = tr("put all rows under one header, each cell in its own column, or move one table elsewhere")
        raise refusal(Location(grid.name, row.number), what, remedy)
