"""Each asset's meters: what they show today, what they showed at the start, and on any date between."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from phmeval.history.hours import MeterReadings
from phmeval.history.meters import DATES, HOURS, Meters, Present, moment_of
from phmeval.knowledge.schema import HistoryTable
from phmeval.numeric import Floats, Indices


@dataclass(frozen=True)
class Timeline:
    """Arrays have a row for each meter, and a column for each asset."""

    meters: Meters
    today: Floats
    zero: Floats
    """The readings of an asset that is new."""
    today_date: Floats
    """By asset alone, as is `since`."""
    since: Floats
    lines: NDArray[np.int32]
    """Of each asset in the table `now`; 0 if it has none."""

    @classmethod
    def of(
        cls, meters: Meters, table: HistoryTable, present: Present, listed: Indices, assets: int
    ) -> "Timeline":
        """`listed` holds the positions of the assets of `present` among all."""

        def by_asset(values: Floats | None, otherwise: float) -> Floats:
            spread = np.full(assets, np.nan)
            if values is not None:
                spread[listed] = values
            return np.where(np.isnan(spread), otherwise, spread)

        as_of = table.as_of
        common_date = moment_of(as_of) if isinstance(as_of, date) else np.nan
        common_hours = as_of if isinstance(as_of, float) else np.nan
        today_date = by_asset(present.readings.get(DATES), common_date)
        since = by_asset(present.since, moment_of(table.since) if table.since else np.nan)
        today = np.empty((len(meters.names), assets))
        zero = np.zeros_like(today)
        for number, meter in enumerate(meters.names):
            if meter == DATES:
                today[number] = today_date
                zero[number] = since
            else:
                today[number] = by_asset(
                    present.readings.get(meter), common_hours if meter == HOURS else np.nan
                )
        lines = np.zeros(assets, dtype=np.int32)
        lines[listed] = present.lines
        return cls(meters, today, zero, today_date, since, lines)


class Calendar:
    """Between the dated readings of an asset, its meters are taken to run evenly."""

    def __init__(self, timeline: Timeline, readings: MeterReadings, last_date: float) -> None:
        """`last_date` stands for today, for an asset that has no date of its own."""
        self._timeline = timeline
        self._readings = readings
        self._today_date = np.where(np.isnan(timeline.today_date), last_date, timeline.today_date)

    def on(self, moment: float) -> Floats:
        """What each meter showed, by meter and asset; NaN where nothing tells."""
        timeline = self._timeline
        shown = np.full(timeline.today.shape, np.nan)
        for number, meter in enumerate(timeline.meters.names):
            if meter == DATES:
                shown[number] = moment
                continue
            for asset in range(len(self._today_date)):
                shown[number, asset] = _between(moment, *self.knots(number, asset))
        return shown

    def knots(self, meter: int, asset: int) -> tuple[Floats, Floats]:
        """The dates on which the meter was read, rising, and what it showed. The last of a day counts."""
        readings = self._readings
        group = int(readings.group(np.array(asset), meter))
        own = slice(*np.searchsorted(readings.groups, [group, group + 1]))
        dates = np.array([self._timeline.since[asset], *readings.dates[own], self._today_date[asset]])
        values = np.array([0, *readings.values[own], self._timeline.today[meter, asset]])
        is_known = ~np.isnan(dates + values)
        return np.maximum.accumulate(dates[is_known]), values[is_known]


def _between(moment: float, dates: Floats, values: Floats) -> float:
    """Before its first reading, the meter is taken to have run at its mean pace."""
    if not len(dates) or (moment < dates[0] and dates[-1] == dates[0]):
        return np.nan
    if moment >= dates[0]:
        return float(np.interp(moment, dates, values))
    pace = (values[-1] - values[0]) / (dates[-1] - dates[0])
    return float(max(values[0] - pace * (dates[0] - moment), 0))
