import json
import sqlite3
import tomllib
from collections import namedtuple
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import phmeval

PACK = """
[pack]
format = 1
name = "test"
[mission]
duration = 10
[inputs.state]
choices = ["new", "worn"]
[nodes.top]
children = ["a", "b"]
[nodes.a]
life = { shape = 1, scale = 100 }
[nodes.b]
life = { shape = 2, scale = 100 }
[[rules]]
id = "r"
node = "b"
when = "life.risk > 0.1 or state == 'worn'"
verdict = "caution"
"""
ROWS = [{"asset": "007", "node": "b", "age": 45.0}, {"asset": "B", "node": "b", "age": None}]


def test_a_dict_is_the_same_pack_as_its_toml(load):
    from_file, from_dict = load(PACK), phmeval.load(tomllib.loads(PACK))
    assert from_dict.evaluate(ROWS).to_dict() == from_file.evaluate(ROWS).to_dict()
    over = {"pack": {"format": 1, "extends": [Path()]}, "mission": {"duration": np.float64(5), "age": None}}
    assert phmeval.load(over).evaluate(ROWS).values("life.risk", "b")[0] == pytest.approx(
        1 - np.exp(0.45**2 - 0.25)
    )
    with pytest.raises(phmeval.InputError, match=r"pack: nodes\.a is a set"):
        phmeval.load({"nodes": {"a": set()}})


def from_sqlite(rows):
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    database.execute("create table t (asset text, node text, age real)")
    database.executemany("insert into t values (:asset, :node, :age)", rows)
    found = database.execute("select * from t").fetchall()
    database.close()
    return found


@pytest.mark.parametrize(
    "form",
    [
        *(list, iter, pd.DataFrame, pl.DataFrame, pa.Table.from_pylist, from_sqlite),
        lambda rows: [namedtuple("Row", row)(**row) for row in rows],
        lambda rows: [rows[0] | {"age": Decimal(45)}, rows[1] | {"age": np.nan}],
        lambda rows: [rows[0] | {"age": timedelta(hours=45)}, {"asset": "B"}],
        lambda rows: [rows[0] | {"age": np.timedelta64(45, "h")}, rows[1] | {"age": pd.NaT}],
        lambda rows: pd.DataFrame(rows).convert_dtypes().itertuples(index=False),
        lambda rows: pd.DataFrame(rows).to_records(index=False),
        lambda rows: [rows[0] | {"age": "45"}, rows[1] | {"age": ""}],
    ],
)
def test_every_form_of_fleet_gives_the_closed_form(form, load):
    results = load(PACK).evaluate(form(ROWS))
    assert results.assets == ["007", "B"]
    assert results.values("life.risk", "b") == pytest.approx(
        [1 - np.exp(0.45**2 - 0.55**2), np.nan], nan_ok=True
    )


def test_long_numeric_ids_stay_apart(load):
    rows = [{"asset": asset, "age": 1} for asset in (7, 2**60, 2**60 + 1)]
    assert load(PACK).evaluate(rows).assets == ["7", str(2**60), str(2**60 + 1)]
    results = load(PACK).evaluate([{"asset": 7, "node": "b", "age": 0}], mission={"duration": Decimal(100)})
    assert results.explain("life.risk", "b", 7).value == pytest.approx(1 - np.exp(-1))
    with pytest.raises(phmeval.InputError, match="names no asset"):
        load(PACK).evaluate([{"asset": pd.NA, "age": 1}])


def test_a_list_is_read_exactly_as_the_table_reader_reads_it(load):
    model, chance = load(PACK), np.random.default_rng(0)
    cells = {
        "asset": ["A", "B", "C-1", "A", "B", "total", " A", 3],
        "node": ["a", "b", "top", "a", "b", "B", None],
        "age": [0, 12, 55.5, 1e3, 7, None, -1, "3"],
        "duration": [5, 20.0, None],
        "state": ["new", "worn", "WORN", None],
    }

    def outcome(fleet):
        try:
            results = model.evaluate(fleet)
        except phmeval.InputError as error:
            return error.problems
        return results.to_dict(), results.explain("verdict", "top", results.assets[-1]).to_dict()

    for _ in range(200):
        rows = [
            {
                key: x[chance.integers(len(x))]
                for key, x in cells.items()
                if key == "asset" or chance.random() < 0.7
            }
            for _ in range(chance.integers(1, 4))
        ]
        assert outcome(rows) == outcome(iter(rows)), rows


def test_results_that_are_saved_load_whole(examples, tmp_path):
    for pack in sorted(examples.iterdir()):
        results = phmeval.load(pack).evaluate()
        results.save(tmp_path / "r.json")
        again = phmeval.Results.load(tmp_path / "r.json")
        assert again.to_dict() == results.to_dict()
        assert again.to_frame().equals(results.to_frame())
        assert (again.verdicts, again.findings, again.unknowns) == (
            results.verdicts,
            results.findings,
            results.unknowns,
        )
        assert repr(again) == repr(results)
        again.save(tmp_path / "r.xlsx")
    with pytest.raises(phmeval.InputError, match="evaluate the pack again"):
        again.save(tmp_path / "r.html")


def test_results_saved_in_format_1_still_open():
    results = phmeval.Results.load(Path(__file__).with_name("results-format-1.json"))
    assert results.verdicts == {"007": "go", "B": "unknown"}
    assert results.values("life.risk", "b") == pytest.approx([1 - np.exp(-0.1), np.nan], nan_ok=True)
    assert results.values("verdict", "a").tolist() == ["go", "go"]


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda text: text[:300], "not valid JSON"),
        (lambda text: "[]", "not saved results"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade phmeval"),
        (
            lambda text: text.replace('"verdict": "unknown", "nodes"', '"verdict": "go", "nodes"'),
            "do not agree",
        ),
    ],
)
def test_damaged_results_are_refused(damage, said, tmp_path):
    (tmp_path / "r.json").write_text(damage(Path(__file__).with_name("results-format-1.json").read_text()))
    with pytest.raises(phmeval.InputError, match=said):
        phmeval.Results.load(tmp_path / "r.json")


def test_a_notebook_shows_a_table_in_which_names_stay_text(load):
    results = load(PACK).evaluate([{"asset": "<img src=x>", "node": "b", "age": 90, "state": "new"}])
    assert "&lt;img src=x&gt;</td><td>caution" in results._repr_html_()
    assert repr(results) == "<Results of test: 1 asset, 1 caution>"
    assert json.dumps(results.to_dict(), allow_nan=False)
