"""Advice for one asset of 2,000 parts, beside one evaluation of what its rules need."""

import numpy as np
from timing import best_times, report

import phmeval

PARTS = 2000


def large_asset(parts, group, needs, share, priced=False, seed=0):
    """Groups in series. The limit lies that `share` of the way from its risk with all parts new to today's."""
    chance = np.random.default_rng(seed)
    nodes = {}
    for number in range(parts):
        life = {"shape": chance.uniform(1.5, 4), "scale": chance.uniform(2e4, 9e4)}
        if priced:
            life["costs"] = {"planned": float(chance.integers(1, 50)), "failure": 1000.0}
        nodes[f"p{number}"] = {"life": life, "inputs": {"age": chance.uniform(0, 3e4)}}
    names = list(nodes)
    for start in range(0, parts, group):
        nodes[f"g{start}"] = {"children": names[start : start + group], "needs": needs}
    nodes["top"] = {"children": [name for name in nodes if name.startswith("g")]}
    pack = {"pack": {"format": 1}, "mission": {"duration": 10}, "nodes": nodes}

    model = phmeval.load(pack)
    new_parts = [{"asset": "new", "node": name, "age": 0} for name in names]
    today, renewed = (
        model.evaluate(fleet, ["life.risk"]).values("life.risk", "top")[0] for fleet in (None, new_parts)
    )
    limit = renewed + share * (today - renewed)
    rule = {"id": "risk", "node": "top", "when": f"life.risk > {limit}", "verdict": "no-go"}
    return phmeval.load(pack | {"rules": [rule]})


DESIGNS = {
    "in series, a little over the limit": {"group": 10, "needs": 10, "share": 0.97},
    "in series, far over it": {"group": 10, "needs": 10, "share": 0.5},
    "in priced groups of 9 of 10": {"group": 10, "needs": 9, "share": 0.5, "priced": True},
    "in redundant pairs": {"group": 2, "needs": 1, "share": 0.5},
}


def measured(name, model):
    (advising, evaluating), ((advice,), _) = best_times(
        model.advise, lambda: model.evaluate(metrics=[]), rounds=3
    )
    assert advice.verdict_after == "go"
    name = f"Advice for {PARTS:,} parts {name}, {len(advice.replace)} to replace"
    return report(name, advising, evaluating, "one evaluation", at_most=30)


def main():
    met = [measured(name, large_asset(PARTS, **design)) for name, design in DESIGNS.items()]
    return all(met)
