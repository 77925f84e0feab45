"""What the models share that are fitted through a `LinearLikelihood`."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fits.base import NO_BOUNDS, Interval
from phmeval_weibull.fits.checks import CheckedModel
from phmeval_weibull.fitting.draws import Draws
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.maxima import Maximum
from phmeval_weibull.fitting.newton import Quantity, log_bounds
from phmeval_weibull.fitting.sampling import Caution, posterior
from phmeval_weibull.fitting.uncertainty import Allowances, Alternatives, Uncertainty


class Parameter(NamedTuple):
    """Its log is `shift` + `factor` x the quantity."""

    quantity: Quantity
    shift: float = 0
    factor: float = 1


class FittedAtMaximum(CheckedModel):
    maximum: Maximum | None = None

    def _take_maximum(self, found: Maximum | str) -> None:
        """`found` may instead be the reason why there is none."""
        if isinstance(found, str):
            self.reason = found
        else:
            self.maximum = found
            self.log_likelihood = found.peak.slopes.value

    @property
    def _log_reference(self) -> float:
        return self.maximum.likelihood.log_reference if self.maximum else math.nan

    @property
    @abstractmethod
    def _parameters(self) -> Mapping[str, Parameter | None]:
        """By the names of their metrics. None is for one that the records say nothing of."""

    @property
    @abstractmethod
    def _caution(self) -> Caution: ...

    @abstractmethod
    def _draws(self, parameters: Floats) -> Draws:
        """From an array by draw, hazard and parameter."""

    def _more_floors(self, maximum: Maximum, lattice: Lattice) -> list[Floats]:
        """Cautious models that the posterior's own axes would miss, each by hazard and parameter."""
        return []

    def _allowance_at_peak(self, draws: Floats) -> float:
        """For `Allowances`, from the draws of the first prior."""
        return 1

    @cached_property
    def estimates(self) -> dict[str, float]:
        estimates = dict.fromkeys(self._parameters, math.nan)
        for name, parameter in self._parameters.items():
            if self.maximum and parameter:
                quantity = parameter.quantity.at(self.maximum.peak.parameters)
                estimates[name] = float(_from_logs(parameter, np.array(quantity)))
        return estimates

    def bounds(self, confidence: float, method: BoundsMethod) -> dict[str, Interval]:
        bounds = dict.fromkeys(self._parameters, NO_BOUNDS)
        for name, parameter in self._parameters.items():
            if self.maximum and parameter:
                likelihood, peak = self.maximum
                ends = log_bounds(likelihood.slopes, peak, parameter.quantity, confidence, method)
                rising = ends if parameter.factor > 0 else ends[::-1]
                bounds[name] = Interval(*_from_logs(parameter, rising).tolist())
        return bounds

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        if self.maximum is None:
            return Alternatives.unknown(lattice)
        found = posterior(self.maximum, self.sample.failures, self._caution, lattice)
        floor_models = [*found.floors, *self._more_floors(self.maximum, lattice)]
        floors = [self._draws(model[None]) for model in floor_models]
        ceilings = [self._draws(model[None]) for model in found.ceilings]
        allowances = Allowances(self._allowance_at_peak(found.draws[0]), floors, ceilings)
        return Alternatives([self._draws(each) for each in found.draws], allowances)


def _from_logs(parameter: Parameter, quantities: Floats) -> Floats:
    """NaN where it is beyond the range of numbers."""
    logs = parameter.shift + parameter.factor * quantities
    with np.errstate(all="ignore"):
        numbers = np.exp(logs)
    return np.where((numbers > 0) & (numbers < np.inf), numbers, np.nan)
