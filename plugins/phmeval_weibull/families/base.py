"""What risk, remaining life and replacement ask of a life model. All of it follows from the hazard."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from phmeval import translatable
from phmeval_weibull.distribution import Floats


class Distribution(ABC):
    """Each parameter is one number, or an array that broadcasts with the ages. NaN gives NaN."""

    mean_formula: ClassVar[str] = translatable("The mean life: the integral of exp(-H(t))")
    b10_formula: ClassVar[str] = translatable("The age by which a tenth have failed: H(t) = -ln 0.9")

    @property
    @abstractmethod
    def parameters(self) -> tuple[Floats, ...]:
        """Those that may differ by asset."""

    @property
    def family(self) -> "Family":
        """Makes another from other `parameters`. Distributions of one family can be worked out together."""
        return type(self)

    @abstractmethod
    def hazard(self, age: Floats) -> Floats:
        """The cumulative hazard H(age)."""

    @abstractmethod
    def added_hazard(self, age: Floats, duration: Floats) -> Floats:
        """H(age + duration) - H(age), with all its digits however short the duration is."""

    @abstractmethod
    def age_at(self, hazard: Floats) -> Floats:
        """The inverse of `hazard`."""

    @abstractmethod
    def remaining(self, age: Floats) -> Floats:
        """The mean residual life of a part that works at `age`."""

    def mean(self) -> Floats:
        return self.remaining(np.array(0.0))

    def b10(self) -> Floats:
        return self.age_at(np.array(-math.log1p(-0.1)))

    def hidden_hazard(self, age: Floats, unchecked: Floats) -> Floats:
        """H(age) - H(age - unchecked)."""
        return self.added_hazard(np.maximum(age - unchecked, 0), unchecked)

    @abstractmethod
    def best_replacement(self, planned: Floats, failure: Floats) -> tuple[Floats, Floats]:
        """The best age, and its cost for each hour. The age is NaN where none beats running to failure."""


Family = Callable[..., Distribution]
