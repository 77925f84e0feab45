"""A fit's uncertainty as draws of its parameters, which can be carried through any structure.

The draws never depend on the age, the mission or the system, and every step from them to a bound
keeps order. That is what makes the bounds coherent.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.draws import Draws, Stretch, WeibullDraws
from phmeval_weibull.fitting.lattice import SIDES, Lattice, Side
from phmeval_weibull.fitting.sample import Indices


class Exposure(NamedTuple):
    """All that a part's hazard on a mission depends on, but for its model and its hazard factor."""

    age: Floats
    duration: Floats
    unchecked: Floats | None = None
    covariates: Sequence[Floats] = ()

    @classmethod
    def of(cls, age: ArrayLike, duration: ArrayLike, covariates: Sequence[Floats] = ()) -> "Exposure":
        return cls(np.asarray(age, np.float64), np.asarray(duration, np.float64), None, covariates)

    @property
    def arrays(self) -> list[Floats]:
        unchecked = [] if self.unchecked is None else [self.unchecked]
        return [self.age, self.duration, *unchecked, *self.covariates]

    def holding(self, arrays: Sequence[Floats]) -> "Exposure":
        """One like this, with other `arrays`."""
        age, duration, *others = arrays
        unchecked = None if self.unchecked is None else others.pop(0)
        return Exposure(age, duration, unchecked, others)

    def map(self, change: Callable[[Floats], Floats]) -> "Exposure":
        return self.holding([change(array) for array in self.arrays])


class Uncertainty(ABC):
    @property
    @abstractmethod
    def precision(self) -> type[np.floating]: ...

    @abstractmethod
    def take(self, draws: Indices) -> "Uncertainty":
        """These draws, by their positions."""

    @abstractmethod
    def log_survivals(self, exposure: Exposure, factors: Mapping[Side, Floats]) -> dict[Side, Floats]:
        """Minus the hazard, on each side that has a factor. The arguments broadcast with the draws."""

    @abstractmethod
    def fair_hazards(self, exposure: Exposure) -> Floats:
        """Under the draws of all the priors together, with no caution on either side."""

    def risks(self, exposure: Exposure, factors: Mapping[Side, ArrayLike]) -> dict[Side, Floats]:
        """The mission risk, with a last axis for the draws, on each side that has a hazard factor."""
        columns = {side: _column(factor) for side, factor in factors.items()}
        risks = self.log_survivals(exposure.map(_column), columns)
        for side, logs in risks.items():
            np.expm1(logs, out=logs)
            risks[side] = np.negative(logs, out=logs)
        return risks

    def risk_bounds(self, exposure: Exposure, risk: Floats, lattice: Lattice) -> tuple[Floats, Floats]:
        """As the evaluator gives them for a single part whose estimate is `risk`."""
        drawn = self.risks(exposure, dict.fromkeys(SIDES, 1))
        lower = lattice.bound("lower", drawn["lower"])
        upper = lattice.bound("upper", drawn["upper"])
        return np.minimum(lower, risk), np.where(risk > upper, risk, upper)


@dataclass(frozen=True)
class Allowances:
    """For what an unsure shape does to a mission's hazard."""

    at_peak: float
    """A factor on the hazard. At one age it peaks over the shape, and an error either way loses this much."""
    floors: Sequence[Draws]
    """No draw of the upper bound counts as better than any of these single, cautious models.

    For a young part the draws have a long tail of tiny risks. It cannot move the part's own bound, but in a
    product of fits one part's tail would cancel the doubt about the others.
    """
    ceilings: Sequence[Draws]
    """The same for the lower bound, where a tail of high risks would lift a sum of fits."""


@dataclass(frozen=True, eq=False)
class Alternatives(Uncertainty):
    """Draws under each of the priors that the records leave open. A bound takes the more cautious in each."""

    draws: Sequence[Draws]
    allowances: Allowances | None = None
    is_rough: bool = False
    """Whether single precision will do: it is faster, and the draws of several parameters err by far more."""

    @classmethod
    def unknown(cls, lattice: Lattice) -> "Alternatives":
        nans = np.full(lattice.size, np.nan)
        return cls([WeibullDraws(nans, nans, 0)])

    @property
    def precision(self) -> type[np.floating]:
        return np.float32 if self.is_rough else np.float64

    def take(self, draws: Indices) -> "Alternatives":
        return replace(self, draws=[each.take(draws) for each in self.draws])

    def _stretch(self, age: Floats, duration: Floats, covariates: Sequence[Floats]) -> Stretch:
        return Stretch.of(age, duration, covariates, self.draws[0].log_reference, self.precision)

    def fair_hazards(self, exposure: Exposure) -> Floats:
        with np.errstate(all="ignore"):
            stretch = self._stretch(exposure.age, exposure.duration, exposure.covariates)
            return np.concatenate([draws.hazards(stretch) for draws in self.draws], axis=-1, dtype=np.float64)

    def log_survivals(self, exposure: Exposure, factors: Mapping[Side, Floats]) -> dict[Side, Floats]:
        age, duration, unchecked, covariates = exposure
        with np.errstate(all="ignore"):
            mission = self._stretch(age, duration, covariates)
            if unchecked is None:
                of_mission = partial(_of_mission, mission)
                hazards = [of_mission(draws) for draws in self.draws]
                return {
                    side: self._cautious(side, hazards, of_mission, factor)
                    for side, factor in factors.items()
                }
            before = self._stretch(np.maximum(age - unchecked, 0), unchecked, covariates)
            logs = {}
            for side, factor in factors.items():
                of_both = partial(_with_unchecked, mission, np.asarray(factor, self.precision), before)
                hazards = [of_both(draws) for draws in self.draws]
                logs[side] = self._cautious(side, hazards, of_both, 1)
            return logs

    def _cautious(
        self, side: Side, hazards: list[Floats], hazards_of: Callable[[Draws], Floats], factor: ArrayLike
    ) -> Floats:
        """Minus `factor` times the more cautious of the alternatives' `hazards`."""
        allowances = self.allowances
        if side == "upper":
            if allowances:
                hazards = [*hazards, reduce(np.maximum, map(hazards_of, allowances.floors))]
                factor = np.multiply(factor, allowances.at_peak)
            # With a given shape and no failure, the hopeful alternative is NaN, yet this bound exists.
            hazard = reduce(np.fmax, hazards)
        else:
            if allowances:
                ceiling = reduce(np.minimum, map(hazards_of, allowances.ceilings))
                hazards = [ceiling, *hazards]
                factor = np.divide(factor, allowances.at_peak)
            hazard = reduce(np.minimum, hazards)
        return np.asarray(hazard * np.asarray(np.negative(factor), self.precision))


@dataclass(frozen=True, eq=False)
class Summed(Uncertainty):
    """Of hazards that add, each with a fit of its own. Their draws must be in independent orders."""

    parts: Sequence[Uncertainty]

    @property
    def precision(self) -> type[np.floating]:
        return np.float32 if all(part.precision is np.float32 for part in self.parts) else np.float64

    def take(self, draws: Indices) -> "Summed":
        return Summed([part.take(draws) for part in self.parts])

    def log_survivals(self, exposure: Exposure, factors: Mapping[Side, Floats]) -> dict[Side, Floats]:
        each = [part.log_survivals(exposure, factors) for part in self.parts]
        return {side: reduce(np.add, (logs[side] for logs in each)) for side in factors}

    def fair_hazards(self, exposure: Exposure) -> Floats:
        each = [part.fair_hazards(exposure) for part in self.parts]
        positions = np.arange(max(hazards.shape[-1] for hazards in each))
        return np.asarray(sum(hazards.take(positions, axis=-1, mode="wrap") for hazards in each))


def _of_mission(mission: Stretch, draws: Draws) -> Floats:
    return draws.hazards(mission)


def _with_unchecked(mission: Stretch, factor: Floats, before: Stretch, draws: Draws) -> Floats:
    return np.asarray(factor * draws.hazards(mission) + draws.hazards(before))


def _column(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)[..., None]
