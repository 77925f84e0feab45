"""A workbook's cell as the text that it shows, and as the number that it stores."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple


class Cell(NamedTuple):
    text: str
    number: float | None = None
    """Set where the number is to be taken as it stands, whatever the text looks like."""


NOT_CALCULATED = "#NOT CALCULATED"
"""The text of a formula that has no result, or only a placeholder for one."""

EMPTY = Cell("")
UNCALCULATED = Cell(NOT_CALCULATED)
EPOCH = datetime(1899, 12, 30)
EARLIEST_DATE = 15_000
"""Days. An earlier date (before 1941) is a duration that Excel has dressed as a date."""

_EPOCH_1904 = datetime(1904, 1, 1)
_LAST_MOMENT = datetime(9999, 12, 31, 23, 59, 59)
_DAY = timedelta(days=1)
_ISO_DURATION = re.compile(r"(-?)P(?:([\d.]+)D)?T?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?")
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|e[+-]|g/通用格式')
"""The parts of a number format whose letters are no codes for a date or a time."""

ASIAN_FORMATS = {
    **dict.fromkeys((*range(27, 32), 36, *range(50, 55), 57, 58), "yyyy"),
    **dict.fromkeys((32, 33, 34, 35, 55, 56), "h"),
}
"""Stand-ins for the built-in formats of East Asian Excel, which files name only by number."""


def number_cell(number: float, number_format: str, *, from_1904: bool = False) -> Cell:
    kind = _kind(number_format)
    if kind == "time" or (kind == "date" and number < EARLIEST_DATE):
        return duration_cell(number * 24)
    if kind == "date":
        epoch = _EPOCH_1904 if from_1904 else EPOCH
        longest = _LAST_MOMENT - epoch
        if number <= longest.days + 1:
            since_epoch = timedelta(seconds=round(number * 86400))
            return Cell(str(epoch + min(since_epoch, longest)))
    if kind == "percent":
        return Cell(f"{number * 100:.15g}%")
    if number % 1 == 0 and abs(number) < 1e15:
        # The format 000 shows an id as 007.
        digits = len(number_format) if kind == "padded" else 1
        return Cell(f"{number:0{digits}.0f}", number)
    return Cell(repr(number), number)


def duration_cell(hours: float) -> Cell:
    sign = "-" if hours < 0 else ""
    minutes, milliseconds = divmod(round(abs(hours) * 3_600_000), 60_000)
    text = f"{sign}{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    return Cell(text.removesuffix(".000"))


def iso_duration_cell(text: str) -> Cell:
    """From a duration such as PT1752H30M. Any other text stays as it is."""
    found = _ISO_DURATION.fullmatch(text)
    if not found:
        return Cell(text)
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
    total = days * 24 + hours + minutes / 60 + seconds / 3600
    return duration_cell(-total if found[1] else total)


def days_since_epoch(iso_date: str) -> float:
    return (datetime.fromisoformat(iso_date).replace(tzinfo=None) - EPOCH) / _DAY


@lru_cache(maxsize=1024)
def _kind(number_format: str) -> Literal["time", "date", "percent", "padded", "plain"]:
    codes = _DECORATION.sub("", number_format.lower().split(";")[0])
    if "y" in codes or "mmm" in codes:
        return "date"
    if "d" in codes and not re.search("[hs]", codes):
        return "date"
    if re.search("[hms]", codes):
        return "time"
    if "%" in codes:
        return "percent"
    if re.fullmatch("0+", number_format):
        return "padded"
    return "plain"
