"""A table of readings that has been put in order, and which of its assets each one of a fleet is."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.decoding import folded
from phmeval.numeric import Floats, Indices
from phmeval.problems import Notice, Problem
from phmeval.tables.accounting import FileReading

NOT_LISTED = -1
AGE = "age"
OWN_COLUMNS = ("asset", "node", AGE, "date")


def plain_id(asset: str) -> str:
    """Without what people write in several ways: case, spaces, marks and leading zeros."""
    return re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", folded(asset))


def rows_of(starts: Indices, counts: Indices) -> Indices | slice:
    """Those of some runs of rows, one run after the other."""
    if len(starts) and (starts[1:] == starts[:-1] + counts[:-1]).all():
        return slice(int(starts[0]), int(starts[-1] + counts[-1]))
    ends = np.cumsum(counts)
    return np.asarray(np.arange(counts.sum()) + np.repeat(starts - ends + counts, counts))


@dataclass(frozen=True)
class NodeSeries:
    """One node's rows, by asset and then by rising age. No two of an asset have one age."""

    offsets: Indices
    """Each asset's rows reach from its offset to the next."""
    ages: Floats
    values: Mapping[str, Floats]
    """By signal; NaN where a row has none."""
    lines: Mapping[str, NDArray[np.int32]]
    """By signal, since rows at one age are merged."""

    def of_assets(self, assets: Indices) -> "NodeSeries":
        starts = self.offsets[assets]
        counts = self.offsets[assets + 1] - starts
        return self.taking(rows_of(starts, counts), np.append(0, np.cumsum(counts)))

    def having(self, signals: Sequence[str]) -> "NodeSeries":
        """With these signals alone, and only the rows that have them all."""
        values = {signal: self.values[signal] for signal in signals}
        lines = {signal: self.lines[signal] for signal in signals}
        some = replace(self, values=values, lines=lines)
        lacks_one = np.logical_or.reduce([np.isnan(each) for each in some.values.values()])
        if not lacks_one.any():
            return some
        kept = np.flatnonzero(~lacks_one)
        return some.taking(kept, np.searchsorted(kept, self.offsets))

    def taking(self, rows: Indices | slice, offsets: Indices) -> "NodeSeries":
        values = {signal: each[rows] for signal, each in self.values.items()}
        # Most signals share one array of lines, which is cut only once.
        distinct = {id(each): each for each in self.lines.values()}
        taken = {key: each[rows] for key, each in distinct.items()}
        lines = {signal: taken[id(each)] for signal, each in self.lines.items()}
        return NodeSeries(offsets, self.ages[rows], values, lines)


@dataclass(frozen=True, eq=False)
class SeriesTable:
    name: str
    assets: Sequence[str]
    by_node: Mapping[str, NodeSeries]
    warnings: tuple[Notice, ...] = ()
    reading: FileReading | None = None
    faults: Mapping[str, Problem] | None = None
    """Where faulty rows were passed over: the first problem of each such asset."""

    @cached_property
    def asset_numbers(self) -> dict[str, int]:
        return {asset: number for number, asset in enumerate(self.assets)}

    @cached_property
    def spellings(self) -> dict[str, list[str]]:
        """The ids that are alike, by their `plain_id`."""
        alike: dict[str, list[str]] = {}
        for asset in self.assets:
            alike.setdefault(plain_id(asset), []).append(asset)
        return alike


@dataclass(frozen=True)
class FleetSeries:
    """Several assets of a fleet may be one of the table, as the what-ifs of advice are."""

    table: SeriesTable
    numbers: Indices
    """For each asset of the fleet, its position in the table, or NOT_LISTED."""

    def part(self, assets: slice | Indices) -> "FleetSeries":
        return FleetSeries(self.table, self.numbers[assets])

    def listed(self) -> tuple[Indices, Indices]:
        """The table's assets that the fleet has; and for each of the fleet, its position among those."""
        is_listed = self.numbers != NOT_LISTED
        used = np.unique(self.numbers[is_listed])
        return used, np.where(is_listed, np.searchsorted(used, self.numbers), NOT_LISTED)

    def __reduce__(self) -> tuple[Any, ...]:
        """A chunk that goes to another process takes only its own rows along."""
        used, numbers = self.listed()
        by_node = {node: each.of_assets(used) for node, each in self.table.by_node.items()}
        table = replace(self.table, assets=[self.table.assets[each] for each in used], by_node=by_node)
        return FleetSeries, (table, numbers)
