"""The table `histories`: a row for each unit and age."""

import numpy as np

from phmeval import Column, Input, Range, Sheet
from phmeval_condition.language import tr
from phmeval_condition.series import Flags, Floats, Histories, Indices, Series
from phmeval_condition.tables import ConditionTable

_UNIT_HEADERS = (
    "unit id",
    "unit no",
    "unit number",
    "serial",
    "serial number",
    "sn",
    "asset",
    "序列号",
    "编号",
    "机号",
)
_AGE_HEADERS = ("cycle", "cycles", "time", "时间")
_FAILED = ("f", "failed", "failure", "fail", "故障", "失效")
_RUNNING = (
    "s", "c", "running", "still running", "suspended", "suspension", "censored", "survived", "ok", "working",
    "正常", "完好", "未故障", "运行", "在用", "截尾", "删失",
)  # fmt: skip

_FEWEST_TO_JUDGE = 20
_TAIL = 0.05
_STRAY_SPANS = 8
"""A stray value lies this many spans beyond the others. The span leaves out a _TAIL at each end."""


def columns_of(table: ConditionTable, age: Input, age_unit: str) -> list[Column]:
    """A signal's header is its own, even where it is also a usual one of the unit or the age."""
    taken = {name.casefold() for name in table.columns}

    def free(headers: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(header for header in headers if header not in taken)

    age_headers = (*age.aliases, *_AGE_HEADERS) if age_unit == "h" else (age_unit,)
    columns = [
        Column("unit", free(_UNIT_HEADERS), holds="few words"),
        Column("age", free(age_headers), age_unit, essential=True, holds="numbers"),
    ]
    if table.method == "learned":
        columns.append(Column("status", ("状态",), holds="few words"))
    return [*columns, *(Column(name, holds="numbers") for name in table.columns)]


def read_histories(sheet: Sheet, table: ConditionTable) -> Histories:
    """Raises InputError. A row that lacks a signal is left out, but still shows how far its unit ran."""
    sheet.require("unit", "age", *table.columns)
    for column in ("unit", "age"):
        what = tr("{column} is empty", column=column)
        sheet.refuse(sheet.is_empty(column), what, tr("fill it in on every row"))
    name_of_row, names = sheet.words("unit")
    ages = sheet.numbers("age", Range(0))
    values = _read_signals(sheet, table)
    sheet.raise_problems()

    # Numbered in the order of their names, so that the order of the rows cannot move a fit.
    unit = np.argsort(np.argsort(names))[name_of_row]
    order = np.lexsort((ages, unit))
    failed = np.ones(len(names), dtype=bool)
    if "status" in sheet:
        says_failed = _says_failed(sheet, table)
        failed = _failed_units(sheet, says_failed, unit, order)
        order = _until_failure(sheet, says_failed, unit, order)
    ends = ages[_last_of_each_unit(order, unit)]
    rows = _complete(sheet, order, values)
    rows = _without_repeats(sheet, rows, unit, ages, values)
    sheet.raise_problems()

    counts = np.bincount(unit[rows], minlength=len(names))
    has_rows = counts > 0
    series = Series(ages[rows], [each[rows] for each in values], counts[has_rows])
    histories = Histories(series, ends[has_rows], failed[has_rows])
    sheet.note(_summary(histories, table), in_summary=True)
    return histories


def _read_signals(sheet: Sheet, table: ConditionTable) -> list[Floats]:
    allowed = Range(0, open_low=True) if table.log else Range()
    values = [sheet.numbers(name, allowed) for name in table.columns]
    for name, numbers in zip(table.columns, values, strict=True):
        levels = np.log(numbers) if table.log else numbers
        _check_for_strays(sheet, name, levels, refuses=table.method == "trend")
    return values


def _summary(histories: Histories, table: ConditionTable) -> str:
    of_failures = ""
    if table.method == "learned":
        of_failures = tr(", of which {count:,} ran to failure", count=histories.failed.sum())
    return tr("{count:,} units{of_failures}", count=len(histories.ends), of_failures=of_failures)


def _last_of_each_unit(rows: Indices, unit: Indices) -> Indices:
    """`rows` are in the order of their units."""
    return rows[np.flatnonzero(np.diff(unit[rows], append=-1))]


def _complete(sheet: Sheet, rows: Indices, values: list[Floats]) -> Indices:
    """Those of `rows` that have every signal."""
    has_a_gap = np.logical_or.reduce([np.isnan(each[rows]) for each in values])
    if has_a_gap.any():
        sheet.note(tr("{count:,} rows that lack a value left out", count=has_a_gap.sum()), in_summary=True)
    return np.asarray(rows[~has_a_gap])


def _without_repeats(
    sheet: Sheet, rows: Indices, unit: Indices, ages: Floats, values: list[Floats]
) -> Indices:
    later = rows[1:]
    earlier = rows[:-1]
    repeats = (unit[later] == unit[earlier]) & (ages[later] == ages[earlier])
    differs = repeats & np.logical_or.reduce([each[later] != each[earlier] for each in values])
    other = dict(zip(later[differs].tolist(), earlier[differs].tolist(), strict=True))

    def what(row: int) -> str:
        location = sheet.location(other[row])
        return tr("the unit has other values at the same age in {location}", location=location)

    remedy = tr("keep one of the two, or give each unit a name of its own")
    sheet.refuse(np.isin(np.arange(len(sheet)), later[differs]), what, remedy)
    return np.delete(rows, np.flatnonzero(repeats) + 1)


def _check_for_strays(sheet: Sheet, name: str, numbers: Floats, *, refuses: bool) -> None:
    """One mark for "no value" would spoil the fit. A learned signal may really burst before a failure."""
    known = numbers[~np.isnan(numbers)]
    if len(known) < _FEWEST_TO_JUDGE:
        return
    low, high = np.quantile(known, [_TAIL, 1 - _TAIL])
    is_stray = (high > low) & (np.maximum(low - numbers, numbers - high) > _STRAY_SPANS * (high - low))

    def what(row: int) -> str:
        cell = sheet.text(name, row)
        return tr("{name} is {cell}, which is far from all its other values", name=name, cell=cell)

    remedy = tr("correct it, or leave the cell empty")
    if refuses:
        sheet.refuse(is_stray, what, remedy)
    elif is_stray.any():
        row = int(is_stray.argmax())
        message = tr("{what}; if it is no real reading, {remedy}", what=what(row), remedy=remedy)
        sheet.warn("stray-value", message, row)


def _until_failure(sheet: Sheet, says_failed: Flags, unit: Indices, order: Indices) -> Indices:
    """The rows of `order` up to each unit's first failure, as a logger may write on after it.

    Where even the first row says "failed", the status tells how the unit ended, and all its rows are kept.
    """
    is_first = np.diff(unit[order], prepend=-1) != 0
    is_labelled = says_failed[order[is_first]][unit[order]]
    failures_before: Indices = np.cumsum(says_failed[order]) - says_failed[order]
    is_after = ~is_labelled & (failures_before > failures_before[is_first][unit[order]])
    if is_after.any():
        sheet.note(tr("{count:,} rows after a failure left out", count=is_after.sum()), in_summary=True)
    return np.asarray(order[~is_after])


def _says_failed(sheet: Sheet, table: ConditionTable) -> Flags:
    assert table.histories
    named = table.histories.failed
    says_failed = sheet.is_among("status", _FAILED if named is None else named)
    has_status = ~sheet.is_empty("status")
    if named is None:
        sheet.refuse(
            has_status & ~says_failed & ~sheet.is_among("status", _RUNNING),
            lambda row: tr(
                "status is '{cell}', which is neither failed nor running", cell=sheet.text("status", row)
            ),
            tr("write F or S, or set failed = [...] in the records table to the values that mean a failure"),
            by="status",
        )
    elif not says_failed.any():
        what = tr("no status is one of failed = {named}", named=named)
        sheet.problem(what, tr("list the values that mean a failure"))
    return says_failed


def _failed_units(sheet: Sheet, says_failed: Flags, unit: Indices, order: Indices) -> Flags:
    """By the last status that each has."""
    stated = order[~sheet.is_empty("status")[order]]
    deciding = _last_of_each_unit(stated, unit)
    # Where only the survivors are marked, the others have failed. Where failures are, the others have not.
    failed = np.full(unit.max(initial=-1) + 1, not says_failed.any())
    failed[unit[deciding]] = says_failed[deciding]
    what = tr("the unit fails here, but a later row says that it runs")
    remedy = tr("give each life of a unit a name of its own")
    sheet.refuse(says_failed & ~failed[unit], what, remedy, by="unit")
    return failed
