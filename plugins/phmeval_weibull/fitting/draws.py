"""Equally plausible parameters of a fit, and the hazard that each of them gives to a stretch of a life."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from phmeval_weibull.distribution import Floats, log_growth
from phmeval_weibull.families.lognormal import added_normal_hazard
from phmeval_weibull.fitting.sample import Indices

_LARGEST_EXPONENT = 80
"""Its exponential still fits in single precision."""


class Stretch(NamedTuple):
    """Of a part's life."""

    log_end: Floats
    """ln((age + duration) / reference)."""
    growth: Floats
    """ln((age + duration) / age)."""
    covariates: Sequence[Floats]
    """The part's columns of the design."""

    @classmethod
    def of(
        cls,
        age: ArrayLike,
        duration: ArrayLike,
        covariates: Sequence[Floats],
        log_reference: float,
        precision: type[np.floating],
    ) -> "Stretch":
        log_end = np.asarray(np.log(np.add(age, duration)) - log_reference, precision)
        return cls(log_end, np.asarray(log_growth(age, duration), precision), covariates)


class Draws(Protocol):
    @property
    def log_reference(self) -> float: ...

    def take(self, draws: Indices) -> "Draws":
        """These draws, by their positions."""

    def hazards(self, stretch: Stretch) -> Floats:
        """With the draws along the last axis."""


@dataclass(frozen=True)
class WeibullDraws:
    """For each draw, H(t) = exp(log_hazard + the sum of effect x covariate) x (t / reference) ** shape."""

    shape: Floats
    log_hazard: Floats
    log_reference: float
    effects: Sequence[Floats] = ()

    @property
    def log_scale(self) -> Floats:
        return np.asarray(self.log_reference - self.log_hazard / self.shape)

    def take(self, draws: Indices) -> "WeibullDraws":
        effects = [effect[draws] for effect in self.effects]
        return WeibullDraws(self.shape[draws], self.log_hazard[draws], self.log_reference, effects)

    def hazards(self, stretch: Stretch) -> Floats:
        shape = self.shape.astype(stretch.log_end.dtype)
        # In place, as this is where the time of a large fleet goes.
        hazards = stretch.log_end * shape
        hazards += self.log_hazard.astype(shape.dtype)
        # The draws of a fit with no estimate have no effects.
        for effect, covariate in zip(self.effects, stretch.covariates, strict=False):
            hazards = hazards + effect.astype(shape.dtype) * covariate.astype(shape.dtype)
        # Looking takes a fifth of the time that limiting does, and there is seldom a need.
        if np.fmax.reduce(hazards, axis=None, initial=0) > _LARGEST_EXPONENT:
            np.minimum(hazards, _LARGEST_EXPONENT, out=hazards)
        np.exp(hazards, out=hazards)
        share = stretch.growth * -shape
        hazards *= np.expm1(share, out=share)
        return np.asarray(np.negative(hazards, out=hazards))


@dataclass(frozen=True)
class LognormalDraws:
    """For each draw, z = offset + slope x ln(t / reference) is standard normal."""

    slope: Floats
    offset: Floats
    log_reference: float

    def take(self, draws: Indices) -> "LognormalDraws":
        return LognormalDraws(self.slope[draws], self.offset[draws], self.log_reference)

    def hazards(self, stretch: Stretch) -> Floats:
        return added_normal_hazard(self.offset + self.slope * stretch.log_end, self.slope * stretch.growth)


@dataclass(frozen=True)
class TwoDraws:
    """Of two hazards that add, and that were fitted together."""

    early: WeibullDraws
    late: WeibullDraws

    @property
    def log_reference(self) -> float:
        return self.early.log_reference

    def take(self, draws: Indices) -> "TwoDraws":
        return TwoDraws(self.early.take(draws), self.late.take(draws))

    def hazards(self, stretch: Stretch) -> Floats:
        return self.early.hazards(stretch) + self.late.hazards(stretch)
