"""Which form a table of life records has, by the columns that were found in it."""

from dataclasses import dataclass
from typing import Literal

from phmeval import Sheet
from phmeval_weibull.records.columns import FAILURE_TIMES, SUSPENSION_TIMES
from phmeval_weibull.records.words import FAILURE_HEADERS, YES_IS_RUNNING

Form = Literal["ends", "time", "stays", "two times", "two counts"]

_STATUSES = ("status", "failures", "suspensions")
"""A header such as `failed` or `censored` may be that of a status, of counts or of ages."""


@dataclass(frozen=True)
class Layout:
    form: Form
    status: str = ""
    """The column that says whether a row is failed, if there is one."""
    failure_times: str = ""
    """For "two times": the column with the ages of the failures."""


def layout_of(sheet: Sheet, *, has_failed: bool) -> Layout:
    """`has_failed` is whether the user has named the statuses that mean a failure. Raises InputError."""
    if not has_failed and "status" not in sheet and (layout := _two_columns(sheet)):
        return layout
    layout = Layout(_form(sheet), _status(sheet))
    if has_failed and not layout.status:
        sheet.problem(
            "`failed` is set, but there is no column 'status'", 'name it with columns = { status = "HEADER" }'
        )
    sheet.raise_problems()
    return layout


def _form(sheet: Sheet) -> Form:
    forms: dict[Form, list[str]] = {
        "ends": ["lower", "upper"],
        "time": ["time"],
        "stays": ["installed", "removed"],
    }
    found = [form for form, columns in forms.items() if any(column in sheet for column in columns)]
    # What the user names wins over a guess.
    named = [form for form in found if any(map(sheet.is_named, forms[form]))]
    if "stays" in named and not all(column in sheet for column in forms["stays"]):
        named.remove("stays")
    form = (named or found or ["time"])[0]
    if form == "ends":
        for other in ("time", "found"):
            if other in sheet and (other == "found" or not named or "time" in named):
                _refuse_pair(sheet, "lower" if "lower" in sheet else "upper", other)
    sheet.require(*forms[form])
    return form


def _status(sheet: Sheet) -> str:
    columns = [column for column in _STATUSES if column in sheet]
    named = [column for column in columns if sheet.is_named(column)]
    status = (named or columns or [""])[0]
    if status in ("failures", "suspensions") and not sheet.header_is(
        status, (*FAILURE_HEADERS, *YES_IS_RUNNING)
    ):
        header = sheet.headers[status]
        if status == "failures":
            what = f"'{header}' counts failures, but no column counts the running units"
            naming = f'if each row is one unit, set columns = {{ status = "{header}" }} and failed = [1]'
            remedy = f"{naming}; otherwise count the running units in a column suspensions"
        else:
            what = f"'{header}' is of running units, but no column is plainly that of the failures"
            remedy = 'name theirs with columns = { failures = "HEADER" } in the records table'
        sheet.problem(what, remedy)
    return status


def _two_columns(sheet: Sheet) -> Layout | None:
    """For failures and suspensions that have a column each."""
    if "suspensions" not in sheet or any(column in sheet for column in ("lower", "upper", "installed")):
        return None
    if "time" in sheet and "failures" in sheet:
        return Layout("two counts") if _holds_numbers(sheet, "failures") else None
    lists_ages = sheet.is_named("suspensions") or sheet.header_is("suspensions", SUSPENSION_TIMES)
    if "failures" in sheet:
        failure_times = "failures"
        if _may_be_counts(sheet):
            sheet.require("time")
    elif "time" in sheet and lists_ages and (sheet.header_is("time", FAILURE_TIMES) or _is_named(sheet)):
        failure_times = "time"
    else:
        return None
    for column in ("count", "entry", "found"):
        if column in sheet:
            _refuse_pair(sheet, "suspensions", column)
    return Layout("two times", failure_times=failure_times)


def _may_be_counts(sheet: Sheet) -> bool:
    """Whether the columns of failures and suspensions may count units at ages that were not recognised."""
    if sheet.header_is("suspensions", SUSPENSION_TIMES):
        return False
    others = sheet.unused()
    has_other_numbers = any(_holds_numbers(others, header) for header in others.headers)
    is_plain = sheet.is_named("failures") or sheet.header_is("failures", ("failures", *FAILURE_HEADERS))
    return has_other_numbers or not is_plain


def _is_named(sheet: Sheet) -> bool:
    return sheet.is_named("time") or sheet.is_named("suspensions")


def _holds_numbers(sheet: Sheet, column: str) -> bool:
    return all(word.replace(".", "", 1).isdigit() for word in sheet.words(column)[1] if word)


def _refuse_pair(sheet: Sheet, first: str, second: str) -> None:
    header = sheet.headers[second]
    what = f"the columns '{sheet.headers[first]}' and '{header}' do not go together"
    rewriting = "give each unit's age and status in one form, such as time and status"
    sheet.problem(
        what, f'{rewriting}; or if it does not matter, set ignore = ["{header}"] in the records table'
    )
    sheet.raise_problems()
