"""How often the other life models' bounds cover the true risk. Prints a table of docs/methods/bounds.md.

python tests/benchmarks/coverage_of_models.py [SAMPLES [STUDY [MODEL]]]
"""

import math
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

# Small matrices gain nothing from threads, and each process has a core.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.append(str(Path(__file__).parents[1]))

import numpy as np
from covered_systems import IS_ONE_PART, SYSTEMS, SimulatedFit, share_covered, summary

from phmeval_weibull.fits.base import FittedModel
from phmeval_weibull.fitting.lattice import SIDES, Lattice
from phmeval_weibull.fitting.uncertainty import Exposure
from true_lives import BASE, LOAD, Truth, Watch

LEAST = 0.85
FAILURES_FOR_A_PARAMETER = 5


@dataclass(frozen=True)
class Study:
    title: str
    truths: tuple
    watches: tuple
    """Each is a scheme, the share of its units that fail, and its failures for each parameter."""
    ages: tuple
    """As shares of the span of the data."""
    loads: tuple
    bases: tuple
    """Those of the part at each age."""


def bathtubs(*pairs):
    return [Truth(kind, modes) for kind in ("bi-weibull", "by mode") for modes in pairs]


STUDIES = {
    "chosen": Study(
        "The designs that the method was chosen on",
        (
            Truth("lognormal", sigma=0.4),
            Truth("lognormal", sigma=1.5),
            Truth("exponential", ((1, 1),)),
            *bathtubs(((0.5, 4.5), (6, 1)), ((0.9, 2), (3, 1))),
            Truth("covariates", ((2.5, 1),), effects=((LOAD, 1),)),
            Truth("covariates", ((0.9, 1),), effects=((LOAD, -0.5), (BASE, 1))),
        ),
        (
            ("complete", 1, 5),
            ("stopped at the r-th failure", 0.6, 5),
            ("stopped at a fixed time", 0.65, 7),
            ("stopped at a fixed time", 0.05, 7),
            ("randomly censored", 0.45, 12),
            ("inspected", 0.7, 7),
            ("truncated", 0.4, 7),
        ),
        (0, 0.2, 0.5, 0.8, 1.1, 1.5),
        (1, -1, 0, 0.5, -0.5, 1),
        (0, 1, 0, 1, 1, 0),
    ),
    "others": Study(
        "Designs that it was not chosen on",
        (
            Truth("lognormal", sigma=0.8),
            Truth("exponential", ((1, 1),)),
            *bathtubs(((0.7, 3), (4.5, 1)), ((1.3, 1.6), (8, 1))),
            Truth("covariates", ((1.6, 1),), effects=((BASE, 0.7),)),
            Truth("covariates", ((4, 1),), effects=((LOAD, 2), (BASE, -0.5))),
        ),
        (
            ("complete", 1, 10),
            ("stopped at the r-th failure", 0.8, 6),
            ("stopped at a fixed time", 0.8, 25),
            ("randomly censored", 0.55, 6),
            ("two batches", 0.4, 8),
            ("half inspected", 0.6, 8),
            ("truncated", 0.5, 14),
            ("inspected once", 0.55, 20),
        ),
        (0.02, 0.1, 0.35, 0.65, 1, 1.3),
        (-0.8, 0.3, 1.2, -0.2, 0, 0.7),
        (1, 0, 1, 0, 0, 1),
    ),
}


def coverage(study, samples, case):
    """By side and system."""
    truth, watch = case
    chance = np.random.default_rng([11, watch.units, watch.failures])
    lattice = Lattice(0.9)
    span = watch.span(truth)
    ages = span * np.array(study.ages)
    values = [np.array(study.bases if each.choices else study.loads, float) for each, _ in truth.effects]

    def added(durations):
        return truth.hazard(ages + durations, values) - truth.hazard(ages, values)

    # Shortened where the risk would otherwise be above about 2%.
    durations = 0.02 * span / np.maximum(added(0.02 * span) / 0.02, 1)

    def simulate() -> SimulatedFit:
        fitted = usable_fit(truth, watch, span, chance)
        design = fitted.design(values)
        risks = -np.expm1(-fitted.distribution(design).added_hazard(ages, durations))
        return SimulatedFit(risks, fitted.uncertainty(lattice), Exposure.of(ages, durations, design))

    return share_covered(simulate, -np.expm1(-added(durations)), lattice, chance, samples)


def usable_fit(truth: Truth, watch: Watch, span: float, chance: np.random.Generator) -> FittedModel:
    """To the next simulated sample that has enough failures, and an estimate."""
    while True:
        data = watch.records(truth, span, chance)
        if data.sample.failures < FAILURES_FOR_A_PARAMETER * truth.parameters:
            continue
        fitted = truth.fit(data)
        if not fitted.why_no_estimate:
            return fitted


def cases_of(study, model):
    cases = []
    for truth in study.truths:
        for scheme, share, each in study.watches:
            failures = each * truth.parameters
            # With so few failed, no record would show the late hazard.
            is_meant = share > 0.1 or len(truth.modes) < 2
            if is_meant and model in ("", truth.kind):
                cases.append((truth, Watch(scheme, round(failures / share), failures)))
    return cases


def report(study, cases, cells):
    """`cells` is by case, side and system."""
    print(
        f"\n{study.title}\n\n| Model | Cells | Upper, one part | Upper, systems | Lower |\n|---|---|---|---|---|"
    )
    for kind in dict.fromkeys(truth.kind for truth, _ in cases):
        lower, upper = cells[[truth.kind == kind for truth, _ in cases]].swapaxes(0, 1)
        figures = [summary(upper[:, IS_ONE_PART]), summary(upper[:, ~IS_ONE_PART]), summary(lower)]
        print(f"| {kind.capitalize()} | {upper.size} | {' | '.join(figures)} |")
    for case, side, system in np.argwhere(cells < LEAST):
        where = f"{cases[case][0]}, {cases[case][1]}, {SYSTEMS[system]}"
        print(f"Below {LEAST:.0%}, {SIDES[side]}: {where}: {cells[case, side, system]:.1%}")


def main(samples=600, only="", model=""):
    is_met = True
    for name, study in STUDIES.items():
        if only in ("", name):
            cases = cases_of(study, model)
            with ProcessPoolExecutor() as pool:
                cells = np.array(list(pool.map(partial(coverage, study, int(samples)), cases)))
            report(study, cases, cells)
            is_met &= cells[:, 1].min() >= LEAST
    noise = math.sqrt(0.09 / int(samples))
    print(f"\nOne standard error is {noise:.1%} for one part, and up to twice that for a system.")
    return is_met


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
