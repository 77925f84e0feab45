"""A sum or a mean under the data would pass for one more unit or asset."""

import math
import re
from collections.abc import Collection

from phmeval.decoding import folded
from phmeval.language import tr
from phmeval.numeric import Floats
from phmeval.problems import Diagnostics, Location
from phmeval.tables.cells.words import as_text
from phmeval.tables.grid import Grid

TOTALS = ("total", "totals", "grand total", "sum", "subtotal", "average", "合计", "总计", "小计", "平均")
_OTHER_TOTALS = re.compile(
    r"(total|sum|average|mean)( .*)?|all|avg|median|mt[bt]f|summe|gesamt\w*|mittelwert|durchschnitt"
    r"|平均.*|总.?|共计"
)
"""These could be the id of a node, so they count only in a column that is not read."""
_LAST_ROWS = 3
_FEWEST_ADDED = 3
_MOST_ROWS_ADDED = 100_000


def check_for_totals(grid: Grid, used: Collection[int], found: Diagnostics) -> None:
    for position in range(len(grid.columns)):
        _refuse_labels(grid, position, position in used, found)
    is_worth_adding = _FEWEST_ADDED < len(grid.lines) <= _MOST_ROWS_ADDED
    if is_worth_adding and not found.problems and _ends_in_sums(grid, used):
        place = Location(grid.name, int(grid.lines[-1]))
        what = tr("the numbers in this row are the sums of those above")
        if _lacks_what_other_rows_have(grid):
            what = tr("{what}, so it looks like a row of totals", what=what)
            found.problem(place, what, tr("remove the row"))
        else:
            message = tr("{place}: {what}; if it is no row of data, remove it", place=place, what=what)
            found.warn("row-of-totals", message)


def _refuse_labels(grid: Grid, position: int, is_used: bool, found: Diagnostics) -> None:
    cells = grid.columns[position]
    for line, cell in zip(grid.lines[-_LAST_ROWS:], as_text(cells.tail(_LAST_ROWS)), strict=True):
        word = folded(cell or "").rstrip(":")
        if word in TOTALS or (not is_used and _OTHER_TOTALS.fullmatch(word)):
            texts = as_text(cells)
            is_a_margin = position == 0 or texts.null_count() > len(cells) // 2
            if is_a_margin and (texts == cell).sum() == 1:
                what = tr("'{cell}' looks like a row of totals, not of data", cell=cell)
                found.problem(Location(grid.name, int(line)), what, tr("remove the row"))


def _ends_in_sums(grid: Grid, used: Collection[int]) -> bool:
    """Whether each number of the last row that is read is the sum of its column."""
    import polars as pl

    are_sums = []
    for position in used:
        cells = grid.columns[position]
        numbers = (cells if cells.dtype.is_numeric() else as_text(cells)).cast(pl.Float64, strict=False)
        values = numbers.to_numpy()
        if values[-1] > 0:
            are_sums.append(may_end_in_a_sum(values))
    return bool(are_sums) and all(are_sums)


def may_end_in_a_sum(values: Floats) -> bool:
    """Whether the last number is the sum of two or more before it."""
    above = values[:-1][values[:-1] > 0]
    return len(above) > 1 and math.isclose(above.sum(), values[-1], rel_tol=1e-6)


def _lacks_what_other_rows_have(grid: Grid) -> bool:
    """Such as a serial number or a status."""
    for cells in grid.columns:
        is_filled = (as_text(cells).str.strip_chars() != "").fill_null(False).to_numpy()
        if is_filled[:-1].all() and not is_filled[-1]:
            return True
    return False
