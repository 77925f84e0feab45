"""Ways in which life data come about. The true scale is 1, and a sample is kept if it has 3 failures or more."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.profile import ShapePrior
from phmeval_weibull.fitting.regression import regress
from phmeval_weibull.fitting.sample import Sample

FEWEST_FAILURES = 3
SCHEMES = {
    # The ages from which, and up to which, a unit is watched: as shares of the span, for u from 0 to 1.
    "complete": lambda u: (0 * u, u + np.inf),
    "stopped at the r-th failure": lambda u: (0 * u, 0 * u + 1),
    "stopped at a fixed time": lambda u: (0 * u, 0 * u + 1),
    "randomly censored": lambda u: (0 * u, u),
    "inspected 5 times": lambda u: (0 * u, 0 * u + 1),
    "inspected once": lambda u: (0 * u, u),
    "truncated": lambda u: (0.7 * u, 0.7 * u + 0.3),
    "narrowly truncated": lambda u: (0 * u + 0.7, 0 * u + 1),
    "truncated at half the span": lambda u: (0 * u + 0.5, 0.5 + u / 2),
    "truncated and inspected": lambda u: (np.floor(u * 3) / 5, 0 * u + 1),
    "half inspected": lambda u: (0 * u, 0.4 + 0.6 * u),
    "two batches": lambda u: (0 * u, np.where(u < 0.8, 0.4, 1)),
}


@dataclass(frozen=True)
class Design:
    scheme: str
    units: int
    failures: int
    """The number expected."""
    method: str = "mle"
    """Or "rank regression", "given shape" or "shape prior"."""

    @property
    def kind(self):
        if self.method != "mle":
            return self.method
        return "truncated" if "truncated" in self.scheme else self.scheme.partition(" 5")[0]

    def span(self, shape):
        """The oldest age that the design observes; where that is a failure, its median."""
        if self.scheme in ("complete", "stopped at the r-th failure"):
            return (-np.log1p(-(self.failures - 0.3) / (self.units + 0.4))) ** (1 / shape)
        entry, end = SCHEMES[self.scheme](np.linspace(0.001, 0.999, 500))

        def excess(span):
            failed = -np.expm1((entry * span) ** shape - (end * span) ** shape)
            return failed.mean() - self.failures / self.units

        return optimize.brentq(excess, 1e-12, 1e3)

    def fitted(self, shape, span, chance):
        """The fit, with its bounds, of a random sample that has an estimate."""
        while True:
            lower, upper, count, entry = self._sample(shape, span, chance)
            if count[upper < np.inf].sum() < FEWEST_FAILURES:
                continue
            sample = Sample.of(lower, upper, count, entry)
            if self.method == "rank regression":
                solution = regress(Sample.of(lower, upper, count), "exact")
            elif self.method == "shape prior":
                # An honest expert: the truth is a draw from the prior.
                centre = shape * np.exp(chance.normal() * np.log(1.5) / 1.645)
                solution = maximise(sample, prior=ShapePrior(centre / 1.5, centre * 1.5))
            else:
                solution = maximise(sample, shape if self.method == "given shape" else None)
            if not solution.fit.reason:
                return solution

    def _sample(self, shape, span, chance):
        entry, end = (span * share for share in SCHEMES[self.scheme](chance.random(self.units)))
        life = (entry**shape + chance.exponential(size=self.units)) ** (1 / shape)
        if self.scheme == "stopped at the r-th failure":
            end = np.full(self.units, np.sort(life)[self.failures - 1])
        before, after = self._seen_between(life, end, span, chance)
        failed = life <= end
        rows = np.column_stack([np.where(failed, before, end), np.where(failed, after, np.inf), entry])
        rows[:, 0] = np.maximum(rows[:, 0], entry)
        rows, count = np.unique(rows, axis=0, return_counts=True)
        return rows[:, 0], rows[:, 1], count, rows[:, 2]

    def _seen_between(self, life, end, span, chance):
        """The ages between which each failure is known to lie."""
        if self.scheme == "inspected once":
            return 0 * life, end
        if "inspected" not in self.scheme:
            return life, life
        check = np.floor(life / span * 5)
        waits = chance.random(self.units) < (0.5 if self.scheme == "half inspected" else 1)
        return np.where(waits, check / 5 * span, life), np.where(
            waits, np.minimum((check + 1) / 5 * span, end), life
        )


def _designs(scheme, *sizes, method="mle"):
    return [Design(scheme, units, failures, method) for units, failures in sizes]


TUNED_ON = [
    *_designs("complete", (3, 3), (5, 5), (10, 10), (30, 30)),
    *_designs("stopped at the r-th failure", (6, 3), (50, 3), (50, 5), (200, 10)),
    *_designs("stopped at a fixed time", (5, 4), (50, 10), (60, 30), (200, 4), (2000, 8)),
    *_designs("randomly censored", (8, 5), (40, 20), (100, 4), (200, 10)),
    *_designs("inspected 5 times", (10, 8), (30, 5), (60, 30), (2000, 8)),
    *_designs("inspected once", (15, 6), (60, 25), (150, 8)),
    *_designs("narrowly truncated", (30, 6), (100, 20)),
    *_designs("truncated", (30, 6), (100, 15)),
]
HELD_OUT = [
    *_designs("complete", (4, 4), (15, 15), (100, 100)),
    *_designs("stopped at the r-th failure", (12, 4), (1000, 3), (20, 7), (25, 15)),
    *_designs("stopped at a fixed time", (20, 6), (500, 14)),
    *_designs("two batches", (25, 7), (400, 12)),
    *_designs("half inspected", (20, 8), (150, 15)),
    *_designs("truncated at half the span", (40, 5), (80, 30)),
    *_designs("truncated and inspected", (25, 8), (300, 20)),
    *_designs("complete", (6, 6), method="rank regression"),
    *_designs("stopped at the r-th failure", (40, 4), method="rank regression"),
    *_designs("stopped at a fixed time", (300, 7), method="rank regression"),
    *_designs("randomly censored", (30, 12), method="rank regression"),
    *_designs("stopped at a fixed time", (60, 6), method="given shape"),
    *_designs("stopped at the r-th failure", (20, 3), method="shape prior"),
]
