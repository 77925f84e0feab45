"""The lognormal, in which z = ln(t / median) / sigma is standard normal."""

import math
from dataclasses import dataclass

import numpy as np

from phmeval import translatable
from phmeval_weibull.distribution import Floats, log_growth
from phmeval_weibull.families.base import Distribution
from phmeval_weibull.families.replacement import search_replacement

LOGNORMAL = "H(t) = -ln(1 - Phi(ln(t / median) / sigma))"
_NARROW = 1e-4
"""Below this, a difference of hazards loses more digits than the rate at its middle does."""


@dataclass(frozen=True, eq=False)
class Lognormal(Distribution):
    sigma: Floats
    median: Floats

    mean_formula = translatable("The mean life, median x exp(sigma^2 / 2)")
    b10_formula = translatable("The age by which a tenth have failed: median x exp(-1.2816 x sigma)")

    @property
    def parameters(self) -> tuple[Floats, ...]:
        return self.sigma, self.median

    def _z(self, age: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(age / self.median) / self.sigma)

    def hazard(self, age: Floats) -> Floats:
        return normal_hazard(self._z(age))

    def added_hazard(self, age: Floats, duration: Floats) -> Floats:
        return added_normal_hazard(self._z(age + duration), log_growth(age, duration) / self.sigma)

    def age_at(self, hazard: Floats) -> Floats:
        from scipy import special

        return np.asarray(self.median * np.exp(-special.ndtri_exp(-hazard) * self.sigma))

    def mean(self) -> Floats:
        return np.asarray(self.median * np.exp(self.sigma**2 / 2))

    def remaining(self, age: Floats) -> Floats:
        z = self._z(age)
        with np.errstate(all="ignore"):
            young = self.mean() * np.exp(normal_hazard(z) - normal_hazard(z - self.sigma)) - age
            # The same, as a ratio of rates: it keeps its digits where hardly any unit is left.
            old = age * (normal_rate(z) / normal_rate(z - self.sigma) - 1)
        return np.where(z > self.sigma, old, young)

    def best_replacement(self, planned: Floats, failure: Floats) -> tuple[Floats, Floats]:
        return search_replacement(self, self._time_in_service, planned, failure)

    def _time_in_service(self, age: Floats) -> Floats:
        from scipy import special

        z = self._z(age)
        return np.asarray(self.mean() * special.ndtr(z - self.sigma) + age * special.ndtr(-z))


def normal_hazard(z: Floats) -> Floats:
    """The cumulative hazard of the standard normal distribution."""
    from scipy import special

    return np.asarray(0 - special.log_ndtr(-z))


def normal_rate(z: Floats) -> Floats:
    """Its derivative."""
    from scipy import special

    return np.asarray(math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2)))


def added_normal_hazard(end: Floats, width: Floats) -> Floats:
    """From z = end - width to z = end."""
    end, width = np.broadcast_arrays(end, width)
    with np.errstate(all="ignore"):
        added = np.asarray(normal_hazard(end) - normal_hazard(end - width))
        is_narrow = (width < _NARROW) & (width * end > -_NARROW)
        if is_narrow.any():
            added[is_narrow] = width[is_narrow] * normal_rate(end[is_narrow] - width[is_narrow] / 2)
    return added
