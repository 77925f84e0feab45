"""Dates as people write them, in hours since 1970."""

import re
from datetime import datetime, timedelta

from phmeval.decoding import folded

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = r"(?:[t ]\s*(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?)?"
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/.年])\s*(\d{1,2})\s*[-/.月]\s*(\d{1,4})日?" + _CLOCK, re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
_EPOCH = datetime(1970, 1, 1)


def date_readings(cell: str) -> dict[bool | None, float]:
    """What the cell means if the day is first (True) or the month is (False); None if it cannot matter."""
    text = folded(cell)
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(compact.groups())
    month = re.search(r"\b(" + "|".join(_MONTHS) + r")[a-z]*\.?", text)
    if month and (rest := re.fullmatch(r"\W*(\d{1,2})\W+(\d{4}|\d\d)(.*)", text.replace(month[0], " "))):
        text = f"{_full_year(rest[2])}-{_MONTHS.index(month[1]) + 1}-{rest[1]}{rest[3]}"
    if not (found := _NUMERIC.fullmatch(text)):
        return {}
    first, mark, second, third, hour, minute, seconds, half = found.groups()
    hours = (
        (int(hour or 0) % 12 + 12 * (half == "pm") if half else int(hour or 0))
        + int(minute or 0) / 60
        + float(seconds or 0) / 3600
    )
    orders: dict[bool | None, tuple[str, str, str]] = {None: (first, second, third)}
    if len(first) < 4:
        # With a year of two digits, it could also come first.
        year = _full_year(third)
        orders = (
            {}
            if len(third) < 4
            else {None: (year, second, first)}
            if mark == "." or int(first) == int(second)
            else {True: (year, second, first), False: (year, first, second)}
        )
    readings = {}
    for day_first, parts in orders.items():
        try:
            readings[day_first] = (
                datetime(int(parts[0]), int(parts[1]), int(parts[2])) - _EPOCH
            ) / timedelta(hours=1) + hours
        except ValueError:
            continue
    return readings


def _full_year(year: str) -> str:
    return year if len(year) == 4 else str(int(year) + (2000 if int(year) < 70 else 1900))


def duration_in_a_date(cell: str) -> float | None:
    """Excel writes 1752:30 as 1900/3/13 0:30 if the cell has a date format. It counts a 29 February 1900."""
    found = re.fullmatch(r"(190[0-3])[-/](\d\d?)[-/](\d\d?)(?: (\d\d?):(\d\d)(?::(\d\d))?)?", folded(cell))
    if not (found and 1 <= int(found[2]) <= 12):
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
    days = (datetime(year, month, 1) - datetime(1900, 1, 1)).days + day + ((year, month) > (1900, 2))
    return days * 24 + hour + minute / 60 + second / 3600
