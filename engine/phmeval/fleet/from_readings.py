"""A table of readings, with a row for each asset, node and age."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from phmeval.decoding import folded
from phmeval.fleet.checked import CheckedFleet
from phmeval.fleet.columns import input_column
from phmeval.fleet.faulty_rows import with_faults
from phmeval.language import tr
from phmeval.numeric import Floats, Range
from phmeval.plugin_api.declarations import Input
from phmeval.problems import InputError, Notice, Problem, counted, listing
from phmeval.series.ordering import Keys, in_order, merged
from phmeval.series.table import NOT_LISTED, FleetSeries, Indices, NodeSeries, SeriesTable, plain_id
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
_HOURS_IN_A_DAY = 24

Fitted = Callable[[str, Sequence[str]], Floats]
"""For a node and some assets: when the log says that its part was fitted; NaN where it does not."""

Signals = Mapping[str, Mapping[str, Input]]
"""Those that evaluators read: by node, and then by name."""


def readings_columns(signals: Signals, age: Input | None) -> list[Column]:
    declared = {name: each for by_name in signals.values() for name, each in by_name.items()}
    taken = set(map(folded, declared))
    own = [replace(ASSET, holds=FEW_WORDS), NODE, input_column(age or Input("age")), _DATE]
    own += [] if _SERIAL.name in taken else [_SERIAL]
    own = [replace(x, aliases=tuple(alias for alias in x.aliases if alias not in taken)) for x in own]
    return [*own, *map(input_column, declared.values())]


def series_table(
    opened: OpenedSheet, signals: Signals, hierarchy: Hierarchy, keep_going: bool, fitted: Fitted | None
) -> SeriesTable:
    """Raises InputError."""
    sheet = opened.sheet
    names = list(dict.fromkeys(name for by_name in signals.values() for name in by_name))
    sheet.require("asset", "age", *([] if any(name in sheet for name in names) else names[:1]))
    asset_of, assets = sheet.words("asset")
    sheet.refuse(sheet.is_empty("asset"), tr("the row names no asset"), tr("fill in the asset on every row"))
    word_of, words = sheet.nodes(hierarchy.parts, hierarchy.root)
    nodes = list(dict.fromkeys(words))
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

    def report(signal: str, rows: Indices, earlier: Indices) -> None:
        other = dict(zip(rows.tolist(), earlier.tolist(), strict=True))
        sheet.refuse(
            np.isin(np.arange(len(sheet)), rows),
            lambda row: tr(
                "{signal} has another value at the same age in {location}",
                signal=signal,
                location=sheet.location(other[row]),
            ),
            tr("keep one of the two")
            + (tr("; if the part was replaced, add a column date") if dates is None else ""),
        )

    order, lone = in_order(series, ages, dates, serials)
    if len(lone):
        what = tr("by its date, this reading is the only one of an earlier and older part, and is left out")
        sheet.warn(
            "readings-unused", tr("{what}; correct the date, or remove the row", what=what), int(lone.min())
        )
    if fitted and dates is not None:
        since = np.concatenate([fitted(node, assets) for node in nodes])
        day = np.floor(since / _HOURS_IN_A_DAY) * _HOURS_IN_A_DAY
        order = np.arange(len(sheet))[order]
        order = order[~(dates[order] < day[series[order]])]
    if not isinstance(order, slice) and len(order) < len(sheet):
        earlier = counted(len(sheet) - len(order), "row")
        sheet.note(tr("{earlier} of parts since replaced left out", earlier=earlier), in_summary=True)
    found = merged(order, series, ages, values, report)
    faults = _faults(opened, asset_of, assets, keep_going)
    offsets = np.searchsorted(series[found.rows], np.arange(len(nodes) * len(assets) + 1))
    lines = {id(rows): sheet.lines[rows] for rows in {id(x): x for x in found.by_signal.values()}.values()}
    whole = NodeSeries(
        offsets,
        ages[found.rows],
        {name: values[name][rows] for name, rows in found.by_signal.items()},
        {name: lines[id(rows)] for name, rows in found.by_signal.items()},
    )
    by_node = {x: whole.of_assets(np.arange(len(assets)) + at * len(assets)) for at, x in enumerate(nodes)}
    _warn_of_unread(sheet, by_node, signals)
    read = {node: _with_all(rows, signals[node]) for node, rows in by_node.items() if node in signals}
    return SeriesTable(sheet.name, assets, read, sheet.warnings, opened.account.reading(), faults)


def _range_of(name: str, signals: Signals) -> Range:
    """One column serves all nodes, so it takes what any of them would."""
    ranges = [by_name[name].range for by_name in signals.values() if name in by_name]
    return (
        ranges[0] if len(set(ranges)) == 1 else Range(min(x.low for x in ranges), max(x.high for x in ranges))
    )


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
    is_mark &= np.abs(numbers) > 10 * others.max() if len(others) else numbers < 0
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
                sheet.warn(
                    "readings-unused",
                    tr(
                        "{what}; name the part in the column node, or monitor {node} too",
                        what=what,
                        node=node,
                    ),
                    row,
                )


def with_series(fleet: CheckedFleet, table: SeriesTable | None, *, is_for_this_fleet: bool) -> CheckedFleet:
    """`is_for_this_fleet` is False where the fleet may well be only some of the readings' assets."""
    if table is None:
        return fleet
    numbers = np.array([table.asset_numbers.get(asset, NOT_LISTED) for asset in fleet.assets], dtype=np.intp)
    warnings = (*fleet.warnings, *table.warnings, *_strays(fleet, table, numbers, is_for_this_fleet))
    problems = table.faults or {}
    faults = (
        {at: problems[asset] for at, asset in enumerate(fleet.assets) if asset in problems}
        if problems
        else {}
    )
    return with_faults(replace(fleet, series=FleetSeries(table, numbers), warnings=warnings), faults)


def _strays(
    fleet: CheckedFleet, table: SeriesTable, numbers: Indices, is_for_this_fleet: bool
) -> list[Notice]:
    """A slip in an id would hide an asset's latest readings."""
    if is_for_this_fleet:
        strays = [table.assets[each] for each in np.setdiff1d(np.arange(len(table.assets)), numbers).tolist()]
    else:
        own = set(fleet.assets)
        strays = [
            x for asset in fleet.assets for x in table.spellings.get(plain_id(asset), ()) if x not in own
        ]
    if not strays:
        return []
    names = listing(sorted(strays), most=5)
    what = tr(
        "{name}: the fleet has no asset {names}, so those readings are not used", name=table.name, names=names
    )
    return [Notice("readings-unused", "", tr("{what}; if one is a slip, correct it", what=what))]
