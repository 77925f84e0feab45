"""The search among hundreds of parts, against sets that can be worked out by hand."""

import numpy as np
import pytest

import phmeval

DURATION = 10
SCALE = 30_000


def hazards(ages):
    return ((ages + DURATION) ** 2 - ages**2) / SCALE**2


def advice_on(ages, groups, needs, rule):
    life = {"shape": 2, "scale": SCALE}
    nodes = {f"p{number}": {"life": life, "inputs": {"age": age}} for number, age in enumerate(ages.flat)}
    names = np.array(list(nodes)).reshape(groups, -1).tolist()
    nodes |= {f"g{number}": {"children": row, "needs": needs} for number, row in enumerate(names)}
    nodes["top"] = {"children": [f"g{number}" for number in range(groups)]}
    rules = [{"id": "risk", "verdict": "no-go", **rule}]
    pack = {"pack": {"format": 1}, "mission": {"duration": DURATION}, "nodes": nodes, "rules": rules}
    (advice,) = phmeval.load(pack).advise()
    assert advice.verdict_after == "go"
    return {int(name[1:]) for name in advice.replace}


def fewest_oldest(ages, most_hazard):
    """In series, hazards add, and the oldest part gains most."""
    order = np.argsort(-ages)
    left = hazards(ages).sum() - np.cumsum([0, *(hazards(ages[order]) - hazards(np.zeros(1)))])
    return order[: np.argmax(left <= most_hazard)]


def over(hazard):
    return f"life.risk > {float(-np.expm1(-hazard))!r}"


@pytest.mark.parametrize("share", [0.9, 0.1])
def test_in_series_it_is_the_oldest_parts(share):
    ages = np.random.default_rng(0).uniform(0, 20_000, 300)
    limit = share * hazards(ages).sum()
    chosen = advice_on(ages, 30, "all", {"node": "top", "when": over(limit)})
    assert chosen == set(fewest_oldest(ages, limit).tolist())


def test_a_rule_on_each_group_takes_nothing_from_a_group_that_passes():
    ages = np.random.default_rng(1).uniform(0, 20_000, (30, 10))
    limit = 0.8 * hazards(ages).sum(axis=1).mean()
    chosen = advice_on(ages, 30, "all", {"level": "subsystem", "when": over(limit)})
    assert chosen == {10 * group + part for group in range(30) for part in fewest_oldest(ages[group], limit)}


def test_of_a_redundant_pair_only_one_part_is_replaced():
    """One new part takes away all but a thousandth of its pair's risk."""
    ages = np.random.default_rng(2).uniform(5000, 20_000, (150, 2))
    of_pairs = np.sort((-np.expm1(-hazards(ages))).prod(axis=1))
    limit = of_pairs[:-40].sum() + 0.5 * of_pairs[-40]
    chosen = advice_on(ages, 150, 1, {"node": "top", "when": over(limit)})
    assert len(chosen) == len({part // 2 for part in chosen}) == 40


@pytest.mark.parametrize("sound_parts", [40, 150])
def test_parts_that_are_sure_to_fail_are_found_though_none_alone_lowers_the_risk(sound_parts):
    """The sound parts are cheaper, and a new "infant" would break the rule by itself."""

    def part(shape, scale, age, cost):
        return {"life": {"shape": shape, "scale": scale, "costs": {"planned": cost}}, "inputs": {"age": age}}

    nodes = {"infant": part(0.3, 1e5, 5000, 1)}
    nodes |= {f"sound{number}": part(3, 60_000, 5000 + number, 1) for number in range(sound_parts)}
    worn = {f"worn{number}": part(8, 100, 200, 5) for number in range(3)}
    nodes |= worn | {"top": {"children": [*nodes, *worn]}}
    rules = [{"id": "risk", "node": "top", "when": "life.risk > 0.02", "verdict": "no-go"}]
    pack = {"pack": {"format": 1}, "mission": {"duration": 20}, "nodes": nodes, "rules": rules}
    (advice,) = phmeval.load(pack).advise()
    assert advice.replace == tuple(worn)
