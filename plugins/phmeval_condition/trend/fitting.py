"""The Wiener process of a fleet, by maximum likelihood from the histories of some of its units."""

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from phmeval_condition.language import tr
from phmeval_condition.series import Floats, Series
from phmeval_condition.trend.filtering import Steps, Wiener

_FEWEST_UNITS = 2
_SPARE_STEPS = 3
"""Beyond the one that each unit's own drift takes."""
_ROUNDING = 1e-9
_PRECISION = 1e-7

# The diffusion and the noise are searched by their logs, each relative to the scatter of the steps.
_LOG_LIMITS = (math.log(1e-4), 3)
_LOG_DIFFUSION_STARTS = (-7.0, -3, -1.5, -0.7, 0)
_LOG_NOISE_STARTS = (-3.0, -1, -0.4)
_FIRST_STEP = 0.3


class _DriftFit(NamedTuple):
    """The likeliest drift of the fleet, for a given diffusion and noise."""

    log_likelihood: float
    drift_mean: float
    drift_sd: float


def fit_wiener(series: Series, noise: float | None) -> Wiener | str:
    """The estimate, or why there is none. With `noise` of None, that is fitted too."""
    series = series.of_units(series.counts > 1)
    steps = int((series.counts - 1).sum())
    if len(series.counts) < _FEWEST_UNITS or steps < len(series.counts) + _SPARE_STEPS:
        return tr("it takes {units} units with several readings each", units=_FEWEST_UNITS)
    plain = Steps(series, diffusion=1, noise=0)
    lengths = plain.information()
    drifts = plain.evidence() / lengths
    residuals = plain.moves - drifts[series.unit] * plain.times
    scatter = math.sqrt(plain.total(residuals, residuals).sum() / steps)
    if not scatter > _ROUNDING * np.abs(drifts).max() * math.sqrt(lengths.mean()):
        return tr("each unit's readings lie on a straight line, so they show no scatter")
    scatter_of_a_step = scatter * math.sqrt(lengths.sum() / steps)

    def diffusion_at(logs: Floats) -> float:
        return scatter * math.exp(logs[0])

    def noise_at(logs: Floats) -> float:
        return scatter_of_a_step * math.exp(logs[1]) if noise is None else noise

    def drift_at(logs: Floats) -> _DriftFit:
        return _fit_drift(series, diffusion_at(logs), noise_at(logs))

    if noise is None:
        starts = np.array(list(product(_LOG_DIFFUSION_STARTS, _LOG_NOISE_STARTS)))
    else:
        starts = np.array(_LOG_DIFFUSION_STARTS)[:, None]
    best = _minimise(lambda logs: -drift_at(logs).log_likelihood, starts)
    drift = drift_at(best)
    return Wiener(drift.drift_mean, drift.drift_sd, diffusion_at(best), noise_at(best))


def _minimise(loss: Callable[[Floats], float], starts: Floats) -> Floats:
    """By Nelder and Mead's method, from the best row of `starts`."""
    from scipy import optimize

    start = min(starts, key=loss)
    simplex = np.vstack([start, start - _FIRST_STEP * np.eye(len(start))])
    options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-8}
    limits = [_LOG_LIMITS] * len(start)
    found = optimize.minimize(loss, start, method="Nelder-Mead", bounds=limits, options=options)  # type: ignore[call-overload]
    return np.asarray(found.x)


def _fit_drift(series: Series, diffusion: float, noise: float) -> _DriftFit:
    """Each unit's own drift is normal around the fleet's, with its error and the fleet's spread together."""
    from scipy import optimize

    steps = Steps(series, diffusion, noise)
    information = steps.information()
    drifts = steps.evidence() / information
    residuals = steps.moves - drifts[series.unit] * steps.times
    within = float(np.log(steps.variances).sum() + steps.total(residuals, residuals).sum())

    def at(drift_sd: float) -> _DriftFit:
        weights = 1 / (1 / information + drift_sd**2)
        mean = float((weights * drifts).sum() / weights.sum())
        between = float((weights * (drifts - mean) ** 2 + np.log(information / weights)).sum())
        return _DriftFit(-(within + between) / 2, mean, drift_sd)

    widest = float(np.ptp(drifts))
    if not widest:
        return at(0)
    found = optimize.minimize_scalar(
        lambda share: -at(share * widest).log_likelihood, bounds=(0, 1), options={"xatol": _PRECISION}
    )
    return max(at(float(found.x) * widest), at(0))
