"""Common causes against closed forms, and their spares against a count over all outcomes."""

import itertools
import math

import numpy as np
import pytest

PUMPS = """
    [mission]
    duration = 100
    [life]
    confidence = {confidence}
    common_cause.pumps = {{ {members}, beta = {beta} }}
    [types.pump]
    life = {{ shape = 2, scale = 500 }}
    [nodes]
    top = {{ children = ["p1", "p2", "p3"], needs = "any" }}
    p1.type = "pump"
    p2.type = "pump"
    p3.type = "pump"
"""
NODES = ("p1", "p2", "p3")


def pumps(beta, members='type = "pump"', confidence=0.9):
    return PUMPS.format(beta=beta, members=members, confidence=confidence)


def rows(asset, ages):
    """A pump without an age is inoperative."""
    inputs = [{"inoperative": "yes"} if age is None else {"age": age} for age in ages]
    return [{"asset": asset, "node": node, **each} for node, each in zip(NODES, inputs, strict=True)]


def hazard(age):
    return ((age + 100) / 500) ** 2 - (age / 500) ** 2


def chance(hazard):
    return -math.expm1(-hazard)


@pytest.mark.parametrize("beta", [0, 0.1, 1])
def test_equal_members_follow_the_beta_factor_model(load, beta):
    results = load(pumps(beta)).evaluate(rows("A", [200] * 3))
    event = chance(beta * hazard(200))
    expected = event + (1 - event) * chance((1 - beta) * hazard(200)) ** 3
    assert results.values("life.risk", "top")[0] == pytest.approx(expected, rel=1e-12)
    assert results.values("life.risk", "p1")[0] == pytest.approx(chance(hazard(200)), rel=1e-12)


def test_the_largest_hazard_stands_in_for_an_inoperative_member_of_unknown_age(load):
    results = load(pumps(0.3)).evaluate(rows("A", [None, 100, 400]))
    event = chance(0.3 * (hazard(100) + 2 * hazard(400)) / 3)
    expected = event + (1 - event) * chance(0.7 * hazard(100)) * chance(0.7 * hazard(400))
    assert results.values("life.risk", "top")[0] == pytest.approx(expected, rel=1e-12)


def test_a_working_member_of_unknown_age_makes_the_others_unknown(load):
    results = load(pumps(0.3)).evaluate(rows("A", [50, 100, 400])[1:])
    assert np.isnan(results.values("life.risk", "p3")[0])
    assert "age" in results.explain("life.risk", "p3").reason


def failures_in_one_asset(ages, beta, struck):
    """The probabilities of 0 to 3 failures. The first `struck` pumps are members."""
    event = chance(beta * np.mean([hazard(age) for age in ages[:struck]]))
    own = [chance(hazard(age) * (1 - beta if index < struck else 1)) for index, age in enumerate(ages)]
    by_count = np.zeros(len(ages) + 1)
    for outcome in itertools.product([False, True], repeat=len(ages) + 1):
        has_struck, *failed = outcome
        count = sum(has_failed or (has_struck and index < struck) for index, has_failed in enumerate(failed))
        by_count[count] += np.where(outcome, [event, *own], 1 - np.array([event, *own])).prod()
    return by_count


@pytest.mark.parametrize("confidence", [0.6, 0.9, 0.99, 0.999])
@pytest.mark.parametrize(("members", "struck"), [('type = "pump"', 3), ('members = ["p1", "p2"]', 2)])
def test_the_spares_of_a_type_cover_members_that_fail_together(load, members, struck, confidence):
    ages = np.random.default_rng(struck).uniform(0, 600, (12, 3)).tolist()
    by_count = np.ones(1)
    for each in ages:
        by_count = np.convolve(by_count, failures_in_one_asset(each, 0.7, struck))
    fleet = [row for number, each in enumerate(ages) for row in rows(str(number), each)]
    found = load(pumps(0.7, members, confidence)).evaluate(fleet).to_dict()["types"]["pump"]
    assert found["life.spares"] == np.argmax(by_count.cumsum() >= confidence)
    assert found["life.expected_failures"] == pytest.approx(by_count @ np.arange(by_count.size))
