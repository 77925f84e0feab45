"""Signals with the effect of the operating conditions taken out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval_condition.series import Floats, Indices

_MOST_REGIMES = 12
_ROWS_FOR_A_REGIME = 300
_RIDGE = 1e-3
"""Of a condition's whole variance. What only jitters within a regime gets no slope there."""
_CONSTANT = 1e-9
"""Of a signal's size. Less scatter than this is only rounding."""


class _RegimeFit(NamedTuple):
    """One regime's entry in each of the same arrays of `Regimes`."""

    means: Floats
    slopes: Floats
    weights: Floats


@dataclass(frozen=True)
class Regimes:
    """Each regime is a cluster of conditions, within which each signal is linear in them."""

    deviations: Floats
    """Each condition's standard deviation."""
    centres: Floats
    """By regime and condition."""
    means: Floats
    """By regime and signal."""
    slopes: Floats
    """By regime, condition and signal."""
    weights: Floats
    """By regime and signal: 1 over its scatter, or 0 if it has none."""

    @classmethod
    def of(cls, signals: Floats, conditions: Floats) -> "Regimes":
        """Both are by row."""
        deviations = np.where(np.ptp(conditions, axis=0) > 0, conditions.std(axis=0), 1)
        scaled = conditions / deviations
        centres = _centres(scaled)
        regime = _nearest(scaled, centres)
        fits = [_fit(signals[regime == at], scaled[regime == at] - centres[at]) for at in range(len(centres))]
        return cls(
            deviations,
            centres,
            means=np.array([fit.means for fit in fits]),
            slopes=np.array([fit.slopes for fit in fits]),
            weights=np.array([fit.weights for fit in fits]),
        )

    def distance(self, conditions: Floats) -> Floats:
        """For each row, from the nearest regime, in standard deviations of the conditions."""
        scaled = conditions / self.deviations
        offsets = scaled - self.centres[_nearest(scaled, self.centres)]
        return np.asarray(np.sqrt((offsets**2).sum(axis=1)))

    def standardised(self, signals: Floats, conditions: Floats) -> Floats:
        scaled = conditions / self.deviations
        regime = _nearest(scaled, self.centres)
        residuals = signals - self.means[regime]
        # Term by term: a product of matrices may round differently with other rows beside it.
        for position, offsets in enumerate((scaled - self.centres[regime]).T):
            residuals -= offsets[:, None] * self.slopes[regime, position]
        return np.asarray(residuals * self.weights[regime])


def _centres(scaled: Floats) -> Floats:
    from sklearn.cluster import KMeans

    distinct = len(np.unique(scaled, axis=0)) if scaled.shape[1] else 1
    count = min(distinct, _MOST_REGIMES, max(len(scaled) // _ROWS_FOR_A_REGIME, 1))
    if count == 1:
        return np.asarray(scaled.mean(axis=0, keepdims=True))
    centres = KMeans(count, n_init=2, random_state=0).fit(scaled).cluster_centers_
    return np.asarray(centres[np.unique(_nearest(scaled, centres))])


def _nearest(scaled: Floats, centres: Floats) -> Indices:
    return np.asarray(np.argmin([((scaled - centre) ** 2).sum(axis=1) for centre in centres], axis=0))


def _fit(signals: Floats, offsets: Floats) -> _RegimeFit:
    """A ridge regression of the signals on the conditions' `offsets` from the regime's centre."""
    centred = offsets - offsets.mean(axis=0)
    products = centred.T @ centred + _RIDGE * len(offsets) * np.eye(offsets.shape[1])
    slopes = np.linalg.solve(products, centred.T @ (signals - signals.mean(axis=0)))
    residuals = signals - offsets @ slopes
    scatter = residuals.std(axis=0)
    varies = scatter > _CONSTANT * np.abs(signals).max(axis=0)
    weights = np.divide(1, scatter, np.zeros(len(scatter)), where=varies)
    return _RegimeFit(residuals.mean(axis=0), slopes, weights)
