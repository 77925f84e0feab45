"""What a mark of inoperative does to risks and verdicts. The numbers are closed forms."""

import math

import numpy as np
import pytest

POWER = """
    [mission]
    duration = 20
    [nodes]
    power = { children = ["g1", "g2", "g3"], needs = 2 }
    g1.life = { shape = 1, scale = 1000 }
    g2.life = { shape = 1, scale = 1000 }
    g3.life = { shape = 1, scale = 1000 }
"""
PHASES = """
    [[phases]]
    name = "takeoff"
    duration = 0.5
    [[phases]]
    name = "cruise"
    [[phases]]
    name = "landing"
    duration = 1
"""


def generators(asset, inoperative=(), **at_the_root):
    """Those that are inoperative have no age."""
    rows = [{"asset": asset, "node": "power", **at_the_root}] if at_the_root else []
    for node in ("g1", "g2", "g3"):
        inputs = {"inoperative": "yes"} if node in inoperative else {"age": 100}
        rows.append({"asset": asset, "node": node, **inputs})
    return rows


def test_without_any_rule_a_lost_part_is_caution_and_a_lost_root_is_no_go(load):
    fleet = [*generators("whole"), *generators("one", ["g3"]), *generators("two", ["g2", "g3"])]
    results = load(POWER).evaluate(fleet)
    assert results.verdicts == {"whole": "go", "one": "caution", "two": "no-go"}
    risk = -math.expm1(-0.02)
    expected = [3 * risk**2 - 2 * risk**3, -math.expm1(-0.04), 1]
    assert results.values("life.risk", "power") == pytest.approx(expected, rel=1e-12)
    for metric in ("risk", "risk_lower", "risk_upper", "risk_at_least", "risk_at_most"):
        assert results.values(f"life.{metric}", "g3")[1] == 1


def test_an_inoperative_root_is_no_go_and_its_parts_do_not_inherit_the_mark(load):
    results = load(POWER).evaluate([{"asset": "A", "node": "power", "inoperative": "yes"}, *generators("A")])
    assert results.verdicts == {"A": "no-go"}
    assert results.values("life.risk", "power")[0] == 1
    assert results.values("life.risk", "g1")[0] == pytest.approx(-math.expm1(-0.02))


def test_a_lost_root_is_no_go_even_if_the_other_ages_are_unknown(load):
    fleet = [{"asset": "A", "node": node, "inoperative": "yes"} for node in ("g1", "g2")]
    assert load(POWER).evaluate(fleet).verdicts == {"A": "no-go"}


@pytest.mark.parametrize("phase", ["takeoff", "cruise", "landing"])
def test_a_root_that_lacks_what_one_phase_needs_is_no_go(load, phase):
    pack = POWER.replace("needs = 2", f"needs = 2, needs_in.{phase} = 3") + PHASES
    results = load(pack).evaluate([*generators("whole"), *generators("one", ["g3"])])
    assert results.verdicts == {"whole": "go", "one": "no-go"}
    assert results.values("life.risk", "power")[1] == 1
    assert [phase in x.message for x in results.findings if x.verdict == "no-go"] == [True]


def test_parts_that_no_phase_needs_together_leave_the_asset_at_caution(evaluate):
    pack = """
        [mission]
        duration = 20
        [nodes]
        top = { children = ["a", "b"], needs = "any" }
        a = { failure_rate = 0.01, inputs.inoperative = true, needs_in = { takeoff = 0, cruise = 0 } }
        b = { failure_rate = 0.01, inputs.inoperative = true, needs_in = { landing = 0 } }
    """
    results = evaluate(pack + PHASES)
    assert list(results.verdicts.values()) == ["caution"]
    assert results.values("life.risk", "top")[0] == 0


def test_a_mission_shorter_than_its_fixed_phases_is_unknown(load):
    fleet = [*generators("short", duration=1.4), *generators("just enough", duration=1.5)]
    results = load(POWER + PHASES).evaluate(fleet)
    assert results.verdicts == {"short": "unknown", "just enough": "go"}
    assert np.isnan(results.values("life.risk", "power")).tolist() == [True, False]
    assert "fixed phases alone take 1.5" in results.explain("life.risk", "power", "short").reason


CHANNELS = """
    [mission]
    duration = 20
    [[rules]]
    id = "risk"
    node = "top"
    when = "life.risk > 0.5"
    verdict = "no-go"
    [nodes]
    top = { children = ["left", "right"], %s }
    left = { children = ["pump", "bare"] }
    pump.life = { shape = 2, scale = 100 }
    bare = {}
    right.failure_rate = 0.01
"""


@pytest.mark.parametrize("phases", ["", PHASES], ids=["plain", "phased"])
@pytest.mark.parametrize("redundancy", ['needs = "any"', "standby = {}"])
def test_unknowns_below_an_inoperative_node_do_not_reach_its_parent(load, redundancy, phases):
    fleet = [{"asset": mark, "node": "left", "inoperative": mark} for mark in ("yes", "no")]
    results = load(CHANNELS % redundancy + phases).evaluate(fleet)
    assert results.verdicts == {"yes": "caution", "no": "unknown"}
    assert results.values("life.risk", "top") == pytest.approx([-math.expm1(-0.2), np.nan], nan_ok=True)


def test_an_unknown_part_still_reaches_the_root_by_another_way(load):
    pack = CHANNELS.replace("right.failure_rate = 0.01", 'right.children = ["pump"]') % 'needs = "any"'
    results = load(pack).evaluate([{"asset": "A", "node": "left", "inoperative": "yes"}])
    assert results.verdicts == {"A": "unknown"}


@pytest.mark.parametrize(("exception", "verdict"), [("", "no-go"), (" and not inoperative", "caution")])
def test_a_rule_applies_to_an_inoperative_node_unless_it_says_otherwise(load, exception, verdict):
    rule = f"""
    [[rules]]
    id = "worn"
    node = "g3"
    when = "life.risk > 0.1{exception}"
    verdict = "no-go"
    """
    fleet = [*generators("marked", ["g3"]), *generators("whole"), *generators("long", duration=500)]
    assert load(POWER + rule).evaluate(fleet).verdicts == {"marked": verdict, "whole": "go", "long": "no-go"}


def test_advice_replaces_the_dead_parts_although_no_rule_asks_for_it(load):
    (advice,) = load(POWER).advise(generators("A", ["g2", "g3"]))
    assert (advice.replace, advice.verdict_after) == (("g2", "g3"), "go")
    assert advice.longest_mission is None
