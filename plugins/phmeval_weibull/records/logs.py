"""Tell a log of events from plain records of lives."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from phmeval import LOG_COLUMNS, InputError, Records, Sheet, read_table
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.sample import Flags, Indices, Sample
from phmeval_weibull.language import tr
from phmeval_weibull.records.columns import COLUMNS

HEADERS = {column.name: (column.name, *column.aliases) for column in LOG_COLUMNS}
ONLY_IN_LOGS = set(HEADERS) - {column.name for column in COLUMNS}
_OTHER_ASSETS = ("id", "system", "system id", "unit", "unit id", "engine", "vehicle", "subject", "系统")
_AGES = ("time", "lower", "upper", "installed")
_MOMENTS = ("at", "date", "removed", "removed_on")
_TOO_RARE_FOR_CHANCE = math.log(100)


def is_a_log(source: Records) -> bool:
    """Whether a file names an asset and a moment, and has no ages. Where it has, a log is never guessed."""
    ages = [column for column in COLUMNS if column.name in _AGES]
    taken = {name for column in ages for name in (column.name, *column.aliases)}
    moments = [
        replace(column, aliases=tuple(alias for alias in column.aliases if alias not in taken))
        for column in LOG_COLUMNS
        if column.name in ("asset", "status", *_MOMENTS)
    ]
    try:
        sheet, _ = read_table(source, [*ages, *moments])
    except InputError:
        return False
    has_a_moment = any(column in sheet for column in _MOMENTS)
    return "asset" in sheet and has_a_moment and not any(column in sheet for column in _AGES)


def warn_of_running_clock(sheet: Sheet, sample: Sample) -> None:
    """For records with one time in each row, which is taken as the age of a unit."""
    others = sheet.unused()
    header = _header(others, (*HEADERS["asset"], *_OTHER_ASSETS))
    # With entry ages, the user has already said where each stretch of the clock begins.
    if not header or sample.entry.any():
        return
    codes, assets = others.words(header)
    asset = codes.astype(np.intp)
    time = sheet.numbers("time")
    if len(assets) == len(sheet) or np.isnan(time).any():
        return
    # A file that is sorted by time rises within each asset too.
    is_sorted = len(assets) > 1 and _only_rises_or_falls(np.diff(time))
    rises = not is_sorted and _runs_on(asset, time, np.argsort(asset, kind="stable"))
    date = _header(others, HEADERS["date"])
    if date and others.holds_dates(date):
        rises = rises or _runs_on(asset, time, np.lexsort((time, others.dates(date)[0], asset)))
    if rises or _ends_each_asset(asset, time, ~np.isfinite(sample.upper)):
        clock = sheet.headers["time"]
        what = tr(
            "'{clock}' looks like the running clock of each '{header}', but is taken as each unit's age",
            clock=clock,
            header=header,
        )
        remedy = tr(
            "to read it as a log, move it to [history], "
            'with columns = {{ asset = "{header}", at = "{clock}" }}',
            header=header,
            clock=clock,
        )
        otherwise = tr('if they are ages, set ignore = ["{header}"] in the records table', header=header)
        sheet.warn("repeated-events", f"{what}; {remedy}; {otherwise}")


def warn_of_units_that_return(sheet: Sheet) -> None:
    """For records of stays, each of which is taken to begin with a new unit."""
    others = sheet.unused()
    header = _header(others, HEADERS["serial"])
    if not header or "entry" in sheet or not _header(others, HEADERS["asset"]):
        return
    serial, serials = others.words(header)
    counts = np.bincount(serial, minlength=len(serials))
    returning = [word for word, count in zip(serials, counts, strict=True) if word and count > 1]
    if returning:
        what = tr(
            "the unit '{serial}' has several stays, but each is taken to begin at the age of 0",
            serial=returning[0],
        )
        remedy = tr("to read it as a log, move it to [history]")
        otherwise = tr('if each did, set ignore = ["{header}"] in the records table', header=header)
        sheet.warn("repeated-events", f"{what}; {remedy}; {otherwise}")


def _header(others: Sheet, names: Iterable[str]) -> str | None:
    wanted = tuple(names)
    return next((header for header in others.headers if others.header_is(header, wanted)), None)


def _only_rises_or_falls(steps: Floats) -> bool:
    return bool((steps >= 0).all() or (steps <= 0).all())


def _runs_on(asset: Indices, time: Floats, order: Indices) -> bool:
    """Whether each asset's times are in order. For n lives, the chance of that is 1 in n factorial."""
    is_same_asset = np.diff(asset[order]) == 0
    steps = np.diff(time[order])[is_same_asset]
    distinct = 1 + np.bincount(asset[order][1:][is_same_asset][steps != 0])
    rarity = sum(math.lgamma(count + 1) for count in distinct.tolist())
    return _only_rises_or_falls(steps) and rarity > _TOO_RARE_FOR_CHANCE


def _ends_each_asset(asset: Indices, time: Floats, is_running: Flags) -> bool:
    """Whether each has one running row, which is its last: that is how such data mark the end of watching."""
    rows = np.bincount(asset)
    if not (np.bincount(asset[is_running], minlength=len(rows)) == 1).all():
        return False
    end = np.zeros(len(rows))
    end[asset[is_running]] = time[is_running]
    return bool((time <= end[asset]).all() and np.log(rows).sum() > _TOO_RARE_FOR_CHANCE)
