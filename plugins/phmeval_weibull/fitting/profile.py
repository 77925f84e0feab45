"""The log-likelihood of a sample, in the coordinates that make it easy to maximise.

With x = ln(t / reference) and shape k, each row adds the hazard of a span of ages, which is
rate x (exp(k x_end) - exp(k x_start)). Summed over the spans that units survived, that is
rate x A(k). The rate is carried as s = ln(rate x A), the log of the hazard survived in all, which is
ln(failures) when every failure time is exact. Nothing here depends on the unit of time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.sample import Sample

_TOLERANCE = 1e-8
_MOST_STEPS = 200


LOG_SHAPE_LIMITS = (math.log(1e-3), math.log(1e18))
LARGEST_LOG = 700
_Z_OF_90_PERCENT = 1.6448536269514722


@dataclass(frozen=True)
class ShapePrior:
    """A normal distribution of ln shape that has 90% of its probability between `low` and `high`."""

    low: float
    high: float

    def terms(self, shape: float) -> tuple[float, float, float]:
        """The log of its density, less a constant, and two derivatives of that by the shape."""
        off = math.log(shape) - math.log(self.low * self.high) / 2
        precision = (2 * _Z_OF_90_PERCENT / math.log(self.high / self.low)) ** 2
        return -precision * off**2 / 2, -precision * off / shape, precision * (off - 1) / shape**2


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


class _Spans:
    """Spans of ages. For each, the log of its hazard and that log's two derivatives by the shape."""

    def __init__(self, start: Floats, end: Floats, reference: float) -> None:
        self.log_end = np.log(end / reference)
        self.from_new = not start.any()
        if not self.from_new:
            self.late = np.flatnonzero(start)
            self.log_width = np.log1p((end[self.late] - start[self.late]) / start[self.late])

    def at(self, shape: float) -> tuple[Floats, Floats, Floats | float]:
        value = shape * self.log_end
        if self.from_new:
            return value, self.log_end, 0.0
        share = -np.expm1(-shape * self.log_width)
        extra = self.log_width * (1 - share) / share
        first, second = self.log_end.copy(), np.zeros_like(value)
        value[self.late] += np.log(share)
        first[self.late] += extra
        second[self.late] = -extra * (extra + self.log_width)
        return value, first, second


class Profile:
    """Needs a sample in which some unit was seen to survive for a while."""

    def __init__(self, sample: Sample, prior: ShapePrior | None = None) -> None:
        watched = sample.lower > sample.entry
        seen = sample if watched.all() else sample.rows(watched)
        self.prior = prior
        self.failures = sample.failures
        self.log_reference = math.log(reference := float(seen.lower.max()))
        self.survived = _Spans(seen.entry, seen.lower, reference)
        self.count = seen.count
        # Every exact failure was watched, since entry is before it.
        exact_count = seen.count * seen.exact
        self.exact = float(exact_count.sum())
        self.exact_logs = float((exact_count * self.survived.log_end).sum())
        self.intervals = None
        if sample.interval.any():
            self.interval_count = sample.count[sample.interval]
            self.intervals = _Spans(sample.lower[sample.interval], sample.upper[sample.interval], reference)

    def at(self, shape: float) -> "Slice":
        return Slice(self, shape)


class Slice:
    """The log-likelihood at one shape, times the prior if there is one."""

    def __init__(self, profile: Profile, shape: float) -> None:
        self._profile = profile
        self.shape = shape
        log_hazard, first, second = profile.survived.at(shape)
        weight = np.exp(log_hazard, out=log_hazard)
        weight *= profile.count
        total = float(weight.sum())
        bends = 0.0 if profile.survived.from_new else float((weight * second).sum())
        weight *= first
        self.mean = float(weight.sum()) / total
        """The derivative of ln A by the shape."""
        weight *= first
        self.spread = (float(weight.sum()) + bends) / total - self.mean**2
        """The second derivative."""
        self.log_total = math.log(total)
        if profile.intervals:
            log_hazard, first, second = profile.intervals.at(shape)
            self._intervals = (log_hazard - self.log_total, first - self.mean, second - self.spread)

    def log_scale(self, s: float) -> float:
        return self._profile.log_reference + (self.log_total - s) / self.shape

    def s_at(self, log_scale: float) -> float:
        return self.log_total + self.shape * (self._profile.log_reference - log_scale)

    def best(self, tilt: float = 0) -> Point:
        """At the s that maximises the log-likelihood plus tilt x s."""
        profile = self._profile

        def balance(s: float) -> tuple[float, float]:
            _, pull, bend = self._interval_terms(s)
            return profile.exact + tilt - math.exp(s) + float(pull.sum()), float(bend.sum()) - math.exp(s)

        s = math.log(profile.failures + tilt)
        return self.point(falling_root(balance, s, -LARGEST_LOG, LARGEST_LOG) if profile.intervals else s)

    def point(self, s: float) -> Point:
        profile, shape, exact, survived = (
            self._profile,
            self.shape,
            self._profile.exact,
            math.exp(min(s, LARGEST_LOG)),
        )
        value, by_k, by_kk = profile.prior.terms(shape) if profile.prior else (0.0, 0.0, 0.0)
        value += exact * (math.log(shape) - profile.log_reference + s - self.log_total)
        value += (shape - 1) * profile.exact_logs - survived
        by_k += exact / shape + profile.exact_logs - exact * self.mean
        by_kk -= exact / shape**2 + exact * self.spread
        if not profile.intervals:
            return Point(s, value, by_k, exact - survived, by_kk, 0, -survived)
        (y, pull, bend), (_, lever, second) = self._interval_terms(s), self._intervals
        return Point(
            s,
            value + float((profile.interval_count * np.log(-np.expm1(-y))).sum()),
            by_k + float((pull * lever).sum()),
            exact - survived + float(pull.sum()),
            by_kk + float((bend * lever**2 + pull * second).sum()),
            float((bend * lever).sum()),
            float(bend.sum()) - survived,
        )

    def _interval_terms(self, s: float) -> tuple[Floats, Floats, Floats]:
        """The hazard y in each interval, and two derivatives of count x ln(1 - exp(-y)) by ln y."""
        y = np.exp(np.minimum(np.maximum(s + self._intervals[0], -LARGEST_LOG), 6.5))
        pull = y / np.expm1(y)
        counted = self._profile.interval_count * pull
        return y, counted, counted * (1 - y - pull)


def falling_root(
    function: Callable[[float], tuple[float, float]], x: float, low: float, high: float
) -> float:
    """Where a function falls through 0, or the limit toward which it does. It gives its value and slope.

    Newton's method, kept inside the bracket that its own steps establish.
    """
    reach = 1.0
    for _ in range(_MOST_STEPS):
        value, slope = function(x)
        low, high = (x, high) if value > 0 else (low, x)
        step = -value / slope if slope < 0 else math.copysign(math.inf, value)
        if abs(step) < _TOLERANCE:
            return x + step
        if high - low < _TOLERANCE**1.5:
            return x
        if abs(step) > reach:
            step, reach = math.copysign(reach, step), reach * 2
        x = x + step if low < x + step < high else (low + high) / 2
    raise ArithmeticError("the likelihood's maximum was not found")
