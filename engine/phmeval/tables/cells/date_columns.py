"""The dates of one table, read together: their order of day and month, Excel's numbers, and marks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from phmeval.numeric import Floats
from phmeval.tables.cells.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    YEAR_FIRST,
    DateReadings,
    Order,
    date_readings,
    hours_of,
    hours_of_serial,
)

_SERIAL = re.compile(r"\d{5}([.,]\d+)?|295846[35](\.\d+)?", re.ASCII)
_NULLS = re.compile(
    r"(?i:null|none|na|n/a|nat|nan)|[-*]|\\N|0[-0/.: tT]*|1900[-/]0?1[-/]0?0[0: ]*|0?[01]/0?[01]/1900[0: ]*",
    re.ASCII,
)
_EARLIEST = hours_of(datetime(1905, 1, 1))
_LATEST = hours_of(datetime(2070, 1, 1))
_END_OF_UNIX_TIME = hours_of(datetime(2038, 1, 19))
_LAST_OF_1999 = re.compile(r"31\D12\D99|12\D31\D99|99\D12\D31")
_FIRST_SERIAL = 15_000
_ISO = r"^([0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9]{2}(:[0-9]{2})?)?)?$"
_MANY = 1000


@dataclass(frozen=True)
class DateCell:
    hours: float | None = None
    """Since 1970; None unless it is a real date."""
    is_mark: bool = False
    """Whether it stands for no date, as 9999-12-31 and 1900-01-01 do in databases."""
    is_unclear: bool = False
    """Whether it is a date in some order, but the table does not show which."""


class DateReader:
    def __init__(self, texts: Sequence[str], day_first: bool | None) -> None:
        self._readings = {text: _readings(text) for text in texts}
        self.has_serials = any(_SERIAL.fullmatch(text) for text in texts)
        self.order: Order | None = None
        """None if no cell needs one, or if none is proven."""
        unordered = [each for each in self._readings.values() if each and None not in each]
        if unordered and day_first is not None:
            self.order = DAY_FIRST if day_first else MONTH_FIRST
        elif unordered:
            self.order = _proven_order(unordered)

    def read(self, text: str) -> DateCell:
        readings = self._readings[text]
        hours = readings.get(None, readings.get(self.order))
        if _NULLS.fullmatch(text) or _LAST_OF_1999.fullmatch(text) or (hours is not None and _is_mark(hours)):
            return DateCell(is_mark=True)
        return DateCell(hours, is_unclear=hours is None and bool(readings) and self.order is None)


def plain_dates(texts: Sequence[str]) -> Floats | None:
    """The quick way for many texts, if each is empty or a past date as ISO writes it. Otherwise None."""
    import polars as pl

    if len(texts) < _MANY or not pl.Series(texts, dtype=pl.String).str.contains(_ISO).all():
        return None
    try:
        hours = (np.array(texts, dtype="datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "h")
    except ValueError:
        return None
    needs_care = (hours <= 0) | (hours > min(now(), _END_OF_UNIX_TIME - 1))
    return None if needs_care.any() else np.asarray(hours)


def now() -> float:
    """With a day to spare for time zones."""
    return hours_of(datetime.now(UTC)) + 24


def _readings(text: str) -> DateReadings:
    if _SERIAL.fullmatch(text):
        days = float(text.replace(",", "."))
        return {None: hours_of_serial(days)} if days >= _FIRST_SERIAL else {}
    return date_readings(text)


def _is_mark(hours: float) -> bool:
    is_an_end_of_unix_time = hours == 0 or 0 <= hours - _END_OF_UNIX_TIME < 24
    return is_an_end_of_unix_time or not _EARLIEST <= hours < _LATEST


def _proven_order(unordered: Sequence[DateReadings]) -> Order | None:
    """The one order in which every cell is a date."""
    orders: list[Order] = [DAY_FIRST, MONTH_FIRST, YEAR_FIRST]
    possible = [order for order in orders if all(order in readings for readings in unordered)]
    if YEAR_FIRST in possible and len(possible) > 1:
        # 28/09/22 is a date either way round, but records tell of the past.
        latest = max(readings[YEAR_FIRST] for readings in unordered)
        if latest > now():
            possible.remove(YEAR_FIRST)
    return possible[0] if len(possible) == 1 else None
