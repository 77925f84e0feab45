"""Ways in which life data come about. The true scale is 1, and a sample is kept if it has 3 failures or more."""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, optimize

FEWEST_FAILURES = 3


@dataclass(frozen=True)
class Design:
    kind: str
    units: int
    failures: int
    """The number expected."""

    def span(self, shape):
        """The oldest age that the design observes; for complete data, the median of the oldest."""
        share = self.failures / self.units
        if self.kind == "complete":
            return (-np.log(1 - 0.5 ** (1 / self.units))) ** (1 / shape)
        if self.kind in ("time-censored", "inspected 5 times"):
            return (-np.log1p(-share)) ** (1 / shape)

        def excess(span):
            return integrate.quad(lambda u: -np.expm1(-((u * span) ** shape)), 0, 1)[0] - share

        return optimize.brentq(excess, 1e-9, 1e3)

    def sample(self, shape, span, chance):
        """lower, upper and count."""
        while True:
            life = chance.weibull(shape, self.units)
            seen = np.full(self.units, np.inf if self.kind == "complete" else span)
            if self.kind in ("randomly censored", "inspected once"):
                seen = span * chance.random(self.units)
            failed, before, after = life <= seen, life, life
            if self.kind == "inspected once":
                before, after = 0 * life, seen
            elif self.kind == "inspected 5 times":
                before = np.floor(life / span * 5) * span / 5
                after = before + span / 5
            if failed.sum() >= FEWEST_FAILURES:
                ends = np.where(failed, before, seen) + 1j * np.where(failed, after, -1)
                rows, count = np.unique(ends, return_counts=True)
                return rows.real, np.where(rows.imag < 0, np.inf, rows.imag), count


DESIGNS = [
    *(Design("complete", n, n) for n in (5, 10, 30)),
    *(Design("time-censored", *size) for size in ((5, 4), (10, 5), (50, 10), (60, 30), (200, 4), (2000, 8))),
    *(Design("randomly censored", *size) for size in ((8, 5), (40, 20), (100, 4), (2000, 10))),
    *(Design("inspected 5 times", *size) for size in ((10, 8), (30, 5), (60, 30), (2000, 8))),
    *(Design("inspected once", *size) for size in ((15, 6), (60, 25), (300, 8))),
]
