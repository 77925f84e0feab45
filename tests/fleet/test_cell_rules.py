"""A cell has the same value, or is refused, whichever way its fleet comes in."""

import csv
import math
import random
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest

import phmeval
from phmeval.fleet.from_arrays import check_fleet
from phmeval.fleet.from_records import plain_fleet
from phmeval.fleet.from_table import frame_fleet, read_fleet
from phmeval.knowledge.schema import Records
from phmeval.tables.reading import Source

DECLARED = {
    "hours": phmeval.Input("hours", unit="h", range=phmeval.Range(0, 5000)),
    "serviced": phmeval.Input("serviced", choices=("no", "yes")),
    "grade": phmeval.Input("grade", choices=("1", "2.0", "2.5", "worn")),
}
UNKNOWN = "unknown"
REFUSED = "refused"


@dataclass(frozen=True)
class Case:
    thing: object
    in_a_file: str
    expected: float | str
    """A number, a position among the choices, UNKNOWN or REFUSED."""


UNKNOWNS = [
    *(Case(thing, "", UNKNOWN) for thing in (None, math.nan, np.float32("nan"), Decimal("NaN"))),
    *(Case(thing, "", UNKNOWN) for thing in (pd.NA, pd.NaT, np.timedelta64("NaT", "s"), "")),
    Case("  ", "  ", UNKNOWN),
]


def hours_cases(chance):
    whole = chance.randrange(1, 5000)
    quarters = 4 * whole + chance.choice([1, 3])
    hours = quarters / 4
    minutes = 15 * quarters
    clock = f"{whole}:{minutes % 60}"
    same_hours = (
        *(hours, np.float64(hours), Decimal(quarters) / 4, Fraction(quarters, 4)),
        *(timedelta(minutes=minutes), pd.Timedelta(minutes=minutes), np.timedelta64(minutes, "m")),
    )
    return [
        *(Case(thing, str(hours), hours) for thing in same_hours),
        *(Case(thing, str(whole), whole) for thing in (whole, np.int16(whole), str(whole).encode())),
        *(Case(text, text, hours) for text in (str(hours), f" {hours} ", f"{hours} h", clock)),
        *(Case(edge, str(edge), edge) for edge in (0, 5000)),
        *(Case(number, str(number), REFUSED) for number in (-whole, 5000.5, 10**20, math.inf, -math.inf)),
        *(Case(text, text, REFUSED) for text in ("old", "yes", "n/a", "inf", "71:74", "5001:00", "#REF!")),
        Case(timedelta(hours=-whole), str(-whole), REFUSED),
    ]


def serviced_cases(chance):
    yes = ("yes", "YES", " y ", "是", True, np.True_, 1, 1.0, Decimal(1))
    no = ("no", "No", "false", False, 0, np.float64(0))
    strays = ("maybe", chance.randrange(2, 99), 0.5, math.inf)
    return [
        *(Case(thing, str(thing), 1) for thing in yes),
        *(Case(thing, str(thing), 0) for thing in no),
        *(Case(thing, str(thing), REFUSED) for thing in strays),
    ]


def grade_cases(chance):
    strays = ("new", "01", "2.50", chance.randrange(3, 99), False)
    return [
        *(Case(thing, str(thing), 0) for thing in (1, 1.0, "1", np.int8(1), True)),
        *(Case(thing, str(thing), 1) for thing in (2, 2.0, "2.0")),
        *(Case(thing, str(thing), 2) for thing in (2.5, np.float32(2.5), Decimal("2.5"))),
        *(Case(thing, thing, 3) for thing in ("worn", "Worn")),
        *(Case(thing, str(thing), REFUSED) for thing in strays),
    ]


CASES = {"hours": hours_cases, "serviced": serviced_cases, "grade": grade_cases}


@pytest.fixture
def hierarchy(load):
    return load("[nodes.top]\nfailure_rate = 0.1").hierarchy


def asset_ids(cases):
    return [f"A{number}" for number in range(len(cases))]


def as_records(name, cases):
    return [{"asset": asset, name: case.thing} for asset, case in zip(asset_ids(cases), cases, strict=True)]


def as_objects(cases):
    objects = np.empty(len(cases), dtype=object)
    for position, case in enumerate(cases):
        objects[position] = case.thing
    return objects


def read_each_way(name, cases, hierarchy, keep_going):
    """By source, a function that gives the checked fleet."""
    assets = asset_ids(cases)
    texts = [case.in_a_file for case in cases]
    with open("fleet.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("asset", name), *zip(assets, texts, strict=True)])
    source = Source(Records(file="fleet.csv"), lenient=True)

    def frame(table):
        return lambda: frame_fleet(table, source, DECLARED, hierarchy, keep_going)

    def arrays(cells):
        fleet = phmeval.Fleet.from_arrays(assets, ["top"], {name: cells.reshape(1, -1)})
        return lambda: check_fleet(fleet, DECLARED, hierarchy, keep_going=keep_going)

    objects = as_objects(cases)
    polars_objects = pl.Series(list(objects), dtype=pl.Object)
    return {
        "csv": lambda: read_fleet(source, source.content(), DECLARED, hierarchy, keep_going),
        "polars texts": frame(pl.DataFrame({"asset": assets, name: texts})),
        "polars objects": frame(pl.DataFrame({"asset": assets, name: polars_objects})),
        "pandas objects": frame(pd.DataFrame({"asset": assets, name: pd.Series(objects, dtype=object)})),
        "records": frame(as_records(name, cases)),
        "array of objects": arrays(objects),
        "array of texts": arrays(np.array(texts)),
    }


def outcomes(fleet, name):
    cells = fleet.cells[name].get("top")
    found = []
    for asset in range(len(fleet.assets)):
        if fleet.faults is not None and fleet.faults[asset]:
            found.append(REFUSED)
        elif cells is None or math.isnan(cells.data[asset]):
            found.append(UNKNOWN)
        else:
            found.append(cells.data[asset])
    return found


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_same_cells_have_the_same_values_or_refusals_from_every_source(hierarchy, name):
    chance = random.Random(name)
    pool = [*CASES[name](chance), *UNKNOWNS]
    columns = [[case] for case in pool]
    columns += [chance.choices([*CASES[name](chance), *UNKNOWNS], k=chance.randint(2, 8)) for _ in range(15)]
    for cases in [pool, *columns]:
        expected = [case.expected for case in cases]
        for way, read in read_each_way(name, cases, hierarchy, keep_going=True).items():
            assert outcomes(read(), name) == expected, (way, cases)
        if shortcut := plain_fleet(as_records(name, cases), DECLARED, hierarchy):
            assert outcomes(shortcut, name) == expected, cases


@pytest.mark.parametrize(("name", "cell"), [("hours", -1), ("hours", "old"), ("serviced", "maybe")])
def test_every_source_names_the_refused_cell_and_its_asset(hierarchy, name, cell):
    cases = [Case(1, "1", 1), Case(cell, str(cell), REFUSED)]
    for read in read_each_way(name, cases, hierarchy, keep_going=False).values():
        with pytest.raises(phmeval.InputError) as caught:
            read()
        [problem] = caught.value.problems
        assert "A1" in problem.what
        assert str(cell) in problem.what


def test_a_decimal_comma_in_a_text_does_not_turn_a_numbers_point_into_thousands(hierarchy):
    cases = [Case(1.125, "1,125", 1.125), Case("2,5", "2,5", 2.5), Case(math.inf, "inf", REFUSED)]
    for way, read in read_each_way("hours", cases, hierarchy, keep_going=True).items():
        assert outcomes(read(), "hours") == [1.125, 2.5, REFUSED], way


def test_plain_records_that_end_in_a_sum_are_warned_of_as_a_table_is(load):
    model = load("[nodes.top]\nlife = { shape = 2, scale = 1000 }")
    records = [{"asset": f"A{age}", "age": age} for age in (10, 20, 40, 70)]
    assert "row-of-totals" in [warning.code for warning in model.evaluate(records).warnings]


def test_plain_records_take_the_shortcut(hierarchy):
    fleet = plain_fleet([{"asset": "A", "hours": 5, "serviced": "yes"}], DECLARED, hierarchy)
    assert outcomes(fleet, "hours") == [5]
    assert outcomes(fleet, "serviced") == [1]


def from_array(hierarchy, name, cells):
    assets = [f"A{number}" for number in range(np.shape(cells)[1])]
    fleet = phmeval.Fleet.from_arrays(assets, ["top"], {name: cells})
    return check_fleet(fleet, DECLARED, hierarchy, keep_going=True)


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("hours", np.array([[True, False]]), [1, 0]),
        ("hours", [[True, "nan", "1_000", "0:30"]], [1, UNKNOWN, 1000, 0.5]),
        ("hours", np.array([[0.8]], np.float32), [float(np.float32(0.8))]),
        ("hours", np.array([[90, "NaT"]], "m8[m]"), [1.5, UNKNOWN]),
        ("hours", np.ma.array(np.array([[36 * 10**11, 1]], "m8[ns]"), mask=[[0, 1]]), [1, UNKNOWN]),
        ("hours", np.array([[1]], "m8[M]"), [REFUSED]),
        ("hours", np.array([[5]], "M8[ns]"), [REFUSED]),
        ("hours", np.array([[1j]]), [REFUSED]),
        ("hours", [[10**400, None]], [REFUSED, UNKNOWN]),
        ("serviced", np.array([[1, 0, np.nan, 2]]), [1, 0, UNKNOWN, REFUSED]),
        ("serviced", [["yes", math.nan]], [1, UNKNOWN]),
    ],
)
def test_the_types_of_numpy(hierarchy, name, cells, expected):
    assert outcomes(from_array(hierarchy, name, cells), name) == expected


def test_a_hosts_floats_are_neither_copied_nor_changed(hierarchy):
    hours = np.arange(2000.0).reshape(1, -1)
    assert np.shares_memory(from_array(hierarchy, "hours", hours).cells["hours"]["top"].data, hours)
    hours[0, :2] = [np.nan, -1]
    assert outcomes(from_array(hierarchy, "hours", hours), "hours")[:3] == [UNKNOWN, REFUSED, 2]
    assert hours[0, 1] == -1
