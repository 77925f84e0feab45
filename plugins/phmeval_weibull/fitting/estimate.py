"""The outcome of a fit."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

import phmeval
from phmeval import translatable
from phmeval_weibull.distribution import Floats, mission_risk
from phmeval_weibull.errors import argument_error
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.uncertainty import Alternatives, Exposure, Uncertainty
from phmeval_weibull.language import tr

BoundsMethod = Literal["likelihood-ratio", "wald"]
CONFIDENCES = phmeval.Range(0.5, 0.999, open_low=True)

NO_FAILURE = translatable("no unit has failed")
NO_SURVIVAL = translatable("no unit is known to have worked at any age")
NO_SPREAD = translatable("the failures could all be at one age, and no unit is known to have outlived it")
NO_AGEING = translatable("the records fit ever better as the shape falls to 0")
TOO_EXTREME = translatable("the scale is beyond the range of numbers")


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
        if self._bounds is None:
            return math.nan, math.nan
        with np.errstate(all="ignore"):
            return self._bounds.shape(_checked(confidence), method)

    def scale_bounds(
        self, confidence: float = 0.9, method: BoundsMethod = "likelihood-ratio"
    ) -> tuple[float, float]:
        """As `shape_bounds`."""
        if self._bounds is None:
            return math.nan, math.nan
        with np.errstate(all="ignore"):
            return self._bounds.scale(_checked(confidence), method)

    def risk_bounds(
        self, age: ArrayLike, duration: ArrayLike, confidence: float = 0.9
    ) -> tuple[Floats, Floats]:
        """One-sided bounds on `mission_risk`, as the evaluator gives them for a single part."""
        lattice = Lattice(_checked(confidence))
        risk = mission_risk(self.shape, self.scale, age, duration)
        return _uncertainty(self._bounds, lattice).risk_bounds(Exposure.of(age, duration), risk, lattice)

    @classmethod
    def impossible(cls, reason: str, failures: float, shape: float = math.nan) -> "Fit":
        return cls(shape, math.nan, failures, reason=reason)


class FitAndBounds(NamedTuple):
    """What a solver finds. Users get only the fit, which keeps its bounds out of the public API."""

    fit: Fit
    bounds: Bounds | None = None

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        return _uncertainty(self.bounds, lattice)

    def describe_bounds(self, method: BoundsMethod) -> str:
        return self.bounds.describe(method) if self.bounds else tr("bound")


def no_estimate(reason: str, failures: float, shape: float = math.nan) -> FitAndBounds:
    return FitAndBounds(Fit.impossible(reason, failures, shape))


def _uncertainty(bounds: Bounds | None, lattice: Lattice) -> Uncertainty:
    if bounds is None:
        return Alternatives.unknown(lattice)
    with np.errstate(all="ignore"):
        return bounds.uncertainty(lattice)


def _checked(confidence: float) -> float:
    if math.isnan(confidence) or CONFIDENCES.excludes(confidence):
        what = tr("it is {confidence}", confidence=confidence)
        raise argument_error("confidence", what, tr("make it {allowed}", allowed=CONFIDENCES))
    return confidence
