"""The stock that covers a fleet's failures: a quantile of the Poisson-binomial distribution."""

import math

import numpy as np
from numpy.typing import ArrayLike

from phmeval_weibull.distribution import Floats

_SPREADS_KEPT = 8
_NOISE = 1e-12


def spares(risks: ArrayLike, confidence: float = 0.9) -> float:
    """The least number that these independent failures stay within, with this probability; NaN if one is.

    >>> spares([0.5, 0.5, 0.5], confidence=0.8)
    2.0
    """
    chances = np.sort(np.ravel(np.asarray(risks, dtype=np.float64)))
    mean, spread = float(chances.sum()), math.sqrt(abs(float((chances * (1 - chances)).sum())))
    if math.isnan(mean):
        return math.nan
    # Outside this window the probability is below 1e-14 (Bernstein), so a short Fourier transform is exact.
    reach = math.ceil(_SPREADS_KEPT * spread + 22)
    least, most = max(math.floor(mean) - reach, 0), min(math.ceil(mean) + reach, len(chances))
    size = most - least + 1
    angles = np.arange(size // 2 + 1) * (2 * math.pi / size)
    # The characteristic function is below exp(-spread^2 (1 - cos angle)), so the rest is nothing.
    angles = angles[spread**2 * (1 - np.cos(angles)) < 36]
    unlikely = int(np.searchsorted(chances, 0.5))
    turned = _product(chances[:unlikely], np.expm1(-1j * angles))
    turned *= _product((1 - chances[unlikely:])[::-1], np.expm1(1j * angles))
    turned *= np.exp(1j * angles * (least - (len(chances) - unlikely)))
    covered = np.cumsum(np.fft.irfft(turned, size))
    return float(least + np.argmax(covered >= confidence - _NOISE))


def _product(chances: Floats, steps: np.typing.NDArray[np.complex128]) -> np.typing.NDArray[np.complex128]:
    """The product of 1 + chance x step over rising `chances`, for each step.

    Small chances go through the power series of the logarithm, at one pass over them for each term.
    """
    largest = float(np.abs(steps).max())
    small = int(np.searchsorted(chances, 0.25 / max(largest, 1e-300))) if len(chances) > 64 else 0
    log_product, powers = np.zeros_like(steps), chances[:small].copy()
    for order in range(1, 40):
        if (total := float(powers.sum())) * largest**order < 1e-16:
            break
        log_product -= (-steps) ** order * (total / order)
        powers *= chances[:small]
    return np.asarray(np.exp(log_product) * (1 + np.multiply.outer(steps, chances[small:])).prod(axis=1))
