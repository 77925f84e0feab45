"""A data frame of pandas, polars or Arrow as a grid. Its rows count from 1."""

from typing import Any

import numpy as np
import polars as pl

from phmeval.problems import Location, refusal
from phmeval.tables.grid import Grid


def read_frame(frame: Any, name: str) -> Grid:
    if hasattr(frame, "iloc"):
        if any(level is not None and level not in frame.columns for level in frame.index.names):
            frame = frame.reset_index()
        headers = [str(header) for header in frame.columns]
        columns = [_from_pandas(frame.iloc[:, index]) for index in range(len(headers))]
    elif hasattr(frame, "__arrow_c_stream__"):
        table = frame if isinstance(frame, pl.DataFrame) else pl.DataFrame(frame)
        headers, columns = table.columns, table.get_columns()
    else:
        what = f"a {type(frame).__name__} is not a table"
        raise refusal(Location(name), what, "pass a path, a data frame or a phmeval.Fleet")
    rows = len(columns[0]) if columns else 0
    return Grid(
        name, headers, None, [_typed(column) for column in columns], np.arange(1, rows + 1, dtype=np.int32)
    )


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
