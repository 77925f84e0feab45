"""The readings of many units, as plain arrays."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

_MOST_PLOTTED = 150
_LATEST_PLOTTED = 20


@dataclass(frozen=True)
class Series:
    """The units' rows stand one after the other, each unit's by rising age. Each has at least one."""

    ages: Floats
    values: Sequence[Floats]
    """For each signal."""
    counts: Indices

    @cached_property
    def lasts(self) -> Indices:
        return np.cumsum(self.counts) - 1

    @cached_property
    def starts(self) -> Indices:
        return self.lasts - self.counts + 1

    @cached_property
    def unit(self) -> Indices:
        """For each row."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def runs(self, starts: Indices, counts: Indices) -> "Series":
        """Each of these runs of rows as a unit of its own."""
        rows = np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)
        return Series(self.ages[rows], [each[rows] for each in self.values], counts)

    def of_units(self, chosen: Flags) -> "Series":
        return self.runs(self.starts[chosen], self.counts[chosen])

    def up_to(self, rows: Indices) -> "Series":
        """For each of these rows, its unit as it stood then."""
        starts = self.starts[self.unit[rows]]
        return self.runs(starts, rows - starts + 1)


@dataclass(frozen=True)
class Histories:
    """Units whose whole course is on record, in the order of their names."""

    series: Series
    ends: Floats
    """Each one's age in its last row, whether that has all the signals or not."""
    failed: Flags
    """Whether it failed then."""

    @cached_property
    def digest(self) -> bytes:
        arrays = (self.series.ages, *self.series.values, self.series.counts, self.ends, self.failed)
        return hashlib.sha256(b"".join(each.tobytes() for each in arrays)).digest()


def nan_where_unknown(numbers: Floats) -> Floats:
    """0, or NaN where `numbers` are. Added to a result, it makes that unknown for the same parts."""
    return 0 * numbers


def plotted_rows(count: int) -> Indices:
    """The positions of as many rows as a plot can show, with the latest all among them."""
    evenly = np.linspace(0, count - 1, min(count, _MOST_PLOTTED)).astype(np.intp)
    return np.union1d(evenly, np.arange(max(count - _LATEST_PLOTTED, 0), count))
