"""What a unit's readings say of its level and its drift. The signal rises toward its limit.

The steps between readings are drift x time, plus diffusion, plus the difference of two errors. Their
covariance is tridiagonal, so one solve for all units gives what a Kalman filter would, with no loop.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval_condition.series import Floats, Series


@dataclass(frozen=True)
class Wiener:
    drift_mean: float
    drift_sd: float
    """Over units."""
    diffusion: float
    noise: float
    """The standard deviation of a reading's error."""


class State(NamedTuple):
    """For each unit, at its last reading. The level and the drift are jointly normal."""

    level: Floats
    level_variance: Floats
    drift: Floats
    drift_variance: Floats
    covariance: Floats
    surprise: Floats
    """How far that reading lay from what the earlier ones foretold, in standard deviations."""


class Steps:
    """The time and the move that lead to each reading.

    Two steps in a row share the error of the reading between them. Each is held less what the one before
    foretells of it, which makes them independent.
    """

    def __init__(self, series: Series, diffusion: float, noise: float) -> None:
        self._starts = series.starts
        self.times = _steps(series.ages, series)
        self.moves = _steps(series.values[0], series)
        self.variances = diffusion**2 * self.times + 2 * noise**2
        # A first reading has no step. With these, it adds nothing to any sum.
        self.variances[series.starts] = 1
        if noise and len(self.times) > 1:
            self._decorrelate(noise)

    def _decorrelate(self, noise: float) -> None:
        from scipy.linalg import lapack

        covariances = np.full(len(self.times), -(noise**2))
        covariances[self._starts] = 0
        covariances[self._starts - 1] = 0
        self.variances, factors, _ = lapack.dpttrf(self.variances, covariances[:-1])
        band = np.zeros((len(covariances), 2))
        band[:-1, 1] = factors
        # Each column apart and one row at a time, so that a unit's numbers do not depend on its place.
        self.times = lapack.dtbtrs(band.T, self.times, uplo="L", diag="U")[0]
        self.moves = lapack.dtbtrs(band.T, self.moves, uplo="L", diag="U")[0]

    def total(self, first: Floats, second: Floats) -> Floats:
        """For each unit, the sum of their products over the variances."""
        return np.add.reduceat(first * second / self.variances, self._starts)

    def information(self) -> Floats:
        """For each unit: 1 over the variance of the drift that its own readings give."""
        return self.total(self.times, self.times)

    def evidence(self) -> Floats:
        """For each unit: that drift times its information."""
        return self.total(self.times, self.moves)


def _steps(values: Floats, series: Series) -> Floats:
    steps = np.diff(values, prepend=0)
    steps[series.starts] = 0
    return steps


def state_of(series: Series, model: Wiener) -> State:
    if not len(series.counts):
        return State(*np.empty((len(State._fields), 0)))
    steps = Steps(series, model.diffusion, model.noise)
    information = steps.information()
    evidence = steps.evidence()
    # In this form, a drift that is the same for all units needs no case of its own.
    drift_variance = model.drift_sd**2 / (1 + model.drift_sd**2 * information)
    drift = model.drift_mean + drift_variance * (evidence - information * model.drift_mean)

    last = series.lasts
    time = steps.times[last]
    variance = steps.variances[last]
    residual = steps.moves[last] - drift * time
    # The share of the last residual that is put down to the reading's error.
    share = np.where(series.counts > 1, model.noise**2 / variance, 0)
    return State(
        level=series.values[0][last] - share * residual,
        level_variance=model.noise**2 * (1 - share) + (share * time) ** 2 * drift_variance,
        drift=drift,
        drift_variance=drift_variance,
        covariance=share * time * drift_variance,
        surprise=residual / np.sqrt(np.maximum(variance - drift_variance * time**2, 1e-300)),
    )
