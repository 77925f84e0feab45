"""The likelihood of the models in which a standard variable z is linear in the log of the age.

    z = offset + slope x ln(t / reference) + the sum of effect x covariate

With H = exp(z) that is a Weibull whose shape is the slope, and with a normal z it is a lognormal. Several
such hazards may add. The parameters are those of each hazard in turn: offset, slope, effects.
"""

import math
from collections.abc import Iterator, Sequence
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


class ExtremeValue:
    """The distribution of z for a Weibull. Its rate is the derivative of its cumulative hazard."""

    def hazard(self, z: Floats) -> Floats:
        return np.exp(z)

    def log_rate(self, z: Floats, hazard: Floats) -> Floats:
        return z

    def log_rate_by_z(self, z: Floats, rate: Floats) -> Floats:
        return np.ones_like(z)

    def log_rate_by_zz(self, by_z: Floats, rate: Floats) -> Floats:
        return np.zeros_like(by_z)


class Normal:
    """The same for a lognormal."""

    def hazard(self, z: Floats) -> Floats:
        return normal_hazard(z)

    def log_rate(self, z: Floats, hazard: Floats) -> Floats:
        return hazard - z * z / 2 - _LOG_ROOT_OF_2_PI

    def log_rate_by_z(self, z: Floats, rate: Floats) -> Floats:
        return rate - z

    def log_rate_by_zz(self, by_z: Floats, rate: Floats) -> Floats:
        return rate * by_z - 1


EXTREME_VALUE = ExtremeValue()
NORMAL = Normal()


class _AtAges(NamedTuple):
    """By hazard and age. The rate is the derivative of the hazard by z."""

    hazard: Floats
    log_rate: Floats
    rate: Floats
    log_rate_by_z: Floats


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
        standard: ExtremeValue | Normal,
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
        # The hazard up to a late entry was not watched, so it is taken off again.
        self._survived[watched - len(late) :] *= -1
        self._log_ages = float(self._exact_count @ logs[self._at.exact])
        log_ages_found = float(self._between_count @ logs[self._at.found])
        self.log_reference = (self._log_ages + log_ages_found) / sample.failures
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
        by_hazard = parameters.reshape(self.hazards, self.size)
        if not by_hazard[:, SLOPE].min() > 0:
            return Slopes(-math.inf, parameters, parameters)
        z = by_hazard @ self._design
        hazard = self.standard.hazard(z)
        log_rate = self.standard.log_rate(z, hazard)
        rate = np.exp(log_rate)
        at_ages = _AtAges(hazard, log_rate, rate, self.standard.log_rate_by_z(z, rate))
        slopes = self._of_spans(at_ages).plus(self._of_exact_failures(by_hazard, at_ages))
        if self.prior is None:
            return slopes
        prior = self.prior.at(parameters[SLOPE])
        axis = np.eye(len(parameters))[SLOPE]
        return slopes.plus(Slopes(prior.value, prior.by_k * axis, prior.by_kk * np.diag(axis)))

    def _of_spans(self, at_ages: _AtAges) -> Slopes:
        """Those that units survived, and those in which they failed."""
        total = at_ages.hazard.sum(axis=0)
        value = -float(self._survived @ total[self._at.watched])
        by_total = -self._survived
        cross_terms: Floats | float = 0
        if len(self._between_count):
            within = self._within(total)
            value += float(self._between_count @ np.log(-np.expm1(-within)))
            for_one = 1 / np.expm1(within)
            by_within = self._between_count * for_one
            by_total = np.concatenate([by_total, by_within, -by_within * self._has_start])
            gained = self._within(at_ages.rate[:, None] * self._design).reshape(-1, len(within))
            cross_terms = (gained * (by_within * (1 + for_one))) @ gained.T
        by_z = by_total * at_ages.rate
        hessian = _for_each_hazard(self._design, by_z * at_ages.log_rate_by_z) - cross_terms
        return Slopes(value, (by_z @ self._design.T).ravel(), hessian)

    def _of_exact_failures(self, by_hazard: Floats, at_ages: _AtAges) -> Slopes:
        """Each adds the log of the sum of the hazards' rates."""
        exact = self._at.exact
        design = self._design[:, exact]
        slope = by_hazard @ self._slope_design
        logs = at_ages.log_rate[:, exact] + np.log(slope)
        by_z = at_ages.log_rate_by_z[:, exact]
        failures = self._exact_count[None]
        cross_terms: Floats | float = 0
        if self.hazards > 1:
            # Which hazard caused a failure is not known, so each gets a share of it.
            joint_logs = np.logaddexp.reduce(logs, keepdims=True)
            shares = np.exp(logs - joint_logs)
            logs = joint_logs
            failures = failures * shares
            own = design * by_z[:, None] + self._slope_design / slope[:, None]
            joint = (own * shares[:, None]).reshape(self.hazards * self.size, -1)
            cross_terms = _for_each_hazard(own, failures) - (joint * self._exact_count) @ joint.T
        value = float(logs[0] @ self._exact_count) - self._log_ages
        by_slope = failures / slope
        gradient = (failures * by_z) @ design.T + by_slope @ self._slope_design.T
        by_zz = self.standard.log_rate_by_zz(by_z, at_ages.rate[:, exact])
        through_z = _for_each_hazard(design, failures * by_zz)
        through_slope = _for_each_hazard(self._slope_design, by_slope / slope)
        return Slopes(value, gradient.ravel(), through_z - through_slope + cross_terms)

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


def _for_each_hazard(design: Floats, weights: Floats) -> Floats:
    """The weighted products of the design's rows, in a block of the diagonal for each row of `weights`."""
    blocks = (design * weights[:, None]) @ design.swapaxes(-1, -2)
    if len(blocks) == 1:
        return np.asarray(blocks[0])
    size = blocks.shape[0] * blocks.shape[1]
    return np.asarray(np.einsum("hij,hk->hikj", blocks, np.eye(len(blocks))).reshape(size, size))
