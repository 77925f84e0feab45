"""The Wiener process of a fleet, by maximum likelihood from the histories of some of its units."""

import math
from typing import NamedTuple

import numpy as np

from phmeval_condition.language import tr
from phmeval_condition.series import Floats, Series
from phmeval_condition.trend.filtering import Steps, Wiener

FEWEST_UNITS = 2
_SPARE_STEPS = 3
"""Beyond the one that each unit's own drift takes."""
_SMALLEST = 1e-4
"""Of the scatter of the steps: the least that the diffusion or the noise is tried at."""
_PRECISION = 1e-7


class _Best(NamedTuple):
    """For a given diffusion and noise."""

    log_likelihood: float
    drift_mean: float
    drift_sd: float


def fit_wiener(series: Series, noise: float | None) -> Wiener | str:
    """Or why there is no estimate. With `noise` of None, that is fitted too."""
    from scipy import optimize

    series = series.of_units(series.counts > 1)
    steps = int((series.counts - 1).sum())
    if len(series.counts) < FEWEST_UNITS or steps < len(series.counts) + _SPARE_STEPS:
        return tr("it takes {fewest_units} units with several readings each", fewest_units=FEWEST_UNITS)
    plain = Steps(series, 1, 0)
    lengths = plain.total(plain.times, plain.times)
    drifts = plain.total(plain.times, plain.moves) / lengths
    residuals = plain.moves - drifts[series.unit] * plain.times
    scatter = math.sqrt(plain.total(residuals, residuals).sum() / steps)
    if not scatter > 1e-9 * np.abs(drifts).max() * math.sqrt(lengths.mean()):
        return tr("each unit's readings lie on a straight line, so they show no scatter")
    noise_unit = scatter * math.sqrt(lengths.sum() / steps)

    def parameters(logs: Floats) -> tuple[float, float]:
        return scatter * math.exp(logs[0]), noise_unit * math.exp(logs[1]) if noise is None else noise

    def loss(logs: Floats) -> float:
        return -_best(series, *parameters(logs)).log_likelihood

    free = 2 if noise is None else 1
    tried = [[x, y][:free] for x in (-7.0, -3, -1.5, -0.7, 0) for y in (-3.0, -1, -0.4)[: 2 * free - 1]]
    start = min(np.array(tried), key=loss)
    simplex = np.vstack([start, start - 0.3 * np.eye(free)])
    options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-8}
    limits = [(math.log(_SMALLEST), 3)] * free
    found = optimize.minimize(loss, start, method="Nelder-Mead", bounds=limits, options=options)  # type: ignore[call-overload]
    diffusion, fitted_noise = parameters(found.x)
    best = _best(series, diffusion, fitted_noise)
    return Wiener(best.drift_mean, best.drift_sd, diffusion, fitted_noise)


def _best(series: Series, diffusion: float, noise: float) -> _Best:
    """Each unit's own drift is normal around the fleet's, with its error and the fleet's spread together."""
    from scipy import optimize

    steps = Steps(series, diffusion, noise)
    information = steps.total(steps.times, steps.times)
    drifts = steps.total(steps.times, steps.moves) / information
    residuals = steps.moves - drifts[series.unit] * steps.times
    within = float(np.log(steps.variances).sum() + steps.total(residuals, residuals).sum())

    def at(drift_sd: float) -> _Best:
        weights = 1 / (1 / information + drift_sd**2)
        mean = float((weights * drifts).sum() / weights.sum())
        between = float((weights * (drifts - mean) ** 2 + np.log(information / weights)).sum())
        return _Best(-(within + between) / 2, mean, drift_sd)

    widest = float(np.ptp(drifts))
    if not widest:
        return at(0)
    found = optimize.minimize_scalar(
        lambda share: -at(share * widest).log_likelihood, bounds=(0, 1), options={"xatol": _PRECISION}
    )
    return max(at(float(found.x) * widest), at(0))
