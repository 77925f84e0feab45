"""The distribution of the sum of two running times, from the values of theirs on a grid.

Arrays on a grid have the time along their first axis, and one cell in each column. Nothing is subtracted
from 1, so tiny probabilities keep their digits.
"""

from functools import cache, cached_property
from typing import Any, Protocol

import numpy as np
from numpy.polynomial import chebyshev, legendre

from phmeval.numeric import Flags, Floats

_LOST_IN_ROUNDING = 1e-9
"""A sum this much smaller than its largest terms has under six digits left."""
_LARGEST_STEP = 0.15
"""Of a probability, between two points of a grid. A polynomial cannot follow more."""
_AT_THE_START = 1e-3
"""Before this time, a step is too narrow to matter much, however high it is."""


class Grid(Protocol):
    times: Floats
    """From 0 to 1."""

    def sum_by_end(self, first: Floats, second: Floats) -> Floats:
        """The probability that the two times add up to 1 at most, as one row."""

    def sum_by_each_time(self, first: Floats, second: Floats) -> Floats: ...

    def mean(self, values: Floats) -> Floats:
        """Over the time."""


class ChebyshevGrid:
    """Each distribution is taken as a polynomial in u, where the time is u ** power.

    A smooth one then needs few points. A power of 2 tames t ** shape, whose slope at 0 is infinite for a new
    part with a shape below 1.
    """

    def __init__(self, degree: int, power: int) -> None:
        self._degree = degree
        self._power = power
        self._points = (1 + chebyshev.chebpts2(degree + 1)) / 2
        self.times: Floats = self._points**power
        # From values at the points to the coefficients of their polynomial.
        self._coefficients: Floats = np.asarray(
            np.linalg.inv(chebyshev.chebvander(2 * self._points - 1, degree))
        )

    def sum_by_end(self, first: Floats, second: Floats) -> Floats:
        return self._convolved(first, second, *self._at_end)

    def sum_by_each_time(self, first: Floats, second: Floats) -> Floats:
        return self._convolved(first, second, *self._at_each_time)

    def mean(self, values: Floats) -> Floats:
        return np.asarray((self._mean @ values)[0])

    def _convolved(self, first: Floats, second: Floats, steps: Any, rests: Any) -> Floats:
        """first(0) x second(t), plus the integral of second(t - x) over the rise of first(x)."""
        if self.times[1] < _AT_THE_START:
            first = _with_instant_failure(first)
            second = _with_instant_failure(second)
        terms = steps @ (first - first[0])
        terms *= rests @ second
        by_time = terms.reshape(-1, self._degree + 1, terms.shape[1])
        total: Floats = first[0] * second[-len(by_time) :]
        for point in range(self._degree + 1):
            total += by_time[:, point]
        # Two grids that both give nonsense could agree by chance.
        is_mostly_rounding = total[-1] < _LOST_IN_ROUNDING * first[-1] * second[-1]
        total[:, is_mostly_rounding | self._jumps(first) | self._jumps(second)] = np.nan
        return total

    def _jumps(self, failed: Floats) -> Flags:
        """For each cell, whether it rises too abruptly for this grid."""
        if not (failed[-1] > _LARGEST_STEP).any():
            return np.array(False)
        steps = np.diff(failed, axis=0)[self.times[1:] > _AT_THE_START]
        return np.asarray((steps > _LARGEST_STEP).any(axis=0))

    @cached_property
    def _at_end(self) -> tuple[Any, Any]:
        return self._quadrature(self._points[-1:])

    @cached_property
    def _at_each_time(self) -> tuple[Any, Any]:
        return self._quadrature(self._points)

    def _quadrature(self, ends: Floats) -> tuple[Any, Any]:
        """For each end and Gauss point x: the rise of a function around x, and its value at end - x."""
        roots, weights = legendre.leggauss(self._degree + 1)
        forward = (1 + roots) / 2
        backward = 1 - forward
        # The times x and end - x are (forward / norm) ** power and (backward / norm) ** power of the end.
        norm = (forward**self._power + backward**self._power) ** (1 / self._power)
        stretch = backward ** (self._power - 1) / norm ** (self._power + 1)
        widths = np.outer(ends, weights / 2 * stretch).reshape(-1, 1)
        slopes = np.asarray(2 * chebyshev.chebder(self._coefficients), dtype=np.float64)
        steps = widths * _values_at(np.outer(ends, forward / norm), slopes)
        rests = _values_at(np.outer(ends, backward / norm), self._coefficients)
        return _in_fixed_order(steps), _in_fixed_order(rests)

    @cached_property
    def _mean(self) -> Any:
        roots, weights = legendre.leggauss(self._degree + 1)
        points = (1 + roots) / 2
        widths = weights / 2 * self._power * points ** (self._power - 1)
        return _in_fixed_order(np.dot(widths[None], _values_at(points, self._coefficients)))


def _with_instant_failure(failed: Floats) -> Floats:
    """A life that is over by the grid's first time is over from the start, as far as the grid can tell."""
    is_instant = failed[1] == 1
    return np.where(is_instant, 1, failed) if is_instant.any() else failed


def _values_at(points: Floats, coefficients: Floats) -> Floats:
    return np.asarray(chebyshev.chebvander(2 * points.ravel() - 1, len(coefficients) - 1) @ coefficients)


def _in_fixed_order(matrix: Floats) -> Any:
    """A sparse matrix adds in one order, so that an asset gets the same digits alone as in a fleet."""
    from scipy.sparse import csr_array

    return csr_array(matrix)


class EvenGrid:
    """The trapezoid rule. It needs many points, but no term is negative, so it copes with abrupt lives."""

    def __init__(self, steps: int) -> None:
        self.times: Floats = np.linspace(0, 1, steps + 1)

    def sum_by_end(self, first: Floats, second: Floats) -> Floats:
        terms = np.diff(first, axis=0) * _midway(second)[::-1]
        return np.asarray(first[0] * second[-1] + _column_sums(terms))[None]

    def sum_by_each_time(self, first: Floats, second: Floats) -> Floats:
        total: Floats = first[0] * second
        for cell, (rises, rests) in enumerate(zip(np.diff(first, axis=0).T, _midway(second).T, strict=True)):
            total[1:, cell] += np.convolve(rises, rests)[: len(rises)]
        return total

    def mean(self, values: Floats) -> Floats:
        return _column_sums(_midway(values)) / (len(values) - 1)


def _midway(values: Floats) -> Floats:
    return (values[1:] + values[:-1]) / 2


def _column_sums(values: Floats) -> Floats:
    """Each in the order in which it would be added up alone."""
    return np.asarray(np.ascontiguousarray(values.T).sum(axis=1))


@cache
def grid(size: int, power: int | None) -> Grid:
    """With no power, an even one."""
    return EvenGrid(size) if power is None else ChebyshevGrid(size, power)
