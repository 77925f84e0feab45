"""One date as people and programs write it, in hours since 1970."""

import re
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from phmeval.decoding import folded

Order = Literal["day first", "month first", "year first"]
DAY_FIRST: Order = "day first"
MONTH_FIRST: Order = "month first"
YEAR_FIRST: Order = "year first"
DateReadings = dict[Order | None, float]
"""What a cell means in each order that it could have; under None if it shows its own."""

EPOCH = datetime(1970, 1, 1)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = (
    r"(?:[t ]?\s*(?<!\d)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?\s*(?P<half>[ap]m)?"
    r"\s*(?:z|utc|gmt)?\s*(?:(?P<sign>[+-])(?P<zone_hours>\d{1,2}?):?(?P<zone_minutes>\d\d)??)?)?"
)
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/.年])\s*(\d{1,2})\s*[-/.月]\s*(\d{1,4})日?" + _CLOCK, re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d|[29]999)(\d\d)(\d\d)", re.ASCII)
_EXCEL_EPOCH = datetime(1899, 12, 30)


class _WrittenDate(NamedTuple):
    year: str
    month: str
    day: str


def date_readings(cell: str) -> DateReadings:
    found = _NUMERIC.fullmatch(_in_figures(folded(cell)))
    if not found:
        return {}
    readings = {}
    for order, (year, month, day) in _possible_dates(found[1], found[2], found[3], found[4]).items():
        try:
            readings[order] = hours_of(datetime(_full_year(year), int(month), int(day))) + _clock_hours(found)
        except ValueError:
            continue
    return readings


def hours_of(moment: datetime) -> float:
    """A moment with a zone is taken in UTC."""
    offset = moment.utcoffset() or timedelta()
    return (moment.replace(tzinfo=None) - EPOCH - offset) / timedelta(hours=1)


def hours_of_serial(days: float) -> float:
    """Of the number that Excel stores for a date."""
    return hours_of(_EXCEL_EPOCH) + days * 24


def _in_figures(text: str) -> str:
    """20240329 and 29 Mar 2024 as 2024-03-29."""
    if compact := _COMPACT.fullmatch(text):
        return "-".join(compact.groups())
    month = re.search(r"\b(" + "|".join(_MONTHS) + r")[a-z]*\.?", text)
    rest = month and re.fullmatch(r"\W*(\d{1,2})\W+(\d{4}|\d\d)(.*)", text.replace(month[0], " "))
    if month and rest:
        return f"{_full_year(rest[2]):04}-{_MONTHS.index(month[1]) + 1}-{rest[1]}{rest[3]}"
    return text


def _possible_dates(first: str, mark: str, second: str, third: str) -> dict[Order | None, _WrittenDate]:
    """From the three numbers as they are written, and the mark after the first."""
    year_first = _WrittenDate(year=first, month=second, day=third)
    day_first = _WrittenDate(day=first, month=second, year=third)
    if len(first) == 4 or mark == "年":
        return {None: year_first}
    if len(third) == 4 and (mark == "." or int(first) == int(second)):
        return {None: day_first}
    if len(third) not in (2, 4) or len(first) == 3:
        return {}
    dates: dict[Order | None, _WrittenDate] = {DAY_FIRST: day_first}
    if mark != ".":
        dates[MONTH_FIRST] = _WrittenDate(month=first, day=second, year=third)
    if len(first) == len(third) == 2:
        dates[YEAR_FIRST] = year_first
    return dates


def _clock_hours(found: re.Match[str]) -> float:
    hours = int(found["hour"] or 0)
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"] == "pm")
    zone = int(found["zone_hours"] or 0) + int(found["zone_minutes"] or 0) / 60
    if found["sign"] == "-":
        zone = -zone
    return hours + int(found["minute"] or 0) / 60 + float(found["second"] or 0) / 3600 - zone


def _full_year(year: str) -> int:
    if len(year) == 4:
        return int(year)
    return int(year) + (2000 if int(year) < 70 else 1900)


def duration_in_a_date(cell: str) -> float | None:
    """Excel writes 1752:30 as 1900/3/13 0:30 if the cell has a date format. It counts a 29 February 1900."""
    found = re.fullmatch(r"(190[0-3])[-/](\d\d?)[-/](\d\d?)(?: (\d\d?):(\d\d)(?::(\d\d))?)?", folded(cell))
    if not (found and 1 <= int(found[2]) <= 12):
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
    days = (datetime(year, month, 1) - datetime(1900, 1, 1)).days + day
    if (year, month) > (1900, 2):
        days += 1
    return days * 24 + hour + minute / 60 + second / 3600
