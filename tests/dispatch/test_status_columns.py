"""A column that says a part has failed is read as `inoperative`, or refused. It is never ignored."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import phmeval

PUMPS = """
    [mission]
    duration = 10
    [nodes]
    top = { children = ["p1", "p2"], needs = "any" }
    p1.life = { probability = 0.1 }
    p2.life = { probability = 0.2 }
"""
FROM_A_FILE = PUMPS + '[fleet]\nrecords = "fleet.csv"'
CELLS = [("A", "p1"), ("A", "p2"), ("B", "p1"), ("B", "p2"), ("C", "p1"), ("C", "p2")]


def marks(failed, working, empty):
    """A is whole, B has lost its first pump, and C both."""
    return [working, empty, failed, working, failed, failed]


def fleet_file(header, failed, working):
    words = marks(failed, working, "")
    rows = (f"{asset},{node},{word}\n" for (asset, node), word in zip(CELLS, words, strict=True))
    return {"fleet.csv": f"asset,node,{header}\n" + "".join(rows)}


def assert_the_marks_were_read(results):
    assert results.verdicts == {"A": "go", "B": "caution", "C": "no-go"}
    assert results.values("life.risk", "top") == pytest.approx([0.02, 0.2, 1])


@pytest.mark.parametrize(
    ("header", "failed", "working"),
    [
        ("inoperative", "yes", "no"),
        ("Inoperative", "TRUE", "FALSE"),
        ("inoperative", "1", "0"),
        ("status", "failed", "ok"),
        ("Status", "U/S", "Serviceable"),
        ("condition", "broken", "good"),
        ("failed", "yes", "no"),
        ("failed", "x", ""),
        ("状态", "故障", "正常"),
        ("是否故障", "是", "否"),
        ("serviceable", "no", "yes"),
        ("serviceable", "0", "1"),
    ],
)
def test_plain_words_are_read_under_any_usual_header(evaluate, header, failed, working):
    assert_the_marks_were_read(evaluate(FROM_A_FILE, fleet_file(header, failed, working)))


def test_a_column_of_codes_is_read_once_the_pack_names_it_and_its_failures(evaluate):
    table = '{ file = "fleet.csv", columns = { inoperative = "X" }, failed = ["R7"] }'
    assert_the_marks_were_read(evaluate(f"{PUMPS}[fleet]\nrecords = {table}", fleet_file("X", "R7", "G1")))


@pytest.mark.parametrize(
    ("header", "failed", "working"),
    [
        ("inoperative", "maybe", "no"),
        ("inoperative", "2", "0"),
        ("inoperative", "F", "no"),
        ("status", "failed", "degraded"),
        ("状态", "故障", "待查"),
        ("failed", "yes", "sometimes"),
        ("serviceable", "no", "x"),
        ("last status", "failed", "ok"),
        ("tag", "failed", "ok"),
    ],
)
def test_unclear_words_are_refused_and_the_column_is_named(problems, header, failed, working):
    found = problems(FROM_A_FILE, fleet_file(header, failed, working))
    assert found
    assert all(problem.startswith("fleet.csv") and header in problem for problem in found)


def test_a_part_is_inoperative_if_either_of_two_columns_says_so(evaluate):
    fleet = "asset,node,inoperative,status\nA,p1,no,ok\nB,p1,no,failed\nC,p1,yes,ok\nC,p2,,failed\n"
    assert_the_marks_were_read(evaluate(FROM_A_FILE, {"fleet.csv": fleet}))


@pytest.mark.parametrize("form", [list, pd.DataFrame, pl.DataFrame], ids=["records", "pandas", "polars"])
@pytest.mark.parametrize(
    ("header", "failed", "working"),
    [
        ("inoperative", True, False),
        ("inoperative", 1, 0),
        ("inoperative", "yes", "no"),
        ("status", "failed", "ok"),
    ],
)
def test_records_and_frames_carry_the_same_marks(load, form, header, failed, working):
    words = marks(failed, working, None)
    rows = [{"asset": asset, "node": node, header: x} for (asset, node), x in zip(CELLS, words, strict=True)]
    assert_the_marks_were_read(load(PUMPS).evaluate(form(rows)))


def from_arrays(words):
    by_node = np.array(words).reshape(3, 2).T
    return phmeval.Fleet.from_arrays(["A", "B", "C"], ["p1", "p2"], {"inoperative": by_node})


@pytest.mark.parametrize(
    "words", [(True, False, False), (True, False, None), (1.0, 0.0, np.nan), ("yes", "no", None)], ids=str
)
def test_arrays_carry_the_same_marks(load, words):
    assert_the_marks_were_read(load(PUMPS).evaluate(from_arrays(marks(*words))))


@pytest.mark.parametrize("words", [(0.5, 0, 0), (2, 0, 0), (-1, 0, 0), ("maybe", "no", None)], ids=str)
def test_an_array_that_holds_neither_yes_nor_no_is_refused(load, words):
    with pytest.raises(phmeval.InputError, match="inoperative"):
        load(PUMPS).evaluate(from_arrays(marks(*words)))
