"""The ages between which each unit failed, from two columns or from one, with the censoring in words."""

from typing import NamedTuple

import numpy as np

from phmeval import Sheet
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.sample import Flags
from phmeval_weibull.language import tr
from phmeval_weibull.records.ages import AGE, refuse_nines
from phmeval_weibull.records.words import EXACT, INTERVAL, LEFT, NO_LOWER_END, NO_UPPER_END


class Ends(NamedTuple):
    lower: Floats
    upper: Floats
    """Infinite for a running unit."""


def ends_at_time(sheet: Sheet, status: str, time: Floats, failed: Flags) -> Ends:
    """`status` is the column of statuses, or ""."""
    upper = np.where(failed, time, np.inf)
    if not status:
        return Ends(time, upper)
    what = tr("the failure lies in an interval, but the row has only one age")
    in_an_interval = failed & sheet.is_among(status, INTERVAL)
    sheet.refuse(in_an_interval, what, tr("give the columns lower and upper"), by=status)
    is_left = failed & sheet.is_among(status, LEFT)
    return Ends(np.where(is_left, 0, time), upper)


def read_ends(sheet: Sheet, status: str, failed: Flags | None) -> Ends:
    """`failed` is what the column `status` says, if there is one."""
    lower = sheet.numbers("lower", AGE, empty=NO_LOWER_END)
    upper = sheet.numbers("upper", AGE, empty=NO_UPPER_END)
    refuse_nines(sheet, "upper", upper)
    no_lower = _is_open(sheet, "lower", lower, NO_LOWER_END)
    no_upper = _is_open(sheet, "upper", upper, NO_UPPER_END)
    sheet.refuse(
        no_lower & no_upper, tr("the row has neither lower nor upper"), tr("fill in one, or remove the row")
    )
    if failed is None:
        return Ends(np.where(no_lower, 0, lower), np.where(no_upper, np.inf, upper))
    # Where a word gives the kind, tools write the one age under either column, or under both.
    has_one_age = no_lower | no_upper | (lower == upper)
    age = np.where(no_upper, lower, upper)
    is_left = failed & sheet.is_among(status, LEFT)
    is_exact = failed & sheet.is_among(status, EXACT)
    is_interval = failed & sheet.is_among(status, INTERVAL)
    is_plain = failed & ~(is_left | is_exact | is_interval)
    from_new = lower == 0
    is_contrary = (
        ((~failed | is_left) & ~(has_one_age | from_new))
        | (is_exact & ~has_one_age)
        | (is_interval & (no_upper | (lower == upper)))
        | (is_plain & no_upper)
    )
    sheet.refuse(
        is_contrary & ~np.isnan(age),
        lambda row: tr("lower and upper do not fit the status '{cell}'", cell=sheet.text(status, row)),
        tr("give a running or left-censored unit one age, and a failure in an interval two"),
    )
    starts_at_0 = is_left | (no_lower & (is_interval | is_plain))
    start = np.where(is_interval | is_plain, lower, age)
    return Ends(np.where(starts_at_0, 0, start), np.where(failed, age, np.inf))


def _is_open(sheet: Sheet, column: str, ages: Floats, marks: tuple[str, ...]) -> Flags:
    """A faulty cell is NaN too, but has been refused."""
    missing = np.isnan(ages)
    if not (missing & ~sheet.is_empty(column)).any():
        return missing
    return sheet.is_among(column, ("", *marks))
