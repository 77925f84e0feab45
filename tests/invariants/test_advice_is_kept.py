"""Advice is carried out in the real fleet, which is then evaluated again as a user would."""

import copy
import itertools
import random
from dataclasses import dataclass

import pytest

import phmeval
from random_packs import ROOT, leaves_of, life_kind, random_pack

ASSETS = ("A", "B", "C")
MOST_AGED = 5
NOT_ON_RISK = "climate"


@dataclass
class Case:
    model: phmeval.Model
    fleet: dict
    """The inputs, by asset and node."""
    costs: dict
    """For each part that has an age."""
    duration: float
    """That of [mission]."""

    def evaluate(self, asset, name=None, by_node=()):
        fleet = copy.deepcopy(self.fleet)
        for node in by_node:
            fleet[asset].setdefault(node, {})[name] = by_node[node]
        return self.model.evaluate(records(fleet), ["life.risk"])

    def replaced(self, asset, parts):
        return self.evaluate(asset, "age", dict.fromkeys(parts, 0))

    def flown(self, asset, durations):
        return self.evaluate(asset, "duration", durations)


def records(fleet):
    return [
        {"asset": asset, "node": node, **inputs}
        for asset, nodes in fleet.items()
        for node, inputs in nodes.items()
    ]


def rules_that_hold(results, asset):
    """Of those that a replacement or a shorter mission could change."""
    return {finding.rule for finding in results.findings if finding.asset == asset} - {NOT_ON_RISK}


def random_case(seed, folder):
    chance = random.Random(seed)
    pack = random_pack(seed, folder)
    aged = [node for node, table in pack["nodes"].items() if life_kind(table) in ("fitted", "stated")]
    for node in aged[MOST_AGED:]:
        pack["nodes"][node]["inputs"]["age"] = 0
    costs = {node: chance.randint(1, 9) for node in aged[:MOST_AGED]}
    for node, cost in costs.items():
        pack["nodes"][node]["life"]["costs"] = {"planned": cost}
    # Most packs are then ruled by wear, so that replacing parts can be enough.
    for table in pack["nodes"].values():
        if seed % 4 and "probability" in table.get("life", {}):
            table["life"]["probability"] /= 100
    fleet = {asset: random_asset(chance, pack, costs) for asset in ASSETS}
    pack["rules"] = random_rules(chance, phmeval.load(pack).evaluate(records(fleet)), list(costs))
    return Case(phmeval.load(pack), fleet, costs, pack["mission"]["duration"])


def random_asset(chance, pack, aged):
    nodes = {node: {"age": chance.uniform(300, 2500)} for node in aged}
    nodes.setdefault(ROOT, {})["climate"] = chance.random()
    leaves = leaves_of(pack)
    for node in chance.choice([[], [ROOT], leaves, leaves[:1]]):
        nodes.setdefault(node, {})["duration"] = chance.uniform(10, 60)
    return nodes


def random_rules(chance, results, aged):
    """Their limits lie near the fleet's own values, so that they hold for some assets and can be met."""

    def rule(name, node, metric, lowest_share):
        limit = chance.choice(results.values(metric, node).tolist()) * chance.uniform(lowest_share, 1)
        verdict = chance.choice(["caution", "no-go"])
        return {"id": name, "node": node, "when": f"{metric} > {limit}", "verdict": verdict}

    effectiveness = chance.choice(results.values("sortie.effectiveness", ROOT).tolist())
    others = [
        rule("part", chance.choice(aged), "life.risk", 0.4) | {"message": "Stock {life.spares} spares"},
        rule("bound", ROOT, "life.risk_upper", 0.6),
        rule("fleet", chance.choice([ROOT, *aged]), "life.expected_failures", 0.75),
        {
            "id": "chain",
            "node": ROOT,
            "when": f"sortie.effectiveness < {effectiveness}",
            "verdict": "caution",
        },
        {"id": "length", "node": ROOT, "when": "duration > 30 and life.risk > 0", "verdict": "caution"},
        {"id": NOT_ON_RISK, "node": ROOT, "when": "climate < 0.4", "verdict": "caution"},
    ]
    return [rule("system", ROOT, "life.risk", 0.5), *chance.sample(others, 2)]


def cheapest_by_brute_force(case, asset):
    sets = [new for size in range(len(case.costs) + 1) for new in itertools.combinations(case.costs, size)]
    for new in sorted(sets, key=lambda new: sum(case.costs[part] for part in new)):
        if not rules_that_hold(case.replaced(asset, new), asset):
            return sum(case.costs[part] for part in new)
    return None


def check_replacement(case, advice):
    cheapest = cheapest_by_brute_force(case, advice.asset)
    if advice.replace is not None:
        after = case.replaced(advice.asset, advice.replace)
        assert advice.verdict_after == after.verdicts[advice.asset]
        risk = after.values("life.risk", ROOT)[ASSETS.index(advice.asset)]
        assert advice.risk_after == pytest.approx(risk, rel=1e-12)
        messages = [f"still, at {x.node}: {x.message}" for x in after.findings if x.asset == advice.asset]
        assert sorted(note for note in advice.notes if note.startswith("still")) == sorted(messages)
    if cheapest is not None:
        # So few parts leave no excuse for missing the set, or its proof.
        assert (advice.cost, advice.proven) == (cheapest, True)
    elif advice.proven:
        assert advice.replace is None


def check_mission(case, advice):
    if advice.longest_mission is None:
        return
    flown = case.flown(advice.asset, advice.mission_durations)
    assert advice.mission_verdict == flown.verdicts[advice.asset]
    given = {
        node: inputs["duration"] for node, inputs in case.fleet[advice.asset].items() if "duration" in inputs
    }
    planned = {ROOT: case.duration} | given
    share = advice.longest_mission / planned[advice.mission_node]
    exact = case.flown(advice.asset, {node: hours * share for node, hours in planned.items()})
    longer = case.flown(advice.asset, {node: hours * share * 1.0001 for node, hours in planned.items()})
    assert advice.mission_verdict == exact.verdicts[advice.asset]
    assert rules_that_hold(exact, advice.asset) <= {"fleet", "chain"}
    assert rules_that_hold(longer, advice.asset) > rules_that_hold(exact, advice.asset)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_advice_carried_out_gives_what_it_promised(seed, tmp_path):
    case = random_case(seed, tmp_path)
    before = case.evaluate(ASSETS[0])
    advised = case.model.advise(records(case.fleet))
    assert advised
    assert [advice.asset for advice in advised] == [x for x in ASSETS if rules_that_hold(before, x)]
    for advice in advised:
        assert advice.verdict == before.verdicts[advice.asset]
        check_replacement(case, advice)
        check_mission(case, advice)
