"""Rows of data under known column names, read as numbers or words, with problems placed by line."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from phmeval.decoding import NO, YES, folded
from phmeval.knowledge.schema import Records
from phmeval.numeric import Flags, Floats, Range
from phmeval.problems import InputError, Location, Problem, listing, suggest
from phmeval.tables.dates import date_readings
from phmeval.tables.grid import Grid
from phmeval.tables.headers import Column, header_key
from phmeval.tables.notation import Notation, decimal_marks
from phmeval.tables.words import Codes, as_text, distinct_words, is_same_value, tidy

if TYPE_CHECKING:
    import polars as pl

_MOST_OF_A_KIND = 50
_ANY_NUMBER = Range()

Words = str | Callable[[int], str]
"""A text, or one for each row."""


class Sheet:
    """A table that has been read. Faulty cells gather as problems, until `raise_problems`."""

    def __init__(self, grid: Grid, columns: Mapping[int, Column], records: Records) -> None:
        self._grid = grid
        self._records = records
        self._positions = {column.name: position for position, column in columns.items()}
        self._units = {column.name: column.unit for column in columns.values()}
        self._words: dict[str, tuple[Codes, list[str]]] = {}
        self._problems: list[Problem] = []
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

    def require(self, *columns: str) -> None:
        """Raise InputError unless the table has these columns."""
        for column in columns:
            if column not in self:
                headers = listing([*self.headers.values(), *self.ignored()], most=15)
                remedy = (
                    f'add it, or name yours with columns = {{ {column} = "HEADER" }} in the records table'
                )
                self.problem(f"there is no column '{column}' among {headers}", remedy)
        self.raise_problems()

    def header_is(self, column: str, names: Iterable[str]) -> bool:
        """Whether the column's header is one of `names`, whatever its case, spaces or unit."""
        return header_key(self.headers[column]) in map(header_key, names)

    def ignored(self, most_words: int = 0) -> dict[str, list[str]]:
        """The headers that no column took, each with up to `most_words` of its distinct texts."""
        return {
            header.strip(): [*filter(None, distinct_words(cells)[1][: most_words + 1])][:most_words]
            if most_words
            else []
            for position, (header, cells) in enumerate(
                zip(self._grid.headers, self._grid.columns, strict=True)
            )
            if position not in self._positions.values()
        }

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
        return np.array([any(is_same_value(word, value) for value in wanted) for word in words], bool)[
            word_of
        ]

    def nodes(self, known: Collection[str], default: str | None) -> tuple[Codes, list[str]]:
        """As `words`, for the column `node`. An empty cell is `default`, or a problem if there is none."""
        if "node" not in self:
            return np.zeros(len(self), dtype=np.int32), [default or ""]
        word_of, words = self.words("node")
        nodes = [word or default or "" for word in words]
        if strays := [index for index, node in enumerate(nodes) if node not in known]:
            alike = {
                index: [node for node in known if folded(node) == folded(nodes[index])]
                for index in strays[:100]
            }
            nodes = [alike[i][0] if len(alike.get(i, ())) == 1 else node for i, node in enumerate(nodes)]
            self.refuse(
                np.array([node not in known for node in nodes])[word_of],
                lambda row: (
                    f"there is no node '{word}'" if (word := words[word_of[row]]) else "the row names no node"
                ),
                lambda row: (
                    suggest(word, known) if (word := words[word_of[row]]) else "fill it in on every row"
                ),
            )
        return word_of, nodes

    def flags(self, column: str) -> Floats:
        """A column of yes and no, or 1 and 0, as 1 and 0; NaN where a cell is empty or faulty."""
        yes, no = self.is_among(column, (1, *YES)), self.is_among(column, (0, *NO))
        self._refuse_cells(
            column, ~(yes | no | self.is_empty(column)), "is neither yes nor no", "write yes or no, or 1 or 0"
        )
        return np.where(yes | no, yes, np.nan)

    def numbers(self, column: str, within: Range = _ANY_NUMBER, *, empty: Iterable[str] = ()) -> Floats:
        """A column as floats, NaN where a cell is empty or faulty. `empty` are further texts for nothing."""
        import polars as pl

        cells = self._cells(column)
        if cells.dtype.is_numeric():
            values = cells.cast(pl.Float64).to_numpy(writable=True)
            if (
                len(values)
                and not (within.excludes(ends := [values.min(), values.max()]) | np.isnan(ends)).any()
            ):
                return values
            unread = ~(np.isfinite(values) | self.is_empty(column))
        else:
            cells = as_text(cells)
            values = np.array(cells.cast(pl.Float64, strict=False).to_numpy(), dtype=np.float64)
            doubtful = (
                cells.str.contains(".", literal=True).fill_null(False).to_numpy()
                if self._decimal not in (".", "")
                else False
            )
            unread = (~np.isfinite(values) | doubtful) & cells.is_not_null().to_numpy()
            if (stored := self._grid.stored.get(self._positions[column])) is not None:
                values, unread = np.where(np.isnan(stored), values, stored), unread & np.isnan(stored)
        if unread.any():
            self._read_by_notation(column, values, unread, {"", *map(folded, empty)})
        if len(values) and within.excludes([np.fmin.reduce(values), np.fmax.reduce(values)]).any():
            outside = within.excludes(values)
            self.refuse(
                outside,
                lambda row: f"{column} is {self.text(column, row)}, but must be {within}",
                "correct the cell",
            )
            values[outside] = np.nan
        return values

    def holds_dates(self, column: str) -> bool:
        """Whether any cell is a date, other than one that stands for a duration."""
        return any(date_readings(word) and not word.startswith("190") for word in self.words(column)[1][:200])

    def dates(self, *columns: str) -> list[Floats]:
        """Columns of dates, as hours since 1970; NaN where a cell is empty or faulty."""
        readings = [[date_readings(word) for word in self.words(column)[1]] for column in columns]
        proven = {next(iter(each)) for column in readings for each in column if len(each) == 1} - {None}
        day_first = (
            self._records.day_first
            if self._records.day_first is not None or len(proven) != 1
            else proven.pop()
        )
        if day_first is not None:
            self.note(f"dates have the {'day' if day_first else 'month'} first")
        dates = []
        for column, options in zip(columns, readings, strict=True):
            word_of = self.words(column)[0]
            dates.append(
                np.array([each.get(None, each.get(day_first)) for each in options], dtype=np.float64)[word_of]
            )
            unread = np.isnan(dates[-1]) & ~self.is_empty(column)
            unclear = np.array([bool(each) and day_first is None for each in options], dtype=bool)[word_of]
            self._refuse_cells(column, unread & ~unclear, "is not a date", "write it as 2024-03-29")
            self._refuse_cells(
                column,
                unread & unclear,
                "may have the day or the month first",
                "set day_first = true or false in the records table",
            )
        return dates

    def location(self, row: int | None = None) -> Location:
        """Where a row is; with no row, where the header is."""
        return Location(self.name, self._grid.header_line if row is None else int(self.lines[row]))

    def note(self, text: str) -> None:
        """Say how something was read, for `phmeval check`."""
        if text not in self._grid.notes:
            self._grid.notes.append(text)

    def refuse(self, rows: Flags, what: Words, remedy: Words) -> None:
        """Record a problem for each of `rows`."""
        faulty = np.flatnonzero(rows)
        for shown, row in enumerate(faulty[:_MOST_OF_A_KIND].tolist(), start=1):
            text = what if isinstance(what, str) else what(row)
            if shown == _MOST_OF_A_KIND and len(faulty) > shown:
                text += f" (and {len(faulty) - shown:,} later rows have the same fault)"
            self._problems.append(
                Problem(self.location(row), text, remedy if isinstance(remedy, str) else remedy(row))
            )

    def problem(self, what: str, remedy: str) -> None:
        """Record a problem of the table as a whole."""
        self._problems.append(Problem(self.location(), what, remedy))

    def raise_problems(self) -> None:
        """Raise InputError if any was recorded."""
        if self._problems:
            raise InputError(self._problems)

    def _cells(self, column: str) -> "pl.Series":
        return self._grid.columns[self._positions[column]]

    def _refuse_cells(self, column: str, rows: Flags, fault: str, remedy: str) -> None:
        self.refuse(rows, lambda row: f"{column} is '{self.text(column, row)}', which {fault}", remedy)

    @cached_property
    def _decimal(self) -> str | None:
        import polars as pl

        grid, marked = self._grid, list[str]()
        if self._records.decimal or (grid.decimal and not grid.may_hold_commas):
            return self._records.decimal or grid.decimal
        for position, cells in (
            (p, grid.columns[p]) for name, p in self._positions.items() if name not in ("asset", "node")
        ):
            if cells.dtype == pl.String:
                typed = cells.filter(np.isnan(grid.stored[position])) if position in grid.stored else cells
                marked += typed.filter(typed.str.contains("[.,．，]")).unique().to_list()
        if grid.decimal and not any("," in cell or "，" in cell for cell in marked):
            return "."
        if len(proven := decimal_marks(marked)) == 1:
            self.note(f"the decimal mark is a {'point' if '.' in proven else 'comma'}")
            return proven.pop()
        return "" if grid.decimal and not proven else None

    def _read_by_notation(self, column: str, values: Floats, unread: Flags, empty: set[str]) -> None:
        rows, notation = np.flatnonzero(unread), Notation(self._decimal, self._units[column])
        word_of, words = distinct_words(self._cells(column).gather(rows))
        readings = [{np.nan} if folded(word) in empty else notation.readings(word) for word in words]
        counts = np.ones(len(self), dtype=np.int8)
        counts[rows] = np.array([len(each) for each in readings])[word_of]
        values[rows] = np.array([min(each) if len(each) == 1 else np.nan for each in readings])[word_of]
        hours = ", or hours as 1752:30" if notation.unit and notation.takes_hours else ""
        self._refuse_cells(
            column,
            counts == 0,
            "is not a number",
            f"write only a number{hours}; an unknown one is an empty cell",
        )
        self._refuse_cells(
            column,
            counts > 1,
            "may have decimals or thousands",
            'set decimal = "." or decimal = "," in the records table',
        )
