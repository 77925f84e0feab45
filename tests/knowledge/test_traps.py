"""Warnings for knowledge and fleets that are valid, but seldom what was meant."""

from pathlib import Path

import polars as pl
import pytest

import phmeval

TRAPS = ("never-fails", "implausible-rate", "part-rows-only")
EXAMPLES = sorted((Path(__file__).parents[2] / "knowledge").iterdir())


def messages(source, code):
    return [warning.message for warning in source.warnings if warning.code == code]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_no_example_falls_into_a_trap(example):
    assert [x for x in phmeval.load(example).evaluate(metrics=[]).warnings if x.code in TRAPS] == []


GROUP = '[mission]\nduration = 5\n[nodes]\ntop = { children = ["main", "spare"], needs = "any" }\nmain.failure_rate = 0.001\n'
IDLE = "{ failure_rate = 0.001, duty = 0 }"


@pytest.mark.parametrize(
    ("spare", "key"),
    [
        (f"spare = {IDLE}", "duty"),
        ("spare = { life = { shape = 2, scale = 90 }, inputs.age = 5, duty = 0 }", "duty"),
        ("spare.failure_rate = 0", "failure_rate"),
        ("spare = { failure_rate = 0.1, inputs.duration = 0 }", "duration"),
        ('spare = { children = ["a"], inputs.duration = 0 }\na.failure_rate = 0.1', "duration"),
        ("spare.life.probability = 0", "probability"),
        ('spare.life.probability.from = "1 - 1"', "probability"),
        ("spare = { failure_rate = 0.1, life.hazard_factor = 0 }", "hazard_factor"),
        ("spare.life = { probability = 0.1, hazard_factor = 0 }", "hazard_factor"),
        (f'spare.children = ["a", "b"]\na = {IDLE}\nb = {IDLE}', "duty"),
        (f'spare = {{ children = ["a", "b"], needs = 1 }}\na = {IDLE}\nb.failure_rate = 0.1', "duty"),
        (f'spare.children = ["a", "b"]\na = {IDLE}\nb.failure_rate = 0.1', None),
        (f'spare = {{ children = ["a"], life.probability = 0.1 }}\na = {IDLE}', None),
        ('spare = { children = ["a"], duty = 0 }\na.failure_rate = 0.1', None),
        ("spare = { life.probability = 0.1, duty = 0 }", None),
        ("spare = { life = { shape = 2, scale = 90 }, inputs.age = 5, failure_rate = 0 }", None),
        ('spare.life.probability.from = "duration / 100"', None),
        ("spare.duty = 0", None),
    ],
)
def test_never_fails_is_given_just_where_the_group_has_no_risk(evaluate, spare, key):
    results = evaluate(GROUP + spare)
    assert (results.values("life.risk", "top")[0] == 0) == bool(key)
    assert [f"with {key} = 0" in text for text in messages(results, "never-fails")] == ([True] if key else [])


@pytest.mark.parametrize(
    ("row", "key"),
    [
        ({"node": "spare", "duration": 0}, "duration"),
        ({"node": "spare", "load": 0}, "hazard_factor"),
        ({"duration": 0}, None),
    ],
)
def test_a_zero_in_the_fleet_is_a_trap_unless_the_whole_asset_stays_down(load, row, key):
    spare = 'spare = { failure_rate = 0.1, life.hazard_factor = { from = "load" }, inputs.load = 1 }'
    model = load(f"{GROUP}{spare}\n[inputs.load]")
    results = model.evaluate([{"asset": "A", "duration": 3}, {"asset": "B", **row}])
    assert [f"with {key} = 0" in text for text in messages(results, "never-fails")] == ([True] if key else [])


def test_a_part_in_series_may_never_fail(load):
    assert not load(GROUP.replace('"any"', '"all"') + f"spare = {IDLE}").warnings


def test_never_fails_names_the_line_and_all_such_parts_once(load):
    text = GROUP.replace('"spare"]', '"spare", "other"]') + f"spare = {IDLE}\nother = {IDLE}"
    [message] = messages(load(text), "never-fails")
    assert message.startswith("pack.toml:6: with duty = 0, spare, other can never fail")


def test_an_implausible_rate_is_named_once_for_a_type(load):
    text = '[types.t]\nfailure_rate = 4000\n[nodes]\ntop.children = ["a", "b", "c"]\na.type = "t"\nb.type = "t"\nc.failure_rate = 1'
    [message] = messages(load(text), "implausible-rate")
    assert message.startswith("pack.toml:2: types.t.failure_rate is 4000")
    assert "write 0.00025;" in message


def test_many_implausible_rates_make_few_warnings(load):
    parts = [f"p{i}" for i in range(50)]
    text = f"[nodes]\ntop.children = {parts}\n" + "".join(f"{part}.failure_rate = 900\n" for part in parts)
    found = messages(load(text), "implausible-rate")
    assert len(found) == 5
    assert "46 more places: nodes.p4.failure_rate (pack.toml:7)" in found[-1]


THREE_PARTS = """
    [mission]
    duration = 10
    [inputs.defects]
    [nodes]
    top = { children = ["left", "right", "valve"] }
    left.failure_rate = 0.001
    right.failure_rate = 0.001
    valve.failure_rate = 0.001
"""


def rows(asset="B", name="duration", **by_node):
    return [{"asset": asset, "node": node, name: value} for node, value in by_node.items()]


def test_part_rows_only_is_one_warning_from_any_kind_of_fleet(load, cli):
    model = load(THREE_PARTS)
    records = rows("A", left=10, right=10) + rows("B", left=60, right=60) + rows("C", left=7, right=7)
    pl.DataFrame(records).write_csv("f.csv")
    arrays = phmeval.Fleet.from_arrays("ABC", ["left", "right"], {"duration": [[10, 60, 7]] * 2})
    for fleet in ("f.csv", pl.DataFrame(records), records, arrays):
        [message] = messages(model.evaluate(fleet, chunk_size=1), "part-rows-only")
        assert "duration is 60 on every part row of B, but the pack's 10 still holds at valve" in message
        assert "1 more of the assets" in message
    assert "f.csv:4: duration is 60" in cli("check", ".", "--fleet", "f.csv").out


@pytest.mark.parametrize(
    "fleet",
    [
        rows(left=60),
        rows(left=60, right=30),
        rows(left=10, right=10),
        rows(left=60, right=60, valve=60),
        rows(left=60, right=60, top=60),
        rows(left=60, right=60, top=10),
        rows(left=60, right=60) + rows(name="age", valve=5),
        rows(name="age", left=60, right=60),
        rows("A", left=60) + rows("B", right=60),
    ],
)
def test_part_rows_that_are_plainly_meant_give_no_warning(load, fleet):
    assert not messages(load(THREE_PARTS).evaluate(fleet), "part-rows-only")


def test_part_rows_only_follows_the_callers_mission_and_the_parts_own_inputs(load):
    fleet = rows(left=60, right=60)
    assert not load(THREE_PARTS).evaluate(fleet, mission={"duration": 60}).warnings
    assert not load(THREE_PARTS + "    valve.inputs.duration = 2").evaluate(fleet).warnings


def test_a_rule_at_the_root_does_not_see_part_rows_either(load):
    rule = '    [[rules]]\n    id = "r"\n    node = "top"\n    when = "defects > 2"\n    verdict = "no-go"\n'
    fleet = rows(name="defects", left=5, right=5, valve=5)
    [message] = messages(load(THREE_PARTS + rule).evaluate(fleet, mission={"defects": 0}), "part-rows-only")
    assert "still holds at top" in message
