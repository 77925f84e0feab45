"""Fit the model that the options and the records ask for."""

from collections.abc import Callable

from phmeval_weibull.fits.base import DistributionName, FitOptions, FittedModel
from phmeval_weibull.fits.bi_weibull import FittedBiWeibull
from phmeval_weibull.fits.by_mode import FittedByMode
from phmeval_weibull.fits.checks import CheckedModel
from phmeval_weibull.fits.covariates import FittedWithCovariates
from phmeval_weibull.fits.lognormal import FittedLognormal
from phmeval_weibull.fits.weibull import FittedExponential, FittedWeibull
from phmeval_weibull.fitting.life_data import LifeData

_MODELS: dict[DistributionName, Callable[[LifeData, FitOptions], CheckedModel]] = {
    "weibull": FittedWeibull,
    "exponential": FittedExponential,
    "lognormal": FittedLognormal,
    "bi-weibull": FittedBiWeibull,
}


def fit_model(data: LifeData, options: FitOptions) -> FittedModel:
    if data.covariates:
        return FittedWithCovariates(data, options)
    if data.mode is not None:
        return FittedByMode(data, options, _MODELS[options.distribution])
    return _MODELS[options.distribution](data, options)
