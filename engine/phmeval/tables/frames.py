"""A frame of pandas, polars or Arrow, or a list of records, as a grid. Its rows count from 1."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import polars as pl

import phmeval.limits as limits
from phmeval.problems import Location, refusal
from phmeval.tables.grid import Grid

_EXACT = 10**15


def read_frame(frame: Any, name: str) -> Grid:
    if hasattr(frame, "iloc"):
        if any(level is not None and level not in frame.columns for level in frame.index.names):
            frame = frame.reset_index()
        headers = [str(header) for header in frame.columns]
        columns = [_from_pandas(frame.iloc[:, index]) for index in range(len(headers))]
    elif hasattr(frame, "__arrow_c_stream__"):
        table = frame if isinstance(frame, pl.DataFrame) else pl.DataFrame(frame)
        headers, columns = table.columns, table.get_columns()
    elif isinstance(frame, Iterable) and not isinstance(frame, Mapping | bytes):
        records = [_as_mapping(record, Location(name, row)) for row, record in enumerate(frame, start=1)]
        keys = list(dict.fromkeys(key for record in records for key in record)) or ["asset"]
        if len(keys) > limits.COLUMNS:
            raise refusal(Location(name), f"the records have over {limits.COLUMNS:,} keys", "leave some out")
        headers, columns = (
            [_text(key) for key in keys],
            [_from_cells([x.get(key) for x in records]) for key in keys],
        )
    else:
        what = f"a {type(frame).__name__} is not a table"
        raise refusal(Location(name), what, "pass a path, a data frame, a list of records or a phmeval.Fleet")
    rows = len(columns[0]) if columns else 0
    return Grid(
        name, headers, None, [_typed(column) for column in columns], np.arange(1, rows + 1, dtype=np.int32)
    )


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
    raise refusal(place, f"a {type(record).__name__} is not a record", "give each row as a dict")


def _text(cell: object) -> str:
    # polars takes no lone surrogate, which JSON can hold.
    return str(cell).encode(errors="backslashreplace").decode()


def _from_cells(cells: list[Any]) -> pl.Series:
    cells = [_plain_cell(cell) for cell in cells]
    if all(cell is None or isinstance(cell, float) for cell in cells):
        return pl.Series(cells, dtype=pl.Float64)
    texts = (
        x if x is None else _text(x).removesuffix(".0") if isinstance(x, float) else _text(x) for x in cells
    )
    return pl.Series(list(texts), dtype=pl.String)


def _plain_cell(cell: Any) -> Any:
    """None for what is not given, and a float for a number, unless that would change a long id."""
    if type(cell).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(cell, timedelta | np.timedelta64):
        cell = cell.total_seconds() / 3600 if isinstance(cell, timedelta) else cell / np.timedelta64(1, "h")
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        if cell != cell:
            return None
        # Through text, so that a float32's 0.8 stays 0.8.
        number: Any = float(str(cell)) if isinstance(cell, np.float32) else cell
        return float(number) if abs(number) < _EXACT else cell
    return cell


def _from_pandas(column: Any) -> pl.Series:
    # Through numpy, since polars' own conversion needs pyarrow.
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiubm":
        return pl.Series(column.to_numpy())
    cells = column.astype(object).where(column.notna(), None).tolist()
    return pl.Series([None if cell is None else str(cell) for cell in cells], dtype=pl.String)


def _typed(column: pl.Series) -> pl.Series:
    """Numbers stay numbers, a duration becomes hours, and all else becomes text."""
    if column.dtype == pl.Duration:
        return column.dt.total_microseconds() / 3.6e9
    if column.dtype == pl.Time:
        return column.cast(pl.Int64) / 3.6e12
    if column.dtype == pl.Float32:
        # Through text, so that 0.8 stays 0.8 and does not cross a band's edge.
        column = column.cast(pl.String).cast(pl.Float64)
    if column.dtype.is_float():
        return column.fill_nan(None)
    if column.dtype.is_numeric():
        return column
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary):
        return pl.Series([None if cell is None else str(cell) for cell in column.to_list()], dtype=pl.String)
    return column.cast(pl.String)
