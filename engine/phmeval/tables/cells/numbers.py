"""A column as numbers: quickly where its cells are plain, and by their notation where they are not."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from phmeval.decoding import folded
from phmeval.language import tr
from phmeval.numeric import Flags, Floats
from phmeval.tables.cells.notation import Notation, decimal_marks
from phmeval.tables.cells.words import as_text, distinct_words
from phmeval.tables.grid import Grid


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where a cell is empty or faulty."""
    unreadable: Flags | None = None
    ambiguous: Flags | None = None
    """Where the cell may have decimals or thousands."""


def read_numbers(grid: Grid, position: int, notation: Notation, empty: Collection[str]) -> Numbers:
    """`empty` holds the folded texts that stand for nothing."""
    cells = grid.columns[position]
    if cells.dtype.is_numeric():
        values = cells.cast(pl.Float64).to_numpy(writable=True)
        if len(values) and np.isfinite([values.min(), values.max()]).all():
            return Numbers(values)
        unread = ~np.isfinite(values) & cells.is_not_null().to_numpy()
    else:
        cells = as_text(cells)
        values = np.array(cells.cast(pl.Float64, strict=False).to_numpy(), dtype=np.float64)
        unread = ~np.isfinite(values)
        if notation.decimal not in (".", ""):
            unread |= cells.str.contains(".", literal=True).fill_null(False).to_numpy()
        unread &= cells.is_not_null().to_numpy()
        if (stored := grid.stored.get(position)) is not None:
            values = np.where(np.isnan(stored), values, stored)
            unread &= np.isnan(stored)
    if not unread.any():
        return Numbers(values)
    rows = np.flatnonzero(unread)
    word_of, words = distinct_words(cells.gather(rows))
    readings = [{np.nan} if folded(word) in empty else notation.readings(word) for word in words]
    ways = np.ones(len(values), dtype=np.int8)
    ways[rows] = np.array([len(each) for each in readings])[word_of]
    values[rows] = np.array([min(each) if len(each) == 1 else np.nan for each in readings])[word_of]
    return Numbers(values, unreadable=ways == 0, ambiguous=ways > 1)


def decimal_mark(grid: Grid, positions: Iterable[int]) -> str | None:
    """As `Notation.decimal`, from the cells of these columns. It notes a mark that they prove."""
    if grid.decimal and not grid.may_hold_commas:
        return grid.decimal
    marked: list[str] = []
    for position in positions:
        cells = grid.columns[position]
        if cells.dtype == pl.String:
            typed = cells.filter(np.isnan(grid.stored[position])) if position in grid.stored else cells
            marked += typed.filter(typed.str.contains("[.,．，]")).unique().to_list()
    if grid.decimal and not any("," in cell or "，" in cell for cell in marked):
        return "."
    proven = decimal_marks(marked)
    if len(proven) == 1:
        mark = tr("point") if "." in proven else tr("comma")
        grid.notes.append(tr("the decimal mark is a {mark}", mark=mark))
        return proven.pop()
    return "" if grid.decimal and not proven else None
