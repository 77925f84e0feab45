"""The systems whose bounds are tested, and the count of how often those cover the true risk."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval.system.fault_tree import at_least
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.lattice import SIDES, Lattice
from phmeval_weibull.fitting.uncertainty import Exposure, Uncertainty

MOST_FITS = 4
# Positions among a study's ages.
YOUNG = 1
MIDDLE = 3
OLD = 5


@dataclass(frozen=True)
class System:
    kind: str
    needs: int
    ages: tuple[int, ...]
    shares_a_fit: bool = False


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
IS_ONE_PART = np.array([len(system.ages) == 1 for system in SYSTEMS])


class SimulatedFit(NamedTuple):
    """A fit to one simulated sample, and the missions of a part at each of the study's ages."""

    risks: Floats
    uncertainty: Uncertainty
    exposure: Exposure


def share_covered(
    simulate: Callable[[], SimulatedFit],
    true_risks: Floats,
    lattice: Lattice,
    chance: np.random.Generator,
    samples: int,
) -> Floats:
    """By side and system, with the steps that `life` takes from the draws to a bound.

    A system's parts take the latest few fits, so that each sample costs only one new fit.
    """
    truth = _risks_of_systems([true_risks] * MOST_FITS)
    estimates = deque(maxlen=MOST_FITS)
    draws = {side: deque(maxlen=MOST_FITS) for side in SIDES}
    hits = []
    while len(hits) < samples:
        fit = simulate()
        estimates.appendleft(fit.risks)
        drawn = fit.uncertainty.risks(fit.exposure, dict.fromkeys(SIDES, 1))
        order = lattice.shuffled(int(chance.integers(2**60)))
        for side in SIDES:
            draws[side].appendleft(drawn[side][:, order])
        if len(estimates) == MOST_FITS:
            estimate = _risks_of_systems(estimates)
            lower = lattice.bound("lower", _risks_of_systems(draws["lower"]))
            upper = lattice.bound("upper", _risks_of_systems(draws["upper"]))
            hits.append([np.minimum(lower, estimate) <= truth, np.maximum(upper, estimate) >= truth])
    return np.mean(hits, axis=0)


def _risks_of_systems(by_fit: Sequence[Floats]) -> Floats:
    """`by_fit` holds each fit's risks, by age."""
    risks = []
    for system in SYSTEMS:
        parts = [by_fit[0 if system.shares_a_fit else part][age] for part, age in enumerate(system.ages)]
        risks.append(at_least(len(parts) - system.needs + 1, parts))
    return np.array(risks)


def summary(cells: Floats) -> str:
    return f"{cells.min():.1%} / {cells.mean():.1%}"
