"""Bounds on a rank regression, from a seeded parametric bootstrap of the same regression."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.fitting.uncertainty import Uncertainty
from phmeval_weibull.language import tr

_FEWEST_SAMPLES = 500
_MOST_SAMPLES = 8000
_CELLS = 20_000_000
_CELLS_AT_ONCE = 1 << 20


class _Resampled(NamedTuple):
    shape: Floats
    log_scale: Floats


class BootstrapBounds:
    """Each simulated sample has its failures and running units in the same order as the records.

    So it has the same y, and its errors in shape and scale do not depend on the true values.
    """

    def __init__(
        self, sample: Sample, shape: float, scale: float, y: Floats, at_risk: Floats, seed: int
    ) -> None:
        self._sample = sample
        self._shape = shape
        self._log_scale = math.log(scale)
        self._y = y
        self._at_risk = at_risk
        self._seed = seed

    def describe(self, method: BoundsMethod) -> str:
        return tr("bootstrap bound")

    def shape(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        low, high = np.quantile(self._resampled.shape, [1 - confidence, confidence])
        return float(low), float(high)

    def scale(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        low, high = np.exp(np.quantile(self._resampled.log_scale, [1 - confidence, confidence]))
        return float(low), float(high)

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        """That of the likelihood: the bootstrap knows nothing of inspections, entries or a random count."""
        return maximise(self._sample).uncertainty(lattice)

    @cached_property
    def _resampled(self) -> _Resampled:
        y = self._y
        generator = np.random.default_rng(self._seed)
        samples = int(np.clip(_CELLS // len(y), _FEWEST_SAMPLES, _MOST_SAMPLES)) // 20 * 20
        slopes = np.empty(samples)
        offsets = np.empty(samples)
        step = max(_CELLS_AT_ONCE // len(y), 1)
        for start in range(0, samples, step):
            batch = min(step, samples - start)
            gaps = generator.standard_exponential((batch, len(y))) / self._at_risk
            x = np.log(np.cumsum(gaps, axis=1))
            dx = x - x.mean(axis=1, keepdims=True)
            slope = (dx * y).sum(axis=1) / (dx * dx).sum(axis=1)
            slopes[start : start + step] = slope
            offsets[start : start + step] = x.mean(axis=1) * slope - y.mean()
        return _Resampled(self._shape / slopes, self._log_scale - offsets / self._shape)
