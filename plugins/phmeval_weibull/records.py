"""Life records from a table: `lower, upper`, or `time` or `installed, removed` with `status` and `found`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from phmeval import Range, Sheet
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.sample import Sample, order_faults
from phmeval_weibull.occasions import Occasions, last_seen_working
from phmeval_weibull.status import check_no_hidden_status, failed_rows

CALENDAR_HOURS = "dates became ages at 24 h a day, which is right only if the units never stop"
_AGE = Range(0)
_NO_END = ("inf", "+inf", "infinity", "∞")


@dataclass(frozen=True)
class Reading:
    """What the pack says of how to read the records. `occasions` is None where they cannot be checked."""

    failed: Sequence[str | int | bool] | None
    occasions: Occasions | None
    as_of: float | date | None = None
    hours_per_day: float | None = None


def read_sample(sheet: Sheet, reading: Reading) -> Sample:
    """One row for each of the sheet's. Raises InputError."""
    _check_form(sheet, reading.failed)
    sheet.raise_problems()
    count = _optional(sheet, "count", 1)
    entry = _optional(sheet, "entry", 0)
    lower, upper = _from_ends(sheet) if "lower" in sheet else _from_times(sheet, reading, entry)
    sheet.refuse(
        count % 1 > 0, lambda row: f"count is {sheet.text('count', row)}", "give a whole number of units"
    )
    for faulty, what, remedy in order_faults(lower, upper, entry):
        sheet.refuse(faulty, what, remedy)
    sheet.raise_problems()
    return Sample(np.maximum(lower, entry), upper, count, entry)


def is_in_calendar_hours(sheet: Sheet, reading: Reading) -> bool:
    """Whether dates were turned into ages with no word on how much of a day a unit runs."""
    return (
        reading.hours_per_day is None
        and not {"time", "lower"} & sheet.headers.keys()
        and sheet.holds_dates("installed")
    )


def _check_form(sheet: Sheet, failed: object) -> None:
    ends = [column for column in ("lower", "upper") if column in sheet]
    timed = [column for column in ("time", "status", "found") if column in sheet]
    if ends and timed:
        what = f"the columns '{sheet.headers[ends[0]]}' and '{sheet.headers[timed[0]]}' do not go together"
        sheet.problem(what, "keep lower and upper, or else time with status and found")
    elif ends:
        sheet.require("lower", "upper")
    elif "time" not in sheet:
        sheet.require(*(("installed", "removed") if "installed" in sheet or "removed" in sheet else ["time"]))
    if failed is not None and "status" not in sheet:
        sheet.problem(
            "`failed` is set, but there is no column 'status'", 'name it with columns = { status = "HEADER" }'
        )


def _ages(sheet: Sheet, column: str) -> Floats:
    sheet.refuse(sheet.is_empty(column), f"{column} is empty", "fill it in, or remove the row")
    return sheet.numbers(column, _AGE)


def _optional(sheet: Sheet, column: str, default: float) -> Floats:
    if column not in sheet:
        return np.full(len(sheet), float(default))
    return np.where(sheet.is_empty(column), default, sheet.numbers(column, _AGE))


def _from_ends(sheet: Sheet) -> tuple[Floats, Floats]:
    upper = sheet.numbers("upper", _AGE, empty=_NO_END)
    return _ages(sheet, "lower"), np.where(np.isnan(upper), np.inf, upper)


def _from_times(sheet: Sheet, reading: Reading, entry: Floats) -> tuple[Floats, Floats]:
    time = _ages(sheet, "time") if "time" in sheet else _time_installed(sheet, reading)
    installed = sheet.is_empty("removed") if "removed" in sheet else np.zeros(len(sheet), dtype=bool)
    if "status" in sheet:
        failed = failed_rows(sheet, reading.failed)
    else:
        check_no_hidden_status(sheet)
        failed = ~installed
        sheet.note(f"with no status, every {'removal' if 'removed' in sheet else 'row'} is a failure")
    if "time" not in sheet:
        sheet.refuse(failed & installed, "the unit failed, but removed is empty", "say when it was removed")
    lower = time
    if "found" in sheet:
        # The unit worked when observation began, even if that is after the inspection before.
        lower = np.clip(entry, last_seen_working(sheet, time, failed, reading.occasions), time)
    return lower, np.where(failed, time, np.inf)


def _time_installed(sheet: Sheet, reading: Reading) -> Floats:
    columns = [column for column in ("installed", "removed", "current") if column in sheet]
    sheet.refuse(sheet.is_empty("installed"), "installed is empty", "fill it in, or remove the row")
    now, per_hour = reading.as_of, 1.0
    if dated := any(
        sheet.holds_dates(c) or re.search("date|日期", sheet.headers[c].casefold()) for c in columns
    ):
        (installed, removed, *current), per_hour = sheet.dates(*columns), (reading.hours_per_day or 24) / 24
        sheet.note(f"ages are removed - installed, at {per_hour * 24:g} h for each day")
    else:
        installed, removed, *current = (sheet.numbers(column, _AGE) for column in columns)
        sheet.note("ages are removed - installed")
    if now is not None and isinstance(now, date) != dated:
        sheet.problem(
            f"the records hold {'dates' if dated else 'hours'}, but as_of does not",
            "make as_of the same kind",
        )
    elif isinstance(now, date):
        moment = (
            now.replace(tzinfo=None) if isinstance(now, datetime) else datetime(now.year, now.month, now.day)
        )
        current.append(np.array((moment - datetime(1970, 1, 1)) / timedelta(hours=1)))
    elif now is not None:
        current.append(np.array(now))
    running = sheet.is_empty("removed")
    for until in current:
        removed = np.where(running & np.isnan(removed), until, removed)
    remedy = "add a column current, or set as_of in the life table, to say how far it has run"
    sheet.refuse(
        running & np.isnan(removed) & (now is None), "removed is empty, so the unit still runs", remedy
    )
    sheet.refuse(
        removed < installed,
        "the unit was removed, or last seen, before it was installed",
        "correct one of the two",
    )
    return np.where(removed < installed, np.nan, (removed - installed) * per_hour)
