import sqlite3
from contextlib import closing

import polars as pl
import pytest

import phmeval

LIVES = [(100, "F"), (300, "F"), (600, "S")]
ROWS = [{"time": time, "status": status} for time, status in LIVES]
EXPONENTIAL = 'nodes.pump.life = { shape = 1, records = "%s" }'
MEAN = 500
"""All the time over the failures."""


def scale(model):
    return model.evaluate().values("life.scale", "pump")[0]


@pytest.fixture
def database(tmp_path):
    with closing(sqlite3.connect(tmp_path / "m.db")) as connection:
        connection.execute('CREATE TABLE "pump ""lives" (time REAL, status TEXT)')
        connection.executemany('INSERT INTO "pump ""lives" VALUES (?, ?)', LIVES)
        connection.execute("CREATE TABLE crew (name TEXT)")
        connection.commit()
        yield connection


@pytest.mark.parametrize("name", ["data/pump.csv", "pump.csv"])
@pytest.mark.parametrize("table", [ROWS, pl.DataFrame(ROWS)], ids=["rows", "frame"])
def test_a_table_stands_in_for_a_file(load, name, table):
    assert scale(load(EXPONENTIAL % "data/pump.csv", tables={name: table})) == pytest.approx(MEAN)


def test_a_table_that_the_pack_does_not_read_is_refused(problems):
    [problem] = problems(EXPONENTIAL % "pump.csv", {"pump.csv": "time\n5\n"}, tables={"pumps.csv": ROWS})
    assert "did you mean 'pump.csv'" in problem


def test_the_fingerprint_follows_the_table(load):
    models = [load(EXPONENTIAL % "p.csv", tables={"p.csv": rows}) for rows in (ROWS, ROWS, ROWS[1:])]
    assert models[0].fingerprint == models[1].fingerprint != models[2].fingerprint


def test_a_database_is_read_like_a_workbook_and_left_as_it_is(load, database, tmp_path):
    before = (tmp_path / "m.db").read_bytes()
    assert scale(load(EXPONENTIAL % "m.db")) == pytest.approx(MEAN)
    assert (tmp_path / "m.db").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m.db", "pack.toml"]


def test_commits_in_the_write_ahead_log_are_read(load, database):
    database.execute("PRAGMA journal_mode = WAL")
    database.execute('INSERT INTO "pump ""lives" VALUES (200, \'F\')')
    database.commit()
    assert scale(load(EXPONENTIAL % "m.db")) == pytest.approx(400)


def test_the_name_of_a_table_is_never_a_query(problems, database):
    [problem] = problems('nodes.pump.life.records = { file = "m.db", sheet = "crew; DROP TABLE crew" }')
    assert "has no table" in problem


def test_a_plain_cursor_is_a_fleet(database):
    pump = {"life": {"shape": 2, "scale": 100}}
    model = phmeval.load({"pack": {"format": 1}, "mission": {"duration": 10}, "nodes": {"pump": pump}})
    results = model.evaluate(database.execute("SELECT 'A' AS asset, 'pump' AS node, 20 AS age"))
    # 1 - exp(0.2^2 - 0.3^2)
    assert results.values("life.risk", "pump")[0] == pytest.approx(0.04877058)


def test_a_closed_cursor_is_refused(problems, database):
    cursor = database.execute("SELECT 1 AS time")
    cursor.close()
    assert "the cursor cannot be read" in problems(EXPONENTIAL % "p.csv", tables={"p.csv": cursor})[0]
