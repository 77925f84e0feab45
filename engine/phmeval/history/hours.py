"""Meters only run forward: from each date to the next, and up to today."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phmeval.history.meters import Meters, spread
from phmeval.history.ordering import order_by
from phmeval.history.pairing import Conflict, Report
from phmeval.history.rows import Rows
from phmeval.language import tr
from phmeval.numeric import Floats, Indices


class _Events(NamedTuple):
    """The removals or the installations, by row."""

    values: Floats
    dates: Floats


class MeterReadings:
    """Every reading of a log that has a date, sorted by the asset's meter and then by date."""

    def __init__(self, rows: Rows, meters: Meters) -> None:
        self._meter_count = len(meters.names)
        meter = spread(meters.of_node, rows.node)
        is_a_count = spread(meters.is_a_count[meters.of_node], rows.node)
        events = [_Events(rows.off, rows.off_date)]
        if rows.on is not rows.off:
            events.append(_Events(rows.on, rows.on_date))
        chosen = [
            np.flatnonzero(is_a_count & ~np.isnan(each.values) & ~np.isnan(each.dates)) for each in events
        ]
        row = np.concatenate(chosen)
        values = np.concatenate([each.values[some] for each, some in zip(events, chosen, strict=True)])
        dates = np.concatenate([each.dates[some] for each, some in zip(events, chosen, strict=True)])
        group = self.group(rows.asset[row], meter[row])
        order = order_by(group, dates, values)
        self.groups = group[order]
        self.dates: Floats = dates[order]
        self.values: Floats = values[order]
        self.rows: Indices = rows.row[row[order]]

    def group(self, asset: NDArray[np.integer], meter: NDArray[np.integer] | int) -> NDArray[np.int64]:
        return np.asarray(asset.astype(np.int64) * self._meter_count + meter)

    def check(self, report: Report) -> None:
        is_same_meter = self.groups[1:] == self.groups[:-1]
        falls = 1 + np.flatnonzero(is_same_meter & (self.values[1:] < self.values[:-1]))
        what = tr("the asset's hours run backward: they are higher on the earlier date of {other}")
        remedy = tr("correct the hours or the date of one")
        report(Conflict(self.rows[falls], self.rows[falls - 1], what, remedy))


def check_against_today(rows: Rows, today: Floats, source: str, report: Report) -> None:
    """`today` holds, for each row, what its meter shows now. `source` says where that is given."""
    later = rows.row[(rows.off > today) | (rows.on > today)]
    what = tr("the asset's hours run backward: they are higher here than today's, in {source}", source=source)
    report(Conflict(later, later, what, tr("bring that up to date, or correct this row")))
