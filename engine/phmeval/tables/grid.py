"""The cells under a header row, before any column has a meaning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

import phmeval.limits as limits
from phmeval.language import tr
from phmeval.numeric import Flags, Floats
from phmeval.problems import Location, Problem, refusal
from phmeval.tables.headers import Column, header_key, match_columns

if TYPE_CHECKING:
    import polars as pl

HEADER_SEARCH_ROWS = 50


@dataclass
class Grid:
    name: str
    headers: list[str]
    header_line: int | None
    columns: list["pl.Series"]
    lines: NDArray[np.int32]
    stored: dict[int, Floats] = field(default_factory=dict)
    """By column, the cells that a workbook or a frame stores as numbers, whatever their text looks like."""
    decimal: str | None = "."
    """The decimal mark to assume where no cell shows it; None if it could be either."""
    source: str = ""
    sheet: str = ""
    """Its name in a workbook."""
    may_hold_commas: bool = True
    notes: list[str] = field(default_factory=list)
    """How the file was read."""
    faulty_lines: list[Problem] = field(default_factory=list)
    """Rows that are kept, though they could not be split soundly."""

    def location(self, row: int | None = None) -> Location:
        """Where a row is; with no row, where the header is."""
        return Location(self.name, self.header_line if row is None else int(self.lines[row]))

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            self.columns = [cells.filter(rows) for cells in self.columns]
            self.stored = {position: numbers[rows] for position, numbers in self.stored.items()}
            self.lines = self.lines[rows]


class HeaderRow(NamedTuple):
    position: int
    score: int
    """1 for each wanted column that it has, or 2 for an essential one."""


@dataclass(frozen=True)
class Wanted:
    """The columns that a reader asks for, and the user's headers for them."""

    columns: Sequence[Column]
    renamed: Mapping[str, str]
    ignored: Sequence[str] = ()
    """The headers that no column may take by a guess."""
    owner: str | None = None
    """A column that says whose row it is, if a faulty row is to cost only its owner."""

    def candidates(self, headers: Sequence[str]) -> dict[str, list[int]]:
        return match_columns(headers, self.columns, self.renamed, self.ignored)

    def found(self, headers: Sequence[str]) -> dict[int, Column]:
        matched = self.candidates(headers)
        return {matched[column.name][0]: column for column in self.columns if column.name in matched}

    def fits(self, headers: Sequence[str]) -> bool:
        found = self.found(headers).values()
        if any(column.essential for column in self.columns):
            return any(column.essential for column in found)
        return bool(found)

    def header_row(self, rows: Sequence[Sequence[str]]) -> HeaderRow:
        """The likeliest header. If no row has a wanted column, the first of the widest rows."""
        names = (name for column in self.columns for name in (column.name, *column.aliases))
        keys = set(map(header_key, (*names, *self.renamed.values())))

        def score(row: Sequence[str]) -> int:
            # Matching is slow, and most rows have no cell that could match.
            if keys.isdisjoint(map(header_key, row[: limits.COLUMNS])):
                return 0
            return sum(2 if column.essential else 1 for column in self.found(row).values())

        scores = list(map(score, rows))
        if best := max(scores, default=0):
            return HeaderRow(scores.index(best), best)
        widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
        return HeaderRow(widths.index(max(widths)) if widths else 0, score=0)


def check_size(name: str, rows: int, columns: int) -> None:
    for count, most, noun in ((rows, limits.ROWS, tr("rows")), (columns, limits.COLUMNS, tr("columns"))):
        if count > most:
            what = tr("the table has over {most:,} {noun}", most=most, noun=noun)
            raise refusal(Location(name, 1), what, tr("split it, or remove some"))
