"""Ages from the columns `installed` and `removed`, which are both hours or both dates."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from phmeval import Sheet
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.sample import Flags
from phmeval_weibull.language import tr
from phmeval_weibull.records.ages import AGE, refuse_nines
from phmeval_weibull.records.columns import VAGUE_TIMES
from phmeval_weibull.records.words import OPEN_ENDS

_SERIAL = re.compile(r"(3[3-9]|4\d|50)\d{3}(\.\d+)?|2958465")
"""Excel's number for a date from 1990 to 2039, or for its last."""
_SAYS_DATE = re.compile("date|日期")
_SAYS_HOURS = re.compile(r"hour|hrs|\b(f?h|cycles?|km)\b|小时|时次")
_DAYS = ("d", "day", "days", "天", "日")
_UNIX_SECONDS_OF_1980 = 3.15e8
_LEAST_HOURS_PER_DAY = 0.1
_LEAST_CORRELATION = 0.5
_FEWEST_TO_CORRELATE = 5


@dataclass(frozen=True)
class Clock:
    """What the life table says of time."""

    as_of: float | date | None = None
    hours_per_day: float | None = None
    unit: str = "h"
    """That of the part's age."""


@dataclass(frozen=True)
class Stays:
    """A stay is the time from a unit's installation to its removal."""

    ages: Floats
    still_installed: Flags
    removed_later: Flags
    """Where the removal is after `as_of`, so that the unit was running then."""


def read_stays(sheet: Sheet, clock: Clock) -> Stays:
    columns = [column for column in ("installed", "removed", "current") if column in sheet]
    sheet.refuse(sheet.is_empty("installed"), tr("installed is empty"), tr("fill it in, or remove the row"))
    is_dated = _is_dated(sheet, columns, clock)
    if not is_dated:
        _refuse_serials(sheet, columns, clock)
    installed, removed, *current = _moments(sheet, columns, is_dated)
    as_of = _as_of(sheet, clock, is_dated)
    sheet.raise_problems()
    still_installed = np.isnan(removed)
    removed_later = np.zeros(len(sheet), dtype=bool)
    if is_dated and as_of is not None:
        removed_later = _after(removed, as_of, clock)
        _report_later_dates(sheet, _after(installed, as_of, clock) & still_installed, removed_later)
        # A whole stay after as_of becomes one of no length.
        removed = np.where(removed_later, np.maximum(as_of, np.minimum(installed, removed)), removed)
    if current:
        removed = np.where(np.isnan(removed), current[0], removed)
    if as_of is not None:
        removed = np.where(np.isnan(removed), as_of, removed)
    remedy = tr("add a column current, or set as_of in the life table, to say how far it has run")
    sheet.refuse(
        np.isnan(removed), tr("the unit has not been removed, so it still runs"), remedy, by="removed"
    )
    what = tr("the unit was removed, or last seen, before it was installed")
    sheet.refuse(removed < installed, what, tr("correct one of the two"))
    lengths = np.where(removed < installed, np.nan, removed - installed)
    ages = lengths * _running_share(sheet, clock, is_dated)
    return Stays(ages, still_installed, removed_later)


def check_time_against_stays(sheet: Sheet, time: Floats) -> None:
    """For records that have both. The time is read, unless it is plainly something else than the stay."""
    columns = ["installed", "removed"]
    if sheet.is_named("time") or not all(column in sheet for column in columns):
        return
    # Read on the side, since a fault in these cells is no reason to refuse the ages.
    others = sheet.unused()
    headers = [sheet.headers[column] for column in columns]
    if not all(header in others for header in headers):
        return
    is_dated = _is_dated(others, headers, Clock())
    if is_dated and not sheet.header_is("time", VAGUE_TIMES):
        return
    if is_dated:
        installed, removed = others.dates(*headers)
    else:
        installed, removed = map(others.numbers, headers)
    stay = removed - installed
    known = (stay > 0) & ~np.isnan(time)
    if known.any() and not _is_the_stay(time[known], stay[known], is_dated):
        header = sheet.headers["time"]
        what = tr(
            "'{header}' is not the time from '{installed}' to '{removed}'",
            header=header,
            installed=sheet.headers["installed"],
            removed=sheet.headers["removed"],
        )
        naming = tr('if it is the age, set columns = {{ time = "{header}" }}', header=header)
        ignoring = tr(
            'if the age is that time, set ignore = ["{header}"] in the records table', header=header
        )
        sheet.problem(what, f"{naming}; {ignoring}")


def not_removed(sheet: Sheet) -> Flags:
    """For records that have a time, and whose column `removed` only says whether the unit still runs."""
    return sheet.is_among("removed", ("", *OPEN_ENDS)) | sheet.is_no_date("removed")


def _is_the_stay(time: Floats, stay: Floats, is_dated: bool) -> bool:
    if not is_dated:
        return bool(np.allclose(time, stay, rtol=0.01, atol=1))
    if np.median(time / stay) * 24 < _LEAST_HOURS_PER_DAY:
        return False
    if len(time) < _FEWEST_TO_CORRELATE or not (np.ptp(time) and np.ptp(stay)):
        return True
    return bool(np.corrcoef(time, stay)[0, 1] >= _LEAST_CORRELATION)


def _is_dated(sheet: Sheet, columns: list[str], clock: Clock) -> bool:
    for column in columns:
        if sheet.holds_dates(column) or _SAYS_DATE.search(sheet.headers[column].casefold()):
            return True
    pack_says_dates = clock.hours_per_day is not None or isinstance(clock.as_of, date)
    return pack_says_dates and _could_be_serials(sheet, columns)


def _could_be_serials(sheet: Sheet, columns: list[str]) -> bool:
    if any(_SAYS_HOURS.search(sheet.headers[column].casefold()) for column in columns):
        return False
    filled = []
    for column in columns:
        _, words = sheet.words(column)
        filled += [word for word in words if word not in ("", "0")]
    return bool(filled) and all(_SERIAL.fullmatch(word) for word in filled)


def _refuse_serials(sheet: Sheet, columns: list[str], clock: Clock) -> None:
    if clock.as_of is None and _could_be_serials(sheet, columns):
        header = sheet.headers["installed"]
        cell = sheet.text("installed", 0)
        what = tr(
            "{cell} under '{header}' could be hours, or Excel's number for a date", cell=cell, header=header
        )
        remedy = tr(
            "for dates, set hours_per_day in the life table; for hours, call it '{header} (h)'", header=header
        )
        sheet.problem(what, remedy)


def _moments(sheet: Sheet, columns: list[str], is_dated: bool) -> list[Floats]:
    """In hours; NaN where there is none."""
    if is_dated:
        return sheet.dates(*columns, open_ended=("removed", "current"))
    installed = sheet.numbers("installed", AGE)
    removed = sheet.numbers("removed", AGE, empty=OPEN_ENDS)
    moments = [installed, removed]
    if "current" in columns:
        moments.append(sheet.numbers("current", AGE, empty=OPEN_ENDS))
    refuse_nines(sheet, "removed", removed)
    if len(sheet) and (installed > _UNIX_SECONDS_OF_1980).all():
        header = sheet.headers["installed"]
        cell = sheet.text("installed", 0)
        what = tr("{cell} under '{header}' looks like seconds since 1970", cell=cell, header=header)
        sheet.problem(what, tr("write the dates as 2024-03-29, or give each unit's age in a column time"))
    return moments


def _as_of(sheet: Sheet, clock: Clock, is_dated: bool) -> float | None:
    as_of = clock.as_of
    if as_of is not None and isinstance(as_of, date) != is_dated:
        held = tr("dates") if is_dated else tr("hours")
        what = tr("the records hold {kind}, but as_of does not", kind=held)
        sheet.problem(what, tr("make as_of the same kind"))
    if not isinstance(as_of, date):
        return as_of
    moment = as_of if isinstance(as_of, datetime) else datetime(as_of.year, as_of.month, as_of.day)
    in_utc = moment.replace(tzinfo=None) - (moment.utcoffset() or timedelta())
    return (in_utc - datetime(1970, 1, 1)) / timedelta(hours=1)


def _after(moments: Floats, as_of: float, clock: Clock) -> Flags:
    """An `as_of` with no time of day takes in the whole of that day."""
    if isinstance(clock.as_of, datetime):
        return moments > as_of
    return moments >= as_of + 24


def _report_later_dates(sheet: Sheet, installed_later: Flags, removed_later: Flags) -> None:
    remedy = tr("correct the date, or make as_of the day on which the records end")
    sheet.refuse(
        installed_later,
        lambda row: tr("installed is {cell}, after as_of", cell=sheet.text("installed", row)),
        remedy,
    )
    sheet.raise_problems()
    if removed_later.any():
        row = int(removed_later.argmax())
        message = tr(
            "removed is {cell}, after as_of, in {count:,} of the rows; "
            "what happened after it is left out; otherwise {remedy}",
            cell=sheet.text("removed", row),
            count=removed_later.sum(),
            remedy=remedy,
        )
        sheet.warn("after-as-of", message, row)


def _running_share(sheet: Sheet, clock: Clock, is_dated: bool) -> float:
    """The share of a stay for which the unit runs."""
    if not is_dated:
        if clock.hours_per_day is not None:
            sheet.warn(
                "key-unused", tr("installed and removed are taken as hours, so hours_per_day has no effect")
            )
        sheet.note(tr("ages are removed - installed"))
        return 1
    if clock.unit != "h":
        return _share_of_another_clock(sheet, clock)
    if clock.hours_per_day is None:
        message = tr(
            "dates became ages at 24 h a day, which is right only if the units never stop; "
            "set hours_per_day in the life table"
        )
        sheet.warn("calendar-hours", message)
    hours_per_day = clock.hours_per_day or 24
    sheet.note(
        tr("ages are removed - installed, at {hours_per_day:g} h for each day", hours_per_day=hours_per_day)
    )
    return hours_per_day / 24


def _share_of_another_clock(sheet: Sheet, clock: Clock) -> float:
    """Dates give an age in days, but none in landings or cycles."""
    if clock.unit.casefold() not in _DAYS or clock.hours_per_day is not None:
        what = tr("the records hold dates, but the part's clock counts {unit}", unit=clock.unit)
        remedy = tr("give each unit's age in {unit} in a column time", unit=clock.unit)
        if clock.unit.casefold() in _DAYS:
            what = tr("the part's clock counts days, so hours_per_day has no meaning")
            remedy = tr("remove it from the life table")
        sheet.problem(what, remedy)
    sheet.note(tr("ages are removed - installed, in days"))
    return 1 / 24
