import csv
import itertools
import json
import math
import random

import pytest

import phmeval
from phmeval.advice import advice
from structures import enumerated, random_structure

RULE = '[[rules]]\nid = "r"\nnode = "{}"\nwhen = "life.risk > {}"\nverdict = "no-go"\n'


def random_case(seed):
    """A pack, the root's risk for any set of new parts, the costs, and a limit that the old parts break."""
    chance = random.Random(seed)
    structure = random_structure(chance, 5, 3)
    parts = [f"p{i}" for i in range(5)]
    lives = {
        part: (
            chance.choice([0.7, 2, 3, 3]),
            chance.uniform(100, 1500),
            chance.randint(1, 9) if seed % 2 else 1,
        )
        for part in parts
    }

    def risk(new, duration=50):
        ages = {part: 0 if part in new else age for part, (_, age, _) in lives.items()}
        own = {
            p: -math.expm1((ages[p] / 1000) ** k - ((ages[p] + duration) / 1000) ** k)
            for p, (k, _, _) in lives.items()
        }
        return enumerated(structure, own)["g2"]

    limit = risk(()) * chance.uniform(0.02, 0.9)
    lines = ["[mission]", "duration = 50", "[nodes]"]
    lines += [
        f"{gate} = {{ children = {children}, needs = {needs} }}"
        for gate, (children, needs) in structure.items()
    ]
    for part, (shape, age, cost) in lives.items():
        lines += [
            f"{part}.inputs.age = {age}",
            f"{part}.life = {{ shape = {shape}, scale = 1000{f', costs.planned = {cost}' * (seed % 2)} }}",
        ]
    return (
        "\n".join([*lines, RULE.format("g2", limit)]),
        risk,
        {part: life[2] for part, life in lives.items()},
        limit,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_advice_equals_exhaustive_search(load, seed):
    pack, risk, costs, limit = random_case(seed)
    [found] = load(pack).advise()
    sets = (new for size in range(6) for new in itertools.combinations(costs, size))
    passing = [(sum(costs[part] for part in new), after) for new in sets if (after := risk(new)) <= limit]
    assert found.proven
    if passing:
        assert (sum(costs[part] for part in found.replace), found.risk_after) == pytest.approx(min(passing))
        assert (found.cost, found.verdict_after) == (min(passing)[0] if seed % 2 else None, "go")
    else:
        assert found.replace is None
    assert risk((), found.longest_mission) <= limit < risk((), found.longest_mission * 1.00001)


@pytest.mark.parametrize("seed", range(1, 20, 2))
def test_past_its_budget_it_finds_a_set_that_passes_and_claims_no_false_proof(load, monkeypatch, seed):
    pack, risk, _, limit = random_case(seed)
    [exact] = load(pack).advise()
    monkeypatch.setattr(advice, "_FEWEST_SETS", 2)
    monkeypatch.setattr(advice, "_MOST_SETS", 2)
    [quick] = load(pack).advise()
    assert (quick.replace is None) == (exact.replace is None)
    if quick.replace:
        assert risk(quick.replace) <= limit
        assert quick.cost == exact.cost if quick.proven else quick.cost >= exact.cost
    else:
        assert not quick.proven


def test_a_large_series_system_gets_its_oldest_parts_replaced(load):
    parts = [f"p{i}" for i in range(80)]
    lines = "".join(f"{part} = {{ type = 't', inputs.age = {i + 1} }}\n" for i, part in enumerate(parts))
    pack = f"[mission]\nduration = 1\n[types.t.life]\nshape = 2\nscale = 1000\n[nodes]\ntop.children = {parts}\n{lines}"
    # The hazard is (2 x age + 1) / 1e6 for each part, so 60 x 61 + 80 is what the youngest 60 leave.
    [found] = load(pack + RULE.format("top", -math.expm1(-(60 * 61 + 80.5) / 1e6))).advise()
    assert (found.replace, found.proven) == (tuple(parts[60:]), False)


def test_one_assets_missing_age_is_not_anothers(examples):
    found = {each.asset: each for each in phmeval.load(examples / "aircraft-power").advise()}
    assert list(found) == ["A-04", "A-05", "A-07", "A-10"]
    assert (found["A-04"].replace, found["A-04"].notes) == (("alternator1",), ())
    assert found["A-07"].notes == ("finding the age of alternator3 may do instead",)


def test_it_follows_a_rule_on_the_bound_and_says_what_else_still_holds(examples):
    overrides = {"rules.power-risk.when": "life.risk_upper > 0.0035"}
    model = phmeval.load(examples / "aircraft-power", overrides=overrides)
    [found] = model.advise(assets=["A-09"])
    with open(examples / "aircraft-power/data/fleet.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["asset"] == "A-09"]

    def is_enough(renewed):
        fleet = [row | {"age": "0"} if row["node"] in renewed else row for row in rows]
        return model.evaluate(fleet).values("life.risk_upper", "power")[0] <= 0.0035

    assert is_enough(found.replace)
    assert not any(is_enough([row["node"]]) for row in rows if row["age"])
    assert (len(found.replace), found.verdict_after) == (2, "no-go")
    assert found.notes[0].startswith("still, at power: A part's environment")


def test_the_command(cli, examples, write):
    assert [
        each["asset"]
        for each in json.loads(cli("advise", examples / "aircraft-power", "--format", "json").out)["advice"]
    ] == ["A-05", "A-07", "A-10", "A-04"]
    assert 'A-01 is "go" on risk' in cli("advise", examples / "aircraft-power", "--asset", "A-01").out
    too_short_lived = RULE.replace("life.risk >", "life.remaining <").format("a", 99)
    hopeless = write("[nodes.a]\nlife = { shape = 2, scale = 9 }\ninputs.age = 5\n" + too_short_lived)
    assert "nothing helps" in cli("advise", hopeless).out
