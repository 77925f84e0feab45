"""The table `histories`: a row for each unit and age."""

import numpy as np

from phmeval import Column, Input, Range, Sheet
from phmeval_condition.language import tr
from phmeval_condition.series import Flags, Floats, Histories, Indices, Series
from phmeval_condition.tables import ConditionTable

_UNIT = (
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
_FEWEST_TO_JUDGE = 20
_TAIL = 0.05
_STRAY_SPANS = 8
_AGE = ("cycle", "cycles", "time", "时间")
_FAILED = ("f", "failed", "failure", "fail", "故障", "失效")
_RUNNING = (
    "s", "c", "running", "still running", "suspended", "suspension", "censored", "survived", "ok", "working",
    "正常", "完好", "未故障", "运行", "在用", "截尾", "删失",
)  # fmt: skip


def columns_of(table: ConditionTable, age: Input, unit: str) -> list[Column]:
    """`unit` is that of the part's age."""
    taken = {name.casefold() for name in table.columns}
    ages = (*age.aliases, *_AGE) if unit == "h" else (unit,)
    own = [
        Column("unit", tuple(each for each in _UNIT if each not in taken), holds="few words"),
        Column(
            "age", tuple(each for each in ages if each not in taken), unit, essential=True, holds="numbers"
        ),
        *([Column("status", ("状态",), holds="few words")] if table.method == "learned" else []),
    ]
    return [*own, *(Column(name, holds="numbers") for name in table.columns)]


def read_histories(sheet: Sheet, table: ConditionTable) -> Histories:
    """Raises InputError. A row that lacks a signal is left out, but still shows how far its unit ran."""
    sheet.require("unit", "age", *table.columns)
    for column in ("unit", "age"):
        sheet.refuse(
            sheet.is_empty(column), tr("{column} is empty", column=column), tr("fill it in on every row")
        )
    word_of, words = sheet.words("unit")
    ages = sheet.numbers("age", Range(0))
    values = [
        sheet.numbers(name, Range(0, open_low=True) if table.log else Range()) for name in table.columns
    ]
    for name, numbers in zip(table.columns, values, strict=True):
        _check_for_strays(sheet, name, np.log(numbers) if table.log else numbers, table.method == "trend")
    sheet.raise_problems()
    unit = np.argsort(np.argsort(words))[word_of]
    order = np.lexsort((ages, unit))
    failed = np.ones(len(words), dtype=bool)
    if "status" in sheet:
        says_failed = _says_failed(sheet, table)
        failed = _failed_units(sheet, says_failed, unit, order)
        order = _until_failure(sheet, says_failed, unit, order)
    lasts = order[np.flatnonzero(np.diff(unit[order], append=-1))]
    complete = order[~np.logical_or.reduce([np.isnan(each[order]) for each in values])]
    if len(complete) < len(order):
        sheet.note(
            tr("{count:,} rows that lack a value left out", count=len(order) - len(complete)), in_summary=True
        )
    rows = _without_repeats(sheet, complete, unit, ages, values)
    sheet.raise_problems()
    counts = np.bincount(unit[rows], minlength=len(words))
    has_rows = counts > 0
    series = Series(ages[rows], [each[rows] for each in values], counts[has_rows])
    histories = Histories(series, ages[lasts][has_rows], failed[has_rows])
    of_failures = (
        tr(", of which {count:,} ran to failure", count=histories.failed.sum())
        if table.method == "learned"
        else ""
    )
    sheet.note(
        tr("{count:,} units{of_failures}", count=has_rows.sum(), of_failures=of_failures), in_summary=True
    )
    return histories


def _without_repeats(
    sheet: Sheet, rows: Indices, unit: Indices, ages: Floats, values: list[Floats]
) -> Indices:
    later = rows[1:]
    earlier = rows[:-1]
    repeats = (unit[later] == unit[earlier]) & (ages[later] == ages[earlier])
    differs = repeats & np.logical_or.reduce([each[later] != each[earlier] for each in values])
    other = dict(zip(later[differs].tolist(), earlier[differs].tolist(), strict=True))
    sheet.refuse(
        np.isin(np.arange(len(sheet)), later[differs]),
        lambda row: tr(
            "the unit has other values at the same age in {location}", location=sheet.location(other[row])
        ),
        tr("keep one of the two, or give each unit a name of its own"),
    )
    return np.delete(rows, np.flatnonzero(repeats) + 1)


def _check_for_strays(sheet: Sheet, name: str, numbers: Floats, is_a_trend: bool) -> None:
    """One mark for "no value" would spoil the fit. A learned signal may really burst before a failure."""
    known = numbers[~np.isnan(numbers)]
    if len(known) < _FEWEST_TO_JUDGE:
        return
    low, high = np.quantile(known, [_TAIL, 1 - _TAIL])
    is_stray = (high > low) & (np.maximum(low - numbers, numbers - high) > _STRAY_SPANS * (high - low))

    def what(row: int) -> str:
        return tr(
            "{name} is {cell}, which is far from all its other values", name=name, cell=sheet.text(name, row)
        )

    remedy = tr("correct it, or leave the cell empty")
    if is_a_trend:
        sheet.refuse(is_stray, what, remedy)
    elif is_stray.any():
        row = int(is_stray.argmax())
        sheet.warn(
            "stray-value",
            tr("{what}; if it is no real reading, {remedy}", what=what(row), remedy=remedy),
            row,
        )


def _until_failure(sheet: Sheet, says_failed: Flags, unit: Indices, order: Indices) -> Indices:
    """A logger may write on after the status has turned. One that is "failed" throughout labels the unit."""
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
        sheet.problem(
            tr("no status is one of failed = {named}", named=named), tr("list the values that mean a failure")
        )
    return says_failed


def _failed_units(sheet: Sheet, says_failed: Flags, unit: Indices, order: Indices) -> Flags:
    """By the last status that each has."""
    stated = order[~sheet.is_empty("status")[order]]
    deciding = stated[np.flatnonzero(np.diff(unit[stated], append=-1))]
    # Where only the survivors are marked, the others have failed. Where failures are, the others have not.
    failed = np.full(unit.max(initial=-1) + 1, not says_failed.any())
    failed[unit[deciding]] = says_failed[deciding]
    what = tr("the unit fails here, but a later row says that it runs")
    sheet.refuse(
        says_failed & ~failed[unit], what, tr("give each life of a unit a name of its own"), by="unit"
    )
    return failed
