"""A part's cumulative hazard h over the mission, as a function of the share of it that has been flown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval import Lifetime
from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.base import Distribution, Family
from phmeval_weibull.fitting.lattice import Side, outermost
from phmeval_weibull.fitting.sample import Indices
from phmeval_weibull.fitting.uncertainty import Exposure, Uncertainty

WHOLE_MISSION = np.array(1.0)


@dataclass(frozen=True, eq=False)
class Hazard:
    """`formula(share, *parameters)`, cell by cell. A parameter is one number, or one for each asset."""

    formula: Callable[..., Floats]
    parameters: tuple[NDArray[Any], ...]

    def at(self, share: Floats) -> Floats:
        return np.asarray(self.formula(share, *self.parameters))

    @property
    def risk(self) -> Floats:
        """Over the whole mission."""
        return risk_of(self.at(WHOLE_MISSION))

    def then(self, change: Callable[[Floats], Floats]) -> "Hazard":
        return Hazard(lambda share, *parameters: change(self.formula(share, *parameters)), self.parameters)

    def plus(self, at_start: Floats) -> "Hazard":
        def formula(share: Floats, at_start: Floats, *parameters: Floats) -> Floats:
            own = self.formula(share, *parameters)
            return np.asarray(own + at_start.astype(own.dtype))

        return Hazard(formula, (at_start, *self.parameters))

    def lifetime(self) -> Lifetime:
        return Lifetime(self.then(risk_of).formula, self.parameters)

    def as_columns(self, assets: slice) -> "Hazard":
        """For these assets, each in a row of its own, to meet rows of draws."""
        return Hazard(self.formula, tuple(column(each, assets) for each in self.parameters))


def risk_of(hazard: Floats) -> Floats:
    return np.asarray(-np.expm1(-hazard))


def column(values: NDArray[Any], assets: slice) -> NDArray[Any]:
    return values[assets, None] if values.ndim else values


def of_life(distribution: Distribution, age: Floats, use: Floats, factor: Floats, hidden: Floats) -> Hazard:
    """`hidden` is the hazard that it has met since it was last shown to work."""
    return Hazard(
        partial(_of_life, distribution.family), (age, use, factor, hidden, *distribution.parameters)
    )


def _of_life(
    family: Family,
    share: Floats,
    age: Floats,
    use: Floats,
    factor: Floats,
    hidden: Floats,
    *parameters: Floats,
) -> Floats:
    return np.asarray(factor * family(*parameters).added_hazard(age, use * share) + hidden)


def linear(share: Floats, at_start: Floats, rise: Floats) -> Floats:
    return np.asarray(at_start + rise * share)


NO_HAZARD = Hazard(linear, (np.array(0.0), np.array(0.0)))


def outermost_of(side: Side, hazards: Sequence[Hazard]) -> Hazard:
    """The highest or the lowest at each share. All must have one formula."""
    if len(hazards) == 1:
        return hazards[0]
    count = len(hazards[0].parameters)

    def formula(share: Floats, *parameters: Floats) -> Floats:
        starts = range(0, len(parameters), count)
        each = (hazards[0].formula(share, *parameters[start : start + count]) for start in starts)
        return reduce(partial(outermost, side), each)

    return Hazard(formula, tuple(parameter for hazard in hazards for parameter in hazard.parameters))


def drawn(uncertainty: Uncertainty, side: Side, draws: Indices, exposure: Exposure, factor: Floats) -> Hazard:
    """The hazard of a fitted part under each of these draws."""

    def formula(share: Floats, draws: Indices, factor: Floats, *arrays: Floats) -> Floats:
        whole = exposure.holding(arrays)
        flown = whole._replace(duration=whole.duration * share)
        logs = uncertainty.take(draws).log_survivals(flown, {side: factor})[side]
        return np.negative(logs, out=logs)

    return Hazard(formula, (draws, factor, *exposure.arrays))
