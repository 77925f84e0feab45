"""A frame of pandas, polars or Arrow, or a list of records, as a grid. Its rows count from 1."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from types import NoneType
from typing import Any, NamedTuple

import numpy as np
import polars as pl

import phmeval.limits as limits
from phmeval.language import tr
from phmeval.numeric import Floats
from phmeval.problems import Location, refusal
from phmeval.tables.cells.objects import as_cell, cell_text, object_text
from phmeval.tables.grid import Grid

_MICROSECONDS_IN_AN_HOUR = 3.6e9
_NANOSECONDS_IN_AN_HOUR = 3.6e12


class _Column(NamedTuple):
    header: str
    cells: pl.Series
    stored: Floats | None = None
    """In a column of texts: the cells that were given as numbers, which no decimal mark may change."""


def read_frame(frame: Any, name: str) -> Grid:
    return _grid(name, _columns(frame, name))


def read_rows(headers: Sequence[str], rows: Sequence[Sequence[object]], name: str) -> Grid:
    return _grid(name, _row_columns(headers, rows))


def _row_columns(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> list[_Column]:
    return [_object_column(header, [row[at] for row in rows]) for at, header in enumerate(headers)]


def grid_of_objects(name: str, header: str, things: Iterable[object]) -> Grid:
    """Python objects as a grid of one column."""
    return _grid(name, [_object_column(header, things)])


def _grid(name: str, columns: list[_Column]) -> Grid:
    rows = len(columns[0].cells) if columns else 0
    headers = [column.header for column in columns]
    cells = [_typed(column.cells) for column in columns]
    stored = {at: column.stored for at, column in enumerate(columns) if column.stored is not None}
    return Grid(name, headers, None, cells, np.arange(1, rows + 1, dtype=np.int32), stored=stored)


def _columns(frame: Any, name: str) -> list[_Column]:
    if hasattr(frame, "iloc"):
        return _pandas_columns(frame)
    if hasattr(frame, "itercolumns"):
        pairs = zip(frame.column_names, frame.itercolumns(), strict=True)
        return [_from_arrow(header, cells) for header, cells in pairs]
    if hasattr(frame, "__arrow_c_stream__"):
        table = frame if isinstance(frame, pl.DataFrame) else pl.DataFrame(frame)
        return [_from_polars(cells) for cells in table.get_columns()]
    if hasattr(frame, "fetchall") and getattr(frame, "description", None):
        return _cursor_columns(frame, name)
    if isinstance(frame, Iterable) and not isinstance(frame, Mapping | bytes):
        return _record_columns(frame, name)
    what = tr("a {kind} is not a table", kind=type(frame).__name__)
    raise refusal(Location(name), what, tr("pass a path, a data frame, a list of records or a phmeval.Fleet"))


def _cursor_columns(cursor: Any, name: str) -> list[_Column]:
    """A database's cursor. Its rows may be bare tuples, or dicts if the caller has asked for those."""
    headers = [str(column[0]) for column in cursor.description]
    try:
        fetched = cursor.fetchall()
    except Exception as error:
        # Each driver has errors of its own, with no common base.
        what = tr("the cursor cannot be read ({error})", error=error)
        remedy = tr("pass it while it and its connection are open")
        raise refusal(Location(name), what, remedy) from error
    rows = [[row[header] for header in headers] if isinstance(row, Mapping) else row for row in fetched]
    return _row_columns(headers, rows)


def _pandas_columns(frame: Any) -> list[_Column]:
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    return [
        _from_pandas(object_text(header), frame.iloc[:, position])
        for position, header in enumerate(frame.columns)
    ]


def _from_polars(cells: pl.Series) -> _Column:
    if cells.dtype == pl.Object:
        return _text_column(cells.name, cells.to_list())
    return _Column(cells.name, cells)


def _from_pandas(header: str, column: Any) -> _Column:
    # Through numpy, since polars' own conversion needs pyarrow.
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "m":
        return _Column(header, pl.Series(column.to_numpy().astype("timedelta64[us]")))
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub":
        return _Column(header, pl.Series(column.to_numpy()))
    if getattr(column.dtype, "numpy_dtype", None) == np.float32:
        return _Column(header, pl.Series(column.to_numpy(dtype=np.float32, na_value=np.nan)))
    return _text_column(header, column.astype(object).where(column.notna(), None).tolist())


def _from_arrow(header: str, column: Any) -> _Column:
    """Column by column, so that a type that polars lacks does not stop the others."""
    # At a wide decimal polars panics, and prints to the terminal as it does.
    if "decimal256" not in str(column.type):
        try:
            return _Column(header, pl.Series(column))
        except pl.exceptions.PolarsError:
            pass
    return _object_column(header, column.to_pylist())


def _record_columns(rows: Iterable[Any], name: str) -> list[_Column]:
    records = [_as_mapping(record, Location(name, row)) for row, record in enumerate(rows, start=1)]
    keys = list(dict.fromkeys(key for record in records for key in record)) or ["asset"]
    if len(keys) > limits.COLUMNS:
        what = tr("the records have over {columns:,} keys", columns=limits.COLUMNS)
        raise refusal(Location(name), what, tr("leave some out"))
    return [_object_column(object_text(key), [record.get(key) for record in records]) for key in keys]


def _as_mapping(record: Any, place: Location) -> Mapping[Any, Any]:
    """A dict, a named tuple, a dataclass, or a row of numpy, sqlite3 or SQLAlchemy."""
    if hasattr(record, "_asdict"):
        return dict(record._asdict())
    if hasattr(record, "keys"):
        return record if isinstance(record, dict) else dict(record)
    if isinstance(record, np.void) and record.dtype.names:
        return {name: record[name] for name in record.dtype.names}
    if is_dataclass(record):
        return {field.name: getattr(record, field.name) for field in fields(record)}
    what = tr("a {kind} is not a record", kind=type(record).__name__)
    raise refusal(place, what, tr("give each row as a dict, or pass the cursor"))


def _object_column(header: str, things: Iterable[object]) -> _Column:
    """Python objects as a column: of numbers if every known cell is one, and otherwise of texts."""
    cells = [as_cell(thing) for thing in things]
    if any(isinstance(cell, str) for cell in cells):
        return _text_column(header, cells)
    return _Column(header, pl.Series(cells, dtype=pl.Float64))


def _text_column(header: str, things: Sequence[object]) -> _Column:
    if set(map(type, things)) <= {str, NoneType}:
        return _Column(header, _as_texts(things))
    cells = [as_cell(thing) for thing in things]
    numbers = np.array([cell if isinstance(cell, float) else np.nan for cell in cells], dtype=np.float64)
    # An infinity is left to its text, which is refused.
    numbers[np.isinf(numbers)] = np.nan
    return _Column(header, _as_texts(cells), numbers)


def _as_texts(things: Iterable[object]) -> pl.Series:
    return pl.Series([cell_text(thing) for thing in things], dtype=pl.String)


def _typed(column: pl.Series) -> pl.Series:
    """Numbers stay numbers, a duration becomes hours, and all else becomes text."""
    dtype = column.dtype
    if isinstance(dtype, pl.BaseExtension):
        return _from_extension(column.ext.storage(), dtype.ext_name())
    if dtype == pl.Duration:
        return column.dt.total_microseconds() / _MICROSECONDS_IN_AN_HOUR
    if dtype == pl.Time:
        return column.cast(pl.Int64) / _NANOSECONDS_IN_AN_HOUR
    # Short floats go through text, so that 0.8 stays 0.8 and does not cross a band's edge.
    if dtype == pl.Float16:
        return pl.Series(column.to_numpy().astype(str).astype(np.float64)).fill_nan(None)
    if dtype == pl.Float32:
        return column.cast(pl.String).cast(pl.Float64).fill_nan(None)
    if dtype.is_float():
        return column.fill_nan(None)
    if dtype.is_numeric():
        return column
    if dtype.is_nested():
        # Without its dates as Python's, which cannot hold them all.
        return _as_texts(column.to_physical().to_list())
    if dtype in (pl.Object, pl.Binary):
        return _as_texts(column.to_list())
    # A moment with a zone becomes ISO text that ends in its offset.
    return column.cast(pl.String)


def _from_extension(storage: pl.Series, type_name: str) -> pl.Series:
    if storage.dtype in (pl.String, pl.Binary) or type_name == "arrow.bool8":
        return _typed(storage)
    # What is stored is not the value: a period of pandas is a count of months or days since 1970.
    return f"{type_name} " + _typed(storage).cast(pl.String)
