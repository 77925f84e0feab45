"""How often a 90% upper bound on mission risk covers the truth. Prints the tables of docs/methods/bounds.md."""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
from designs import DESIGNS

from phmeval_weibull import fit, mission_risk
from phmeval_weibull.distribution import added_hazard
from phmeval_weibull.fitting.draws import Lattice, recentred

SHAPES, AGES, Z = (0.8, 2, 4), np.array([0.2, 0.8, 2]), 1.2815515655446004
LATTICE = Lattice(0.9)
SYSTEMS = {
    "One type in series, at the three ages": lambda a, b, c: 1 - (1 - a[0]) * (1 - a[1]) * (1 - a[2]),
    "One type in parallel, at 0.8 and 2": lambda a, b, c: a[1] * a[2],
    "Two types in series, at 0.8": lambda a, b, c: 1 - (1 - a[1]) * (1 - b[1]),
    "Two types in parallel, at 0.8": lambda a, b, c: a[1] * b[1],
    "Three types, 2 of 3, at the three ages": lambda a, b, c: (
        a[0] * b[1] + a[0] * c[2] + b[1] * c[2] - 2 * a[0] * b[1] * c[2]
    ),
}


def textbook(result, ages, durations, truth):
    """Whether the Wald bound on the log of the hazard, and the likelihood-ratio bound, cover `truth`."""
    profile, top, peak = result._bounds._profile, result._bounds._top, result._bounds._point

    def needed_s(at):
        return (
            np.log(truth / added_hazard(at.shape, math.exp(profile.log_reference), ages, durations))
            + at.log_total
        )

    gap, by_k = (
        needed_s(top) - peak.s,
        (needed_s(profile.at(top.shape * 1.0001)) - needed_s(top)) / (top.shape * 1e-4),
    )
    variance = -((by_k + peak.by_ks / peak.by_ss) ** 2) / peak.curvature - 1 / peak.by_ss
    reach = 1.8 * Z / math.sqrt(-peak.curvature * top.shape**2)
    slices = map(profile.at, top.shape * np.exp(np.linspace(-1, 1, 41) * min(reach, 3)))
    best = np.nanmax([[at.point(s).value for s in needed_s(at)] for at in slices], axis=0)
    return gap <= Z * np.sqrt(variance), (gap <= 0) | (2 * (peak.value - best) <= Z**2)


def upper_bound(system, draws):
    _, upper, median = LATTICE.quantiles(system(*draws))
    return recentred(upper, median, system(*(LATTICE.quantiles(each)[2] for each in draws)))


def cell(case):
    """The coverage of ours, Wald and likelihood ratio at each age, and then of ours for each system."""
    design, shape, samples = case
    chance, span = np.random.default_rng([7, design.units, int(shape * 10)]), design.span(shape)
    ages = span * AGES
    durations = np.minimum(0.02 * span, 0.02 / (shape * ages ** (shape - 1)))
    truth, hits, draws = mission_risk(shape, 1, ages, durations), [], []
    while len(hits) < samples:
        result = fit(*design.sample(shape, span, chance))
        if result.reason:
            continue
        draws = [
            *draws[-2:],
            result._draws(LATTICE.points(len(hits) % 3 if len(draws) > 1 else len(draws) + 1))[1].risks(
                ages, durations
            ),
        ]
        if len(draws) == 3:
            with np.errstate(all="ignore"):
                others = textbook(result, ages, durations, -np.log1p(-truth))
            systems = [
                upper_bound(system, draws[::-1]) >= system(truth, truth, truth) for system in SYSTEMS.values()
            ]
            hits.append([*(LATTICE.quantiles(draws[-1])[1] >= truth), *others[0], *others[1], *systems])
    return np.mean(hits, axis=0)


def summary(cells):
    return f"{cells.min():.1%} / {cells.mean():.1%}"


def main(samples=1000):
    with ProcessPoolExecutor() as pool:
        cells = np.array(list(pool.map(cell, product(DESIGNS, SHAPES, [samples])))).reshape(
            len(DESIGNS), len(SHAPES), -1
        )
    single, systems = (cells[..., :3], cells[..., 3:6], cells[..., 6:9]), cells[..., 9:]
    print("| Data | phmeval | Wald | Likelihood ratio |\n|---|---|---|---|")
    for kind in dict.fromkeys(design.kind for design in DESIGNS):
        rows = [design.kind == kind for design in DESIGNS]
        print(f"| {kind.capitalize()} | {' | '.join(summary(each[rows]) for each in single)} |")
    print(f"| All | {' | '.join(map(summary, single))} |\n\n| System | phmeval |\n|---|---|")
    for index, name in enumerate(SYSTEMS):
        print(f"| {name} | {summary(systems[..., index])} |")
    ours, noise = np.concatenate([single[0], systems], axis=-1), math.sqrt(0.87 * 0.13 / samples)
    print(f"\nAll {ours.size} cells: {summary(ours)}. One standard error is {noise:.1%}.")
    for design, shape, column in np.argwhere(ours < 0.87):
        print(
            f"Below 87%: {DESIGNS[design]}, shape {SHAPES[shape]}, {[*AGES, *SYSTEMS][column]}: {ours[design, shape, column]:.1%}"
        )
    return ours.min() >= 0.87 - 2 * noise and ours.mean() <= 0.93


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
