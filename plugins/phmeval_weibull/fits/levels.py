"""Records with covariates, in the groups that a probability plot shows."""

from functools import partial

import numpy as np

from phmeval import show
from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.weibull import Weibull
from phmeval_weibull.fits.base import Curve, in_words
from phmeval_weibull.fitting.life_data import Covariate, LifeData
from phmeval_weibull.fitting.sample import Flags
from phmeval_weibull.language import tr

_MOST_LEVELS = 6
_BANDS = 3
_MOST_SCALES = 200


def curves_by_level(data: LifeData, by_row: Weibull) -> list[Curve]:
    """By the first covariate. Where a group's units differ, its line is that of their mix."""
    scales = np.broadcast_to(by_row.scale, data.sample.count.shape)
    curves = []
    for label, rows in _levels(data.covariates[0], data.values[0]).items():
        sample = data.sample.rows(rows)
        is_known = ~np.isnan(scales[rows])
        mix = _spread_over(scales[rows][is_known], sample.count[is_known])
        estimates = {"shape": float(by_row.shape)}
        if mix.min() == mix.max():
            estimates["scale"] = float(mix[0])
        hazard = partial(_hazard_of_mix, Weibull(by_row.shape, mix))
        curves.append(Curve(label, sample, hazard, in_words(estimates)))
    return curves


def _levels(covariate: Covariate, values: Floats) -> dict[str, Flags]:
    distinct = np.unique(values).tolist()
    if covariate.choices:
        return {f"{covariate.name} = {covariate.choices[int(each)]}": values == each for each in distinct}
    if len(distinct) <= _MOST_LEVELS:
        return {f"{covariate.name} = {each:g}": values == each for each in distinct}
    band = np.searchsorted(np.quantile(values, np.arange(1, _BANDS) / _BANDS), values)
    levels = {}
    for each in np.unique(band):
        own = values[band == each]
        span = tr("{low} to {high}", low=show(float(own.min())), high=show(float(own.max())))
        levels[f"{covariate.name} {span}"] = band == each
    return levels


def _spread_over(scales: Floats, counts: Floats) -> Floats:
    """Scales that each stand for as many units."""
    if not len(scales):
        return np.array([np.nan])
    order = np.argsort(scales)
    wanted = (np.arange(_MOST_SCALES) + 0.5) * counts.sum() / _MOST_SCALES
    return np.asarray(scales[order[np.searchsorted(np.cumsum(counts[order]), wanted)]])


def _hazard_of_mix(mix: Weibull, ages: Floats) -> Floats:
    """Minus the log of the mean survival. The least hazard is taken out, so that nothing underflows."""
    hazards = mix.hazard(ages[..., None])
    least = hazards.min(axis=-1)
    return np.asarray(least - np.log1p(np.expm1(least[..., None] - hazards).mean(axis=-1)))
