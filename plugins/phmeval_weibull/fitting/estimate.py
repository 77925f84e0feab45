"""The outcome of a fit."""

import math
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

import phmeval
from phmeval_weibull.distribution import Floats, mission_risk
from phmeval_weibull.fitting.draws import Uncertainty
from phmeval_weibull.fitting.lattice import SIDES, Lattice

BoundsMethod = Literal["likelihood-ratio", "wald"]
CONFIDENCES = phmeval.Range(0.5, 0.999, open_low=True)

NO_FAILURE = "no unit has failed"
NO_SPREAD = "the failures could all be at one age, and no unit is known to have outlived it"
NO_AGEING = "the records fit ever better as the shape falls to 0"
TOO_EXTREME = "the scale is beyond the range of numbers"


class Bounds(Protocol):
    """How sure one kind of fit is. A side that has no bound is NaN."""

    def describe(self, method: BoundsMethod) -> str: ...

    def shape(self, confidence: float, method: BoundsMethod) -> tuple[float, float]: ...

    def scale(self, confidence: float, method: BoundsMethod) -> tuple[float, float]: ...

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        """Plausible parameters, one pair for each point of the lattice."""


@dataclass(frozen=True)
class Fit:
    """Where the records have no estimate, the numbers are NaN and `reason` says why."""

    shape: float
    scale: float
    failures: float
    log_likelihood: float = math.nan
    correlation: float = math.nan
    """Of the probability plot; from rank regression only."""
    reason: str = ""
    _bounds: Bounds | None = field(default=None, repr=False, compare=False)

    def shape_bounds(
        self, confidence: float = 0.9, method: BoundsMethod = "likelihood-ratio"
    ) -> tuple[float, float]:
        """The lower and the upper bound, each one-sided at `confidence`; NaN where there is none."""
        with np.errstate(all="ignore"):
            return self._bounds.shape(_checked(confidence), method) if self._bounds else (math.nan, math.nan)

    def scale_bounds(
        self, confidence: float = 0.9, method: BoundsMethod = "likelihood-ratio"
    ) -> tuple[float, float]:
        """As `shape_bounds`."""
        with np.errstate(all="ignore"):
            return self._bounds.scale(_checked(confidence), method) if self._bounds else (math.nan, math.nan)

    def risk_bounds(
        self, age: ArrayLike, duration: ArrayLike, confidence: float = 0.9
    ) -> tuple[Floats, Floats]:
        """One-sided bounds on `mission_risk`, as the evaluator gives them for a single part."""
        lattice = Lattice(_checked(confidence))
        drawn = self._uncertainty(lattice).risks(age, duration, dict.fromkeys(SIDES, 1))
        lower, upper = (lattice.bound(side, drawn[side]) for side in SIDES)
        risk = mission_risk(self.shape, self.scale, age, duration)
        return np.minimum(lower, risk), np.where(risk > upper, risk, upper)

    def _uncertainty(self, lattice: Lattice) -> Uncertainty:
        if self._bounds is None:
            return Uncertainty.unknown(lattice)
        with np.errstate(all="ignore"):
            return self._bounds.uncertainty(lattice)

    @classmethod
    def impossible(cls, reason: str, failures: float, shape: float = math.nan) -> "Fit":
        return cls(shape, math.nan, failures, reason=reason)


def _checked(confidence: float) -> float:
    if math.isnan(confidence) or CONFIDENCES.excludes(confidence):
        problem = phmeval.Problem(
            phmeval.Location("confidence"), f"it is {confidence}", f"make it {CONFIDENCES}"
        )
        raise phmeval.InputError([problem])
    return confidence
