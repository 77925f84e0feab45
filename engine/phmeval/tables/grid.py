"""The cells under a header row, before any column has a meaning."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import polars as pl

HEADER_SEARCH_ROWS = 50

HeaderScore = Callable[[Sequence[str]], int]
"""How many of the wanted columns a row would name, if it were the header."""


@dataclass
class Grid:
    name: str
    headers: list[str]
    header_line: int | None
    columns: list["pl.Series"]
    lines: NDArray[np.int64]
    decimal: str | None = "."
    """The decimal mark to assume where no cell shows it; None if it could be either."""
    source: str = ""
    may_hold_commas: bool = True
    notes: list[str] = field(default_factory=list)
    """How the file was read."""


def header_row(rows: Sequence[Sequence[str]], score: HeaderScore) -> tuple[int, int]:
    """The score and position of the likeliest header. With no likely one, the first of the widest rows."""
    scores = [score(row) for row in rows]
    if best := max(scores, default=0):
        return best, scores.index(best)
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    return 0, widths.index(max(widths)) if widths else 0
