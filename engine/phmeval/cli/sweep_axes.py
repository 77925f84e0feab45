"""The arguments KEY=VALUES of `phmeval sweep`."""

import math
from collections.abc import Sequence

import numpy as np

from phmeval.knowledge.parsing import parse_setting
from phmeval.language import tr, translatable
from phmeval.limits import SWEEP_POINTS
from phmeval.numeric import plain_number
from phmeval.problems import Location, refusal
from phmeval.values import Plain

_FORMS = translatable(
    "write KEY=START:STOP:STEPS, as in mission.duration=10:100:10, or a list, as in KEY=10,20,50"
)


def parse_axes(arguments: Sequence[str]) -> dict[str, list[Plain]]:
    axes = dict(map(_axis, arguments))
    if len(axes) < len(arguments):
        raise refusal(Location("sweep"), tr("a sweep has one key, or two different ones"), tr("give no more"))
    return axes


def _axis(argument: str) -> tuple[str, list[Plain]]:
    key, _, text = (part.strip() for part in argument.partition("="))
    values: list[Plain] = []
    if text.count(":") == 2:
        values = _evenly_spaced(*text.split(":"))
    elif ":" not in text and all(part.strip() for part in text.split(",")):
        values = [parse_setting(f"value={part}")[1] for part in text.split(",")]
    if not (key and values and all(isinstance(value, int | float | str) for value in values)):
        what = tr("'{argument}' gives no values to try", argument=argument)
        raise refusal(Location("sweep"), what, tr(_FORMS))
    return key, values


def _evenly_spaced(start_text: str, stop_text: str, steps_text: str) -> list[Plain]:
    """Empty unless the three make a range."""
    try:
        start = float(start_text)
        stop = float(stop_text)
        steps = int(steps_text)
    except ValueError:
        return []
    if not (2 <= steps <= SWEEP_POINTS and math.isfinite(start - stop)):
        return []
    numbers = [float(plain_number(number)) for number in np.linspace(start, stop, steps)]
    # Whole numbers as such, since some keys take no others.
    return [int(number) if number.is_integer() else number for number in numbers]
