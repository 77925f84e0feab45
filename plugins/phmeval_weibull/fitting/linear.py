"""The likelihood of the models in which a standard variable z is linear in the log of the age.

    z = offset + slope x ln(t / reference) + the sum of effect x covariate

With H = exp(z) that is a Weibull whose shape is the slope, and with a normal z it is a lognormal. Several
such hazards may add. The parameters are those of each hazard in turn: offset, slope, effects.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.lognormal import normal_hazard
from phmeval_weibull.fitting.newton import Slopes
from phmeval_weibull.fitting.profile import ShapePrior
from phmeval_weibull.fitting.sample import Sample

OFFSET = 0
SLOPE = 1
FIRST_EFFECT = 2
_LOG_ROOT_OF_2_PI = math.log(2 * math.pi) / 2
_CELLS_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class Standard:
    """The distribution of z."""

    hazard: Callable[[Floats], Floats]
    log_rate: Callable[[Floats, Floats], Floats]
    """Of z and its cumulative hazard."""
    log_rate_by_z: Callable[[Floats, Floats], Floats]
    """Of z and its rate."""
    log_rate_by_zz: Callable[[Floats, Floats], Floats]


EXTREME_VALUE = Standard(
    hazard=np.exp,
    log_rate=lambda z, _: z,
    log_rate_by_z=lambda z, _: np.ones_like(z),
    log_rate_by_zz=lambda z, _: np.zeros_like(z),
)
NORMAL = Standard(
    hazard=normal_hazard,
    log_rate=lambda z, hazard: hazard - z * z / 2 - _LOG_ROOT_OF_2_PI,
    log_rate_by_z=lambda z, rate: rate - z,
    log_rate_by_zz=lambda z, rate: rate * (rate - z) - 1,
)


class _Sections(NamedTuple):
    """Of the ages at which the hazard is needed."""

    exact: slice
    watched: slice
    """The ends and the starts of the spans that units survived. The exact failures are among them."""
    found: slice
    last_seen: slice


class LinearLikelihood:
    """`columns` hold a covariate for each row. With `slope_columns`, the slope has effects too."""

    def __init__(
        self,
        sample: Sample,
        standard: Standard,
        columns: Sequence[Floats] = (),
        *,
        hazards: int = 1,
        slope_columns: Sequence[Floats] = (),
        prior: ShapePrior | None = None,
    ) -> None:
        self.standard = standard
        self.hazards = hazards
        self.prior = prior
        self.covariates = len(columns)
        exact = np.flatnonzero(sample.exact)
        is_watched = sample.lower > sample.entry
        others = np.flatnonzero(is_watched & ~sample.exact)
        late = np.flatnonzero(is_watched & (sample.entry > 0))
        between = np.flatnonzero(sample.interval)
        found = sample.upper[between]
        last_seen = sample.lower[between]
        # The hazard at age 0 is none. Any age can stand there, with a weight of 0.
        self._has_start = last_seen > 0
        ages = [sample.lower[exact], sample.lower[others], sample.entry[late], found]
        logs = np.log(np.concatenate([*ages, np.where(self._has_start, last_seen, found)]))
        rows = np.concatenate([exact, others, late, between, between])
        count = sample.count[rows]
        watched = len(exact) + len(others) + len(late)
        self._at = _Sections(
            exact=slice(len(exact)),
            watched=slice(watched),
            found=slice(watched, watched + len(between)),
            last_seen=slice(watched + len(between), None),
        )
        self._exact_count = count[self._at.exact]
        self._between_count = count[self._at.found]
        self._survived = count[:watched].copy()
        self._survived[watched - len(late) :] *= -1
        self._log_ages = float(self._exact_count @ logs[self._at.exact])
        self.log_reference = (
            self._log_ages + float(self._between_count @ logs[self._at.found])
        ) / sample.failures
        """The mean log age of the failures, at which the offset and the slope are least tied."""
        logs -= self.log_reference
        on_slope = [column[rows] for column in slope_columns]
        design = [np.ones(len(rows)), logs, *(column[rows] for column in columns)]
        self._design = np.array([*design, *(logs * column for column in on_slope)])
        """By parameter of one hazard, and age."""
        self.size = len(self._design)
        self._slope_design = np.zeros((self.size, len(exact)))
        self._slope_design[SLOPE] = 1
        for position, column in enumerate(on_slope, start=len(design)):
            self._slope_design[position] = column[self._at.exact]

    def slopes(self, parameters: Floats) -> Slopes:
        """The log-likelihood with its derivatives, times the prior if there is one."""
        at = self._at
        design = self._design
        by_hazard = parameters.reshape(self.hazards, self.size)
        if not by_hazard[:, SLOPE].min() > 0:
            return Slopes(-math.inf, parameters, parameters)
        z = by_hazard @ design
        hazard = self.standard.hazard(z)
        log_rate = self.standard.log_rate(z, hazard)
        rate = np.exp(log_rate)
        total = hazard.sum(axis=0)
        value = -float(self._survived @ total[at.watched]) - self._log_ages
        hessian = np.zeros((len(parameters), len(parameters)))
        by_total = -self._survived
        """The derivative by the hazard at each age."""

        if len(self._between_count):
            within = self._within(total)
            value += float(self._between_count @ np.log(-np.expm1(-within)))
            for_one = 1 / np.expm1(within)
            by_within = self._between_count * for_one
            by_total = np.concatenate([by_total, by_within, -by_within * self._has_start])
            gained = self._within(rate[:, None] * design).reshape(len(parameters), -1)
            hessian -= (gained * (by_within * (1 + for_one))) @ gained.T

        exact_design = design[:, at.exact]
        slope = by_hazard @ self._slope_design
        own_logs = log_rate[:, at.exact] + np.log(slope)
        joint_logs = np.logaddexp.reduce(own_logs)
        value += float(self._exact_count @ joint_logs)
        shares = np.exp(own_logs - joint_logs)
        log_rate_by_z = self.standard.log_rate_by_z(z, rate)
        log_rate_by_zz = self.standard.log_rate_by_zz(z[:, at.exact], rate[:, at.exact])
        by_z = by_total * rate
        by_zz = by_z * log_rate_by_z
        failures = shares * self._exact_count
        by_z[:, at.exact] += failures * log_rate_by_z[:, at.exact]
        by_zz[:, at.exact] += failures * log_rate_by_zz
        gradient = by_z @ design.T + (failures / slope) @ self._slope_design.T
        for each in range(self.hazards):
            block = slice(each * self.size, (each + 1) * self.size)
            of_slope = (self._slope_design * (failures[each] / slope[each] ** 2)) @ self._slope_design.T
            hessian[block, block] += (design * by_zz[each]) @ design.T - of_slope
            if self.hazards > 1:
                own = exact_design * log_rate_by_z[each, at.exact] + self._slope_design / slope[each]
                hessian[block, block] += (own * failures[each]) @ own.T
        if self.hazards > 1:
            # Which hazard caused a failure is not known, and that ties them together.
            own = exact_design * log_rate_by_z[:, None, at.exact] + self._slope_design / slope[:, None]
            joint = (own * shares[:, None]).reshape(len(parameters), -1)
            hessian -= (joint * self._exact_count) @ joint.T
        gradient = gradient.ravel()
        if self.prior:
            prior = self.prior.at(parameters[SLOPE])
            value += prior.value
            gradient[SLOPE] += prior.by_k
            hessian[SLOPE, SLOPE] += prior.by_kk
        return Slopes(value, gradient, hessian)

    def _within(self, at_ages: Floats) -> Floats:
        """For each failure between two ages: the difference of a quantity that has the ages last."""
        return at_ages[..., self._at.found] - at_ages[..., self._at.last_seen] * self._has_start

    def _blocks(self, points: Floats) -> Iterator[Floats]:
        step = max(_CELLS_AT_ONCE // (self._design.shape[1] * self.hazards), 1)
        return (points[start : start + step] for start in range(0, len(points), step))

    def values(self, points: Floats) -> Floats:
        """The log-likelihood alone, for many parameters at once: by point, hazard and parameter."""
        at = self._at
        values = []
        for block in self._blocks(points):
            z = block @ self._design
            hazard = self.standard.hazard(z)
            total = hazard.sum(axis=1)
            own_logs = self.standard.log_rate(z[..., at.exact], hazard[..., at.exact])
            own_logs = own_logs + np.log(block[..., SLOPE, None])
            of_exact = np.logaddexp.reduce(own_logs, axis=1) @ self._exact_count
            of_between = np.log(-np.expm1(-self._within(total))) @ self._between_count
            values.append(of_exact + of_between - total[:, at.watched] @ self._survived)
        return np.asarray(np.concatenate(values) - self._log_ages)

    def moments(self, points: Floats) -> Floats:
        """By point and hazard, a matrix: the hazard survived, times each product of 1 and the covariates."""
        design = self._design[:, self._at.watched]
        columns = np.delete(design, SLOPE, axis=0)
        products = (columns[:, None] * columns * self._survived).reshape(-1, columns.shape[1])
        sums = [self.standard.hazard(block @ design) @ products.T for block in self._blocks(points)]
        return np.concatenate(sums).reshape(*points.shape[:2], len(columns), len(columns))
