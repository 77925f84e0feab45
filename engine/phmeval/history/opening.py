"""Open the files that a table [history] names, and check that it says all that its log needs."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from phmeval.history.book import Book
from phmeval.history.columns import log_columns, now_columns
from phmeval.history.history import History
from phmeval.history.meters import HOURS, Present, read_present
from phmeval.history.places import Positions
from phmeval.history.reading import Reader, Settings
from phmeval.history.rows import Log, read_log
from phmeval.knowledge.items import Item, SourceFile
from phmeval.knowledge.options import from_options
from phmeval.knowledge.schema import HistoryTable
from phmeval.language import tr
from phmeval.problems import InputError, Location, Problem
from phmeval.tables.cells.dates import EPOCH
from phmeval.tables.reading import Content, OpenedSheet, Source, open_sheet
from phmeval.tables.sheet import Sheet


def sources_of(table: HistoryTable, item: Item) -> dict[str, Source]:
    """By key."""
    named = {"records": table.records, "now": table.now}
    return {key: Source(records, item.nearest(key)) for key, records in named.items() if records}


def open_history(
    table: HistoryTable, item: Item, contents: Mapping[str, Content], positions: Positions, keep_going: bool
) -> tuple[History, Book]:
    """For a pack. `item` is where the table is written, and `contents` is by key. Raises InputError."""
    return _read(table, item, contents, positions, keep_going, _check_settings)


def read_history(options: Mapping[str, object]) -> History:
    """Read a log without a pack. `options` are the keys of [history]. Raises InputError.

    Where they do not say how far the assets have run today, the log's own last entries stand in.
    """
    table = from_options(HistoryTable, options)
    item = Item.of(dict(options), SourceFile("options", Path()))
    contents = {key: Source(source.records).content() for key, source in sources_of(table, item).items()}
    history, _ = _read(table, item, contents, Positions(), keep_going=False, settle=_complete_settings)
    return history


def _read(
    table: HistoryTable,
    item: Item,
    contents: Mapping[str, Content],
    positions: Positions,
    keep_going: bool,
    settle: Callable[[Settings, Log, Sheet, Item], Settings],
) -> tuple[History, Book]:
    """`settle` deals with what the settings leave open: it refuses them, or fills it in."""
    sources = sources_of(table, item)
    clocks = positions.clocks
    owner = "asset" if keep_going else None
    opened_log = open_sheet(sources["records"], contents["records"], log_columns(clocks), owner)
    opened = [opened_log]
    sheet = opened_log.sheet
    log = read_log(sheet, table, positions)
    present = Present()
    now = item.nearest("as_of").location
    if "now" in sources:
        opened_now = open_sheet(sources["now"], contents["now"], now_columns(clocks))
        opened.append(opened_now)
        present = read_present(opened_now.sheet, list(clocks))
        now = Location(present.name)
    starts_new = item.nearest("starts_new").location if table.starts_new else None
    settings = Settings(table, present, now, starts_new, keep_going)
    try:
        settings = settle(settings, log, sheet, item)
    except InputError as error:
        raise InputError([*error.problems, *opened_log.faults.all_problems()]) from None
    book = Reader(opened_log, log, settings).book()
    return _history(book, opened), book


def _history(book: Book, opened: list[OpenedSheet]) -> History:
    warnings = dict.fromkeys(warning for each in opened for warning in each.sheet.warnings)
    return History(book, [each.account.reading() for each in opened], list(warnings))


def _needs_hours_per_day(log: Log) -> bool:
    return log.is_dated and any(not each.clock for each in log.nodes.values())


def _gives_today(table: HistoryTable, log: Log) -> bool:
    if log.is_dated:
        return isinstance(table.as_of, date)
    return bool(table.now) or isinstance(table.as_of, float)


def _check_settings(settings: Settings, log: Log, sheet: Sheet, item: Item) -> Settings:
    table = settings.table
    problems = []

    def lacks(what: str, remedy: str) -> None:
        problems.append(Problem(item.location, f"{sheet.name} {what}", remedy))

    has_present = _gives_today(table, log)
    if log.is_dated and not has_present:
        lacks(
            tr("tells time by dates, but not up to which it is complete"),
            tr("set as_of, as in as_of = 2024-03-29"),
        )
    if _needs_hours_per_day(log) and table.hours_per_day is None:
        lacks(
            tr("tells time by dates, but missions are in hours"),
            tr("set hours_per_day to those that an asset runs"),
        )
    if not log.is_dated and not has_present:
        remedy = tr('set now = "hours.csv", and give it the columns asset and at')
        lacks(tr("tells time by hours, but nothing says how many each asset has today"), remedy)
    if problems:
        raise InputError(problems)
    _warn_of_unused_keys(settings, log, sheet)
    return settings


def _warn_of_unused_keys(settings: Settings, log: Log, sheet: Sheet) -> None:
    if settings.table.hours_per_day is not None and not log.is_dated:
        sheet.warn("key-unused", tr("the log gives each asset's hours, so hours_per_day has no effect"))
    if log.is_dated and HOURS in settings.present.readings:
        what = tr("the log tells time by dates, so the hours in {now} have no effect", now=settings.now)
        message = tr('{what}; if it has hours too, name them with columns = {{ at = "HEADER" }}', what=what)
        sheet.warn("key-unused", message)


def _complete_settings(settings: Settings, log: Log, sheet: Sheet, _: Item) -> Settings:
    table = settings.table
    rows = log.rows
    latest = np.fmax(rows.on, rows.off)
    _warn_of_unused_keys(settings, log, sheet)
    if _needs_hours_per_day(log) and table.hours_per_day is None:
        what = tr("dates became ages at 24 h a day, which is right only if the units never stop")
        sheet.warn("calendar-hours", tr("{what}; set hours_per_day under [history]", what=what))
    if _gives_today(table, log) or np.isnan(latest).all():
        return settings
    effect = tr("so the units that still run look younger than they are")
    if log.is_dated:
        last = EPOCH + timedelta(hours=float(np.nanmax(latest)))
        message = tr(
            "the log is taken to end on its last date, {effect}; set as_of under [history]", effect=effect
        )
        sheet.warn("present-unknown", message)
        return replace(settings, table=table.model_copy(update={"as_of": last}))
    hours = np.full(len(log.assets), np.nan)
    np.fmax.at(hours, rows.asset, latest)
    message = tr(
        "each asset is taken to stop at its last row, {effect}; set now under [history]", effect=effect
    )
    sheet.warn("present-unknown", message)
    present = Present(sheet.name, log.assets, np.zeros(len(hours), np.int32), {HOURS: hours})
    return replace(settings, present=present, now=Location(sheet.name))
