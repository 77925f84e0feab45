"""Ranges of numbers, and comparison at 12 significant digits."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, PydanticCustomError, core_schema

from phmeval.language import tr

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
COMPARED_DIGITS = 12
_NEAR_TIE = 1e-10
"""Numbers that differ by a larger share than this cannot round to the same digits."""


@dataclass(frozen=True)
class Range:
    """The finite numbers from `low` to `high`. `Annotated[float, Range(0, 1)]` limits a key."""

    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False

    def excludes(self, values: ArrayLike) -> Flags:
        """Where a value is outside. NaN is unknown, and so not outside."""
        data = np.asarray(values, dtype=np.float64)
        below = data <= self.low if self.open_low else data < self.low
        above = data >= self.high if self.open_high else data > self.high
        return np.asarray(below | above | np.isinf(data))

    def overlap(self, other: "Range") -> "Range":
        low, open_low = max((self.low, self.open_low), (other.low, other.open_low))
        high, closed_high = min((self.high, not self.open_high), (other.high, not other.open_high))
        return Range(low, high, open_low, not closed_high)

    def __str__(self) -> str:
        limits = []
        if self.low > -math.inf:
            low = plain_number(self.low)
            limits.append(tr("above {low}", low=low) if self.open_low else tr("at least {low}", low=low))
        if self.high < math.inf:
            high = plain_number(self.high)
            limits.append(
                tr("below {high}", high=high) if self.open_high else tr("at most {high}", high=high)
            )
        if len(limits) == 2 and not (self.open_low or self.open_high):
            return tr("between {low} and {high}", low=plain_number(self.low), high=plain_number(self.high))
        return tr(" and ").join(limits) or tr("a finite number")

    def as_json_schema(self) -> dict[str, float]:
        limits = {
            "exclusiveMinimum" if self.open_low else "minimum": self.low,
            "exclusiveMaximum" if self.open_high else "maximum": self.high,
        }
        return {key: limit for key, limit in limits.items() if math.isfinite(limit)}

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        return handler(schema) | self.as_json_schema()

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        def check(value: object) -> object:
            if isinstance(value, int | float) and self.excludes(value):
                raise PydanticCustomError("range", tr("must be {allowed}"), {"allowed": str(self)})
            return value

        return core_schema.no_info_after_validator_function(check, handler(source))


def plain_number(value: float) -> str:
    return f"{value:.{COMPARED_DIGITS}g}"


def nan_as_none(number: float) -> float | None:
    return None if math.isnan(number) else number


def has_nan(data: Floats) -> bool:
    # For one asset, numpy's overhead would be most of a request's time.
    return math.isnan(data.item() if data.size == 1 else data.min(initial=0))


def has_infinity(data: Floats) -> bool:
    return math.isinf(data.item()) if data.size == 1 else bool(np.isinf(data).any())


def compare(test: Callable[[Floats, Floats], Flags], left: ArrayLike, right: ArrayLike) -> Flags:
    """`test` of both sides rounded to 12 significant digits, so that float noise cannot cross an edge."""
    left = np.asarray(left, np.float64)
    right = np.asarray(right, np.float64)
    outcome = np.asarray(test(left, right))
    if outcome.size == 1 and not 0 < abs(left.item() - right.item()) <= _NEAR_TIE * abs(right.item()):
        return outcome
    # Rounding can only change a near tie, so only those pay for exact decimal rounding.
    with np.errstate(invalid="ignore", over="ignore"):
        near = (np.abs(left - right) <= _NEAR_TIE * np.abs(right)) & (left != right)
    if near.any():
        left, right = np.broadcast_arrays(left, right)
        outcome[near] = test(_rounded(left[near]), _rounded(right[near]))
    return outcome


def _rounded(values: Floats) -> Floats:
    distinct, position = np.unique(values, return_inverse=True)
    return np.array([float(plain_number(value)) for value in distinct])[position]


def with_nulls(data: Any) -> Any:
    """`data` with None for each NaN or infinity, which JSON lacks."""
    if isinstance(data, Mapping):
        return {key: with_nulls(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [with_nulls(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
