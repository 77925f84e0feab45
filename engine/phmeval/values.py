"""A value over the fleet, with the record of how it came about."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from phmeval.language import tr
from phmeval.numeric import Floats
from phmeval.problems import Location

Kind = Literal["number", "probability", "count", "flag", "text"]
"""How a value is shown and checked."""
Plain = float | int | bool | str | None
_LEAST_IN_PERCENT = 1e-6
_MOST_DECIMALS = 15


class Origin(Protocol):
    """Where a piece of knowledge is written, and the `source` its author gave."""

    @property
    def location(self) -> Location: ...

    @property
    def source(self) -> str: ...


@dataclass(frozen=True)
class Place:
    """An origin outside TOML, such as a row of records."""

    location: Location
    source: str = ""


@dataclass(frozen=True)
class Citation:
    """A row or band of knowledge, in words, with its origin."""

    text: str
    origin: Origin | None = None


@dataclass(frozen=True)
class Match:
    """Which of `rows` applied: `index` is a position for each asset, NaN where none did."""

    index: Floats
    rows: Sequence[Citation]


@dataclass(eq=False, slots=True)
class Value:
    """An input, a piece of knowledge or a result. The engine makes these; plugins read `data`.

    `data` is float64, with NaN for unknown: 0-dimensional where all assets share it, or else one per
    asset. A flag is 0 or 1, and text is a position in `labels`.
    """

    name: str
    node: str
    data: Floats
    kind: Kind = "number"
    labels: tuple[str, ...] = ()
    unit: str = ""
    method: str = ""
    terms: Sequence["Value"] = ()
    origin: Origin | None = None
    match: Match | None = None
    reason: str = ""
    """Why it is unknown, wherever no term is. With a `figure`, that asset's stands for "{}"."""
    figure: "Value | None" = None
    when_new: Floats | None = None
    """For a result that is measured: what it is once the part has been replaced."""

    def plain(self, asset: int = 0) -> Plain:
        """One asset's value as a Python number, bool or text; None if unknown."""
        number = of_asset(self.data, asset)
        if math.isnan(number):
            return None
        if self.kind == "text":
            return self.labels[int(number)]
        if self.kind == "flag":
            return bool(number)
        return int(number) if self.kind == "count" else number

    def objects(self, assets: slice = slice(None)) -> NDArray[np.object_]:
        """`plain` for these assets, as an object array; 0-dimensional if `data` is."""
        data = self.data[assets] if self.data.ndim else self.data
        unknown = np.isnan(data)
        known = np.where(unknown, 0, data)
        if self.kind == "text":
            plain = np.array([*self.labels, None], dtype=object)[known.astype(np.intp)]
        else:
            plain = known.astype({"flag": bool, "count": np.int64}.get(self.kind, np.float64))
        objects = np.array(plain, dtype=object)
        objects[unknown] = None
        return objects

    def for_asset(self, asset: int) -> "Value":
        """The value whose record applies to this asset. An input's differs with where it was found."""
        return self


def of_asset(data: NDArray[Any], asset: int) -> float:
    """One asset's number, from an array over assets or from one that they all share."""
    return float(data[asset] if data.ndim else data)


def unknown(name: str, node: str, reason: str, kind: Kind = "number") -> Value:
    return Value(name, node, np.array(np.nan), kind, reason=reason)


def show(value: Plain, kind: Kind = "number", *, digits: int | None = None) -> str:
    """A value for people to read. A probability is in percent, and never rounded to 0% or 100%."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return tr("unknown")
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, str):
        return value
    if digits and kind != "count":
        is_percent = kind == "probability" and not 0 < abs(value) < _LEAST_IN_PERCENT
        return f"{value * 100:.{digits}g}%" if is_percent else f"{value:.{digits}g}"
    if kind == "probability":
        return _show_probability(value)
    if 0.99 < value < 1:
        # An availability is told by its nines.
        decimals = min(3 + _nines(value), _MOST_DECIMALS)
        return f"{value:.{decimals}f}".rstrip("0")
    return f"{value:.0f}" if kind == "count" or 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


def _show_probability(probability: float) -> str:
    if not 0 < probability < 1:
        return f"{probability * 100:g}%"
    if probability < _LEAST_IN_PERCENT:
        return f"{probability:.2e}"
    digits = 3 + _nines(probability) if probability >= 0.9 else 3
    return f"{probability * 100:#.{digits}g}".rstrip(".") + "%"


def _nines(number: float) -> int:
    """How many a number just below 1 begins with."""
    return math.floor(-math.log10(1 - number))
