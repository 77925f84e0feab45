"""A fit's uncertainty as equally plausible parameters, which can be carried through any structure.

The draws never depend on the age, the mission or the system, and every step from them to a bound
keeps order. That is what makes the bounds coherent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.lattice import Lattice, Side

_LARGEST_EXPONENT = 80


class _Mission(NamedTuple):
    """As columns, to meet a row of draws."""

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
        return cls(_column(np.log(end) - log_reference, precision), _column(growth, precision))


@dataclass(frozen=True)
class Draws:
    """For each draw, H(t) = exp(log_hazard) x (t / reference) ** shape."""

    shape: Floats
    log_hazard: Floats
    log_reference: float

    @property
    def log_scale(self) -> Floats:
        return np.asarray(self.log_reference - self.log_hazard / self.shape)

    def hazards(self, mission: _Mission) -> Floats:
        """`added_hazard` with a last axis for the draws."""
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

    def risks(
        self, age: ArrayLike, duration: ArrayLike, factors: Mapping[Side, ArrayLike]
    ) -> dict[Side, Floats]:
        """The mission risk, with a last axis for the draws, on each side that has a hazard factor."""
        with np.errstate(all="ignore"):
            mission = _Mission.of(age, duration, self.alternatives[0].log_reference, self.precision)
            hazards = [draws.hazards(mission) for draws in self.alternatives]
            return {side: self._risks(side, hazards, mission, factor) for side, factor in factors.items()}

    def _risks(self, side: Side, hazards: list[Floats], mission: _Mission, factor: ArrayLike) -> Floats:
        allowances = self.allowances
        if side == "upper":
            if allowances:
                hazards = [*hazards, allowances.floor.hazards(mission)]
                factor = np.multiply(factor, allowances.at_peak)
            # With a given shape and no failure, the hopeful alternative is NaN, yet this bound exists.
            hazard = reduce(np.fmax, hazards)
        else:
            if allowances:
                ceiling = reduce(np.minimum, [draws.hazards(mission) for draws in allowances.ceilings])
                hazards = [ceiling, *hazards]
                factor = np.divide(factor, allowances.at_peak)
            hazard = reduce(np.minimum, hazards)
        risks = hazard * _column(np.negative(factor), self.precision)
        np.expm1(risks, out=risks)
        return np.asarray(np.negative(risks, out=risks))


def _column(values: ArrayLike, precision: type[np.floating]) -> Floats:
    return np.asarray(values, dtype=precision)[..., None]
