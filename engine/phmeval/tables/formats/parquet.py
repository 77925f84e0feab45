"""A Parquet file as a grid. A column of an odd type stops the read only if it is needed."""

import base64
import io
import re
from collections.abc import Iterable

import polars as pl

import phmeval.limits as limits
from phmeval.language import tr
from phmeval.problems import Location, refusal
from phmeval.tables.formats.frames import read_frame
from phmeval.tables.grid import Grid, Wanted, check_size
from phmeval.tables.headers import find_header

_MOST_DIGITS = 38
"""Of a decimal that polars can hold."""
_PART_HOUR_ZONE = re.compile(rb"(?<=\x06\0\0\0)[+-]\d\d:(?!00)\d\d(?=\0)")
"""In an Arrow schema, where a text has its length before it and a zero after it."""


def read_parquet(content: bytes, name: str, wanted: Wanted, where: Iterable[str]) -> Grid:
    scan = pl.scan_parquet(_without_part_hour_zones(content))
    schema = scan.collect_schema()
    rows = scan.select(pl.len()).collect().item()
    check_size(name, rows, len(schema))
    if rows * len(schema) > limits.FLEET_CELLS:
        what = tr("the table has over {most:,} cells", most=limits.FLEET_CELLS)
        raise refusal(Location(name), what, tr("split it"))
    headers = schema.names()
    needed = set(wanted.found(headers))
    for header in where:
        needed.update(find_header(header, headers))
    columns = []
    for position, (header, dtype) in enumerate(schema.items()):
        if _is_readable(dtype):
            columns.append(pl.nth(position))
        elif position in needed:
            what = tr(
                "the column '{header}' is of the type {dtype}, which cannot be read",
                header=header,
                dtype=dtype,
            )
            raise refusal(Location(name), what, tr("save it as numbers, dates or text"))
        else:
            # Not as empty cells, so that it is still seen to be a column that holds something.
            columns.append(pl.repeat("(not read)", rows).alias(header))  # not a message
    grid = read_frame(scan.select(columns).collect(), name)
    grid.notes.append(tr("Parquet, with its rows counted from 1"))
    return grid


def _is_readable(dtype: pl.DataType) -> bool:
    if isinstance(dtype, pl.Decimal):
        return (dtype.precision or 0) <= _MOST_DIGITS
    if isinstance(dtype, pl.BaseExtension):
        return dtype.ext_storage() in (pl.String, pl.Binary) or dtype.ext_name() == "arrow.bool8"
    return not dtype.is_nested()


def _without_part_hour_zones(content: bytes) -> bytes:
    """polars panics at a zone such as +05:30. The moments are stored in UTC, and stay the same in it."""
    encoded = pl.read_parquet_metadata(io.BytesIO(content)).get("ARROW:schema", "").encode()
    schema, zones = _PART_HOUR_ZONE.subn(b"+00:00", base64.b64decode(encoded))
    return content.replace(encoded, base64.b64encode(schema)) if zones else content
