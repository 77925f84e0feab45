"""Two ways to write one system agree on every metric at the root."""

import copy
import random

import pytest

import phmeval
from random_packs import ROOT, life_kind, random_pack

SEEDS = range(12)
EVALUATORS = {"life", "environment", "verification", "network", "test_plan", "sensors", "sortie"}


def at_the_root(pack, root=ROOT):
    results = phmeval.load(pack).evaluate()
    assert not results.crashes
    plain = results.to_dict()
    return plain["nodes"][root] | plain["assets"]["default"]["nodes"][root]


def same(metrics):
    return {
        name: pytest.approx(value, rel=1e-9, abs=0) if isinstance(value, float) else value
        for name, value in metrics.items()
    }


def without(metrics, *beginnings):
    return {name: value for name, value in metrics.items() if not name.startswith(beginnings)}


@pytest.fixture(scope="module", params=SEEDS)
def seed(request):
    return request.param


@pytest.fixture(scope="module")
def original(seed, tmp_path_factory):
    return random_pack(seed, tmp_path_factory.mktemp("records"))


@pytest.fixture(scope="module")
def expected(original):
    return at_the_root(original)


@pytest.fixture
def pack(original):
    return copy.deepcopy(original)


def test_every_evaluator_gives_numbers_to_compare(expected):
    known = {name for name, value in expected.items() if value is not None}
    assert {name.partition(".")[0] for name in known} == EVALUATORS
    assert known >= {"life.risk_upper", "verification.far.bound", "test_plan.n", "sortie.effectiveness"}


def test_duty_can_be_folded_into_the_rate(pack, expected):
    for node, table in pack["nodes"].items():
        kind = life_kind(table)
        # Records are in running hours. So are the root's own shape and scale, which are among its metrics.
        if kind == "fitted" or (kind == "stated" and node == ROOT):
            continue
        duty = table.pop("duty")
        if kind is not None:
            table["failure_rate"] *= duty
        if kind == "stated":
            table["life"]["scale"] /= duty
            table["inputs"]["age"] /= duty
    assert at_the_root(pack) == same(expected)


def wrap(nodes, node, chance):
    wrapper = f"around_{node}"
    for table in nodes.values():
        if node in table.get("children", ()):
            table["children"][table["children"].index(node)] = wrapper
    nodes[wrapper] = {
        "children": [node],
        "weight": nodes[node]["weight"],
        # It applies to nothing, since the wrapper does not fail by itself.
        "duty": chance.random(),
        "network": {"cpt": "failure-rate"},
    }
    return wrapper


def test_any_nodes_can_be_wrapped_in_parents_with_one_child(pack, expected, seed):
    chance = random.Random(seed)
    below_the_root = [node for node in pack["nodes"] if node != ROOT]
    for node in chance.sample(below_the_root, len(below_the_root) // 2):
        wrap(pack["nodes"], node, chance)
    assert at_the_root(pack) == same(expected)


def test_the_root_can_be_wrapped_too(pack, expected, seed):
    nodes = pack["nodes"]
    wrapper = wrap(nodes, ROOT, random.Random(seed))
    for evaluator in ("verification", "test_plan", "sensors", "sortie"):
        nodes[wrapper][evaluator] = nodes[ROOT].pop(evaluator)
    # The old root keeps what describes it alone: its life model, its modes, and the steps to its posterior.
    wrapped = without(at_the_root(pack, wrapper), "network.inherited_", "network.prior_")
    if life_kind(nodes[ROOT]):
        # At a node with a life of its own, these two are of that life alone.
        wrapped = without(wrapped, "life.importance", "life.gain")
    assert {name.partition(".")[0] for name in wrapped} == EVALUATORS
    assert wrapped == same({name: expected[name] for name in wrapped})


@pytest.fixture(scope="module")
def reordered(original):
    pack = copy.deepcopy(original)
    for table in pack["nodes"].values():
        table.get("children", []).reverse()
    return at_the_root(pack)


def test_the_order_of_children_changes_no_result_of_life(reordered, expected):
    others = [f"{name}." for name in EVALUATORS - {"life"}]
    bounds = ("life.risk_lower", "life.risk_upper")
    assert without(reordered, *others, *bounds) == same(without(expected, *others, *bounds))
    # The draws are in single precision, and another order of sums rounds them otherwise.
    assert [reordered[name] for name in bounds] == pytest.approx(
        [expected[name] for name in bounds], rel=1e-6
    )


def test_elsewhere_it_changes_only_the_allocation_of_faults(reordered, expected):
    # The method gives a shared part to its first parent and a tie to the first listed. So the shares that
    # are raised to 1, and with them the final plan, may differ. The minimum plan may not.
    final_plan = [
        f"test_plan.{name}" for name in ("n", "c", "producer_risk", "consumer_risk", "accept_at_p1")
    ]
    compared = without(expected, "life.", "test_plan.samples").keys() - final_plan
    assert {name: reordered[name] for name in compared} == same({name: expected[name] for name in compared})
