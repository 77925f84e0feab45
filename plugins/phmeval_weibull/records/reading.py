"""Life records from a table, in whichever of their forms it has."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from phmeval import Column, Input, Sheet
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.sample import Flags, Indices, Sample, order_faults
from phmeval_weibull.language import tr
from phmeval_weibull.records import logs, suspects
from phmeval_weibull.records.ages import counts, optional_numbers, required_ages
from phmeval_weibull.records.columns import columns_in
from phmeval_weibull.records.covariates import covariate_of, read_covariate, with_covariates
from phmeval_weibull.records.ends import Ends, ends_at_time, read_ends
from phmeval_weibull.records.layout import Layout, layout_of
from phmeval_weibull.records.modes import MODE, read_modes
from phmeval_weibull.records.occasions import Occasions, last_seen_working
from phmeval_weibull.records.status import Values, failed_rows
from phmeval_weibull.records.stays import Clock, check_time_against_stays, not_removed, read_stays

_HEADERS_OF_UNITS_LEFT = ("running", "still running", "survived")


@dataclass(frozen=True)
class ReadOptions:
    """What the pack says of how to read the records. `occasions` is None where they cannot be checked."""

    failed: Values | None
    occasions: Occasions | None
    clock: Clock = field(default_factory=Clock)
    by_mode: bool = False
    covariates: Sequence[Input] = ()

    @property
    def columns(self) -> list[Column]:
        modes = [MODE] if self.by_mode else []
        return with_covariates([*columns_in(self.clock.unit), *modes], self.covariates)


@dataclass(frozen=True)
class LifeRecords:
    data: LifeData
    rows: Indices
    """For each row of the sample, that of the sheet. One may give both failures and running units."""

    @property
    def sample(self) -> Sample:
        return self.data.sample


def read_records(sheet: Sheet, options: ReadOptions) -> LifeRecords:
    """`sheet` has the `columns` of the options. Raises InputError."""
    # First, so that the checks of unused columns do not take them for something else.
    covariates = [read_covariate(sheet, each) for each in options.covariates]
    unit = options.clock.unit
    if unit != "h":
        suspects.refuse_another_clock(sheet, unit)
    layout = layout_of(sheet, has_failed=options.failed is not None)
    records = _read_ages(sheet, layout, options)
    sample = records.sample
    if options.by_mode:
        records = replace(records, data=read_modes(sheet, sample, records.rows, layout.status))
        sheet.raise_problems()
    elif covariates:
        _refuse_two_lists_with_covariates(sheet, layout)
        values = [each[records.rows] for each in covariates]
        named = tuple(map(covariate_of, options.covariates))
        records = replace(records, data=LifeData(sample, covariates=named, values=values))
    if layout.form == "time":
        logs.warn_of_running_clock(sheet, sample)
    elif layout.form == "stays":
        logs.warn_of_units_that_return(sheet)
    failed = sample.failures
    running = sample.count.sum() - failed
    summary = tr("{failed:,.0f} failed and {running:,.0f} running units", failed=failed, running=running)
    sheet.note(summary, in_summary=True)
    return records


def _read_ages(sheet: Sheet, layout: Layout, options: ReadOptions) -> LifeRecords:
    """With no modes or covariates yet. Raises InputError."""
    unit = options.clock.unit
    if layout.form != "stays" and options.clock != Clock(unit=unit):
        message = tr("as_of and hours_per_day have no effect, since the ages are given in a column")
        sheet.warn("key-unused", message)
    if layout.form == "two times":
        records = _failed_and_running_times(sheet, layout)
    elif layout.form == "two counts":
        records = _failed_and_running_counts(sheet, options)
    else:
        records = _one_state_each(sheet, layout, options)
    if "count" not in sheet and layout.form != "two counts":
        suspects.refuse_unread_counts(sheet)
    # Beside a column of landings, one of hours is no second age.
    has_hours = layout.form not in ("ends", "stays") and "time" in sheet and unit == "h"
    suspects.refuse_other_ages(sheet, has_time=has_hours)
    sheet.raise_problems()
    return records


def _refuse_two_lists_with_covariates(sheet: Sheet, layout: Layout) -> None:
    if layout.form == "two times":
        what = tr("with two lists of ages, it is not plain which unit a row's covariates belong to")
        sheet.problem(what, tr("give each unit a row of its own, with the columns time and status"))
        sheet.raise_problems()


def _one_state_each(sheet: Sheet, layout: Layout, options: ReadOptions) -> LifeRecords:
    """Each row is `count` units, which are all failed or all running."""
    count = counts(sheet, "count", 1)
    entry = optional_numbers(sheet, "entry", 0)
    stated = failed_rows(sheet, layout.status, options.failed) if layout.status else None
    if layout.form == "ends":
        ends = read_ends(sheet, layout.status, stated)
    else:
        if layout.form == "stays":
            time, failed = _ages_from_stays(sheet, options.clock, stated)
        else:
            time, failed = _ages_from_time(sheet, stated)
        ends = ends_at_time(sheet, layout.status, time, failed)
        ends = _back_to_last_inspection(sheet, ends, entry, options)
    if stated is None:
        ends_show_running_units = layout.form == "ends" and not np.isfinite(ends.upper).all()
        if not ends_show_running_units:
            suspects.refuse_unread_status(sheet)
    elif not sheet.is_named(layout.status):
        suspects.refuse_contrary_status(sheet, layout.status, stated)
    return _having_units(_checked_sample(sheet, ends, count, entry), np.arange(len(sheet)))


def _ages_from_stays(sheet: Sheet, clock: Clock, stated: Flags | None) -> tuple[Floats, Flags]:
    """The ages, and which rows are failures. `stated` is what the status says of that, if there is one."""
    stays = read_stays(sheet, clock)
    if stated is None:
        sheet.note(tr("with no status, every removal is a failure"))
        return stays.ages, ~(stays.still_installed | stays.removed_later)
    what = tr("the unit failed, but removed is empty")
    sheet.refuse(stated & stays.still_installed, what, tr("say when it was removed"))
    return stays.ages, stated & ~stays.removed_later


def _ages_from_time(sheet: Sheet, stated: Flags | None) -> tuple[Floats, Flags]:
    """As `_ages_from_stays`."""
    time = required_ages(sheet, "time")
    check_time_against_stays(sheet, time)
    if stated is not None:
        return time, stated
    if "removed" in sheet:
        sheet.note(tr("with no status, every removal is a failure"))
        return time, ~not_removed(sheet)
    sheet.note(tr("with no status, every row is a failure"))
    return time, np.ones(len(sheet), dtype=bool)


def _back_to_last_inspection(sheet: Sheet, ends: Ends, entry: Floats, options: ReadOptions) -> Ends:
    """With each failure put back to the inspection before the one that found it."""
    if "found" not in sheet:
        return ends
    last_seen = last_seen_working(sheet, ends.lower, ends.upper < np.inf, options.occasions)
    # The unit worked when observation began, even if that is after the inspection before.
    return Ends(np.clip(entry, last_seen, ends.lower), ends.upper)


def _checked_sample(sheet: Sheet, ends: Ends, count: Floats, entry: Floats) -> Sample:
    for fault in order_faults(ends.lower, ends.upper, entry):
        sheet.refuse(fault.rows & (count != 0), fault.what, fault.remedy)
    return Sample(np.maximum(ends.lower, entry), ends.upper, count, entry)


def _failed_and_running_counts(sheet: Sheet, options: ReadOptions) -> LifeRecords:
    """Each row is an age, with how many units failed at it and how many were last seen running."""
    time = required_ages(sheet, "time")
    entry = optional_numbers(sheet, "entry", 0)
    failures = counts(sheet, "failures", 0)
    suspensions = counts(sheet, "suspensions", 0)
    is_blank = sheet.is_empty("failures") & sheet.is_empty("suspensions")
    sheet.refuse(
        is_blank, tr("the row counts neither failures nor suspensions"), tr("fill in one, or remove the row")
    )
    _refuse_running_totals(sheet, time, failures, suspensions)
    if "count" in sheet:
        total = counts(sheet, "count", 1)
        # A single 1 only says which kind of unit the row counts.
        is_flagged = failures + suspensions == 1
        failures = np.where(is_flagged, failures * total, failures)
        suspensions = np.where(is_flagged, suspensions * total, suspensions)
        header = sheet.headers["count"]
        what = tr("'{header}' is not the sum of the failures and the suspensions", header=header)
        remedy = tr('correct it, or set ignore = ["{header}"] in the records table', header=header)
        sheet.refuse(np.abs(failures + suspensions - total) > 0, what, remedy)
    never = np.full(len(sheet), np.inf)
    failed_ends = Ends(time, np.where(failures > 0, time, never))
    failed_ends = _back_to_last_inspection(sheet, failed_ends, entry, options)
    failed = _checked_sample(sheet, failed_ends, failures, entry)
    running = _checked_sample(sheet, Ends(time, never), suspensions, entry)
    return _joined(failed, running)


def _failed_and_running_times(sheet: Sheet, layout: Layout) -> LifeRecords:
    """One column lists the ages of the failures, and another those of the running units."""
    failed = optional_numbers(sheet, layout.failure_times, np.nan)
    running = optional_numbers(sheet, "suspensions", np.nan)
    what = tr("the row has the age of neither a failure nor a running unit")
    sheet.refuse(
        sheet.is_empty(layout.failure_times) & sheet.is_empty("suspensions"), what, tr("remove the row")
    )
    a_row_has_both = not np.isnan(failed + running).all()
    if a_row_has_both and (_has_a_gap(failed) or _has_a_gap(running)):
        what = tr("the two columns are no plain lists, so a row with both ages may be one unit or two")
        sheet.problem(what, tr("give each unit a row of its own, with the columns time and status"))
    from_new = np.zeros(len(sheet))
    never = np.full(len(sheet), np.inf)
    failures = _checked_sample(sheet, Ends(failed, failed), 1.0 - np.isnan(failed), from_new)
    suspensions = _checked_sample(sheet, Ends(running, never), 1.0 - np.isnan(running), from_new)
    return _joined(failures, suspensions)


def _has_a_gap(ages: Floats) -> bool:
    is_missing = np.isnan(ages)
    return bool((is_missing[:-1] & ~is_missing[1:]).any())


def _refuse_running_totals(sheet: Sheet, time: Floats, failures: Floats, suspensions: Floats) -> None:
    """A life table gives how many units are left after each age. Those are the same units again."""
    order = np.argsort(time)
    left = suspensions[order]
    withdrawn = left[:-1] - failures[order][1:] - left[1:]
    says_left = sheet.header_is("suspensions", _HEADERS_OF_UNITS_LEFT) and not sheet.is_named("suspensions")
    adds_up = withdrawn >= 0 if says_left else withdrawn == 0
    if len(left) > 2 and left.any() and adds_up.all():
        header = sheet.headers["suspensions"]
        what = tr("'{header}' looks like the number of units left after each age", header=header)
        sheet.problem(what, tr("count each running unit once, at the last age at which it was seen"))


def _joined(failed: Sample, running: Sample) -> LifeRecords:
    """Each of the two has a row for every row of the sheet."""
    return _having_units(failed.joined(running), np.tile(np.arange(len(failed.count)), 2))


def _having_units(sample: Sample, rows: Indices) -> LifeRecords:
    has_units = sample.count != 0
    if has_units.all():
        return LifeRecords(LifeData(sample), rows)
    return LifeRecords(LifeData(sample.rows(has_units)), rows[has_units])
