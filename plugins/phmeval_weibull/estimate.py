"""The outcome of a fit."""

import math
from dataclasses import dataclass

NO_FAILURE = "no unit has failed"
NO_SPREAD = "the failures could all be at one age, and no unit is known to have outlived it"
NO_AGEING = "the records fit ever better as the shape falls to 0"
TOO_EXTREME = "the scale is beyond the range of numbers"


@dataclass(frozen=True)
class Fit:
    """Where the records have no estimate, the numbers are NaN and `reason` says why."""

    shape: float
    scale: float
    failures: float
    log_likelihood: float = math.nan
    correlation: float = math.nan
    """Of the probability plot; from rank regression only."""
    reason: str = ""

    @classmethod
    def impossible(cls, reason: str, failures: float, shape: float = math.nan) -> "Fit":
        return cls(shape, math.nan, failures, reason=reason)
