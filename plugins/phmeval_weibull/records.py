"""Life records from a table, in either form: `lower, upper`, or `time` with `status` and `found`."""

from collections.abc import Mapping, Sequence

import numpy as np

from phmeval import Column, Range, Sheet, suggest
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.sample import Flags, Sample, order_faults
from phmeval_weibull.status import STATUS_HEADERS, check_no_hidden_status, failed_rows

COLUMNS = (
    Column("lower", ("left", "下限"), "h"),
    Column("upper", ("right", "上限"), "h"),
    Column(
        "time",
        (
            "hours",
            "age",
            "life",
            "ttf",
            "time to failure",
            "operating hours",
            "operating time",
            "flight hours",
            "工作时间",
            "工作时次",
            "工作小时",
            "使用时间",
            "寿命",
            "时间",
        ),
        "h",
    ),
    Column("status", STATUS_HEADERS),
    Column("found", ("occasion", "found at", "found by", "发现时机")),
    Column("count", ("quantity", "qty", "frequency", "数量", "台数", "件数")),
    Column("entry", ("entry age", "起始时间"), "h"),
)

_AGE = Range(0)
_NO_END = ("inf", "+inf", "infinity", "∞")


def read_sample(
    sheet: Sheet, failed: Sequence[str | int | bool] | None, occasions: Mapping[str, str] | None
) -> Sample:
    """`occasions` is None where they cannot be checked. Raises InputError."""
    _check_form(sheet, failed)
    sheet.raise_problems()
    lower, upper = _from_times(sheet, failed, occasions) if "time" in sheet else _from_ends(sheet)
    count, entry = _optional(sheet, "count", 1), _optional(sheet, "entry", 0)
    sheet.refuse(
        count % 1 > 0, lambda row: f"count is {sheet.text('count', row)}", "give a whole number of units"
    )
    for faulty, what, remedy in order_faults(lower, upper, entry):
        sheet.refuse(faulty, what, remedy)
    sheet.raise_problems()
    return Sample(np.maximum(lower, entry), upper, count, entry)


def _check_form(sheet: Sheet, failed: object) -> None:
    ends = [column for column in ("lower", "upper") if column in sheet]
    timed = [column for column in ("time", "status", "found") if column in sheet]
    if ends and timed:
        what = f"the columns '{sheet.headers[ends[0]]}' and '{sheet.headers[timed[0]]}' do not go together"
        sheet.problem(what, "keep lower and upper, or else time with status and found")
    elif "time" not in sheet and len(ends) < 2:
        headers = ", ".join([*sheet.headers.values(), *sheet.ignored()][:15])
        remedy = 'add it, or name yours with columns = { time = "HEADER" } in the records table'
        sheet.problem(f"there is no column 'time', nor both 'lower' and 'upper', among {headers}", remedy)
    elif failed is not None and "status" not in sheet:
        sheet.problem(
            "`failed` is set, but there is no column 'status'", 'name it with columns = { status = "HEADER" }'
        )


def _ages(sheet: Sheet, column: str) -> Floats:
    sheet.refuse(sheet.is_empty(column), f"{column} is empty", "fill it in, or remove the row")
    return sheet.numbers(column, _AGE, hours=True)


def _optional(sheet: Sheet, column: str, default: float) -> Floats:
    if column not in sheet:
        return np.full(len(sheet), float(default))
    return np.where(sheet.is_empty(column), default, sheet.numbers(column, _AGE, hours=column == "entry"))


def _from_ends(sheet: Sheet) -> tuple[Floats, Floats]:
    upper = sheet.numbers("upper", _AGE, hours=True, empty=_NO_END)
    return _ages(sheet, "lower"), np.where(np.isnan(upper), np.inf, upper)


def _from_times(
    sheet: Sheet, failed_values: Sequence[str | int | bool] | None, occasions: Mapping[str, str] | None
) -> tuple[Floats, Floats]:
    time = _ages(sheet, "time")
    if "status" in sheet:
        failed = failed_rows(sheet, failed_values)
    else:
        check_no_hidden_status(sheet)
        failed = np.ones(len(sheet), dtype=bool)
    earlier = failed & _scheduled(sheet, failed, occasions) if "found" in sheet else False
    return np.where(earlier, 0, time), np.where(failed, time, np.inf)


def _scheduled(sheet: Sheet, failed: Flags, occasions: Mapping[str, str] | None) -> Flags:
    known = {"scheduled": "scheduled", "unscheduled": "unscheduled"} | dict(occasions or {})
    if occasions is not None:
        # A running unit was not found failed, so it may leave the cell empty.
        sheet.refuse(
            failed & sheet.is_empty("found"), "found is empty", "say on what occasion the failure was found"
        )

        def remedy(row: int) -> str:
            word, close = sheet.text("found", row), suggest(sheet.text("found", row), occasions)
            listed = f'list it in [life.occasions], as "{word}" = "scheduled" or "unscheduled"'
            return f"{listed}; or {close}" if close.endswith("?") else listed

        # One entry in the list mends every row with that word, so only its first row is named.
        unlisted = np.zeros(len(sheet), dtype=bool)
        unlisted[np.unique(sheet.words("found")[0], return_index=True)[1]] = True
        unlisted &= ~(sheet.is_among("found", known) | sheet.is_empty("found"))
        sheet.refuse(
            unlisted, lambda row: f"found is '{sheet.text('found', row)}', which is no known occasion", remedy
        )
    return sheet.is_among("found", [word for word, kind in known.items() if kind == "scheduled"])
