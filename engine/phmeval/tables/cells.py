"""A workbook's cell as the text that it shows, and as the number that it stores."""

import datetime
import re
from functools import cache
from typing import Literal

Cell = tuple[str, float | None]
"""Its text, and its number if that is to be taken as it stands."""
Row = tuple[int, list[Cell]]
"""Its line, and its cells."""

EMPTY: Cell = ("", None)
NOT_CALCULATED = "#NOT CALCULATED"
_EARLIEST_DATE = 15_000
"""Days. An earlier date (before 1941) is a duration that Excel has dressed as a date."""


def number_cell(number: float, number_format: str, *, from_1904: bool = False) -> Cell:
    kind = _kind(number_format)
    if kind == "time" or (kind == "date" and number < _EARLIEST_DATE):
        return duration_cell(number * 24)
    if kind == "date" and number < 2_900_000:
        epoch = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
        return str(epoch + datetime.timedelta(seconds=round(number * 86400))), None
    if kind == "percent":
        return f"{number * 100:.15g}%", None
    if number % 1 == 0 and abs(number) < 1e15:
        # The format 000 shows an id as 007.
        return f"{number:0{len(number_format) if kind == 'padded' else 1}.0f}", number
    return repr(number), number


def duration_cell(hours: float) -> Cell:
    minutes, milliseconds = divmod(round(abs(hours) * 3_600_000), 60_000)
    return f"{'-' * (hours < 0)}{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".removesuffix(
        ".000"
    ), None


@cache
def _kind(number_format: str) -> Literal["time", "date", "percent", "padded", "plain"]:
    codes = re.sub(
        r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|e[+-]|g/通用格式',
        "",
        number_format.lower().split(";")[0],
    )
    if "y" in codes or ("d" in codes and not re.search("[hs]", codes)) or "mmm" in codes:
        return "date"
    if re.search("[hms]", codes):
        return "time"
    return "percent" if "%" in codes else "padded" if re.fullmatch("0+", number_format) else "plain"
