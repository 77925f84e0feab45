"""The roots of many rising curves at once, one for each part."""

from collections.abc import Callable

import numpy as np

from phmeval_condition.series import Floats, Indices

_MOST_STEPS = 100
_TOLERANCE = 1e-8
_FIRST_SHARE = 0.2
"""Of the upper end: where the next try is, for as long as the lower end is 0."""


def rising_roots(
    curve: Callable[[Indices, Floats], Floats], parts: Indices, high: Floats, at_high: Floats
) -> Floats:
    """The time from 0 to `high` at which each part's curve crosses 0, by the Illinois method.

    Each part stops by itself, so that others cannot move its root.
    """
    roots = np.zeros(len(parts))
    unsettled = np.arange(len(parts))
    low = np.zeros(len(parts))
    at_low = np.full(len(parts), -np.inf)
    was_above = np.zeros(len(parts), dtype=bool)
    narrowest = _TOLERANCE**1.5 * high
    for _ in range(_MOST_STEPS):
        if not len(unsettled):
            break
        halfway = np.full(len(low), 0.5)
        share = np.divide(at_low, at_low - at_high, halfway, where=np.isfinite(at_high - at_low))
        # The curve is straighter against the logarithm of time.
        tried = np.where(low > 0, low ** (1 - share) * high**share, high * _FIRST_SHARE)
        value = curve(parts[unsettled], tried)
        is_above = value > 0
        # An end that stays twice counts half, or else it would stay for ever.
        discount = np.where(is_above == was_above, 0.5, 1)
        high = np.where(is_above, tried, high)
        low = np.where(is_above, low, tried)
        at_high = np.where(is_above, value, at_high * discount)
        at_low = np.where(is_above, at_low * discount, value)
        is_found = np.abs(value) < _TOLERANCE
        roots[unsettled] = np.where(is_found, tried, low)

        goes_on = ~is_found & (high - low > narrowest[unsettled])
        unsettled = unsettled[goes_on]
        low = low[goes_on]
        high = high[goes_on]
        at_low = at_low[goes_on]
        at_high = at_high[goes_on]
        was_above = is_above[goes_on]
    return roots
