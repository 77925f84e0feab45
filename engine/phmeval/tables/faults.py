"""The faults found in a table, kept by row so that they can stop the load or cost only their own asset."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from phmeval.language import tr
from phmeval.problems import Location, Problem, counted
from phmeval.tables.cells.words import Codes, distinct_words
from phmeval.tables.formats.workbook_cells import NOT_CALCULATED

if TYPE_CHECKING:
    import polars as pl

RowText = str | Callable[[int], str]
"""A text, or one for each row."""

_MOST_OF_A_KIND = 50
_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR")


@dataclass(frozen=True)
class RowFault:
    """One kind of fault, in each of `rows`."""

    rows: NDArray[np.intp]
    what: RowText
    remedy: RowText
    word_of: Codes | None = None
    """Each row's word, where the fault lies in the word: it is then reported once for each."""

    def problem(self, row: int, location: Location, addition: str = "") -> Problem:
        what = self.what if isinstance(self.what, str) else self.what(row)
        remedy = self.remedy if isinstance(self.remedy, str) else self.remedy(row)
        return Problem(location, what + addition, remedy)

    def reported(self) -> Iterator[tuple[int, str]]:
        """The rows to name, each with what to say of the others that it stands for."""
        rows = self.rows
        alike = np.ones(len(rows), dtype=np.intp)
        if self.word_of is not None:
            _, first, alike = np.unique(self.word_of[rows], return_index=True, return_counts=True)
            order = np.argsort(first)
            rows = rows[first[order]]
            alike = alike[order]
        shown = min(len(rows), _MOST_OF_A_KIND)
        for position in range(shown):
            others = int(alike[position:].sum() if position == shown - 1 else alike[position]) - 1
            yield int(rows[position]), _of_later_rows(others)


def _of_later_rows(count: int) -> str:
    rows = counted(count, "later row")
    if count == 1:
        return tr(" (and {rows} has the same fault)", rows=rows)
    return tr(" (and {rows} have the same fault)", rows=rows) if count > 0 else ""


class Faults:
    def __init__(self, location: Callable[[int], Location]) -> None:
        self._location = location
        self.asset_at: Callable[[int], str] | None = None
        """Gives the asset of a row, for a problem to name. The sheet that reads the cells sets it."""
        self.problems: list[Problem] = []
        """Of the table as a whole."""
        self.rows: list[RowFault] = []
        self.errors: dict[str, list[RowFault]] = {}
        """By column: the cells in which a spreadsheet has no value. All else about their rows may follow."""

    def add_errors(self, column: str, errors: list[RowFault]) -> None:
        if errors:
            self.errors[column] = errors

    def of_rows(self) -> list[RowFault]:
        errors = [fault for faults in self.errors.values() for fault in faults]
        if not errors:
            return self.rows
        explained = np.concatenate([fault.rows for fault in errors])
        others = [replace(fault, rows=fault.rows[~np.isin(fault.rows, explained)]) for fault in self.rows]
        return [*errors, *others]

    def first_of_each(self, owner_of: Codes) -> dict[int, Problem]:
        """The first problem of each that has one. `owner_of` holds a number for each row."""
        first_problems: dict[int, Problem] = {}
        for fault in self.of_rows():
            owners, first = np.unique(owner_of[fault.rows], return_index=True)
            for owner, row in zip(owners.tolist(), fault.rows[first].tolist(), strict=True):
                if owner not in first_problems:
                    first_problems[owner] = fault.problem(row, self._location(row))
        return first_problems

    def problem_at(self, fault: RowFault, row: int, others: str = "") -> Problem:
        asset = self.asset_at(row) if self.asset_at else ""
        whose = tr(" (asset {asset})", asset=asset) if asset else ""
        return fault.problem(row, self._location(row), whose + others)

    def all_problems(self) -> list[Problem]:
        problems = list(self.problems)
        for fault in self.of_rows():
            problems += [self.problem_at(fault, row, others) for row, others in fault.reported()]
        return problems


def spreadsheet_errors(cells: "pl.Series", column: str) -> list[RowFault]:
    """A formula that has no result, or whose result is an error, must not pass for a word."""
    import polars as pl

    if cells.dtype.is_numeric():
        return []
    texts = cells.dtype.categories.to_series() if isinstance(cells.dtype, pl.Categorical) else cells
    if not texts.str.starts_with("#").any():
        return []
    word_of, words = distinct_words(cells)
    faults = []
    for position, word in enumerate(words):
        if word == NOT_CALCULATED:
            what = tr("{column} is a formula that was never calculated", column=column)
            remedy = tr(
                "write values in its place, or recalculate everything and save the file: "
                "Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice"
            )
        elif word in _ERRORS:
            what = tr("{column} is '{word}', which is the error of a formula", column=column, word=word)
            remedy = tr("correct the formula, or write the value")
        else:
            continue
        faults.append(RowFault(np.flatnonzero(word_of == position), what, remedy, word_of))
    return faults
