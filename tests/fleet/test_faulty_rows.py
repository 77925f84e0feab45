"""A fleet is read whole, and with keep_going a faulty row costs only its own asset."""

import json

import numpy as np
import pandas as pd
import pytest

import phmeval

PACK = """
    [mission]
    duration = 10
    defects = 0
    [inputs.defects]
    range = [0, 99]
    [nodes]
    top.children = ["pump"]
    pump = { life = { shape = 2, scale = 1000 }, inputs.age = 5 }
    [[rules]]
    id = "defects"
    node = "top"
    when = "defects > 2"
    verdict = "no-go"
    [[rules]]
    id = "risk"
    node = "top"
    when = "life.risk > 0.01"
    verdict = "caution"
"""
SOUND = "asset,node,age,defects\nA,pump,100,\nC,,,7\nD,pump,900,\n"
FAULTS = ["B,pump,-3,", "B,pump,old,", "B,pomp,1,", "B,,,100", "B,pump,1,\nB,pump,2,", "B,pump,#REF!,"]


@pytest.fixture
def fleet(load):
    model = load(PACK)

    def fleet(text, **options):
        with open("f.csv", "w", encoding="utf-8") as file:
            file.write(text)
        return model.evaluate("f.csv", **options)

    return fleet


@pytest.mark.parametrize("rows", FAULTS)
def test_a_fault_names_its_asset_and_its_row(fleet, rows):
    with pytest.raises(phmeval.InputError) as caught:
        fleet(SOUND + rows)
    [problem] = caught.value.problems
    assert (problem.location.line, "(asset B)" in problem.what) == (5 + rows.count("\n"), True)


@pytest.mark.parametrize("chunk_size", [None, 1])
@pytest.mark.parametrize("rows", FAULTS)
def test_only_the_faulty_asset_is_unknown_and_no_default_stands_in(fleet, rows, chunk_size):
    results = fleet(SOUND + rows, keep_going=True, chunk_size=chunk_size)
    assert results.verdicts == {"A": "go", "C": "no-go", "D": "caution", "B": "unknown"}
    risks = results.values("life.risk", "top")
    np.testing.assert_array_equal(risks, [*fleet(SOUND).values("life.risk", "top"), np.nan])
    place = f"f.csv:{5 + rows.count(chr(10))}:"
    first = next(each for each in results.findings if each.asset == "B")
    assert (first.rule, first.message.startswith(place)) == ("faulty-row", True)
    assert all(each.reason.startswith(place) for each in results.unknowns if each.asset == "B")
    assert [warning.code for warning in results.warnings] == ["faulty-rows"]


def test_a_faulty_asset_is_unknown_even_with_no_rule(load):
    results = load("[nodes.a]\nfailure_rate = 0.1").evaluate(
        [{"asset": "A", "age": -1}, {"asset": "B", "age": 1}], keep_going=True
    )
    assert results.verdicts == {"A": "unknown", "B": "go"}


def test_arrays_can_go_on_too(load):
    arrays = phmeval.Fleet.from_arrays("AB", ["pump"], {"age": [[-1, 100]]})
    assert load(PACK).evaluate(arrays, keep_going=True).verdicts == {"A": "unknown", "B": "go"}


@pytest.mark.parametrize("text", [SOUND + ",pump,1,", "tail,aircraft\nA,B", "asset,last status\nA,failed"])
def test_a_fault_that_is_no_one_assets_still_stops_the_run(fleet, text):
    with pytest.raises(phmeval.InputError):
        fleet(text, keep_going=True)


def test_the_packs_own_fleet_the_command_the_report_and_advice(write, cli):
    pack = write(PACK + '[fleet]\nrecords = "f.csv"', {"f.csv": SOUND + FAULTS[0]})
    assert cli("run", pack).status == 2
    assets = json.loads(cli("run", pack, "--keep-going", "--format", "json").out)["assets"]
    assert assets["B"]["verdict"] == "unknown"
    assert "f.csv:5: age is -3" in cli("run", pack, "--keep-going").out
    assert cli("run", pack, "--keep-going", "--out", "r.html", "--fail-on", "no-go").status == 1
    assert [advice.asset for advice in phmeval.load(pack, keep_going=True).advise()] == ["D"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("status", ("leased", "failed")), ("上次状态", ("正常", "故障")), ("failed", (2, 1)), ("serviceable", ("soon", "no")), ("x", ("", "INOP")), ("qty", (1, 2))],
)  # fmt: skip
def test_an_unread_column_that_says_failed_or_several_is_refused(fleet, header, cells):
    with pytest.raises(phmeval.InputError, match=f"'{header}'"):
        fleet(f"asset,node,age,{header}\nA,pump,1,{cells[0]}\nB,pump,1,{cells[1]}\n")


def test_other_columns_are_harmless_or_named(fleet):
    text = "asset,serial,checked,remarks,缺陷数,status\nA,10442,2024-01-05,new seal,9,leased\nB,10443,,,0,owned\n"
    [warning] = fleet(text).warnings
    assert warning.code == "column-unused"
    assert warning.message.startswith("f.csv:1: nothing reads the columns '缺陷数', 'status';")


def test_the_packs_ignore_holds_for_another_export_and_for_records(load):
    files = {"f.csv": "asset,base\nA,north\n", "g.csv": "asset,base\nB,south\n"}
    model = load(PACK + '[fleet]\nrecords = { file = "f.csv", ignore = ["base"] }', files)
    for other in (None, "g.csv", [{"asset": "C", "base": "east"}]):
        assert model.evaluate(other).warnings == ()


def test_a_row_with_too_many_cells_costs_its_asset_only_if_that_comes_first(fleet):
    assert fleet("asset,defects\nA,0\nB,1,050\n", keep_going=True).verdicts == {"A": "go", "B": "unknown"}
    with pytest.raises(phmeval.InputError, match="the row has 3 cells"):
        fleet("defects,asset\n0,A\n1,050,B\n", keep_going=True)


def test_a_long_row_among_part_rows_costs_only_its_asset(fleet):
    results = fleet("asset,node,age,defects\nA,pump,1,800,10\nB,pump,5,\n", keep_going=True)
    assert results.verdicts == {"A": "unknown", "B": "go"}


@pytest.mark.parametrize(
    ("header", "cell", "warnings"),
    [("Remarks", "INOP per MEL 29-11", 1), ("备注", "故障待修", 1), ("Failure date", "2024-03-01", 1), ("Remarks", "no fault found", 0)],
)  # fmt: skip
def test_a_remark_that_tells_of_a_fault_is_not_harmless(fleet, header, cell, warnings):
    results = fleet(f"asset,defects,{header}\nA,0,{cell}\nB,0,\n")
    assert [f"'{header}'" in each.message for each in results.warnings] == [True] * warnings


def test_durations_of_any_resolution_are_hours(load):
    ages = pd.to_timedelta([100], unit="h").astype("timedelta64[s]")
    results = load(PACK).evaluate(pd.DataFrame({"asset": ["A"], "node": ["pump"], "age": ages}))
    assert results.values("life.risk", "pump") == pytest.approx(-np.expm1(0.1**2 - 0.11**2))
