"""Rows of data under known column names, read as numbers or words, with problems placed by line."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from phmeval.decoding import NO, YES, folded
from phmeval.numeric import Flags, Floats, Range
from phmeval.problems import InputError, Location, Problem, listing, suggest
from phmeval.tables.grid import Grid
from phmeval.tables.notation import decimal_marks, parse_hours, parse_number

if TYPE_CHECKING:
    import polars as pl

_MOST_OF_A_KIND = 50
_ANY_NUMBER = Range()


class Sheet:
    """A table that has been read. Faulty cells gather as problems, until `raise_problems`."""

    def __init__(
        self, grid: Grid, positions: Mapping[str, int], decimal: str | None, units: Mapping[str, str]
    ) -> None:
        self._units = units
        self._grid = grid
        self._positions = positions
        self._given_decimal = decimal
        self._problems: list[Problem] = []
        self.name = grid.name
        self.source = grid.source
        """The `source` that the pack gives for these records."""
        self.lines = grid.lines
        """The line of each row."""
        self.headers = {column: grid.headers[position].strip() for column, position in positions.items()}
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

    def nodes(self, known: Collection[str], default: str | None) -> list[str]:
        """Each row's node, from the column `node`. An empty cell is `default`, or a problem without one."""
        if "node" not in self:
            return [default or ""] * len(self)
        word_of, words = self.words("node")
        words = [word or default or "" for word in words]
        self.refuse(
            np.array([word not in known for word in words], dtype=bool)[word_of],
            lambda row: (
                f"there is no node '{word}'" if (word := words[word_of[row]]) else "the row names no node"
            ),
            lambda row: suggest(word, known) if (word := words[word_of[row]]) else "fill it in on every row",
        )
        return [words[word] for word in word_of]

    def flags(self, column: str) -> Floats:
        """A column of yes and no, or 1 and 0, as 1 and 0; NaN where a cell is empty or faulty."""
        yes, no = self.is_among(column, (1, *YES)), self.is_among(column, (0, *NO))
        self.refuse(
            ~(yes | no | self.is_empty(column)),
            lambda row: f"{column} is '{self.text(column, row)}', which is neither yes nor no",
            "write yes or no, or 1 or 0",
        )
        return np.where(yes | no, yes, np.nan)

    def location(self, row: int | None = None) -> Location:
        """Where a row is; with no row, where the header is."""
        return Location(self.name, self._grid.header_line if row is None else int(self.lines[row]))

    def text(self, column: str, row: int) -> str:
        cell = self._cells(column)[row]
        return "" if cell is None else str(cell)

    def words(self, column: str) -> tuple[NDArray[np.intp], list[str]]:
        """The distinct texts of a column in order of appearance, and each row's position among them.

        An empty cell is the text "".
        """
        import polars as pl

        cells = as_text(self._cells(column)).fill_null("")
        distinct = cells.unique(maintain_order=True)
        return cells.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.intp), distinct.to_list()

    def ignored(self, most_words: int = 0) -> dict[str, list[str]]:
        """The headers that no column took, each with up to `most_words` of its distinct texts."""
        return {
            header.strip(): as_text(cells).drop_nulls().unique().head(most_words).to_list()
            if most_words
            else []
            for position, (header, cells) in enumerate(
                zip(self._grid.headers, self._grid.columns, strict=True)
            )
            if position not in self._positions.values()
        }

    def numbers(
        self, column: str, within: Range = _ANY_NUMBER, *, hours: bool = False, empty: Iterable[str] = ()
    ) -> Floats:
        """A column as floats, NaN where a cell is empty or faulty.

        `hours` also reads 1752:30. `empty` are further texts that mean an empty cell.
        """
        import polars as pl

        cells = self._cells(column)
        values = np.array(cells.cast(pl.Float64, strict=False).to_numpy(), dtype=np.float64)
        unread = ~np.isfinite(values)
        if cells.dtype == pl.String and self._decimal != ".":
            unread |= cells.str.contains(".", literal=True).fill_null(False).to_numpy()
        unread &= cells.is_not_null().to_numpy()
        if unread.any():
            self._read_by_notation(column, values, unread, hours, set(map(folded, empty)))
        outside = within.excludes(values)
        self.refuse(
            outside,
            lambda row: f"{column} is {self.text(column, row)}, but must be {within}",
            "correct the cell",
        )
        values[outside] = np.nan
        return values

    def is_among(self, column: str, values: Iterable[str | float | bool]) -> Flags:
        """Whether each cell holds one of `values`. Text matches in any case; a number matches 1 and 1.0."""
        word_of, words = self.words(column)
        wanted = list(values)
        return np.array([any(is_same_value(word, value) for value in wanted) for word in words], bool)[
            word_of
        ]

    def is_empty(self, column: str) -> Flags:
        return np.asarray(self._cells(column).is_null().to_numpy(), dtype=bool)

    def refuse(
        self, rows: Flags, what: str | Callable[[int], str], remedy: str | Callable[[int], str]
    ) -> None:
        """Record a problem for each of `rows`. `what` and `remedy` may be functions of the row."""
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
        if self._problems:
            raise InputError(self._problems)

    def _cells(self, column: str) -> "pl.Series":
        return self._grid.columns[self._positions[column]]

    @cached_property
    def _decimal(self) -> str | None:
        """The file's decimal mark; "" if it is a point but no cell proves it; None if it could be either."""
        import polars as pl

        grid = self._grid
        if self._given_decimal or (grid.decimal and not grid.may_hold_commas):
            return self._given_decimal or grid.decimal
        marked = [
            cells.filter(cells.str.contains("[.,．，]")).unique().sort().to_list()
            for cells in (grid.columns[position] for position in self._positions.values())
            if cells.dtype == pl.String
        ]
        proven = decimal_marks(cell for cells in marked for cell in cells)
        if len(proven) == 1:
            return proven.pop()
        return "" if grid.decimal and not proven else None

    def _read_by_notation(
        self, column: str, values: Floats, unread: Flags, hours: bool, empty: set[str]
    ) -> None:
        rows = np.flatnonzero(unread)
        texts = [str(cell) for cell in self._cells(column).gather(rows).to_list()]
        readings = {text: self._readings(column, text, hours) for text in set(texts)}
        readings.update({text: {np.nan} for text in readings if folded(text) in empty})
        counts = np.ones(len(self), dtype=int)
        counts[rows] = [len(readings[text]) for text in texts]
        values[rows] = [min(readings[text]) if len(readings[text]) == 1 else np.nan for text in texts]
        self.refuse(
            counts == 0,
            lambda row: f"{column} is '{self.text(column, row)}', which is not a number",
            "write only a number, without its unit" + (", or hours as 1752:30" if hours else ""),
        )
        self.refuse(
            counts > 1,
            lambda row: f"{column} is '{self.text(column, row)}', which may have decimals or thousands",
            'set decimal = "." or decimal = "," in the records table',
        )

    def _readings(self, column: str, text: str, hours: bool) -> set[float]:
        if hours and (duration := parse_hours(text)) is not None:
            return {duration}
        if self._units[column] == "%":
            text = folded(text).removesuffix("%")
        marks = self._decimal or ("." if self._decimal == "" and "," not in folded(text) else ".,")
        return {number for mark in marks if (number := parse_number(text, mark)) is not None}


def is_same_value(cell: str, value: str | float | bool) -> bool:
    """Whether a cell holds a value named in TOML. Text is compared as text, so that 007 is not 7."""
    if isinstance(value, str | bool):
        return folded(cell) == folded(str(value))
    try:
        return float(folded(cell)) == value
    except ValueError:
        return False


def as_text(cells: "pl.Series") -> "pl.Series":
    """A column as text. A whole number has no ".0", since it may be an id."""
    import polars as pl

    return cells.cast(pl.String).str.strip_suffix(".0") if cells.dtype.is_float() else cells.cast(pl.String)
