"""Numbers for a column of a table: all in one format, so that the eye can compare them."""

import math
from collections.abc import Sequence

from phmeval.values import Kind, Plain, show

_DIGITS = 3
_MOST_DECIMALS = 4
_MOST_DECIMALS_BELOW_ONE = 6
_TINY_PROBABILITY = 1e-4
_TINY_NUMBER = 0.01
_HUGE = 1e12


def show_column(values: Sequence[Plain], kind: Kind) -> list[str]:
    """A number that would round to 0, or a probability to 100%, gets < or > before it."""
    numbers = [abs(each) for each in values if isinstance(each, float) and each and math.isfinite(each)]
    if kind not in ("number", "probability") or not numbers:
        return [show(each, kind) for each in values]
    is_percent = kind == "probability"
    scale = 100 if is_percent else 1
    unit = "%" if is_percent else ""
    tiny = _TINY_PROBABILITY if is_percent else _TINY_NUMBER
    largest = max(numbers)
    is_extreme = not tiny <= largest < _HUGE
    most = _MOST_DECIMALS_BELOW_ONE if largest < 1 and not is_percent else _MOST_DECIMALS
    # One that is too small to be written out in any case does not lengthen the others.
    legible = (each for each in numbers if each * scale >= 10.0**-most)
    decimals = min(max((_decimals(each, kind) for each in legible), default=most), most)
    if min(numbers) * scale < 10.0**-decimals:
        decimals = max(decimals, _DIGITS)

    def text(value: Plain) -> str:
        if not isinstance(value, float) or not math.isfinite(value):
            return show(value, kind)
        if is_extreme:
            return f"{value:.{_DIGITS - 1}e}"
        return _fixed(value, scale, decimals) + unit

    return list(map(text, values))


def _decimals(number: float, kind: Kind) -> int:
    """As many as it would have alone."""
    text = show(number, kind).rstrip("%")
    return _MOST_DECIMALS_BELOW_ONE if "e" in text else len(text.partition(".")[2])


def _fixed(value: float, scale: int, decimals: int) -> str:
    step = 10.0**-decimals
    rounded = round(value * scale, decimals)
    if value and not rounded:
        return f"<{step:.{decimals}f}" if value > 0 else f">-{step:.{decimals}f}"
    if value < 1 and rounded == scale:
        return f">{scale - step:.{decimals}f}"
    return f"{rounded:.{decimals}f}"
