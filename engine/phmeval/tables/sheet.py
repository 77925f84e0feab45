"""Rows of data under known column names, read as numbers or words, with problems placed by line."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from phmeval.decoding import folded
from phmeval.knowledge.schema import Records
from phmeval.language import tr
from phmeval.numeric import Flags, Floats, Range
from phmeval.problems import InputError, Location, Notice, Problem, listing
from phmeval.tables import typed_columns
from phmeval.tables.accounting import Account
from phmeval.tables.cells.dates import date_readings
from phmeval.tables.cells.notation import Notation
from phmeval.tables.cells.words import Codes, as_text, distinct_words, is_same_value, tidy
from phmeval.tables.faults import Faults, RowFault, RowText, spreadsheet_errors
from phmeval.tables.grid import Grid
from phmeval.tables.headers import Column, header_key

if TYPE_CHECKING:
    import polars as pl

_ANY_NUMBER = Range()
_IDS = ("asset", "node")
_NUMBERS_SAMPLED = 2000
_WORDS_SAMPLED = 200


class Sheet:
    """A table that has been read. Faulty cells gather as problems, until `raise_problems`.

    A column counts as used once its cells are read. The others are accounted for in `warnings`.
    """

    def __init__(
        self, grid: Grid, columns: Mapping[int, Column], records: Records, account: Account, faults: Faults
    ) -> None:
        self._grid = grid
        self._records = records
        self._positions = {column.name: position for position, column in columns.items()}
        self._units = {column.name: column.unit for column in columns.values()}
        self._words: dict[str, tuple[Codes, list[str]]] = {}
        self._account = account
        self._faults = faults
        faults.asset_at = self._asset_at
        self.name = grid.name
        self.source = grid.source
        """The `source` that the pack gives for these records."""
        self.lines = grid.lines
        """The line of each row."""
        self.headers = {name: grid.headers[position].strip() for name, position in self._positions.items()}
        """The header in the file of each column that was found."""

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self._positions

    # The columns

    def require(self, *columns: str) -> None:
        """Raise InputError unless the table has these columns."""
        for column in columns:
            if column not in self:
                headers = listing([*self.headers.values(), *self.ignored()], most=15)
                naming = tr('columns = {{ {column} = "HEADER" }} in the records table', column=column)
                what = tr("there is no column '{column}' among {headers}", column=column, headers=headers)
                self.problem(what, tr("add it, or name yours with {naming}", naming=naming))
        self.raise_problems()

    def header_is(self, column: str, names: Iterable[str]) -> bool:
        """Whether the column's header is one of `names`, whatever its case, spaces or unit."""
        return header_key(self.headers[column]) in map(header_key, names)

    def is_named(self, column: str) -> bool:
        """Whether the user chose the column under `columns`, so that it is no guess."""
        return column in self and column in self._records.columns

    def ignored(self, most_words: int = 0) -> dict[str, list[str]]:
        """The headers that no column took, each with up to `most_words` of its distinct texts."""
        return {
            header.strip(): self._account.sample(position)[:most_words] if most_words else []
            for position, header in enumerate(self._grid.headers)
            if position not in self._positions.values()
        }

    def unused(self) -> "Sheet":
        """The same rows under the headers that nothing has read, and that the user has not set aside.

        Look at them for a column that would change the meaning. Reading them does not count as using them.
        """
        positions = self._account.unused()
        columns = {position: Column(self._grid.headers[position].strip()) for position in positions}
        # A copy of the grid, since how these columns would be read is not worth a note.
        grid = replace(self._grid, notes=[])
        account = Account(grid, columns, self._records)
        return Sheet(grid, columns, self._records, account, Faults(grid.location))

    def unused_counts(self) -> list[str]:
        """The unused headers that say that a row stands for several units, where some row does."""
        return self._account.counts()

    # The cells

    def text(self, column: str, row: int) -> str:
        """One cell."""
        return tidy(as_text(self._cells(column)[int(row) : int(row) + 1])[0] or "")

    def words(self, column: str) -> tuple[Codes, list[str]]:
        """Each row's position among the column's distinct texts, and those. An empty cell is ""."""
        if column not in self._words:
            self._words[column] = distinct_words(self._cells(column))
        return self._words[column]

    def is_empty(self, column: str) -> Flags:
        """For each row, whether its cell holds nothing."""
        cells = self._cells(column)
        if cells.dtype.is_numeric():
            return np.asarray(cells.is_null().to_numpy(), dtype=bool)
        word_of, words = self.words(column)
        return np.asarray(word_of == words.index("")) if "" in words else np.zeros(len(self), dtype=bool)

    def is_among(self, column: str, values: Iterable[str | float | bool]) -> Flags:
        """Whether each cell holds one of `values`. Text matches in any case; a number matches 1 and 1.0."""
        word_of, words = self.words(column)
        wanted = list(values)
        matches = [any(is_same_value(word, value) for value in wanted) for word in words]
        return np.array(matches, dtype=bool)[word_of]

    def nodes(self, known: Collection[str], default: str | None) -> tuple[Codes, list[str]]:
        """As `words`, for the column `node`. An empty cell is `default`, or a problem if there is none."""
        if "node" not in self:
            return np.zeros(len(self), dtype=np.int32), [default or ""]
        return typed_columns.as_nodes(self, known, default)

    def flags(self, column: str) -> Floats:
        """A column of yes and no, or 1 and 0, as 1 and 0; NaN where a cell is empty or faulty."""
        return typed_columns.as_flags(self, column)

    def numbers(self, column: str, within: Range = _ANY_NUMBER, *, empty: Iterable[str] = ()) -> Floats:
        """A column as floats, NaN where a cell is empty or faulty. `empty` are further texts for nothing."""
        from phmeval.tables.cells.numbers import read_numbers

        self._use(column)
        notation = Notation(self._decimal, self._units[column])
        numbers = read_numbers(self._grid, self._positions[column], notation, {"", *map(folded, empty)})
        return typed_columns.checked_numbers(self, column, numbers, notation, within)

    def holds_text(self, column: str) -> bool:
        """False if the file or the frame gave every cell as a plain number."""
        return not self._cells(column).dtype.is_numeric()

    def holds_dates(self, column: str) -> bool:
        """Whether any cell is a date, other than one that stands for a duration."""
        if self.holds_text(column):
            _, words = self.words(column)
        else:
            # Turning a long column of numbers into text is slow, and its start tells as much.
            _, words = distinct_words(self._cells(column).drop_nulls()[:_NUMBERS_SAMPLED])
        # Excel shows a duration as a date in the years from 1900.
        return any(date_readings(word) and not word.startswith("190") for word in words[:_WORDS_SAMPLED])

    def is_no_date(self, column: str) -> Flags:
        """Whether each cell holds a mark that stands for no date, such as 9999-12-31 or 1900-01-01."""
        return typed_columns.marks_for_no_date(self, column, self._records.day_first)

    def dates(self, *columns: str, open_ended: Collection[str] = ()) -> list[Floats]:
        """Columns of dates, as hours since 1970; NaN where a cell is empty or faulty.

        A mark for no date, such as 9999-12-31, is an empty cell in the `open_ended` columns.
        Elsewhere it is a fault.
        """
        return typed_columns.as_dates(self, columns, open_ended, self._records.day_first, self._faults)

    def _cells(self, column: str) -> "pl.Series":
        self._use(column)
        return self._grid.columns[self._positions[column]]

    def _use(self, column: str) -> None:
        """Count the column as used. The errors of its formulas matter from then on."""
        cells = self._grid.columns[self._positions[column]]
        if column not in self._account.used:
            self._account.used.add(column)
            self._faults.add_errors(column, spreadsheet_errors(cells, column))

    @cached_property
    def _decimal(self) -> str | None:
        from phmeval.tables.cells.numbers import decimal_mark

        positions = [position for name, position in self._positions.items() if name not in _IDS]
        return self._records.decimal or decimal_mark(self._grid, positions)

    # What is said of the table

    def location(self, row: int | None = None) -> Location:
        """Where a row is; with no row, where the header is."""
        return self._grid.location(row)

    def note(self, text: str, *, in_summary: bool = False) -> None:
        """Say how something was read, for `phmeval check`; with `in_summary`, also in every run."""
        self._account.note(text, in_summary)

    @property
    def summary(self) -> str:
        """How it was read, in a line: the sheet, the rows, and the columns used and not used."""
        return self._account.reading().summary

    def warn(self, code: str, what: str, row: int | None = None) -> None:
        """Add a warning, placed at a row or else at the header."""
        self._account.warnings.append(Notice(code, "", f"{self.location(row)}: {what}"))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """All of them, as of now. In a pack, the engine collects them when `prepare` has returned."""
        return self._account.all_warnings()

    def refuse(self, rows: Flags, what: RowText, remedy: RowText, *, by: str | None = None) -> None:
        """Record a problem for each of `rows`; or with `by`, once for each of their texts in that column."""
        if rows.any():
            word_of = self.words(by)[0] if by else None
            self._faults.rows.append(RowFault(np.flatnonzero(rows), what, remedy, word_of))

    def problem(self, what: str, remedy: str) -> None:
        """Record a problem of the table as a whole."""
        self._faults.problems.append(Problem(self.location(), what, remedy))

    def raise_problems(self) -> None:
        """Raise InputError if any was recorded."""
        if problems := self._faults.all_problems():
            raise InputError(problems)

    def _asset_at(self, row: int) -> str:
        return self.text("asset", row) if "asset" in self else ""
