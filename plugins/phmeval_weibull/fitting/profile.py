"""The log-likelihood of a sample, in the coordinates that make it easy to maximise.

With x = ln(t / reference) and shape k, each row adds the hazard of a span of ages, which is
rate x (exp(k x_end) - exp(k x_start)). Summed over the spans that units survived, that is
rate x A(k). The rate is carried as s = ln(rate x A), the log of the hazard survived in all, which is
ln(failures) when every failure time is exact. Nothing here depends on the unit of time.

A name such as `by_k` or `by_ks` is a derivative: by k, or by k and then by s.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.roots import falling_root
from phmeval_weibull.fitting.sample import Sample

LOG_SHAPE_LIMITS = (math.log(1e-3), math.log(1e18))
LARGEST_LOG = 700
_LARGEST_LOG_HAZARD = 6.5
"""Not far beyond it, exp(hazard) overflows."""
_Z_OF_90_PERCENT = 1.6448536269514722


class _LogDensity(NamedTuple):
    """Of a prior on the shape, less a constant."""

    value: float
    by_k: float
    by_kk: float


_NO_PRIOR = _LogDensity(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class ShapePrior:
    """A normal distribution of ln shape that has 90% of its probability between `low` and `high`."""

    low: float
    high: float

    @property
    def centre(self) -> float:
        return math.log(self.low * self.high) / 2

    @property
    def precision(self) -> float:
        return (2 * _Z_OF_90_PERCENT / math.log(self.high / self.low)) ** 2

    def at(self, shape: float) -> _LogDensity:
        offset = math.log(shape) - self.centre
        precision = self.precision
        return _LogDensity(
            value=-precision * offset**2 / 2,
            by_k=-precision * offset / shape,
            by_kk=precision * (offset - 1) / shape**2,
        )


class Point(NamedTuple):
    """The log-likelihood at a shape k and an s, with its first and second derivatives by those."""

    s: float
    value: float
    by_k: float
    by_s: float
    by_kk: float
    by_ks: float
    by_ss: float

    @property
    def curvature(self) -> float:
        """By k, as s follows its best."""
        return self.by_kk - self.by_ks**2 / self.by_ss


@dataclass(slots=True)
class _LogHazards:
    """The log of the hazard of each span of ages."""

    value: Floats
    by_k: Floats
    by_kk: Floats | float


@dataclass(slots=True)
class _IntervalTerms:
    """For the intervals in which units failed, each of which adds count x ln(1 - exp(-hazard))."""

    hazard: Floats
    by_s: Floats
    by_ss: Floats


class _Spans:
    """Spans of ages. A late one starts after age 0."""

    def __init__(self, start: Floats, end: Floats, reference: float) -> None:
        self.log_end = np.log(end / reference)
        self.from_new = not start.any()
        if not self.from_new:
            self.late = np.flatnonzero(start)
            self.log_width = np.log1p((end[self.late] - start[self.late]) / start[self.late])

    def log_hazards(self, shape: float) -> _LogHazards:
        value = shape * self.log_end
        if self.from_new:
            return _LogHazards(value, self.log_end, 0.0)
        # A late span has only this share of the hazard up to its end.
        share = -np.expm1(-shape * self.log_width)
        log_share_by_k = self.log_width * (1 - share) / share
        value[self.late] += np.log(share)
        by_k = self.log_end.copy()
        by_k[self.late] += log_share_by_k
        by_kk = np.zeros_like(value)
        by_kk[self.late] = -log_share_by_k * (log_share_by_k + self.log_width)
        return _LogHazards(value, by_k, by_kk)


class Profile:
    """Needs a sample in which some unit was seen to survive for a while."""

    def __init__(self, sample: Sample, prior: ShapePrior | None = None) -> None:
        watched = sample.lower > sample.entry
        seen = sample if watched.all() else sample.rows(watched)
        self.prior = prior
        self.failures = sample.failures
        reference = float(seen.lower.max())
        self.log_reference = math.log(reference)
        self.survived = _Spans(seen.entry, seen.lower, reference)
        self.count = seen.count
        # Every exact failure was watched, since entry is before it.
        exact_count = seen.count * seen.exact
        self.exact_failures = float(exact_count.sum())
        self.exact_logs = float((exact_count * self.survived.log_end).sum())
        self.intervals = None
        if sample.interval.any():
            self.interval_count = sample.count[sample.interval]
            self.intervals = _Spans(sample.lower[sample.interval], sample.upper[sample.interval], reference)

    def at(self, shape: float) -> "AtShape":
        return AtShape(self, shape)


class AtShape:
    """The log-likelihood at one shape, times the prior if there is one."""

    def __init__(self, profile: Profile, shape: float) -> None:
        self._profile = profile
        self.shape = shape
        survived = profile.survived.log_hazards(shape)
        # In place, as this is where the time of a large sample goes.
        terms = np.exp(survived.value, out=survived.value)
        terms *= profile.count
        total = float(terms.sum())
        from_late_spans = 0.0 if profile.survived.from_new else float((terms * survived.by_kk).sum())
        self.log_total = math.log(total)
        """ln A."""
        terms *= survived.by_k
        self.log_total_by_k = float(terms.sum()) / total
        terms *= survived.by_k
        self.log_total_by_kk = (float(terms.sum()) + from_late_spans) / total - self.log_total_by_k**2
        if profile.intervals:
            intervals = profile.intervals.log_hazards(shape)
            self._intervals = _LogHazards(
                intervals.value - self.log_total,
                intervals.by_k - self.log_total_by_k,
                intervals.by_kk - self.log_total_by_kk,
            )
            """At s = 0."""

    def log_scale(self, s: float) -> float:
        return self._profile.log_reference + (self.log_total - s) / self.shape

    def s_at(self, log_scale: float) -> float:
        return self.log_total + self.shape * (self._profile.log_reference - log_scale)

    def s_by_k(self, log_scale: float) -> float:
        """How s follows the shape while the scale is held."""
        return self.log_total_by_k + self._profile.log_reference - log_scale

    def best(self, added_failures: float = 0) -> Point:
        """At the s that maximises the log-likelihood plus added_failures x s."""
        profile = self._profile

        def score(s: float) -> tuple[float, float]:
            terms = self._interval_terms(s)
            survived = math.exp(s)
            by_s = profile.exact_failures + added_failures - survived + float(terms.by_s.sum())
            by_ss = float(terms.by_ss.sum()) - survived
            return by_s, by_ss

        s = math.log(profile.failures + added_failures)
        if profile.intervals:
            s = falling_root(score, s, -LARGEST_LOG, LARGEST_LOG)
        return self.point(s)

    def point(self, s: float) -> Point:
        profile = self._profile
        shape = self.shape
        exact = profile.exact_failures
        survived = math.exp(min(s, LARGEST_LOG))
        value, by_k, by_kk = profile.prior.at(shape) if profile.prior else _NO_PRIOR
        value += exact * (math.log(shape) - profile.log_reference + s - self.log_total)
        value += (shape - 1) * profile.exact_logs - survived
        by_k += exact / shape + profile.exact_logs - exact * self.log_total_by_k
        by_kk -= exact / shape**2 + exact * self.log_total_by_kk
        by_s = exact - survived
        by_ks = 0.0
        by_ss = -survived
        if profile.intervals:
            terms = self._interval_terms(s)
            log_hazards = self._intervals
            value += float((profile.interval_count * np.log(-np.expm1(-terms.hazard))).sum())
            by_k += float((terms.by_s * log_hazards.by_k).sum())
            by_kk += float((terms.by_ss * log_hazards.by_k**2 + terms.by_s * log_hazards.by_kk).sum())
            by_s += float(terms.by_s.sum())
            by_ks = float((terms.by_ss * log_hazards.by_k).sum())
            by_ss += float(terms.by_ss.sum())
        return Point(s, value, by_k, by_s, by_kk, by_ks, by_ss)

    def _interval_terms(self, s: float) -> _IntervalTerms:
        log_hazard = np.maximum(s + self._intervals.value, -LARGEST_LOG)
        hazard = np.exp(np.minimum(log_hazard, _LARGEST_LOG_HAZARD))
        for_one_unit = hazard / np.expm1(hazard)
        by_s = self._profile.interval_count * for_one_unit
        by_ss = by_s * (1 - hazard - for_one_unit)
        return _IntervalTerms(hazard, by_s, by_ss)
