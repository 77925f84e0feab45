"""The columns of a log that say when a unit came off and went on."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np

from phmeval.history.meters import DATES, HOURS, READING, Meters, counts_days, spread
from phmeval.history.places import Position
from phmeval.knowledge.schema import HistoryTable
from phmeval.language import tr
from phmeval.numeric import Flags, Floats
from phmeval.problems import listing
from phmeval.tables.cells.words import Codes
from phmeval.tables.sheet import Sheet

_OPEN_ENDS = ("*", "-", "--", "na", "n/a", "nan", "null", "none", "\\n", "无")


_LIKE_AN_EXCEL_DATE = re.compile(r"[2-6]\d{4}(\.\d+)?")


class _Columns(NamedTuple):
    """The column for removals and that for installations; "" where the log has none. They may be one."""

    off: str
    on: str


class Times:
    def __init__(self, sheet: Sheet, table: HistoryTable, has_stays: bool) -> None:
        self._sheet = sheet
        self._has_stays = has_stays
        if has_stays:
            hours = _Columns(self._first("removed"), self._first("installed"))
            dates = _Columns(self._first("removed_on"), self._first("installed_on"))
        else:
            hours_column = self._first(HOURS, "removed")
            dates_column = self._first(DATES, "removed_on")
            hours = _Columns(hours_column, hours_column)
            dates = _Columns(dates_column, dates_column)
        # Excel's numbers for dates look like hours, so the pack has the last word.
        expects_dates = isinstance(table.as_of, date) and table.hours_per_day is not None and not table.now
        has_excel_dates = expects_dates and not dates.on and _could_be_dates(sheet, hours.on)
        self.is_dated = not hours.on or has_excel_dates or any(map(sheet.holds_dates, filter(None, hours)))
        if self.is_dated and hours.on:
            dates = hours
        self._hours = _Columns("", "") if self.is_dated else hours
        self.off_date, self.on_date = self._read_dates(*dates)
        self.is_removed = np.zeros(len(sheet), dtype=bool)
        """For stays: where the asset's hours say so, which the node's own clock may not."""

    def _first(self, *columns: str) -> str:
        return next((column for column in columns if column in self._sheet), "")

    def _read_dates(self, off: str, on: str) -> tuple[Floats, Floats]:
        columns = list(dict.fromkeys(filter(None, (off, on))))
        dates = self._sheet.dates(*columns, open_ended=columns if self._has_stays else ())
        read = dict(zip(columns, dates, strict=True))
        not_given = np.broadcast_to(np.nan, len(self._sheet))
        return read.get(off, not_given), read.get(on, not_given)

    def dates(self, comes_off: Flags) -> tuple[Floats, Floats]:
        """Those of the removals and of the installations."""
        sheet = self._sheet
        if not (self._has_stays and DATES in sheet) or self.is_dated or "installed_on" in sheet:
            return self.off_date, self.on_date
        (dates,) = sheet.dates(DATES, open_ended=[DATES])
        # Only a unit's installation can have a date while it is still in place.
        is_of_removals = not comes_off.all() and np.isnan(dates[~comes_off]).all()
        event = tr("removal") if is_of_removals else tr("installation")
        sheet.note(tr("date is that of the {event}", event=event), in_summary=True)
        return (dates, self.on_date) if is_of_removals else (self.off_date, dates)

    def meter(self, position: Position) -> str:
        if not position.clock:
            return DATES if self.is_dated else HOURS
        has_dates = not np.isnan(self.on_date).all()
        is_logged = self._clock_columns(position.clock).on in self._sheet
        return DATES if counts_days(position) and has_dates and not is_logged else position.clock

    def _clock_columns(self, clock: str) -> _Columns:
        if self._has_stays:
            return _Columns(f"removed_{clock}", f"installed_{clock}")
        return _Columns(clock, clock)

    def readings(self, meters: Meters, node: Codes, nodes: list[str], kept: Flags) -> tuple[Floats, Floats]:
        """Of each row's own meter, at the removal and at the installation."""
        off = np.full(len(node), np.nan)
        on = off.copy() if self._has_stays else off
        meter_of_row = spread(meters.of_node, node)
        for number, meter in enumerate(meters.names):
            rows = kept & (meter_of_row == number)
            columns = self._hours if meter == HOURS else self._clock_columns(meter)
            if meter == DATES:
                removals = self.off_date
                installations = self.on_date
            elif all(column in self._sheet for column in columns):
                removals, installations = self._numbers(*columns)
            else:
                logged = [nodes[position] for position in np.unique(node[rows]).tolist()]
                self._refuse_missing_clock(meter, columns, logged)
                continue
            np.copyto(off, removals, where=rows)
            np.copyto(on, installations, where=rows)
            if not self._has_stays:
                self._refuse_empty(rows & np.isnan(off), meter if meter != HOURS else self._hours.off)
        if self._has_stays and self._hours.off and meters.names != [HOURS]:
            removals, _ = self._numbers(*self._hours)
            self.is_removed = ~np.isnan(removals)
        return off, on

    def _numbers(self, off: str, on: str) -> tuple[Floats, Floats]:
        removals = self._sheet.numbers(off, READING, empty=_OPEN_ENDS if self._has_stays else ())
        return removals, removals if on == off else self._sheet.numbers(on, READING)

    def _refuse_empty(self, rows: Flags, meter: str) -> None:
        if rows.any():
            column = meter if meter in self._sheet else self._first(DATES, "removed_on", HOURS, "removed")
            remedy = tr("fill it in; without its time, the stays before and after it cannot be told")
            self._sheet.refuse(
                rows & self._sheet.is_empty(column), tr("{column} is empty", column=column), remedy
            )

    def _refuse_missing_clock(self, clock: str, columns: _Columns, nodes: list[str]) -> None:
        if nodes:
            names = tr(" and ").join(f"'{column}'" for column in dict.fromkeys(reversed(columns)))
            what = tr(
                "{nodes} ages in {clock}, but the log has no {names}",
                nodes=listing(nodes, most=3),
                clock=clock,
                names=names,
            )
            remedy = tr("add the asset's {clock}, or list the node in leave_out under [history]", clock=clock)
            self._sheet.problem(what, remedy)


def _could_be_dates(sheet: Sheet, column: str) -> bool:
    filled = [word for word in sheet.words(column)[1] if word] if column else []
    return bool(filled) and all(map(_LIKE_AN_EXCEL_DATE.fullmatch, filled))
