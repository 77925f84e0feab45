"""How often `poor-fit` fires on true Weibull records, and on bathtubs; and what the check costs."""

from itertools import product

import numpy as np
from timing import ROOT, best_times, duration

import phmeval
from phmeval_weibull.fitting.adequacy import why_poor
from phmeval_weibull.fitting.sample import Sample

SAMPLES = 1000
SHAPE = 1.7
DESIGNS = ("complete", "running", "few failed", "inspected", "late entry")


def observed(chance, lives, design):
    """`lives` are around 1,000 h."""
    count = len(lives)
    ends = np.full(count, np.inf)
    if design != "complete":
        ends = chance.uniform(0, 700 if design == "few failed" else 2500, count)
    lower = np.minimum(lives, ends)
    upper = np.where(lives <= ends, lives, np.inf)
    entry = np.zeros(count)
    if design == "inspected":
        lower = lower // 200 * 200
        upper = np.where(upper < np.inf, lower + 200, np.inf)
    elif design == "late entry":
        entry = chance.uniform(0, 600, count)
    return Sample(lower, upper, np.ones(count), entry).rows((entry < lower) | (entry == 0))


def share_fired(draw, count, design, shape=None, samples=SAMPLES):
    chance = np.random.default_rng(count)
    return np.mean(
        [bool(why_poor(observed(chance, draw(chance, count), design), shape)) for _ in range(samples)]
    )


def weibull(chance, count):
    return 1000 * chance.weibull(SHAPE, count)


def bathtub(chance, count):
    return np.minimum(5000 * chance.weibull(0.5, count), 1100 * chance.weibull(6, count))


def main():
    worst = 0
    for design, count in product(DESIGNS, (10, 30, 200)):
        shares = [share_fired(weibull, count, design, shape) for shape in (None, SHAPE)]
        worst = max(worst, *shares)
        print(f"True Weibull, {count} units, {design}: {shares[0]:.1%}; with its shape given {shares[1]:.1%}")
    least = 1
    for design, count in product(("complete", "running", "inspected"), (50, 200)):
        share = share_fired(bathtub, count, design, samples=200)
        least = min(least, share) if count == 200 else least
        print(f"Bathtub, {count} units, {design}: {share:.1%}")
    chance = np.random.default_rng(0)
    sample = observed(chance, weibull(chance, 50), "inspected")
    example = ROOT / "knowledge" / "aircraft-power"
    (check, run), _ = best_times(lambda: why_poor(sample, None), lambda: phmeval.load(example).evaluate())
    print(f"One check of 50 units: {duration(check)}; loading and evaluating the example {duration(run)}")
    return worst <= 0.02 and least >= 0.9 and check <= run / 10
