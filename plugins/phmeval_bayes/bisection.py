"""The search for the least whole number that passes a test."""

from collections.abc import Callable


def first_true(holds: Callable[[int], bool], start: int, limit: int, step: int = 1) -> int | None:
    """The least number from `start` to `limit` for which `holds`, given that it then holds for all above.

    `step` is a guess at how far off it is.
    """
    low = start - 1
    while low < limit:
        high = min(low + step, limit)
        if holds(high):
            return _bisect(holds, low, high)
        low = high
        step *= 4
    return None


def _bisect(holds: Callable[[int], bool], low: int, high: int) -> int:
    """The least number above `low` for which `holds`, given that it does for `high`."""
    while high - low > 1:
        middle = (low + high) // 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return high
