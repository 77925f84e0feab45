"""What an evaluator shows beside its metrics: tables and plots, as plain data that the engine draws."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from phmeval.values import Kind, Plain


@dataclass(frozen=True)
class View:
    """A small table for people to read. Every cell is plain text."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    detail: bool = False
    """Whether it may be left out where room is short."""


@dataclass(frozen=True)
class Worksheet:
    """A sheet of the workbook. Numbers stay numbers; NaN is written as unknown, and None as nothing."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Plain]]


@dataclass(frozen=True)
class Mark:
    """A labelled line across a plot at the value `at`, or with `to` a labelled zone."""

    label: str
    at: float
    to: float | None = None


@dataclass(frozen=True)
class Axis:
    """One axis of a Chart. `ticks` gives it your own labels, by position."""

    label: str
    _: KW_ONLY
    log: bool = False
    percent: bool = False
    limits: tuple[float, float] | None = None
    ticks: Mapping[float, str] | None = None
    marks: Sequence[Mark] = ()


@dataclass(frozen=True)
class Series:
    """A line, points or short strokes. With `upper`, it is a band from `y` up to that. NaN leaves a gap."""

    label: str
    x: ArrayLike
    y: ArrayLike
    _: KW_ONLY
    style: Literal["line", "points", "strokes"] = "line"
    upper: ArrayLike | None = None
    group: str = ""
    """Series of one group share a colour. A band takes that of the series before it."""

    def __post_init__(self) -> None:
        if len({np.shape(each) for each in (self.x, self.y, self.upper) if each is not None}) > 1:
            raise ValueError(f"the x and y of the series '{self.label}' differ in length")


@dataclass(frozen=True)
class Chart:
    """A plot of y against x."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    note: str = ""

    def __post_init__(self) -> None:
        if not all(isinstance(axis, Axis) for axis in (self.x, self.y)):
            raise TypeError(f"the x and y of the chart '{self.title}' must each be an Axis")


@dataclass(frozen=True)
class Bar:
    """One row of Bars. It reaches from `start` to `start + value`."""

    label: str
    value: float
    start: float = 0.0


@dataclass(frozen=True)
class Bars:
    """A plot of labelled horizontal bars. Their values are written as those of a metric of this `kind`."""

    title: str
    bars: Sequence[Bar]
    note: str = ""
    _: KW_ONLY
    kind: Kind = "number"
    marks: Sequence[Mark] = ()
