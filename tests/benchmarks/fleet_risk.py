"""The risk of 1,000 parts in series on 10,000 assets, beside bare numpy and repyability."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import repyability
import surpyval
from timing import best_times, load_text, report

import phmeval

PARTS, ASSETS, DURATION = 1000, 10_000, 5.0
ONE_BY_ONE = 10


def main():
    chance = np.random.default_rng(0)
    shapes, scales = chance.uniform(0.8, 4, (PARTS, 1)), chance.uniform(2e4, 9e4, (PARTS, 1))
    ages = chance.uniform(0, 5000, (PARTS, ASSETS))
    nodes, assets = [f"p{i}" for i in range(PARTS)], [f"A{i}" for i in range(ASSETS)]
    weibulls = dict(zip(nodes, zip(shapes[:, 0], scales[:, 0], strict=True), strict=True))
    lines = ["[mission]", f"duration = {DURATION}", "[nodes]", f"top.children = {nodes}"]
    lines += [f"{node}.life = {{ shape = {k}, scale = {s} }}" for node, (k, s) in weibulls.items()]
    model = load_text("\n".join(lines))
    lives = {node: surpyval.Weibull.from_params([s, k]) for node, (k, s) in weibulls.items()}
    diagram = repyability.NonRepairableRBD(pairwise(["in", *nodes, "out"]), lives)

    def ours(executor=None):
        fleet = phmeval.Fleet.from_arrays(assets, nodes, inputs={"age": ages})
        return model.evaluate(fleet, ["life.risk"], executor=executor).values("life.risk", "top")

    def added():
        return ((ages + DURATION) / scales) ** shapes - (ages / scales) ** shapes

    def bare():
        return -np.expm1(-added().sum(axis=0))

    ready = dict(zip(nodes, np.exp(-added()), strict=True))

    def from_ages():
        states = (
            {n: repyability.NodeState(age) for n, age in zip(nodes, row, strict=True)}
            for row in ages.T[:ONE_BY_ONE]
        )
        return [1 - diagram.sf_given_state(DURATION, state) for state in states]

    with ThreadPoolExecutor(2) as pool:
        works = (ours, lambda: ours(pool), bare, lambda: 1 - diagram.system_probability(ready), from_ages)
        (one, two, numpy, given, looped), answers = best_times(*works)
    for answer in answers:
        np.testing.assert_allclose(answer, answers[0][: len(answer)], rtol=1e-7)
    name = "Risk of 1,000 parts x 10,000 assets"
    met = report(name, one, numpy, "bare numpy", at_most=1.1)
    met &= report(f"{name}, on 2 threads", two, numpy, "bare numpy", at_most=0.8)
    met &= report(name, one, given, "repyability, given ready probabilities", at_most=1)
    return met & report(name, one, looped * ASSETS / ONE_BY_ONE, "repyability, given ages", at_most=1)
