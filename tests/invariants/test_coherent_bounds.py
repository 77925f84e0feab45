"""Where one risk is at least another whatever the fitted parameters are, so is each of its bounds."""

import copy
import random

import numpy as np
import pytest

import phmeval
from random_packs import ROOT, life_kind, random_pack

RISKS = ("life.risk_lower", "life.risk", "life.risk_upper")
ROUNDING = 1e-6
"""The draws are in single precision."""


@pytest.fixture(scope="module", params=range(10))
def seed(request):
    return request.param


@pytest.fixture(scope="module")
def original(seed, tmp_path_factory):
    return random_pack(seed, tmp_path_factory.mktemp("records"))


@pytest.fixture(scope="module")
def before(original):
    return risks(original)


@pytest.fixture
def pack(original):
    return copy.deepcopy(original)


def risks(pack):
    results = phmeval.load(pack).evaluate(metrics=RISKS)
    return {node: np.array([results.values(name, node)[0] for name in RISKS]) for node in pack["nodes"]}


def assert_none_fell(before, after):
    assert [node for node in before if not (after[node] >= before[node] * (1 - ROUNDING)).all()] == []


def thin_records(chance, path):
    lives = sorted(chance.weibullvariate(1000, chance.choice([0.8, 2, 4])) for _ in range(40))
    failures = chance.randint(3, 6)
    rows = [f"{life:.5g},F,1" for life in lives[:failures]] + [f"{lives[failures]:.5g},S,{40 - failures}"]
    path.write_text("\n".join(["time,status,count", *rows, ""]))
    return str(path)


def test_the_bounds_enclose_the_risk(before):
    assert all(low <= risk <= high for low, risk, high in before.values())


def test_a_longer_mission_lowers_nothing(original):
    durations = np.geomspace(0.01, 3000, 120)
    fleet = [{"asset": str(number), "duration": hours} for number, hours in enumerate(durations)]
    results = phmeval.load(original).evaluate(fleet, metrics=RISKS)
    for node in original["nodes"]:
        for name in RISKS:
            values = results.values(name, node)
            assert (values[1:] >= values[:-1] * (1 - ROUNDING)).all()


@pytest.mark.slow
@pytest.mark.parametrize("key", ["duty", "failure_rate", "hazard_factor"])
def test_making_some_parts_worse_lowers_nothing(pack, before, seed, key):
    chance = random.Random(seed)
    failing = [table for table in pack["nodes"].values() if life_kind(table)]
    for table in chance.sample(failing, len(failing) // 2):
        factor = chance.choice([1.001, 1.3, 20])
        if key == "hazard_factor":
            table["life"][key] = table["life"].get(key, 1) * factor
        else:
            table[key] = min(table[key] * factor, 1)
    assert_none_fell(before, risks(pack))


def test_a_node_is_no_safer_than_a_child_in_series_with_it(pack):
    for table in pack["nodes"].values():
        table.pop("needs", None)
    found = risks(pack)
    for node, table in pack["nodes"].items():
        assert all((found[node] >= found[child]).all() for child in table.get("children", ()))


@pytest.mark.slow
@pytest.mark.parametrize("hazard_factor", [1e-4, 1, 1e4])
def test_one_more_part_with_a_new_fit_moves_the_bounds_its_own_way(
    pack, before, seed, tmp_path, hazard_factor
):
    records = thin_records(random.Random(seed), tmp_path / "new.csv")
    root = pack["nodes"][ROOT]
    for evaluator in ("network", "verification", "test_plan", "sensors", "sortie"):
        del root[evaluator]
    root["children"].insert(0, "new")
    pack["nodes"]["new"] = {
        "life": {"records": records, "hazard_factor": hazard_factor},
        "inputs": {"age": 200},
    }
    as_a_spare = risks(pack)
    del as_a_spare["new"]
    assert_none_fell(as_a_spare, before)
    root["needs"] += 1
    assert_none_fell(before, risks(pack))


def test_wearing_a_valve_never_takes_the_system_below_its_pump(seed, tmp_path):
    chance = random.Random(seed)
    nodes = {
        name: {"life": {"records": thin_records(chance, tmp_path / f"{name}.csv")}}
        for name in ("pump", "valve")
    }
    pack = {
        "pack": {"format": 1},
        "mission": {"duration": 2},
        "nodes": nodes | {"top": {"children": list(nodes)}},
    }
    ages = np.random.default_rng(seed).choice([0, 10, 50, 200, 600, 2000], (2, 40))
    fleet = phmeval.Fleet.from_arrays([str(x) for x in range(40)], list(nodes), inputs={"age": ages})
    results = phmeval.load(pack).evaluate(fleet)
    for part in nodes:
        assert (results.values("life.risk_upper", "top") >= results.values("life.risk_upper", part)).all()
