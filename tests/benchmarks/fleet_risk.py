"""The risk of 1,000 components x 10,000 assets, beside bare numpy."""

import sys

import numpy as np
from timing import best_times, load_text, report

import phmeval

PARTS, ASSETS, DURATION = 1000, 10_000, 5.0


def main():
    chance = np.random.default_rng(0)
    shapes, scales = chance.uniform(0.8, 4, (PARTS, 1)), chance.uniform(2e4, 9e4, (PARTS, 1))
    ages = chance.uniform(0, 5000, (PARTS, ASSETS))
    nodes, assets = [f"p{i}" for i in range(PARTS)], [f"A{i}" for i in range(ASSETS)]
    lines = [
        "[mission]",
        f"duration = {DURATION}",
        "[nodes]",
        f"top.children = {nodes}",
    ]
    for node, shape, scale in zip(nodes, shapes[:, 0], scales[:, 0], strict=True):
        lines.append(f"{node}.life = {{ shape = {shape}, scale = {scale} }}")
    model = load_text("\n".join(lines))

    def ours():
        fleet = phmeval.Fleet.from_arrays(assets, nodes, inputs={"age": ages})
        return model.evaluate(fleet, metrics=["life.risk"]).values("life.risk", "top")

    def bare():
        added = ((ages + DURATION) / scales) ** shapes - (ages / scales) ** shapes
        return -np.expm1(-added.sum(axis=0))

    times, answers = best_times(ours, bare)
    np.testing.assert_allclose(*answers, rtol=1e-9)
    return report("Risk of 1,000 parts x 10,000 assets", *times, "bare numpy", at_most=2)


if __name__ == "__main__":
    sys.exit(not main())
