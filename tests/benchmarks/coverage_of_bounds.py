"""How often the bounds on mission risk cover the truth. Prints the tables of docs/methods/bounds.md.

python tests/benchmarks/coverage_of_bounds.py [SAMPLES [CONFIDENCE]]
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from covered_systems import IS_ONE_PART, SYSTEMS, SimulatedFit, share_covered, summary
from designs import HELD_OUT, TUNED_ON

from phmeval_weibull import mission_risk
from phmeval_weibull.fitting.lattice import SIDES, Lattice
from phmeval_weibull.fitting.uncertainty import Exposure


@dataclass(frozen=True)
class Study:
    title: str
    designs: list
    shapes: tuple
    ages: tuple
    """As shares of the span of the data."""
    duration: float
    """The same; it is shortened where the risk would otherwise be higher than about this."""


STUDIES = (
    Study(
        "The designs that the method was chosen on", TUNED_ON, (0.8, 2, 4), (0, 0.2, 0.5, 0.8, 1.2, 2), 0.02
    ),
    Study(
        "Designs that it was not chosen on", HELD_OUT, (0.6, 1.3, 3), (0.02, 0.1, 0.35, 0.65, 1, 1.6), 0.05
    ),
)


def coverage(study, samples, confidence, case):
    """By side and system."""
    design, shape = case
    chance = np.random.default_rng([7, design.units, design.failures, int(shape * 10)])
    lattice = Lattice(confidence)
    span = design.span(shape)
    ages = span * np.array(study.ages)
    hazard_rates = shape * np.maximum(ages, study.duration * span) ** (shape - 1)
    durations = study.duration * np.minimum(span, 1 / hazard_rates)
    exposure = Exposure.of(ages, durations)

    def simulate() -> SimulatedFit:
        solution = design.fitted(shape, span, chance)
        risks = mission_risk(solution.fit.shape, solution.fit.scale, ages, durations)
        return SimulatedFit(risks, solution.uncertainty(lattice), exposure)

    return share_covered(simulate, mission_risk(shape, 1, ages, durations), lattice, chance, samples)


def report(study, cells, least):
    """`cells` is by design, shape, side and system."""
    lower = cells[:, :, 0]
    upper = cells[:, :, 1]
    print(f"\n{study.title}\n\n| Records | One part | Systems |\n|---|---|---|")
    for kind in dict.fromkeys(design.kind for design in study.designs):
        rows = upper[[design.kind == kind for design in study.designs]]
        print(
            f"| {kind.capitalize()} | {summary(rows[..., IS_ONE_PART])} | {summary(rows[..., ~IS_ONE_PART])} |"
        )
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
