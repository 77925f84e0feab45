"""A part that ages in landings or days is worked out, read and shown in that unit."""

import math

import numpy as np
import pytest

import phmeval

CLOCKS = """
    [mission]
    duration = 6
    landings = 4
    days = 1
    [inputs]
    landings.unit = "landings"
    days.unit = "d"
"""
WHEEL = f"""{CLOCKS}
    [nodes]
    top.children = ["pump", "brake"]
    pump = {{ life = {{ shape = 2, scale = 3000 }}, inputs.age = 900 }}
    brake = {{ life = {{ shape = 3, scale = 1000, clock = "landings" }}, inputs.age = 500 }}
"""
DATES = "installed,removed\n2024-01-01,2024-01-11\n2024-02-01,2024-03-02\n2024-03-01,2024-03-21\n"


def fitted(clock):
    return f'{CLOCKS}[nodes.part]\nlife = {{ records = "r.csv", shape = 1, clock = "{clock}" }}'


def test_the_risk_follows_the_clock_and_not_the_duration(load):
    fleet = [{"asset": "A"}, {"asset": "long", "duration": 60}, {"asset": "busy", "landings": 40}]
    expected = [-math.expm1(0.5**3 - end**3) for end in (0.504, 0.504, 0.54)]
    assert load(WHEEL).evaluate(fleet).values("life.risk", "brake") == pytest.approx(expected, rel=1e-12)


def test_without_its_usage_a_part_is_unknown(evaluate):
    results = evaluate(WHEEL.replace("landings = 4", ""))
    assert np.isnan(results.values("life.risk", "top")[0])
    assert "landings" in results.explain("life.risk", "brake").reason


def test_explanations_are_in_the_parts_own_unit(evaluate):
    results = evaluate(WHEEL)
    for node, unit in (("brake", "landings"), ("pump", "h")):
        units = {term.name: term.unit for term in results.explain("life.risk", node).terms}
        assert units["age"] == units["life.scale"] == unit
        assert results.explain("life.remaining", node).unit == unit


def test_saved_results_keep_each_parts_unit(evaluate):
    results = evaluate(WHEEL)
    results.save("saved.json")
    for document in (results.to_dict(), phmeval.Results.load("saved.json").to_dict()):
        for metric in ("life.scale", "life.mean", "life.b10", "life.remaining"):
            entry = document["metrics"][metric]
            units = [entry.get("units", {}).get(node, entry["unit"]) for node in ("pump", "brake")]
            assert units == ["h", "landings"]


@pytest.mark.parametrize("header", ["time", "landings"])
def test_records_are_in_the_clocks_unit(evaluate, header):
    """With a shape of 1, the fitted scale is the mean life."""
    scale = evaluate(fitted("landings"), {"r.csv": f"{header}\n100\n200\n600\n"}).explain(
        "life.scale", "part"
    )
    assert (scale.value, scale.unit) == (pytest.approx(300), "landings")


def test_dates_give_lives_in_days_to_a_clock_in_days(evaluate):
    scale = evaluate(fitted("days"), {"r.csv": DATES}).explain("life.scale", "part")
    assert (scale.value, scale.unit) == (pytest.approx((10 + 30 + 20) / 3), "d")


@pytest.mark.parametrize("text", [DATES, "hours\n100\n200\n600\n"])
def test_dates_and_hours_are_not_taken_for_landings(problems, text):
    assert problems(fitted("landings"), {"r.csv": text})[0].startswith("r.csv")


def test_a_header_that_names_another_unit_than_the_clocks_is_refused(problems):
    [problem] = problems(fitted("landings"), {"r.csv": "time (h)\n100\n200\n600\n"})
    assert "the part ages in landings, but 'time (h)' may be its hours" in problem
