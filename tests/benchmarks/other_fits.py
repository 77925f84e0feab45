"""The lognormal and a Weibull with covariates, beside SurPyval and lifelines."""

import warnings

import lifelines
import numpy as np
import pandas as pd
import surpyval
from timing import best_times, duration

from phmeval_weibull.fits.base import FitOptions
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.fitting.life_data import Covariate, LifeData
from phmeval_weibull.fitting.sample import Sample

SIZES = (50, 1000, 100_000)


def observed(chance, lives):
    ends = chance.uniform(0, 3000, len(lives))
    return np.minimum(lives, ends), lives <= ends


def sample_of(ages, failed):
    return Sample.of(ages, np.where(failed, ages, np.inf))


def lognormal(chance, size):
    """Each gives the median and sigma."""
    ages, failed = observed(chance, 1000 * chance.lognormal(0, 0.6, size))

    def ours():
        return list(
            fit_model(
                LifeData(sample_of(ages, failed)), FitOptions(distribution="lognormal")
            ).estimates.values()
        )

    def by_surpyval():
        mu, sigma = surpyval.LogNormal.fit(ages, c=1 - failed).params
        return [np.exp(mu), sigma]

    def by_lifelines():
        fit = lifelines.LogNormalFitter().fit(ages, failed)
        return [np.exp(fit.mu_), fit.sigma_]

    return ours, by_surpyval, by_lifelines


def covariates(chance, size):
    """Each gives the shape and two hazard ratios."""
    load = chance.uniform(0, 2, size)
    harsh = 1.0 * (chance.random(size) < 0.4)
    ages, failed = observed(
        chance, 1500 * (chance.exponential(size=size) / np.exp(0.5 * load + 0.8 * harsh)) ** 0.5
    )
    named = (Covariate("load"), Covariate("base", ("mild", "harsh")))
    frame = pd.DataFrame({"age": ages, "failed": failed, "load": load, "harsh": harsh})

    def ours():
        data = LifeData(sample_of(ages, failed), covariates=named, values=[load, harsh])
        return list(fit_model(data, FitOptions()).estimates.values())

    def by_surpyval():
        _, shape, *effects = surpyval.WeibullPH.fit(
            x=ages, Z=np.column_stack([load, harsh]), c=1 - failed
        ).params
        return [shape, *np.exp(effects)]

    def by_lifelines():
        found = lifelines.WeibullAFTFitter().fit(frame, "age", "failed").params_
        shape = np.exp(found["rho_", "Intercept"])
        return [shape, *(np.exp(-shape * found["lambda_", name]) for name in ("load", "harsh"))]

    return ours, by_surpyval, by_lifelines


def main():
    warnings.simplefilter("ignore")
    is_met = True
    for work in (lognormal, covariates):
        for size in SIZES:
            times, (ours, *theirs) = best_times(
                *work(np.random.default_rng(size), size), rounds=7 if size < 5000 else 3
            )
            gaps = [np.abs(np.divide(each, ours) - 1).max() for each in theirs]
            ratio = min(times[1:]) / times[0]
            is_met &= ratio >= 10 and max(gaps) < 1e-3
            print(
                f"{work.__name__}, {size:,} units: {duration(times[0])}; SurPyval {duration(times[1])}, "
                f"lifelines {duration(times[2])}: {ratio:.1f} times as fast; they differ by {gaps[0]:.0e} and {gaps[1]:.0e}"
            )
    return is_met
