"""The root finder behind every maximum and every likelihood-ratio bound."""

import math
from collections.abc import Callable

from phmeval_weibull.language import tr

_TOLERANCE = 1e-8
_MOST_STEPS = 200

Curve = Callable[[float], tuple[float, float]]
"""A function that gives its value and its slope."""


def falling_root(curve: Curve, x: float, low: float, high: float) -> float:
    """Where a curve falls through 0, or the limit toward which it does.

    Newton's method from `x`, kept inside the bracket that its own steps establish.
    """
    longest_step = 1.0
    for _ in range(_MOST_STEPS):
        value, slope = curve(x)
        if value > 0:
            low = x
        else:
            high = x
        step = -value / slope if slope < 0 else math.copysign(math.inf, value)
        if abs(step) < _TOLERANCE:
            return x + step
        if high - low < _TOLERANCE**1.5:
            return x
        if abs(step) > longest_step:
            step = math.copysign(longest_step, step)
            longest_step *= 2
        x = x + step if low < x + step < high else (low + high) / 2
    raise ArithmeticError(tr("the likelihood's maximum was not found"))
