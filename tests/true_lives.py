"""True life models of each kind, written apart from phmeval, and records that are drawn from them."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from phmeval_weibull.fits.base import FitOptions
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.fitting.life_data import NO_MODE, Covariate, LifeData
from phmeval_weibull.fitting.sample import Sample

LOAD = Covariate("load")
BASE = Covariate("base", ("mild", "harsh"))
SCHEMES = {
    # The ages from which, and up to which, a unit is watched: as shares of the span, for u from 0 to 1.
    "complete": lambda u: (0 * u, u + np.inf),
    "stopped at the r-th failure": lambda u: (0 * u, 0 * u + 1),
    "stopped at a fixed time": lambda u: (0 * u, 0 * u + 1),
    "randomly censored": lambda u: (0 * u, u),
    "inspected": lambda u: (0 * u, 0 * u + 1),
    "truncated": lambda u: (np.maximum(u - 0.3, 0), np.maximum(u, 0.3)),
    "two batches": lambda u: (0 * u, np.where(u < 0.7, 0.5, 1)),
    "inspected once": lambda u: (0 * u, 0.05 + 0.95 * u),
    "half inspected": lambda u: (0 * u, 0.4 + 0.6 * u),
}
INSPECTIONS = 8


@dataclass(frozen=True)
class Truth:
    """Weibull hazards that add, or with `sigma` a lognormal of median 1."""

    kind: str
    modes: tuple = ()
    """The shape and the scale of each."""
    sigma: float = 0
    effects: tuple = ()
    """Each covariate, with the log of its hazard ratio."""

    @property
    def parameters(self):
        return 1 if self.kind == "exponential" else 2 * max(len(self.modes), 1) + len(self.effects)

    def hazard(self, age, values=()):
        with np.errstate(divide="ignore"):
            if self.sigma:
                return -special.log_ndtr(-np.log(age) / self.sigma)
        return self.ratio(values) * sum((age / scale) ** shape for shape, scale in self.modes)

    def ratio(self, values):
        return np.exp(sum(effect * value for (_, effect), value in zip(self.effects, values, strict=True)))

    def conditions(self, chance, count):
        return [
            1.0 * (chance.random(count) < 0.3) if each.choices else chance.uniform(-1, 1, count)
            for each, _ in self.effects
        ]

    def lives(self, chance, entry, values):
        """Of units that work at `entry`; and the mode by which each fails."""
        if self.sigma:
            hazard = self.hazard(entry) + chance.exponential(size=len(entry))
            return np.exp(-self.sigma * special.ndtri_exp(-hazard)), np.zeros(len(entry), dtype=int)
        each = [
            scale
            * ((entry / scale) ** shape + chance.exponential(size=len(entry)) / self.ratio(values))
            ** (1 / shape)
            for shape, scale in self.modes
        ]
        return np.min(each, axis=0), np.argmin(each, axis=0)

    def fit(self, data):
        is_named = self.kind in ("lognormal", "exponential", "bi-weibull")
        return fit_model(data, FitOptions(distribution=self.kind if is_named else "weibull"))


@dataclass(frozen=True)
class Watch:
    """How records come about."""

    scheme: str
    units: int
    failures: int
    """The number expected."""

    def span(self, truth):
        """The oldest age that is observed; where that is a failure, about its median."""
        values = truth.conditions(np.random.default_rng(0), 2000)
        share = self.failures / self.units
        entry, end = SCHEMES[self.scheme](np.linspace(0.001, 0.999, 2000))
        if self.scheme in ("complete", "stopped at the r-th failure"):
            share = (self.failures - 0.3) / (self.units + 0.4)
            end = 1

        def excess(log_span):
            span = np.exp(log_span)
            return (
                np.mean(-np.expm1(truth.hazard(entry * span, values) - truth.hazard(end * span, values)))
                - share
            )

        return np.exp(optimize.brentq(excess, -40, 10))

    def records(self, truth, span, chance):
        entry, end = (span * share for share in SCHEMES[self.scheme](chance.random(self.units)))
        values = truth.conditions(chance, self.units)
        life, mode = truth.lives(chance, entry, values)
        if self.scheme == "stopped at the r-th failure":
            end = np.full(self.units, np.sort(life)[self.failures - 1])
        failed = life <= end
        waits = chance.random(self.units) < {"inspected": 1, "half inspected": 0.5}.get(self.scheme, 0)
        before = np.floor(life / span * INSPECTIONS) / INSPECTIONS * span
        lower = np.where(failed, np.where(waits, before, life), end)
        upper = np.where(failed, np.where(waits, np.minimum(before + span / INSPECTIONS, end), life), np.inf)
        if self.scheme == "inspected once":
            lower, upper = np.where(failed, 0, end), np.where(failed, end, np.inf)
        mode = np.where(failed & (truth.kind == "by mode"), mode, NO_MODE)
        rows, count = np.unique(
            np.column_stack([lower, upper, entry, mode, *values]), axis=0, return_counts=True
        )
        lower, upper, entry, mode, *values = rows.T
        sample = Sample.of(lower, upper, count, entry)
        if truth.kind == "by mode":
            return LifeData(sample, tuple("abc"[: len(truth.modes)]), mode.astype(np.intp))
        return LifeData(sample, covariates=tuple(each for each, _ in truth.effects), values=values)
