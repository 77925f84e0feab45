"""A fit's uncertainty as equally plausible parameters, which can be carried through any structure.

The draws never depend on the age, the mission or the system, and every step from them to a bound
keeps order. That is what makes the bounds coherent.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.lattice import Lattice, Side
from phmeval_weibull.fitting.sample import Indices

_LARGEST_EXPONENT = 80


class _Mission(NamedTuple):
    """A stretch of a part's life."""

    log_end: Floats
    """ln((age + duration) / reference)."""
    growth: Floats
    """ln((age + duration) / age)."""

    @classmethod
    def of(
        cls, age: ArrayLike, duration: ArrayLike, log_reference: float, precision: type[np.floating]
    ) -> "_Mission":
        end = np.add(age, duration)
        growth = np.where(end == 0, 0, np.log1p(np.abs(np.divide(duration, age))))
        return cls(np.asarray(np.log(end) - log_reference, precision), np.asarray(growth, precision))


@dataclass(frozen=True)
class Draws:
    """For each draw, H(t) = exp(log_hazard) x (t / reference) ** shape."""

    shape: Floats
    log_hazard: Floats
    log_reference: float

    @property
    def log_scale(self) -> Floats:
        return np.asarray(self.log_reference - self.log_hazard / self.shape)

    def take(self, draws: Indices) -> "Draws":
        return Draws(_taken(self.shape, draws), _taken(self.log_hazard, draws), self.log_reference)

    def hazards(self, mission: _Mission) -> Floats:
        """`added_hazard`, with the draws along the last axis."""
        shape = self.shape.astype(mission.log_end.dtype)
        # In place, as this is where the time of a large fleet goes.
        hazards = mission.log_end * shape
        hazards += self.log_hazard.astype(shape.dtype)
        np.minimum(hazards, _LARGEST_EXPONENT, out=hazards)
        np.exp(hazards, out=hazards)
        share = mission.growth * -shape
        hazards *= np.expm1(share, out=share)
        return np.asarray(np.negative(hazards, out=hazards))


@dataclass(frozen=True)
class Allowances:
    """For what an unsure shape does to a mission's hazard."""

    at_peak: float
    """A factor on the hazard. At one age it peaks over the shape, and an error either way loses this much."""
    floor: Draws
    """No draw of the upper bound counts as better than this one model, with a low shape and a high hazard.

    For a young part the draws have a long tail of tiny risks. It cannot move the part's own bound, but in a
    product of fits one part's tail would cancel the doubt about the others.
    """
    ceilings: Sequence[Draws]
    """The same for the lower bound, where a tail of high risks would lift a sum of fits."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Draws under each of the priors that the records leave open. A bound takes the more cautious in each."""

    alternatives: Sequence[Draws]
    allowances: Allowances | None = None
    """None where the shape is given."""

    @classmethod
    def unknown(cls, lattice: Lattice) -> "Uncertainty":
        nans = np.full(lattice.size, np.nan)
        return cls([Draws(nans, nans, 0)])

    @property
    def precision(self) -> type[np.floating]:
        """Single where both parameters are drawn: it is faster, and the draws err by far more."""
        return np.float32 if self.allowances else np.float64

    def take(self, draws: Indices) -> "Uncertainty":
        """These draws, by their positions."""
        allowances = self.allowances
        if allowances:
            ceilings = [each.take(draws) for each in allowances.ceilings]
            allowances = Allowances(allowances.at_peak, allowances.floor.take(draws), ceilings)
        return Uncertainty([each.take(draws) for each in self.alternatives], allowances)

    def risks(
        self,
        age: ArrayLike,
        duration: ArrayLike,
        factors: Mapping[Side, ArrayLike],
        unchecked: ArrayLike | None = None,
    ) -> dict[Side, Floats]:
        """The mission risk, with a last axis for the draws, on each side that has a hazard factor."""
        columns = {side: _column(factor) for side, factor in factors.items()}
        hidden = None if unchecked is None else _column(unchecked)
        risks = self.log_survivals(_column(age), _column(duration), columns, hidden)
        for side, logs in risks.items():
            np.expm1(logs, out=logs)
            risks[side] = np.negative(logs, out=logs)
        return risks

    def log_survivals(
        self, age: Floats, duration: Floats, factors: Mapping[Side, Floats], unchecked: Floats | None = None
    ) -> dict[Side, Floats]:
        """Minus the hazard, on each side that has a factor. The arguments broadcast with the draws."""
        reference = self.alternatives[0].log_reference
        with np.errstate(all="ignore"):
            mission = _Mission.of(age, duration, reference, self.precision)
            if unchecked is None:
                of_mission = partial(Draws.hazards, mission=mission)
                hazards = [of_mission(draws) for draws in self.alternatives]
                return {side: self._cautious(side, hazards, of_mission, k) for side, k in factors.items()}
            before = _Mission.of(np.maximum(age - unchecked, 0), unchecked, reference, self.precision)
            logs = {}
            for side, factor in factors.items():
                of_both = partial(_with_unchecked, mission, np.asarray(factor, self.precision), before)
                hazards = [of_both(draws) for draws in self.alternatives]
                logs[side] = self._cautious(side, hazards, of_both, 1)
            return logs

    def _cautious(
        self, side: Side, hazards: list[Floats], hazards_of: Callable[[Draws], Floats], factor: ArrayLike
    ) -> Floats:
        """Minus `factor` times the more cautious of the alternatives' `hazards`."""
        allowances = self.allowances
        if side == "upper":
            if allowances:
                hazards = [*hazards, hazards_of(allowances.floor)]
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


def _with_unchecked(mission: _Mission, factor: Floats, before: _Mission, draws: Draws) -> Floats:
    return np.asarray(factor * draws.hazards(mission) + draws.hazards(before))


def _taken(parameters: Floats, draws: Indices) -> Floats:
    """One model stands for every draw."""
    return parameters if parameters.size == 1 else parameters[draws]


def _column(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)[..., None]
