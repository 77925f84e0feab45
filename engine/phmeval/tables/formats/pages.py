"""One sheet of a workbook, as the readers of xlsx, xls and ods all give it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from phmeval.tables.formats.workbook_cells import Cell


class Row(NamedTuple):
    line: int
    cells: dict[int, Cell]
    """By position, from 0. Empty cells are left out, so that a far cell costs no more than a near one."""


class Block(NamedTuple):
    """A rectangle of cells."""

    lines: range
    positions: range


@dataclass
class Markup:
    """What a sheet holds besides its values. It is complete only once all rows have been read."""

    merged: list[Block] = field(default_factory=list)
    uncalculated: list[Block] = field(default_factory=list)
    """The cells that array formulas would fill, had they been calculated."""
    hidden_lines: list[range] = field(default_factory=list)
    hidden_positions: list[range] = field(default_factory=list)
    zero_formulas: dict[int, int] = field(default_factory=dict)
    """By position, the first line of a formula whose result is 0."""
    was_calculated: bool = False
    """Whether anything shows that the results of its formulas are real."""

    def record_formula(self, line: int, position: int, *, is_zero: bool) -> None:
        if is_zero:
            self.zero_formulas.setdefault(position, line)
        else:
            self.was_calculated = True


@dataclass
class Page:
    name: str
    visible: bool
    rows: Iterator[Row]
    markup: Markup


def column_letters(position: int) -> str:
    """The name that a spreadsheet gives to a column: A for 0, AA for 26."""
    before, last = divmod(position, 26)
    letter = chr(ord("A") + last)
    return column_letters(before - 1) + letter if before else letter
