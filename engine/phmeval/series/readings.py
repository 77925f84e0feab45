"""The readings of one node as an evaluator works with them: every asset's series at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phmeval.language import tr
from phmeval.numeric import Flags, Floats, Indices, compare
from phmeval.problems import Location, counted, listing
from phmeval.series.table import NOT_LISTED, FleetSeries, NodeSeries
from phmeval.values import Place, Value, show

_LATEST_SHOWN = 5


@dataclass(eq=False, slots=True)
class _LastReading(Value):
    """Its terms differ by asset, so they are made only for one that is explained."""

    explain: Callable[[Value, int], Value] | None = None

    def for_asset(self, asset: int) -> Value:
        return self.explain(self, asset) if self.explain else self


class _SeriesAtNode(NamedTuple):
    rows: NodeSeries
    """Only the series that have a row."""
    series_of: Indices
    """Each asset's position among them, or NOT_LISTED."""
    has_gaps: bool


class Readings:
    """The rows of all series stand one after the other, each series by rising age.

    An asset has no series if its part has no age, no reading, or a reading at a later age than its own.
    Whatever is given by asset is then NaN, and `since` says why.
    """

    def __init__(
        self,
        fleet: FleetSeries | None,
        node: str,
        signals: Sequence[str],
        age: Value,
        assets: int,
        renewed: Flags | None = None,
    ) -> None:
        self._node = node
        self._file = fleet.table.name if fleet else ""
        self._age = age
        at_node = _series_at(fleet, node, signals, assets)
        rows = at_node.rows
        listed = at_node.series_of
        self.has_gaps = at_node.has_gaps
        """Whether a row later than some asset's last one was left out, since it lacks one of the signals."""
        self._lines = rows.lines
        self.ages: Floats = rows.ages
        """For each row."""
        self.values: Mapping[str, Floats] = rows.values
        """By signal, the number in each row. No row has an unknown one."""
        self.starts: Indices = rows.offsets[:-1]
        """For each series, its first row."""
        self.counts: Indices = np.diff(rows.offsets)
        self._last_age = np.append(self.ages[self.starts + self.counts - 1], np.nan)[listed]
        self._is_later = compare(np.greater, self._last_age, age.data)
        self._series_of = np.where(self._is_later | np.isnan(age.data), NOT_LISTED, listed)
        # In a what-if of advice, how the old part began is the best guess at how the new one would.
        self._first_of = self._series_of if renewed is None else np.where(renewed, listed, self._series_of)

    def by_asset(self, by_series: ArrayLike) -> Floats:
        """From one number for each series."""
        return np.asarray(np.append(by_series, np.nan)[self._series_of], dtype=np.float64)

    def first(self, by_row: Floats) -> Floats:
        """For each asset, the number in its first row."""
        return np.asarray(np.append(by_row[self.starts], np.nan)[self._first_of], dtype=np.float64)

    def last(self, by_row: Floats) -> Floats:
        """For each asset, the number in its last row."""
        return self.by_asset(by_row[self.starts + self.counts - 1])

    def rows(self, asset: int) -> slice:
        """Those of the asset at this position."""
        series = self._series_of[asset]
        if series == NOT_LISTED:
            return slice(0)
        return slice(int(self.starts[series]), int(self.starts[series] + self.counts[series]))

    @cached_property
    def since(self) -> Value:
        """How far each part has run since its last reading. Its explanation leads to the rows."""
        last = _LastReading(
            tr("last reading"), self._node, self._last_age, unit=self._age.unit, explain=self._explained
        )
        last.reason = tr("there is no reading of {signals}", signals=listing(self.values, most=3))
        data = np.where(self._is_later, np.nan, np.maximum(self._age.data - self._last_age, 0))
        reason = tr(
            "it has a reading at the age {}, which is later than its own; if it was replaced, add a reading"
        )
        return Value(
            tr("time since the last reading"),
            self._node,
            data,
            unit=self._age.unit,
            method=f"age - {last.name}",
            terms=[self._age, last],
            reason=reason,
            figure=last,
        )

    def _explained(self, last: Value, asset: int) -> Value:
        rows = range(len(self.ages))[self.rows(asset)]
        if not rows:
            return last
        latest = _LATEST_SHOWN if len(self.values) == 1 else 1
        shown = dict.fromkeys([rows[0], *rows[-latest:]])
        terms = []
        for signal, values in self.values.items():
            for row in shown:
                place = Place(Location(self._file, int(self._lines[signal][row])))
                name = tr("{signal} at {age}", signal=signal, age=show(float(self.ages[row]), digits=6))
                terms.append(Value(name, self._node, np.array(values[row]), origin=place))
        method = tr(
            "the age at the last of {readings}; the first and the latest follow",
            readings=counted(len(rows), "reading"),
        )
        return Value(
            last.name,
            last.node,
            last.data,
            unit=last.unit,
            method=method,
            terms=terms,
            origin=terms[-1].origin,
        )


def _series_at(fleet: FleetSeries | None, node: str, signals: Sequence[str], assets: int) -> _SeriesAtNode:
    if fleet is None or node not in fleet.table.by_node:
        nothing = np.empty(0)
        lines = dict.fromkeys(signals, np.empty(0, np.int32))
        empty = NodeSeries(np.zeros(1, np.intp), nothing, dict.fromkeys(signals, nothing), lines)
        return _SeriesAtNode(empty, np.full(assets, NOT_LISTED), has_gaps=False)
    used, positions = fleet.listed()
    whole = fleet.table.by_node[node].of_assets(used)
    rows = whole.having(signals)
    has_rows = np.diff(rows.offsets) > 0
    numbers = np.append(np.where(has_rows, np.cumsum(has_rows) - 1, NOT_LISTED), NOT_LISTED)
    has_gaps = len(signals) > 1 and len(rows.ages) < len(whole.ages) and _ends_in_gaps(whole, rows, has_rows)
    without_empty = NodeSeries(np.unique(rows.offsets), rows.ages, rows.values, rows.lines)
    return _SeriesAtNode(without_empty, numbers[positions], has_gaps)


def _ends_in_gaps(whole: NodeSeries, complete: NodeSeries, has_rows: Flags) -> bool:
    last = whole.offsets[1:][has_rows] - 1
    has_any = np.logical_or.reduce([~np.isnan(whole.values[signal][last]) for signal in complete.values])
    last_complete = complete.offsets[1:][has_rows] - 1
    return bool((has_any & (whole.ages[last] > complete.ages[last_complete])).any())
