"""Weighted scores from 0 to 1, where 1 is benign."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def weights_from_counts(fault_counts: Mapping[str, float]) -> dict[str, float]:
    """Each factor's share of the past faults.

    >>> weights_from_counts({"vibration": 1, "climate": 3})
    {'vibration': 0.25, 'climate': 0.75}
    """
    total = math.fsum(fault_counts.values())
    return {factor: count / total for factor, count in fault_counts.items()}


def costliest(losses: Sequence[ArrayLike]) -> Floats:
    """The position of the largest of `losses`, each weight x (1 - score), for each asset.

    The first wins a tie. With no loss at all it is len(losses), and with an unknown one NaN.
    """
    shape = max(map(np.shape, losses), default=())
    rows = np.empty((len(losses), *shape))
    for index, loss in enumerate(losses):
        rows[index] = loss
    # Rounded, so that float noise cannot break a tie.
    rows.round(12, out=rows)
    largest = rows.max(axis=0)
    # Adding 0 x largest keeps an unknown loss unknown.
    no_loss = len(losses) + 0 * largest
    return np.asarray(np.where(largest > 0, rows.argmax(axis=0), no_loss))


def look_up(options: Sequence[float], position: Floats) -> Floats:
    """`options` at each position, and NaN where the position is."""
    with_nan_last = np.array([*options, np.nan])
    index = np.where(np.isnan(position), -1, position).astype(np.intp)
    return np.asarray(with_nan_last[index])
