"""Bounds on a rank regression, from a seeded parametric bootstrap of the same regression."""

import math
from functools import cached_property

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.draws import Draws
from phmeval_weibull.fitting.estimate import BoundsMethod

_SAMPLES = (500, 8000)
_CELLS = 20_000_000


class BootstrapBounds:
    """Each simulated sample has its failures and running units in the same order as the records.

    So it has the same y, and its errors in shape and scale do not depend on the true values.
    """

    def __init__(self, shape: float, scale: float, y: Floats, at_risk: Floats, seed: int) -> None:
        self._shape = shape
        self._log_scale = math.log(scale)
        self._y = y
        self._at_risk = at_risk
        self._seed = seed

    def describe(self, method: BoundsMethod) -> str:
        return "bootstrap bound"

    def shape(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        low, high = np.quantile(self._plausible.shape, [1 - confidence, confidence])
        return float(low), float(high)

    def scale(self, confidence: float, method: BoundsMethod) -> tuple[float, float]:
        low, high = np.exp(np.quantile(self._plausible.log_scale, [1 - confidence, confidence]))
        return float(low), float(high)

    def draws(self, points: Floats) -> tuple[Draws, Draws]:
        # By shape, and within a band of shapes by scale, so that the even spread of the points carries over.
        plausible, bands = self._plausible, 20
        by_shape = np.argsort(plausible.shape)[: len(plausible.shape) // bands * bands].reshape(bands, -1)
        table = np.take_along_axis(by_shape, np.argsort(plausible.log_scale[by_shape], axis=1), axis=1)
        chosen = table[(points[1] * bands).astype(np.intp), (points[0] * table.shape[1]).astype(np.intp)]
        return (Draws(plausible.shape[chosen], plausible.log_scale[chosen]),) * 2

    @cached_property
    def _plausible(self) -> Draws:
        y, chance = self._y, np.random.default_rng(self._seed)
        samples = int(np.clip(_CELLS // len(y), *_SAMPLES)) // 20 * 20
        slopes, offsets = np.empty(samples), np.empty(samples)
        for start in range(0, samples, step := max(2**20 // len(y), 1)):
            gaps = chance.standard_exponential((min(step, samples - start), len(y))) / self._at_risk
            x = np.log(np.cumsum(gaps, axis=1))
            dx = x - x.mean(axis=1, keepdims=True)
            slopes[start : start + step] = slope = (dx * y).sum(axis=1) / (dx * dx).sum(axis=1)
            offsets[start : start + step] = x.mean(axis=1) * slope - y.mean()
        return Draws(self._shape / slopes, self._log_scale - offsets / self._shape)
