"""The points at which a fit is drawn, and the ranks at which its bounds are read."""

import math
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from phmeval_weibull.distribution import Floats

Side = Literal["lower", "upper"]
SIDES: tuple[Side, ...] = ("lower", "upper")

_PRIMES = (251, 509, 1021, 2039, 4093, 8191, 16381, 32749)
_DRAWS_IN_THE_TAIL = 25
_CELLS_SEARCHED = 1 << 19
_SHUFFLES = 4


def outermost(side: Side, first: Floats, second: Floats) -> Floats:
    """The higher of the two for an upper bound, and the lower for a lower one."""
    return np.maximum(first, second) if side == "upper" else np.minimum(first, second)


class Lattice:
    """Evenly spread points in place of random ones: a few hundred do the work of many thousands."""

    def __init__(self, confidence: float, seed: int = 0) -> None:
        self.confidence = confidence
        self.size = next(size for size in _PRIMES if size * (1 - confidence) >= _DRAWS_IN_THE_TAIL)
        self._seed = seed
        self._upper_rank = max(round(confidence * self.size - 0.5), self.size // 2 + 1)
        # Nudged so that two points lie exactly at the bounds: a fit with one parameter then has no error.
        knots = [-0.5, self._rank("lower"), self._rank("upper"), self.size - 0.5]
        levels = np.interp(np.arange(self.size), knots, [0, 1 - confidence, confidence, 1])
        partners = (np.arange(self.size) * _multiplier(self.size) + self.size // 2) % self.size
        self.points: Floats = np.stack([levels, levels[partners]])
        """Two coordinates for each draw."""

    def shuffled(self, signature: int) -> NDArray[np.intp]:
        """The order in which a fit's draws meet those of other fits. Each draw comes several times.

        It depends on the fit alone, so that nothing else in a pack can move the bound of a subsystem.
        """
        generator = np.random.default_rng([self._seed, signature])
        return np.concatenate([generator.permutation(self.size) for _ in range(_SHUFFLES)])

    def _rank(self, side: Side) -> int:
        return self._upper_rank if side == "upper" else self.size - 1 - self._upper_rank

    def bound(self, side: Side, draws: Floats) -> Floats:
        """From values with their draws along the last axis, shuffled or not. It is NaN if any draw is."""
        ordered = np.sort(draws, axis=-1)
        repeats = ordered.shape[-1] // self.size
        bound = ordered[..., self._rank(side) * repeats + repeats // 2]
        nan_if_any = 0 * ordered[..., -1]
        return np.asarray(bound + nan_if_any, dtype=np.float64)


@cache
def _multiplier(size: int) -> int:
    """That of the lattice with the least error, by Korobov's P2 criterion."""
    rows = np.arange(size)
    wave = 2 * math.pi**2 * ((rows / size) ** 2 - rows / size + 1 / 6)
    count = min(size // 2, _CELLS_SEARCHED // size)
    candidates = np.unique(np.linspace(2, size // 2, count, dtype=np.int64))
    errors = (wave * wave[np.multiply.outer(candidates, rows) % size]).mean(axis=1)
    return int(candidates[np.round(errors, 10).argmin()])
