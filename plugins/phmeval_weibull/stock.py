"""The stock that covers a fleet's failures: a quantile of the Poisson-binomial distribution."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phmeval_weibull.distribution import Floats

_SPREADS_KEPT = 8
_NOISE = 1e-12

Complexes = NDArray[np.complex128]


def spares(risks: ArrayLike, confidence: float = 0.9) -> float:
    """The least number that these independent failures stay within, with this probability; NaN if one is.

    >>> spares([0.5, 0.5, 0.5], confidence=0.8)
    2.0
    """
    chances = np.sort(np.ravel(np.asarray(risks, dtype=np.float64)))
    mean = float(chances.sum())
    spread = math.sqrt(abs(float((chances * (1 - chances)).sum())))
    if math.isnan(mean):
        return math.nan
    # Outside this window the probability is below 1e-14 (Bernstein), so a short Fourier transform is exact.
    reach = math.ceil(_SPREADS_KEPT * spread + 22)
    least = max(math.floor(mean) - reach, 0)
    most = min(math.ceil(mean) + reach, len(chances))
    size = most - least + 1
    angles = np.arange(size // 2 + 1) * (2 * math.pi / size)
    # The characteristic function is below exp(-spread^2 (1 - cos angle)), so the rest is nothing.
    angles = angles[spread**2 * (1 - np.cos(angles)) < 36]
    probabilities = np.fft.irfft(_characteristic_function(chances, angles, least), size)
    covered = np.cumsum(probabilities)
    return float(least + np.argmax(covered >= confidence - _NOISE))


def _characteristic_function(chances: Floats, angles: Floats, least: int) -> Complexes:
    """Of the number of failures beyond `least`, for rising `chances`."""
    unlikely = int(np.searchsorted(chances, 0.5))
    likely = len(chances) - unlikely
    function = _product(chances[:unlikely], np.expm1(-1j * angles))
    # A likely failure is a certain one less an unlikely survival, so that every chance is small.
    survivals = (1 - chances[unlikely:])[::-1]
    function *= _product(survivals, np.expm1(1j * angles))
    function *= np.exp(1j * angles * (least - likely))
    return function


def _product(chances: Floats, steps: Complexes) -> Complexes:
    """The product of 1 + chance x step over rising `chances`, for each step.

    Small chances go through the power series of the logarithm, at one pass over them for each term.
    """
    largest = float(np.abs(steps).max())
    small = int(np.searchsorted(chances, 0.25 / max(largest, 1e-300))) if len(chances) > 64 else 0
    log_product = np.zeros_like(steps)
    powers = chances[:small].copy()
    for order in range(1, 40):
        total = float(powers.sum())
        if total * largest**order < 1e-16:
            break
        log_product -= (-steps) ** order * (total / order)
        powers *= chances[:small]
    of_the_large = (1 + np.multiply.outer(steps, chances[small:])).prod(axis=1)
    return np.asarray(np.exp(log_product) * of_the_large)
