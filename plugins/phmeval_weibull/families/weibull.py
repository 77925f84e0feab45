"""The Weibull as a life model. With the shape 1 it is the exponential."""

from dataclasses import dataclass

import numpy as np

from phmeval import translatable
from phmeval_weibull import distribution, maintenance
from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.base import Distribution

WEIBULL = "H(t) = (t / scale)^shape"
EXPONENTIAL = "H(t) = t / scale"


@dataclass(frozen=True, eq=False)
class Weibull(Distribution):
    shape: Floats
    scale: Floats

    mean_formula = translatable("The mean life, scale x Gamma(1 + 1/shape)")
    b10_formula = translatable("The age by which a tenth have failed: scale x (-ln 0.9)^(1/shape)")

    @property
    def parameters(self) -> tuple[Floats, ...]:
        return self.shape, self.scale

    def hazard(self, age: Floats) -> Floats:
        return distribution.hazard(self.shape, self.scale, age)

    def added_hazard(self, age: Floats, duration: Floats) -> Floats:
        return distribution.added_hazard(self.shape, self.scale, age, duration)

    def age_at(self, hazard: Floats) -> Floats:
        return np.asarray(np.power(hazard, np.divide(1, self.shape)) * self.scale)

    def remaining(self, age: Floats) -> Floats:
        return maintenance.remaining_life(self.shape, self.scale, age)

    def mean(self) -> Floats:
        return distribution.mean_life(self.shape, self.scale)

    def best_replacement(self, planned: Floats, failure: Floats) -> tuple[Floats, Floats]:
        return maintenance.best_replacement(self.shape, self.scale, planned, failure)


def exponential(scale: Floats) -> Weibull:
    return Weibull(np.array(1.0), scale)
