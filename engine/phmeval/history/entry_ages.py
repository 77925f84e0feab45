"""How old each unit was when it was installed: as the log says, or by following its serial number."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phmeval.history.ordering import order_by
from phmeval.history.pairing import NO_ROW, Conflict, LoggedStays, Report
from phmeval.language import tr
from phmeval.numeric import Flags, Floats, Indices

NO_STAY = -1


class Entries(NamedTuple):
    ages: Floats
    """NaN where it is not known."""
    earlier: Indices
    """The stay whose last age it takes, or NO_STAY."""


def entry_ages(
    stays: LoggedStays, units: NDArray[np.int64], lengths: Floats, is_doubtful: Flags, report: Report
) -> Entries:
    """`units` tells them apart, and is negative where no serial number does.

    A stay that `is_doubtful` may follow one that could not be read.
    """
    ages = np.where(np.isnan(stays.start) | is_doubtful, np.nan, 0.0)
    has_age = ~np.isnan(stays.given_age)
    ages[has_age] = stays.given_age[has_age]
    earlier = np.full(len(ages), NO_STAY, dtype=np.intp)
    before, after = _moves(stays, units, has_age, report)
    carries_on = ~(has_age[after] | stays.failed[before] | stays.renewed[before] | is_doubtful[after])
    earlier[after[carries_on]] = before[carries_on]
    # One step along all the chains at a time, so that each age is the plain sum of its own.
    later = np.full(len(ages), NO_STAY, dtype=np.intp)
    later[before[carries_on]] = after[carries_on]
    front = np.flatnonzero((later != NO_STAY) & (earlier == NO_STAY))
    while front.size:
        following = later[front]
        ages[following] = ages[front] + lengths[front]
        front = following[later[following] != NO_STAY]
    return Entries(ages, earlier)


def _moves(
    stays: LoggedStays, units: NDArray[np.int64], has_age: Flags, report: Report
) -> tuple[Indices, Indices]:
    """Each pair of stays of one unit in which the second follows the first."""
    named = np.flatnonzero(units >= 0)
    if not named.size:
        return named, named
    counts = np.bincount(units[named])
    named = named[counts[units[named]] > 1]
    unit = units[named]
    # A stay is dated by its start, or else by its end. One that began before the log is the unit's first.
    dates = np.where(np.isnan(stays.start_date), stays.end_date, stays.start_date)[named]
    is_open = stays.is_open[named]
    is_undated = np.bincount(unit, np.isnan(dates) & ~is_open)[unit] > 0 if named.size else is_open
    starts = np.nan_to_num(stays.start[named], nan=-np.inf)
    times = np.where(is_undated, starts, dates)
    ends = np.where(is_open, np.inf, stays.end_date[named])
    has_start = (stays.start_row[named] != NO_ROW).astype(np.float64)
    order = order_by(unit, times, ends, has_start, starts, stays.end[named])
    follows = np.flatnonzero(unit[order][1:] == unit[order][:-1])
    before = named[order[follows]]
    after = named[order[follows + 1]]
    is_unordered = is_undated[order[follows]] & (stays.asset[before] != stays.asset[after])
    # Where every stay of a unit states its age, their order does not matter.
    needs_order = np.bincount(unit, ~has_age[named])[units[after]] > 0 if named.size else is_unordered
    has_no_order = np.isin(units[after], units[after[is_unordered]])
    _check_moves(stays, before, after, is_unordered & needs_order, has_no_order, report)
    return before, after


def _check_moves(
    stays: LoggedStays,
    before: Indices,
    after: Indices,
    lacks_dates: Flags,
    has_no_order: Flags,
    report: Report,
) -> None:
    rows = np.where(stays.start_row == NO_ROW, stays.end_row, stays.start_row)
    what = tr("this unit was also in another asset, at {other}, and hours do not show which came first")
    remedy = tr("add a column date, or give each unit's age when it was installed in a column age")
    report(Conflict(rows[after[lacks_dates]], rows[before[lacks_dates]], what, remedy))
    in_one_asset = stays.asset[before] == stays.asset[after]
    overlaps = stays.is_open[before] | (stays.end_date[before] > stays.start_date[after])
    overlaps |= in_one_asset & (stays.end[before] > stays.start[after])
    overlaps &= ~has_no_order
    what = tr("this unit is still in its place of {other}, so it is in two at once")
    remedy = tr("add its removal there, or correct a serial number")
    report(Conflict(rows[after[overlaps]], rows[before[overlaps]], what, remedy, is_of_serials=True))
