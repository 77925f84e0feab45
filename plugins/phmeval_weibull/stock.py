"""The stock that covers a fleet's failures: a quantile of the Poisson-binomial distribution."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phmeval_weibull.distribution import Floats

_SPREADS_KEPT = 8
_FAILURES_KEPT = 22
"""The window around the mean reaches so many standard deviations, and then so many failures more."""
_NEGLIGIBLE_EXPONENT = 36
"""exp(-36) is lost in rounding beside 1."""
_FEW_CHANCES = 64
"""Up to so many, a plain product is quicker than the series."""
_SMALL_TERM = 0.25
"""Where chance x step is below this, the series of the logarithm converges within the terms allowed."""
_MOST_TERMS = 39
_NOISE = 1e-12
_ROUNDING = 1e-15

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
    reach = math.ceil(_SPREADS_KEPT * spread + _FAILURES_KEPT)
    least = max(math.floor(mean) - reach, 0)
    most = min(math.ceil(mean) + reach, len(chances))
    size = most - least + 1
    angles = np.arange(size // 2 + 1) * (2 * math.pi / size)
    # The characteristic function is below exp(-spread^2 (1 - cos angle)), so the rest is nothing.
    angles = angles[spread**2 * (1 - np.cos(angles)) < _NEGLIGIBLE_EXPONENT]
    probabilities = np.fft.irfft(_characteristic_function(chances, angles, least), size)
    covered = np.cumsum(probabilities)
    return float(least + np.argmax(covered >= confidence - _NOISE))


def counts_with_common_cause(risks: Sequence[Floats], event: Floats) -> Floats:
    """For each asset a row: the probabilities that 0, 1, ... of a group's members fail.

    Each of their `risks` includes that of the `event`, which fails them all.
    """
    counts = np.zeros((len(event), len(risks) + 1))
    counts[:, 0] = 1
    for risk in risks:
        with np.errstate(all="ignore"):
            # One that is certain to fail needs no event, which is unknown if all members are so.
            by_itself = np.where(risk == 1, 1, (risk - event) / (1 - event))[:, None]
        failing = counts[:, :-1] * by_itself
        counts *= 1 - by_itself
        counts[:, 1:] += failing
    is_open = counts[:, -1] != 1
    counts[is_open] *= 1 - event[is_open, None]
    counts[is_open, -1] += event[is_open]
    return counts


def spares_of_lots(lots: Sequence[Floats], confidence: float) -> float:
    """As `spares`, for independent lots. Each row holds the probabilities of 0, 1, ... failures in one."""
    width = max(each.shape[1] for each in lots)
    counts = np.concatenate([np.pad(each, ((0, 0), (0, width - each.shape[1]))) for each in lots])
    if np.isnan(counts).any():
        return math.nan
    while len(counts) > 1:
        # Pair by pair, so that the rows get fewer as fast as they get longer.
        length = 2 * counts.shape[1] - 1
        spectra = np.fft.rfft(counts, 1 << length.bit_length(), axis=1)
        half = len(spectra) // 2
        spectra[len(spectra) - half :] *= spectra[:half]
        counts = np.fft.irfft(spectra[half:], axis=1)[:, :length]
        counts = counts[:, : np.flatnonzero(counts.max(axis=0) > _ROUNDING)[-1] + 1]
    return float(np.argmax(np.cumsum(counts[0]) >= confidence * counts[0].sum() - _NOISE))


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
    small = 0
    if len(chances) > _FEW_CHANCES:
        small = int(np.searchsorted(chances, _SMALL_TERM / max(largest, 1e-300)))
    log_product = np.zeros_like(steps)
    powers = chances[:small].copy()
    for order in range(1, _MOST_TERMS + 1):
        total = float(powers.sum())
        if total * largest**order < 1e-16:
            break
        log_product -= (-steps) ** order * (total / order)
        powers *= chances[:small]
    of_the_large = (1 + np.multiply.outer(steps, chances[small:])).prod(axis=1)
    return np.asarray(np.exp(log_product) * of_the_large)
