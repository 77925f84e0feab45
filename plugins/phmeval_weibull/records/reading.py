"""Life records from a table, in whichever of their forms it has."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from phmeval import Sheet
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.sample import Flags, Sample, order_faults
from phmeval_weibull.records import suspects
from phmeval_weibull.records.ages import counts, optional_numbers, required_ages
from phmeval_weibull.records.ends import Ends, ends_at_time, read_ends
from phmeval_weibull.records.layout import Layout, layout_of
from phmeval_weibull.records.occasions import Occasions, last_seen_working
from phmeval_weibull.records.status import Values, failed_rows
from phmeval_weibull.records.stays import Clock, check_time_against_stays, not_removed, read_stays

_LEFT_OVER = ("running", "still running", "survived")


@dataclass(frozen=True)
class Reading:
    """What the pack says of how to read the records. `occasions` is None where they cannot be checked."""

    failed: Values | None
    occasions: Occasions | None
    clock: Clock = field(default_factory=Clock)


@dataclass(frozen=True)
class LifeRecords:
    sample: Sample
    rows: NDArray[np.intp]
    """For each row of the sample, that of the sheet. One may give both failures and running units."""


def read_records(sheet: Sheet, reading: Reading) -> LifeRecords:
    """Raises InputError."""
    layout = layout_of(sheet, has_failed=reading.failed is not None)
    if layout.form != "stays" and reading.clock != Clock():
        sheet.warn(
            "key-unused", "as_of and hours_per_day have no effect, since the ages are given in a column"
        )
    if layout.form == "two times":
        records = _side_by_side(sheet, layout)
    elif layout.form == "two counts":
        records = _failed_and_running_counts(sheet, reading)
    else:
        records = _one_state_each(sheet, layout, reading)
    suspects.refuse_unread_counts(sheet, has_counts="count" in sheet or layout.form == "two counts")
    suspects.refuse_other_ages(sheet, has_time=layout.form not in ("ends", "stays") and "time" in sheet)
    sheet.raise_problems()
    sample = records.sample
    running = sample.count.sum() - sample.failures
    sheet.note(f"{sample.failures:,.0f} failed and {running:,.0f} running units", in_summary=True)
    return records


def _one_state_each(sheet: Sheet, layout: Layout, reading: Reading) -> LifeRecords:
    """Each row is `count` units, which are all failed or all running."""
    count = counts(sheet, "count", 1)
    entry = optional_numbers(sheet, "entry", 0)
    stated = failed_rows(sheet, layout.status, reading.failed) if layout.status else None
    if layout.form == "ends":
        ends = read_ends(sheet, layout.status, stated)
    else:
        time, failed = _ages_and_failures(sheet, layout, reading, stated)
        ends = _timed(sheet, ends_at_time(sheet, layout.status, time, failed), entry, reading)
    if layout.status and stated is not None and not sheet.is_named(layout.status):
        suspects.refuse_contrary_status(sheet, layout.status, stated)
    elif not layout.status and (layout.form != "ends" or np.isfinite(ends.upper).all()):
        suspects.refuse_unread_status(sheet)
    return LifeRecords(_checked(sheet, ends, count, entry), np.arange(len(sheet)))


def _ages_and_failures(
    sheet: Sheet, layout: Layout, reading: Reading, stated: Flags | None
) -> tuple[Floats, Flags]:
    if layout.form == "stays":
        stays = read_stays(sheet, reading.clock)
        if stated is None:
            sheet.note("with no status, every removal is a failure")
            return stays.ages, ~(stays.still_installed | stays.removed_later)
        sheet.refuse(
            stated & stays.still_installed, "the unit failed, but removed is empty", "say when it was removed"
        )
        return stays.ages, stated & ~stays.removed_later
    time = required_ages(sheet, "time")
    check_time_against_stays(sheet, time)
    if stated is not None:
        return time, stated
    sheet.note(f"with no status, every {'removal' if 'removed' in sheet else 'row'} is a failure")
    return time, ~not_removed(sheet) if "removed" in sheet else np.ones(len(sheet), dtype=bool)


def _timed(sheet: Sheet, ends: Ends, entry: Floats, reading: Reading) -> Ends:
    """With each failure put back to the inspection before the one that found it."""
    if "found" not in sheet:
        return ends
    last_seen = last_seen_working(sheet, ends.lower, ends.upper < np.inf, reading.occasions)
    # The unit worked when observation began, even if that is after the inspection before.
    return Ends(np.clip(entry, last_seen, ends.lower), ends.upper)


def _checked(sheet: Sheet, ends: Ends, count: Floats, entry: Floats) -> Sample:
    for faulty, what, remedy in order_faults(ends.lower, ends.upper, entry):
        sheet.refuse(faulty & (count != 0), what, remedy)
    return Sample(np.maximum(ends.lower, entry), ends.upper, count, entry)


def _failed_and_running_counts(sheet: Sheet, reading: Reading) -> LifeRecords:
    """Each row is an age, with how many units failed at it and how many were last seen running."""
    time = required_ages(sheet, "time")
    entry = optional_numbers(sheet, "entry", 0)
    failures = counts(sheet, "failures", 0)
    suspensions = counts(sheet, "suspensions", 0)
    what = "the row counts neither failures nor suspensions"
    sheet.refuse(
        sheet.is_empty("failures") & sheet.is_empty("suspensions"), what, "fill in one, or remove the row"
    )
    _refuse_running_totals(sheet, time, failures, suspensions)
    if "count" in sheet:
        total = counts(sheet, "count", 1)
        is_flagged = failures + suspensions == 1
        failures = np.where(is_flagged, failures * total, failures)
        suspensions = np.where(is_flagged, suspensions * total, suspensions)
        what = f"'{sheet.headers['count']}' is not the sum of the failures and the suspensions"
        remedy = f'correct it, or set ignore = ["{sheet.headers["count"]}"] in the records table'
        sheet.refuse(np.abs(failures + suspensions - total) > 0, what, remedy)
    never = np.full(len(sheet), np.inf)
    failed_ends = _timed(sheet, Ends(time, np.where(failures > 0, time, never)), entry, reading)
    failed = _checked(sheet, failed_ends, failures, entry)
    running = _checked(sheet, Ends(time, never), suspensions, entry)
    return _joined(failed, running, np.tile(np.arange(len(sheet)), 2))


def _side_by_side(sheet: Sheet, layout: Layout) -> LifeRecords:
    """One column lists the ages of the failures, and another those of the running units."""
    failed = optional_numbers(sheet, layout.failure_times, np.nan)
    running = optional_numbers(sheet, "suspensions", np.nan)
    what = "the row has the age of neither a failure nor a running unit"
    sheet.refuse(sheet.is_empty(layout.failure_times) & sheet.is_empty("suspensions"), what, "remove the row")
    if (_has_a_gap(failed) or _has_a_gap(running)) and not np.isnan(failed + running).all():
        what = "the two columns are no plain lists, so a row with both ages may be one unit or two"
        sheet.problem(what, "give each unit a row of its own, with the columns time and status")
    from_new = np.zeros(len(sheet))
    never = np.full(len(sheet), np.inf)
    failures = _checked(sheet, Ends(failed, failed), 1.0 - np.isnan(failed), from_new)
    suspensions = _checked(sheet, Ends(running, never), 1.0 - np.isnan(running), from_new)
    return _joined(failures, suspensions, np.tile(np.arange(len(sheet)), 2))


def _has_a_gap(ages: Floats) -> bool:
    is_missing = np.isnan(ages)
    return bool((is_missing[:-1] & ~is_missing[1:]).any())


def _refuse_running_totals(sheet: Sheet, time: Floats, failures: Floats, suspensions: Floats) -> None:
    """A life table gives how many units are left after each age. Those are the same units again."""
    order = np.argsort(time)
    left = suspensions[order]
    withdrawn = left[:-1] - failures[order][1:] - left[1:]
    says_left = sheet.header_is("suspensions", _LEFT_OVER) and not sheet.is_named("suspensions")
    if len(left) > 2 and left.any() and (withdrawn >= 0 if says_left else withdrawn == 0).all():
        what = f"'{sheet.headers['suspensions']}' looks like the number of units left after each age"
        sheet.problem(what, "count each running unit once, at the last age at which it was seen")


def _joined(failed: Sample, running: Sample, rows: NDArray[np.intp]) -> LifeRecords:
    names = ("lower", "upper", "count", "entry")
    sample = Sample(*(np.concatenate([getattr(failed, name), getattr(running, name)]) for name in names))
    has_units = sample.count > 0
    return LifeRecords(sample.rows(has_units), rows[has_units])
