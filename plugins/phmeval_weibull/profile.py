"""The log-likelihood as a function of the shape alone, with the scale at its best for each shape.

With x = ln(t / reference) and shape k, each row adds the hazard of a span of ages, which is
rate x (exp(k x_end) - exp(k x_start)). Summed over the spans that units survived, that is
rate x A(k). The rate is carried as s = ln(rate x A), the log of the hazard survived in all, which is
ln(failures) when every failure time is exact. Nothing here depends on the unit of time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.sample import Sample

_TOLERANCE = 1e-8
_MOST_STEPS = 200


@dataclass(frozen=True)
class Point:
    """The profile at one shape. `slope` and `curvature` are its derivatives by the shape."""

    shape: float
    log_scale: float
    log_likelihood: float
    slope: float
    curvature: float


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

    def __init__(self, sample: Sample) -> None:
        watched = sample.lower > sample.entry
        seen = sample if watched.all() else sample.rows(watched)
        self.reference = float(seen.lower.max())
        self._survived = _Spans(seen.entry, seen.lower, self.reference)
        self._count = seen.count
        # Every exact failure was watched, since entry is before it.
        exact_count = seen.count * seen.exact
        self._exact = float(exact_count.sum())
        self._exact_logs = float((exact_count * self._survived.log_end).sum())
        self._interval_count = sample.count[sample.interval]
        self._intervals = _Spans(sample.lower[sample.interval], sample.upper[sample.interval], self.reference)
        self._log_hazard = math.log(sample.failures)

    def at(self, shape: float) -> Point:
        log_hazard, first, second = self._survived.at(shape)
        weight = np.exp(log_hazard, out=log_hazard)
        weight *= self._count
        total = float(weight.sum())
        moment = weight * first
        mean = float(moment.sum()) / total
        moment *= first
        spread = (
            float(moment.sum() + (0 if self._survived.from_new else (weight * second).sum())) / total
            - mean**2
        )
        exact, log_total = self._exact, math.log(total)
        slope = exact / shape + self._exact_logs - exact * mean
        curvature = -exact / shape**2 - exact * spread
        value = 0.0
        if len(self._interval_count):
            value, more_slope, more_curvature = self._add_intervals(shape, log_total, mean, spread)
            slope, curvature = slope + more_slope, curvature + more_curvature
        s = self._log_hazard
        value += (
            exact * (math.log(shape / self.reference) + s - log_total)
            + (shape - 1) * self._exact_logs
            - math.exp(s)
        )
        return Point(shape, math.log(self.reference) + (log_total - s) / shape, value, slope, curvature)

    def _add_intervals(
        self, shape: float, log_total: float, mean: float, spread: float
    ) -> tuple[float, float, float]:
        """Find the best s, and give the intervals' share of the log-likelihood, slope and curvature."""
        count = self._interval_count
        log_hazard, first, second = self._intervals.at(shape)
        log_hazard -= log_total

        def terms(s: float) -> tuple[Floats, Floats, Floats]:
            """The hazard y in each interval, and two derivatives of ln(1 - exp(-y)) by ln y."""
            y = np.exp(np.clip(s + log_hazard, -700, 6.5))
            pull = y / np.expm1(y)
            return y, count * pull, count * pull * (1 - y - pull)

        def balance(s: float) -> tuple[float, float]:
            _, pull, bend = terms(s)
            return self._exact - math.exp(s) + float(pull.sum()), float(bend.sum()) - math.exp(s)

        s = self._log_hazard = falling_root(balance, self._log_hazard, -700, 700)
        y, pull, bend = terms(s)
        lever = first - mean
        coupling = float((bend * lever).sum())
        curvature = float((bend * lever**2 + pull * (second - spread)).sum())
        curvature -= coupling**2 / (float(bend.sum()) - math.exp(s))
        return float((count * np.log(-np.expm1(-y))).sum()), float((pull * lever).sum()), curvature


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
