"""Which form a table of life records has, by the columns that were found in it."""

from dataclasses import dataclass
from typing import Literal

from phmeval import Sheet
from phmeval_weibull.language import tr
from phmeval_weibull.records.ages import is_number
from phmeval_weibull.records.columns import FAILURE_TIMES, SUSPENSION_TIMES
from phmeval_weibull.records.words import FAILURE_HEADERS, YES_IS_RUNNING

Form = Literal["ends", "time", "stays", "two times", "two counts"]

_COLUMNS_OF_FORM: dict[Form, list[str]] = {
    "ends": ["lower", "upper"],
    "time": ["time"],
    "stays": ["installed", "removed"],
}
_YES_OR_NO_HEADERS = (*FAILURE_HEADERS, *YES_IS_RUNNING)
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
    if not has_failed and "status" not in sheet:
        two_columns = _two_columns(sheet)
        if two_columns:
            return two_columns
    layout = Layout(_form(sheet), _status(sheet))
    if has_failed and not layout.status:
        sheet.problem(
            tr("`failed` is set, but there is no column 'status'"),
            tr('name it with columns = { status = "HEADER" }'),
        )
    sheet.raise_problems()
    return layout


def _form(sheet: Sheet) -> Form:
    found: list[Form] = []
    named: list[Form] = []
    for form, columns in _COLUMNS_OF_FORM.items():
        if any(column in sheet for column in columns):
            found.append(form)
            if any(sheet.is_named(column) for column in columns):
                named.append(form)
    if "stays" in named and not ("installed" in sheet and "removed" in sheet):
        named.remove("stays")
    # What the user names wins over a guess.
    candidates = named or found
    form = candidates[0] if candidates else "time"
    if form == "ends":
        end = "lower" if "lower" in sheet else "upper"
        if "time" in sheet and (not named or "time" in named):
            _refuse_pair(sheet, end, "time")
        if "found" in sheet:
            _refuse_pair(sheet, end, "found")
    sheet.require(*_COLUMNS_OF_FORM[form])
    return form


def _status(sheet: Sheet) -> str:
    found = [column for column in _STATUSES if column in sheet]
    named = [column for column in found if sheet.is_named(column)]
    candidates = named or found
    if not candidates:
        return ""
    status = candidates[0]
    if status != "status" and not sheet.header_is(status, _YES_OR_NO_HEADERS):
        header = sheet.headers[status]
        if status == "failures":
            what = tr("'{header}' counts failures, but no column counts the running units", header=header)
            remedy = tr(
                'if each row is one unit, set columns = {{ status = "{header}" }} and failed = [1]; '
                "otherwise count the running units in a column suspensions",
                header=header,
            )
        else:
            what = tr(
                "'{header}' is of running units, but no column is plainly that of the failures", header=header
            )
            remedy = tr('name theirs with columns = { failures = "HEADER" } in the records table')
        sheet.problem(what, remedy)
    return status


def _two_columns(sheet: Sheet) -> Layout | None:
    """For failures and suspensions that have a column each."""
    if "suspensions" not in sheet or any(column in sheet for column in ("lower", "upper", "installed")):
        return None
    if "time" in sheet and "failures" in sheet:
        return Layout("two counts") if _holds_numbers(sheet, "failures") else None  # not a message
    if "failures" in sheet:
        failure_times = "failures"
        if _may_be_counts(sheet):
            sheet.require("time")
    elif "time" in sheet and _are_two_lists_of_ages(sheet):
        failure_times = "time"
    else:
        return None
    for column in ("count", "entry", "found"):
        if column in sheet:
            _refuse_pair(sheet, "suspensions", column)
    return Layout("two times", failure_times=failure_times)  # not a message


def _may_be_counts(sheet: Sheet) -> bool:
    """Whether the columns of failures and suspensions may count units at ages that were not recognised."""
    if sheet.header_is("suspensions", SUSPENSION_TIMES):
        return False
    others = sheet.unused()
    has_other_numbers = any(_holds_numbers(others, header) for header in others.headers)
    is_plain = sheet.is_named("failures") or sheet.header_is("failures", ("failures", *FAILURE_HEADERS))
    return has_other_numbers or not is_plain


def _are_two_lists_of_ages(sheet: Sheet) -> bool:
    """Whether `time` holds the ages of the failures, and `suspensions` those of the running units."""
    if sheet.is_named("suspensions"):
        return True
    if not sheet.header_is("suspensions", SUSPENSION_TIMES):
        return False
    return sheet.is_named("time") or sheet.header_is("time", FAILURE_TIMES)


def _holds_numbers(sheet: Sheet, column: str) -> bool:
    _, words = sheet.words(column)
    return all(is_number(word) for word in words if word)


def _refuse_pair(sheet: Sheet, first: str, second: str) -> None:
    header = sheet.headers[second]
    other = sheet.headers[first]
    what = tr("the columns '{first}' and '{second}' do not go together", first=other, second=header)
    rewriting = tr("give each unit's age and status in one form, such as time and status")
    ignoring = tr('or if it does not matter, set ignore = ["{header}"] in the records table', header=header)
    sheet.problem(what, f"{rewriting}; {ignoring}")
    sheet.raise_problems()
