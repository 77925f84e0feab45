"""The maximum of a likelihood with several parameters, and likelihood-ratio bounds around it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.profile import LARGEST_LOG
from phmeval_weibull.fitting.roots import falling_root

_TOLERANCE = 1e-6
"""On the last step. Newton's method squares it."""
_MOST_STEPS = 80
_MOST_HALVINGS = 30
_LEAST_CURVATURE = 1e-11
_ROUNDING = 1e-12
_FARTHEST_BOUND = 60
"""In multiples of the distance to the Wald bound."""


class Slopes(NamedTuple):
    value: float
    gradient: Floats
    hessian: Floats

    def plus(self, other: "Slopes") -> "Slopes":
        return Slopes(self.value + other.value, self.gradient + other.gradient, self.hessian + other.hessian)


Surface = Callable[[Floats], Slopes]


@dataclass(frozen=True)
class Peak:
    """Where a climb has ended."""

    parameters: Floats
    slopes: Slopes
    directions: Floats
    """As columns: those in which it was free to move."""
    is_maximum: bool

    @property
    def covariance(self) -> Floats:
        information = -self.directions.T @ self.slopes.hessian @ self.directions
        return np.asarray(self.directions @ np.linalg.inv(information) @ self.directions.T)


def climb(surface: Surface, start: Floats, directions: Floats | None = None) -> Peak:
    """Newton's method, with each step turned uphill, and shortened until it gains."""
    free = np.eye(len(start)) if directions is None else directions
    parameters = start
    with np.errstate(all="ignore"):
        here = surface(parameters)
        for _ in range(_MOST_STEPS):
            if not math.isfinite(here.value + here.hessian.sum()):
                break
            step, is_concave = _newton_step(here, free)
            # By the step, and not the gain: on the way to a maximum at infinity the gains vanish too.
            if (np.abs(step) < _TOLERANCE * (1 + np.abs(parameters))).all():
                value = here.value + float(step @ here.gradient) / 2
                return Peak(parameters + step, here._replace(value=value), free, is_concave)
            least = here.value - _ROUNDING * (1 + abs(here.value))
            for _ in range(_MOST_HALVINGS):
                there = surface(parameters + step)
                if least <= there.value < math.inf:
                    break
                step /= 2
            else:
                break
            parameters = parameters + step
            here = there
    return Peak(parameters, here, free, is_maximum=False)


def _newton_step(here: Slopes, free: Floats) -> tuple[Floats, bool]:
    """The step, and whether the surface curves down in every direction."""
    information = free.T @ -here.hessian @ free
    # In these units, how flat a direction is does not depend on those of the parameters.
    units = 1 / np.sqrt(np.abs(information.diagonal()) + 1e-300)
    curvatures, axes = np.linalg.eigh(information * units * units[:, None])
    axes = (free * units) @ axes
    step = axes @ (here.gradient @ axes / np.maximum(np.abs(curvatures), _LEAST_CURVATURE))
    return step, bool((curvatures > _LEAST_CURVATURE).all())


class Quantity(NamedTuple):
    """The log of a result. At a value v of it, the parameter `held` follows from v and the others.

    It is v itself; or exp(v) with `is_positive`; or with `slope`, minus v times that parameter.
    """

    held: int
    is_positive: bool = False
    slope: int | None = None

    def at(self, parameters: Floats) -> float:
        if self.slope is not None:
            return float(-parameters[self.held] / parameters[self.slope])
        return math.log(parameters[self.held]) if self.is_positive else float(parameters[self.held])

    def held_by_value(self, parameters: Floats) -> float:
        """How the held parameter moves with the quantity."""
        if self.slope is not None:
            return float(-parameters[self.slope])
        return float(parameters[self.held]) if self.is_positive else 1.0

    def gradient(self, parameters: Floats) -> Floats:
        gradient = np.zeros(len(parameters))
        gradient[self.held] = 1 / self.held_by_value(parameters)
        if self.slope is not None:
            gradient[self.slope] = -self.at(parameters) / parameters[self.slope]
        return gradient

    def hold(self, value: float, parameters: Floats, directions: Floats) -> tuple[Floats, Floats]:
        """Parameters at which it has this value, and those of `directions` that keep it so."""
        parameters = parameters.copy()
        directions = directions[:, directions[self.held] == 0].copy()
        if self.slope is None:
            parameters[self.held] = math.exp(value) if self.is_positive else value
        else:
            parameters[self.held] = -value * parameters[self.slope]
            directions[self.held] = -value * directions[self.slope]
        return parameters, directions


def log_bounds(
    surface: Surface, peak: Peak, quantity: Quantity, confidence: float, method: BoundsMethod
) -> Floats:
    """The lower and the upper one, each one-sided; NaN where the records set none."""
    centre = quantity.at(peak.parameters)
    gradient = quantity.gradient(peak.parameters)
    z = NormalDist().inv_cdf(confidence)
    wald_distance = z * math.sqrt(max(float(gradient @ peak.covariance @ gradient), 0))
    if method == "wald" or not wald_distance:
        return np.array([centre - wald_distance, centre + wald_distance])
    cutoff = peak.slopes.value - z**2 / 2
    lower = _end(surface, peak, quantity, cutoff, -wald_distance)
    upper = _end(surface, peak, quantity, cutoff, wald_distance)
    return np.array([lower, upper])


def _end(surface: Surface, peak: Peak, quantity: Quantity, cutoff: float, distance: float) -> float:
    """Where the profile likelihood falls to `cutoff`, on the side of the Wald bound at this `distance`."""
    centre = quantity.at(peak.parameters)
    inside = peak.parameters

    def above_cutoff(multiple: float) -> tuple[float, float]:
        nonlocal inside
        start, directions = quantity.hold(centre + multiple * distance, inside, peak.directions)
        best = climb(surface, start, directions)
        if not math.isfinite(best.slopes.value):
            return -1.0, 0.0
        if best.slopes.value > cutoff:
            inside = best.parameters
        by_value = best.slopes.gradient[quantity.held] * quantity.held_by_value(best.parameters)
        return best.slopes.value - cutoff, float(by_value) * distance

    farthest = min(_FARTHEST_BOUND, (LARGEST_LOG - abs(centre)) / abs(distance))
    multiple = falling_root(above_cutoff, min(1, farthest / 2), 0, farthest)
    return centre + multiple * distance if multiple < farthest * (1 - 1e-6) else math.nan
