"""A table of readings, with a row for each asset, node and age."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from phmeval.decoding import folded
from phmeval.fleet.checked import CheckedFleet
from phmeval.fleet.columns import input_column
from phmeval.fleet.faulty_rows import with_faults
from phmeval.language import tr
from phmeval.numeric import Floats, Indices, Range
from phmeval.plugin_api.declarations import Input
from phmeval.problems import InputError, Notice, Problem, counted, listing
from phmeval.series.ordering import Keys, in_order, merged
from phmeval.series.table import NOT_LISTED, FleetSeries, NodeSeries, SeriesTable, plain_id
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.cells.words import Codes
from phmeval.tables.headers import ASSET, FEW_WORDS, NODE, Column
from phmeval.tables.reading import OpenedSheet
from phmeval.tables.sheet import Sheet

_DATE = Column(
    "date",
    (
        *("reading date", "timestamp", "datetime", "date time", "measured", "measured at", "measured on"),
        *("日期", "测量日期", "检测日期", "采集日期", "测量时间", "采集时间", "时间戳"),
    ),
    holds=FEW_WORDS,
)
_SERIAL = Column("serial", ("serial number", "serial no", "s/n", "sn", "序列号", "出厂编号"), holds=FEW_WORDS)
_MARKS = (-99, -999, -999.9, -9999, -99999, -32768, 999, 999.9, 9999, 99999, 32767, 65535)
"""What loggers write for "no value"."""
_FAR_FROM_THE_REST = 10
"""A mark is at least so many times as large as any real value."""
_HOURS_IN_A_DAY = 24
Fitted = Callable[[str, Sequence[str]], Floats]
"""For a node and some assets: when the log says that its part was fitted; NaN where it does not."""

Signals = Mapping[str, Mapping[str, Input]]
"""Those that evaluators read: by node, and then by name."""


def readings_columns(signals: Signals, age: Input | None) -> list[Column]:
    declared = {name: each for by_name in signals.values() for name, each in by_name.items()}
    taken = set(map(folded, declared))
    own = [replace(ASSET, holds=FEW_WORDS), NODE, input_column(age or Input("age")), _DATE]
    if _SERIAL.name not in taken:
        own.append(_SERIAL)
    return [*(_without_aliases(column, taken) for column in own), *map(input_column, declared.values())]


def _without_aliases(column: Column, taken: set[str]) -> Column:
    return replace(column, aliases=tuple(alias for alias in column.aliases if alias not in taken))


def series_table(
    opened: OpenedSheet, signals: Signals, hierarchy: Hierarchy, keep_going: bool, fitted: Fitted | None
) -> SeriesTable:
    """Raises InputError."""
    sheet = opened.sheet
    names = list(dict.fromkeys(name for by_name in signals.values() for name in by_name))
    required = ["asset", "age"]
    if not any(name in sheet for name in names):
        required += names[:1]
    sheet.require(*required)
    asset_of, assets = sheet.words("asset")
    sheet.refuse(sheet.is_empty("asset"), tr("the row names no asset"), tr("fill in the asset on every row"))
    word_of, words = sheet.nodes(hierarchy.parts, hierarchy.root)
    nodes = list(dict.fromkeys(words))
    # Each node has a run of series, one for each asset.
    series = np.array([nodes.index(word) * len(assets) for word in words], np.int64).take(word_of) + asset_of
    ages = sheet.numbers("age", Range(0))
    sheet.refuse(
        sheet.is_empty("age"), tr("age is empty"), tr("give the part's age at the time of the reading")
    )
    values = {name: sheet.numbers(name, _range_of(name, signals)) for name in names if name in sheet}
    for name, numbers in values.items():
        _refuse_marks(sheet, name, numbers)
    dates = _dates(sheet) if len(sheet) else None
    has_serials = _SERIAL.name in sheet and _SERIAL.name not in map(folded, names)
    serials = _serials(sheet, series, dates) if has_serials else None

    order, lone = in_order(series, ages, dates, serials)
    if len(lone):
        _warn_of_lone_reading(sheet, int(lone.min()))
    if fitted and dates is not None:
        since = np.concatenate([fitted(node, assets) for node in nodes])
        day = np.floor(since / _HOURS_IN_A_DAY) * _HOURS_IN_A_DAY
        order = np.arange(len(sheet))[order]
        order = order[~(dates[order] < day[series[order]])]
    if not isinstance(order, slice) and len(order) < len(sheet):
        earlier = counted(len(sheet) - len(order), "row")
        sheet.note(tr("{earlier} of parts since replaced left out", earlier=earlier), in_summary=True)
    found = merged(order, series, ages, values, partial(_refuse_conflicts, sheet, dates is not None))
    faults = _faults(opened, asset_of, assets, keep_going)
    offsets = np.searchsorted(series[found.rows], np.arange(len(nodes) * len(assets) + 1))
    whole = NodeSeries(
        offsets,
        ages[found.rows],
        {name: values[name][rows] for name, rows in found.by_signal.items()},
        _lines_by_signal(sheet, found.by_signal),
    )
    by_node = {
        node: whole.of_assets(np.arange(len(assets)) + position * len(assets))
        for position, node in enumerate(nodes)
    }
    _warn_of_unread(sheet, by_node, signals)
    read = {node: _with_all(rows, signals[node]) for node, rows in by_node.items() if node in signals}
    return SeriesTable(sheet.name, assets, read, sheet.warnings, opened.account.reading(), faults)


def _warn_of_lone_reading(sheet: Sheet, row: int) -> None:
    what = tr("by its date, this reading is the only one of an earlier and older part, and is left out")
    sheet.warn("readings-unused", tr("{what}; correct the date, or remove the row", what=what), row)


def _refuse_conflicts(sheet: Sheet, has_dates: bool, signal: str, rows: Indices, earlier: Indices) -> None:
    """Each of `rows` gives the signal another value than its `earlier` row does at the same age."""
    earlier_of = dict(zip(rows.tolist(), earlier.tolist(), strict=True))

    def what(row: int) -> str:
        location = sheet.location(earlier_of[row])
        return tr(
            "{signal} has another value at the same age in {location}", signal=signal, location=location
        )

    remedy = tr("keep one of the two")
    if not has_dates:
        remedy += tr("; if the part was replaced, add a column date")
    sheet.refuse(np.isin(np.arange(len(sheet)), rows), what, remedy)


def _lines_by_signal(
    sheet: Sheet, rows_by_signal: Mapping[str, Indices | slice]
) -> dict[str, NDArray[np.int32]]:
    """Signals that share their rows also share one array of lines."""
    distinct = {id(rows): rows for rows in rows_by_signal.values()}
    lines = {key: sheet.lines[rows] for key, rows in distinct.items()}
    return {name: lines[id(rows)] for name, rows in rows_by_signal.items()}


def _range_of(name: str, signals: Signals) -> Range:
    """One column serves all nodes, so it takes what any of them would."""
    ranges = [by_name[name].range for by_name in signals.values() if name in by_name]
    if len(set(ranges)) == 1:
        return ranges[0]
    return Range(min(each.low for each in ranges), max(each.high for each in ranges))


def _dates(sheet: Sheet) -> Floats | None:
    if "date" not in sheet:
        unused = sheet.unused()
        for header in filter(unused.holds_dates, unused.headers):
            what = tr(
                "'{header}' holds dates, which would tell a replaced part's readings apart", header=header
            )
            sheet.warn(
                "readings-undated",
                tr('{what}; set columns = {{ date = "{header}" }}, or ignore it', what=what, header=header),
            )
    if "date" not in sheet or sheet.is_empty("date").all():
        return None
    sheet.refuse(
        sheet.is_empty("date"), tr("date is empty"), tr("fill it in on every row, or remove the column")
    )
    return sheet.dates("date")[0]


def _serials(sheet: Sheet, series: Keys, dates: Floats | None) -> Keys:
    serials = sheet.words("serial")[0].astype(np.int64)
    is_empty = sheet.is_empty("serial")
    is_named = np.isin(series, series[~is_empty])
    sheet.refuse(
        is_empty & is_named, tr("serial is empty"), tr("fill it in on every row of that part, or on none")
    )
    if dates is None:
        _, first, place = np.unique(series, return_index=True, return_inverse=True)
        what = tr("this part has another serial number in an earlier row")
        remedy = tr("add a column date, or remove the rows of the part that was taken off")
        sheet.refuse(serials != serials[first][place], what, remedy, by="serial")
    return serials


def _refuse_marks(sheet: Sheet, name: str, numbers: Floats) -> None:
    """Only where it stands far from all other values, since a speed may really be 9999."""
    extremes = (np.fmin.reduce(numbers, initial=np.inf), np.fmax.reduce(numbers, initial=-np.inf))
    if not any(each in _MARKS for each in extremes):
        return
    is_mark = np.isin(numbers, _MARKS)
    others = np.abs(numbers[~is_mark & ~np.isnan(numbers)])
    if len(others):
        is_mark &= np.abs(numbers) > _FAR_FROM_THE_REST * others.max()
    else:
        is_mark &= numbers < 0
    sheet.refuse(
        is_mark,
        lambda row: tr(
            '{name} is {cell}, which looks like a mark for "no value"', name=name, cell=sheet.text(name, row)
        ),
        tr("leave the cell empty"),
    )


def _faults(
    opened: OpenedSheet, asset_of: Codes, assets: Sequence[str], keep_going: bool
) -> dict[str, Problem]:
    """The first problem of each faulty asset. Raises InputError if they may not be passed over."""
    sheet = opened.sheet
    faults = opened.faults
    if not keep_going:
        sheet.raise_problems()
    if faults.problems or "asset" in faults.errors or sheet.is_empty("asset").any():
        raise InputError(faults.all_problems())
    return {assets[asset]: problem for asset, problem in faults.first_of_each(asset_of).items()}


def _with_all(rows: NodeSeries, names: Mapping[str, Input]) -> NodeSeries:
    """With just these signals. One that has no column is empty in every row."""
    lacking = np.broadcast_to(np.nan, len(rows.ages))
    any_lines = next(iter(rows.lines.values()), np.zeros(len(rows.ages), np.int32))
    values = {name: rows.values.get(name, lacking) for name in names}
    for each in (rows.ages, *values.values()):
        each.flags.writeable = False
    return replace(rows, values=values, lines={name: rows.lines.get(name, any_lines) for name in names})


def _warn_of_unread(sheet: Sheet, by_node: Mapping[str, NodeSeries], signals: Signals) -> None:
    for node, rows in by_node.items():
        unread = [name for name in rows.values if name not in signals.get(node, ())]
        for name in unread:
            given = np.flatnonzero(~np.isnan(rows.values[name]))
            if len(given):
                readers = listing((each for each in signals if name in signals[each]), most=4)
                what = tr(
                    "nothing reads {name} at {node}, but only at {readers}",
                    name=name,
                    node=node,
                    readers=readers,
                )
                row = int(np.searchsorted(sheet.lines, rows.lines[name][given].min()))
                message = tr(
                    "{what}; name the part in the column node, or monitor {node} too", what=what, node=node
                )
                sheet.warn("readings-unused", message, row)


def with_series(fleet: CheckedFleet, table: SeriesTable | None, *, is_for_this_fleet: bool) -> CheckedFleet:
    """`is_for_this_fleet` is False where the fleet may well be only some of the readings' assets."""
    if table is None:
        return fleet
    numbers = np.array([table.asset_numbers.get(asset, NOT_LISTED) for asset in fleet.assets], dtype=np.intp)
    warnings = (
        *fleet.warnings,
        *table.warnings,
        *_warnings_of_stray_assets(fleet, table, numbers, is_for_this_fleet),
    )
    faults = {}
    if problems := table.faults:
        faults = {
            position: problems[asset] for position, asset in enumerate(fleet.assets) if asset in problems
        }
    return with_faults(replace(fleet, series=FleetSeries(table, numbers), warnings=warnings), faults)


def _warnings_of_stray_assets(
    fleet: CheckedFleet, table: SeriesTable, numbers: Indices, is_for_this_fleet: bool
) -> list[Notice]:
    """A slip in an id would hide an asset's latest readings."""
    if is_for_this_fleet:
        strays = [table.assets[each] for each in np.setdiff1d(np.arange(len(table.assets)), numbers).tolist()]
    else:
        own = set(fleet.assets)
        alike = (other for asset in fleet.assets for other in table.spellings.get(plain_id(asset), ()))
        strays = [other for other in alike if other not in own]
    if not strays:
        return []
    names = listing(sorted(strays), most=5)
    what = tr(
        "{name}: the fleet has no asset {names}, so those readings are not used", name=table.name, names=names
    )
    return [Notice("readings-unused", "", tr("{what}; if one is a slip, correct it", what=what))]
