import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import phmeval

STOCK = """
[mission]
duration = 50
[types.pump]
life = { records = "lives.csv" }
[nodes.top]
children = ["a", "b", "c"]
needs = 2
[nodes.a]
type = "pump"
[nodes.b]
type = "pump"
[nodes.c]
life = { shape = 2, scale = 700 }
[[rules]]
id = "stock"
level = "component"
when = "life.spares > 2 and life.risk > 0.05"
verdict = "caution"
message = "{life.spares} spares for {life.expected_failures:.3f} failures"
[fleet]
records = "fleet.csv"
"""


@pytest.fixture
def stock(write):
    chance = np.random.default_rng(3)
    rows = [
        f"T{asset},{node},{'' if node == 'b' and chance.random() < 0.3 else chance.integers(900)}\n"
        for asset in range(41)
        for node in "abc"
    ]
    return write(
        STOCK, {"fleet.csv": "asset,node,age\n" + "".join(rows), "lives.csv": "time\n300\n500\n650\n900\n"}
    )


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 5, 11])
def test_results_do_not_depend_on_the_chunking(size, stock, examples):
    for pack in (stock, examples / "aircraft-power"):
        model = phmeval.load(pack)
        whole, chunked = model.evaluate(), model.evaluate(chunk_size=size)
        assert json.dumps(chunked.to_dict()) == json.dumps(whole.to_dict())
        assert chunked.to_frame().equals(whole.to_frame())
        for metric in ("verdict", "life.risk_upper", "life.spares"):
            question = (metric, model.hierarchy.root, whole.assets[6])
            assert (
                chunked.explain(*question).to_dict()["steps"][0]
                == whole.explain(*question).to_dict()["steps"][0]
            )


@pytest.mark.parametrize("name", ["r.csv", "r.json", "r.txt"])
def test_files_are_the_same_bytes_in_chunks_and_on_two_cores(name, stock, cli):
    assert cli("run", stock, "--out", name, "--fail-on", "caution").status == 1
    whole = Path(name).read_bytes()
    assert (
        cli("run", stock, "--out", name, "--chunk-size", "4", "--jobs", "2", "--fail-on", "caution").status
        == 1
    )
    assert Path(name).read_bytes() == whole


@pytest.mark.slow
def test_any_executor_gives_the_same_results(stock, examples):
    spawned = ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn"))
    models = [phmeval.load(pack) for pack in (stock, *sorted(examples.iterdir()))]
    for executor in (ThreadPoolExecutor(3), spawned):
        with executor:
            for model in models:
                assert model.evaluate(executor=executor).to_dict() == model.evaluate().to_dict()


def test_progress_rises_to_one(stock):
    shares = []
    phmeval.load(stock).evaluate(chunk_size=20, progress=lambda step, done: shares.append(done))
    assert shares == [None, 20 / 41, 40 / 41, 1]


class Relative(phmeval.Evaluator):
    name = "relative"
    inputs = (phmeval.Input("wear"),)
    metrics = (phmeval.Metric("mean", "Over the fleet", scope="fleet"), phmeval.Metric("excess", "Above it"))

    def evaluate_node(self, node):
        wear = node.input("wear").data
        node.give("excess", wear - node.give("mean", wear.mean()).data)


def test_a_metric_that_builds_on_the_whole_fleet_sees_the_whole_fleet(load, plugin):
    model = load("[nodes.a]\nrelative = {}", plugins=[plugin(Relative)])
    fleet = phmeval.Fleet.from_arrays("wxyz", ["a"], {"wear": [[1, 2, 3, 10]]})
    results = model.evaluate(fleet, ["relative.excess"], chunk_size=2)
    assert results.values("relative.excess", "a").tolist() == [-3, -2, -1, 6]


def test_a_chunk_that_the_executor_loses_is_sent_again(stock):
    class Lossy(ThreadPoolExecutor):
        submitted = 0

        def submit(self, task):
            self.submitted += 1
            return super().submit((lambda: 1 / 0) if self.submitted == 2 else task)

    model = phmeval.load(stock)
    with Lossy(1) as executor:
        assert model.evaluate(executor=executor, chunk_size=10).to_dict() == model.evaluate().to_dict()


def test_a_faulty_asset_alone_in_its_chunk_keeps_what_needs_no_input():
    nodes = {"top": {"children": ["a", "b"]}, "a": {"mtbf": 1000}, "b": {"life": {"shape": 2, "scale": 900}}}
    model = phmeval.load({"pack": {"format": 1}, "mission": {"duration": 5}, "nodes": nodes})
    fleet = [{"asset": "faulty", "node": "b", "age": -5}, {"asset": "sound", "node": "b", "age": 5}]
    results = model.evaluate(fleet, keep_going=True, chunk_size=1)
    assert results.values("life.remaining", "a").tolist() == pytest.approx([1000, 1000])
    assert results.to_dict() == model.evaluate(fleet, keep_going=True).to_dict()


def test_an_unknown_age_in_a_chunk_changes_no_digit_of_another_assets_bounds():
    """A given shape has draws in double precision, and a fitted one in single."""
    times = [{"time": time} for time in (310, 520, 640, 770, 900, 1150, 1400)]
    nodes = {
        "top": {"children": ["a", "b", "c"], "needs": 1},
        "a": {"life": {"records": "times.csv"}},
        "b": {"life": {"records": "times.csv"}},
        "c": {"life": {"records": "times.csv", "shape": 2.5}},
    }
    causes = {"all": {"members": ["a", "b", "c"], "beta": 0.1}}
    pack = {"pack": {"format": 1}, "mission": {"duration": 20}, "nodes": nodes}
    model = phmeval.load(pack | {"life": {"common_cause": causes}}, tables={"times.csv": times})
    ages = {"known": (400, 700, 550), "unknown": (None, 700, 550)}
    fleet = [
        {"asset": asset, "node": node, "age": age}
        for asset, of_parts in ages.items()
        for node, age in zip("abc", of_parts, strict=True)
    ]
    assert model.evaluate(fleet, chunk_size=1).to_dict() == model.evaluate(fleet).to_dict()


def test_a_count_beyond_any_integer_is_unknown_and_never_negative():
    class Counter(phmeval.Evaluator):
        name = "counter"
        metrics = (phmeval.Metric("n", "A count", kind="count"),)

        def evaluate_node(self, node):
            node.give("n", [1e19, 3])

    model = phmeval.load({"pack": {"format": 1}, "nodes": {"a": {"counter": {}}}}, plugins=[Counter])
    assets = model.evaluate([{"asset": "A"}, {"asset": "B"}]).to_dict()["assets"]
    assert [each["nodes"]["a"]["counter.n"] for each in assets.values()] == [None, 3]
