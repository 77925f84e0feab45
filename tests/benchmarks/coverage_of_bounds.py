"""How often the bounds on mission risk cover the truth. Prints the tables of docs/methods/bounds.md.

python tests/benchmarks/coverage_of_bounds.py [SAMPLES [CONFIDENCE]]
"""

import math
import sys
from collections import deque
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from designs import HELD_OUT, TUNED_ON

from phmeval.system.fault_tree import at_least
from phmeval_weibull import mission_risk
from phmeval_weibull.fitting.lattice import SIDES, Lattice
from phmeval_weibull.fitting.uncertainty import Exposure

MOST_FITS = 4
YOUNG, MIDDLE, OLD = 1, 3, 5
"""Positions among a study's ages."""


@dataclass(frozen=True)
class Study:
    title: str
    designs: list
    shapes: tuple
    ages: tuple
    """As shares of the span of the data."""
    duration: float
    """The same; it is shortened where the risk would otherwise be higher than about this."""


@dataclass(frozen=True)
class System:
    kind: str
    needs: int
    ages: tuple
    shares_a_fit: bool = False


STUDIES = (
    Study(
        "The designs that the method was chosen on", TUNED_ON, (0.8, 2, 4), (0, 0.2, 0.5, 0.8, 1.2, 2), 0.02
    ),
    Study(
        "Designs that it was not chosen on", HELD_OUT, (0.6, 1.3, 3), (0.02, 0.1, 0.35, 0.65, 1, 1.6), 0.05
    ),
)
SYSTEMS = (
    *(System("One part", 1, (age,)) for age in range(6)),
    System("Parts that share a fit", 3, (YOUNG, MIDDLE, OLD), shares_a_fit=True),
    System("Parts that share a fit", 1, (MIDDLE, OLD), shares_a_fit=True),
    System("2 to 4 fits in parallel", 1, (MIDDLE, MIDDLE)),
    System("2 to 4 fits in parallel", 1, (YOUNG, MIDDLE, OLD)),
    System("2 to 4 fits in parallel", 1, (YOUNG,) * 4),
    System("2 to 4 fits in parallel", 1, (MIDDLE,) * 4),
    System("2 to 4 fits in series", 2, (MIDDLE, MIDDLE)),
    System("2 to 4 fits in series", 3, (YOUNG, MIDDLE, OLD)),
    System("2 to 4 fits in series", 4, (YOUNG,) * 4),
    System("2 of 3, 2 of 4 and 3 of 4 fits", 2, (YOUNG, MIDDLE, OLD)),
    System("2 of 3, 2 of 4 and 3 of 4 fits", 2, (YOUNG,) * 4),
    System("2 of 3, 2 of 4 and 3 of 4 fits", 3, (MIDDLE,) * 4),
)


def risk_of(system, by_fit):
    """`by_fit` holds each fit's risks, by age."""
    parts = [by_fit[0 if system.shares_a_fit else part][age] for part, age in enumerate(system.ages)]
    return at_least(len(parts) - system.needs + 1, parts)


def coverage(study, samples, confidence, case):
    """By side and system, with the steps that `life` takes from the draws to a bound."""
    design, shape = case
    chance = np.random.default_rng([7, design.units, design.failures, int(shape * 10)])
    lattice = Lattice(confidence)
    span = design.span(shape)
    ages = span * np.array(study.ages)
    hazard_rates = shape * np.maximum(ages, study.duration * span) ** (shape - 1)
    durations = study.duration * np.minimum(span, 1 / hazard_rates)
    truth = [risk_of(system, [mission_risk(shape, 1, ages, durations)] * MOST_FITS) for system in SYSTEMS]
    estimates = deque(maxlen=MOST_FITS)
    draws = {side: deque(maxlen=MOST_FITS) for side in SIDES}
    hits = []
    while len(hits) < samples:
        solution = design.fitted(shape, span, chance)
        estimates.appendleft(mission_risk(solution.fit.shape, solution.fit.scale, ages, durations))
        drawn = solution.uncertainty(lattice).risks(Exposure.of(ages, durations), dict.fromkeys(SIDES, 1))
        order = lattice.shuffled(int(chance.integers(2**60)))
        for side in SIDES:
            draws[side].appendleft(drawn[side][:, order])
        if len(estimates) == MOST_FITS:
            estimate = np.array([risk_of(system, estimates) for system in SYSTEMS])
            lower, upper = (
                lattice.bound(side, np.array([risk_of(system, draws[side]) for system in SYSTEMS]))
                for side in SIDES
            )
            hits.append([np.minimum(lower, estimate) <= truth, np.maximum(upper, estimate) >= truth])
    return np.mean(hits, axis=0)


def summary(cells):
    return f"{cells.min():.1%} / {cells.mean():.1%}"


def report(study, cells, least):
    """`cells` is by design, shape, side and system."""
    lower, upper = cells[:, :, 0], cells[:, :, 1]
    alone = np.array([len(system.ages) == 1 for system in SYSTEMS])
    print(f"\n{study.title}\n\n| Records | One part | Systems |\n|---|---|---|")
    for kind in dict.fromkeys(design.kind for design in study.designs):
        rows = upper[[design.kind == kind for design in study.designs]]
        print(f"| {kind.capitalize()} | {summary(rows[..., alone])} | {summary(rows[..., ~alone])} |")
    print("\n| System | Upper bound | Lower bound |\n|---|---|---|")
    for kind in dict.fromkeys(system.kind for system in SYSTEMS):
        columns = [system.kind == kind for system in SYSTEMS]
        print(f"| {kind} | {summary(upper[..., columns])} | {summary(lower[..., columns])} |")
    print(f"| All {upper.size:,} cells | {summary(upper)} | {summary(lower)} |\n")
    for design, shape, side, system in np.argwhere(cells < least):
        where = f"{study.designs[design]}, shape {study.shapes[shape]}, {SYSTEMS[system]}"
        print(f"Below {least:.0%}, {SIDES[side]}: {where}: {cells[design, shape, side, system]:.1%}")


def main(samples=2000, confidence=0.9):
    samples = int(samples)
    least = 1 - 1.5 * (1 - confidence)
    is_met = True
    for study in STUDIES:
        with ProcessPoolExecutor() as pool:
            cases = product(study.designs, study.shapes)
            cells = np.array(list(pool.map(partial(coverage, study, samples, confidence), cases)))
        cells = cells.reshape(len(study.designs), len(study.shapes), len(SIDES), len(SYSTEMS))
        report(study, cells, least)
        upper = cells[:, :, 1]
        is_met &= upper.min() >= least and upper.mean() <= 1 - 0.4 * (1 - confidence)
    noise = math.sqrt(confidence * (1 - confidence) / samples)
    print(f"\nOne standard error is {noise:.1%} for one part, and up to twice that for a system.")
    return is_met


if __name__ == "__main__":
    sys.exit(not main(*map(float, sys.argv[1:])))
