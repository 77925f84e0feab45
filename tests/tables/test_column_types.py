"""The odd types of column that Parquet files and frames can have."""

import io
from datetime import UTC, datetime
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from phmeval import Column, InputError
from phmeval.tables.formats.frames import read_frame
from phmeval.tables.formats.parquet import read_parquet
from phmeval.tables.grid import Wanted

MOMENT = datetime(2024, 1, 1, tzinfo=UTC)
ODD_COLUMNS = {
    "period": pa.array(pd.Series(pd.period_range("2024-01", periods=1, freq="M"))),
    "interval": pa.array(pd.Series(pd.interval_range(0, 1))),
    "json": pa.array(["{}"], pa.json_()),
    "uuid": pa.array([b"\xff" * 16], pa.uuid()),
    "decimal": pa.array([Decimal("1.5")]),
    "wide decimal": pa.array([Decimal("1.5")], pa.decimal256(60, 2)),
    "far dates": pa.array([[2**62]], pa.list_(pa.timestamp("us"))),
    "map": pa.array([[("a", 1)]], pa.map_(pa.string(), pa.int8())),
    "zone": pa.array([MOMENT], pa.timestamp("us", "+05:30")),
}


def from_parquet(table):
    out = io.BytesIO()
    pq.write_table(table, out)
    return read_parquet(out.getvalue(), "f", Wanted([Column("time")], {}), ())


def from_arrow(table):
    return read_frame(table, "f")


def from_pandas(table):
    return read_frame(table.to_pandas(), "f")


def from_records(table):
    return read_frame(table.to_pylist(), "f")


@pytest.mark.parametrize("read", [from_parquet, from_arrow, from_pandas])
@pytest.mark.parametrize("odd", ODD_COLUMNS)
def test_an_odd_column_does_not_stop_the_others(read, odd):
    grid = read(pa.table({"other": ODD_COLUMNS[odd], "time": [5.0]}))
    assert grid.headers == ["other", "time"]
    assert grid.columns[1].to_list() == [5]


def test_what_a_period_stores_is_not_taken_for_a_number():
    table = pa.table({"time": ODD_COLUMNS["period"]})
    with pytest.raises(InputError, match="the column 'time' is of the type"):
        from_parquet(table)
    assert from_arrow(table).columns[0].to_list() == ["pandas.period 648"]


@pytest.mark.parametrize("read", [from_parquet, from_arrow, from_pandas, from_records])
def test_a_binary_id_is_its_text(read):
    grid = read(pa.table({"id": [b"A", "机".encode(), b"\xff\x01", None]}))
    assert grid.columns[0].to_list() == ["A", "机", "0xff01", None]


@pytest.mark.parametrize("read", [from_parquet, from_arrow, from_pandas, from_records])
@pytest.mark.parametrize("zone", ["Asia/Shanghai", "UTC", "+05:30", "-03:00"])
def test_a_timestamp_keeps_its_moment(read, zone):
    grid = read(pa.table({"time": pa.array([MOMENT], pa.timestamp("us", zone))}))
    assert datetime.fromisoformat(grid.columns[0][0]) == MOMENT


def test_a_short_float_stays_the_number_that_was_typed():
    frame = pd.DataFrame(
        {"a": pd.array([0.8, None], "Float32"), "b": pd.Series([0.8, None], dtype="float16")}
    )
    assert [cells.to_list() for cells in read_frame(frame, "f").columns] == [[0.8, None]] * 2
