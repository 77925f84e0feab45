"""Unused columns of life records whose header or words say that they would change the meaning."""

import re

from phmeval import Sheet
from phmeval_weibull.fitting.sample import Flags
from phmeval_weibull.records.columns import COLUMNS
from phmeval_weibull.records.words import (
    ANY_FAILURE,
    FAILED,
    NO,
    REASONS_FOR_REMOVAL,
    RUNNING,
    YES,
    YES_IS_FAILED,
    YES_IS_RUNNING,
)

_SAYS_FAILURE = re.compile(r"fail|fault|brok|defect|\bmode\b|ausfall|故障|失效")
_SAYS_STATUS = re.compile(
    r"status|\bstate\b|\bcens|suspen|surviv|\bevent\b|outcome|\bresult\b|disposition|reason|\bwhy\b|\bdelta\b"
    r"|(removal|removed|maintenance|replacement).?(type|code|cause|kind)|\bcause\b|zustand|zensiert|grund"
    r"|状态|原因|截尾|删失|结果|[下卸换]类[型别]"
)
_SAYS_REMOVAL = re.compile(r"remov|\boff\b|拆|卸")
_SAYS_OTHER_AGE = re.compile(
    r"suspen|censor|surviv|truncat|\bentry\b|\bts[ori]\b|since (overhaul|repair|install)"
    r"|last (inspect|check|seen)|\b(start|begin|initial|end|stop)(ing)?\b|\bat install"
    r"|截尾|删失|中止|起始|初始|开始|结束|翻修后|修后|上次检查"
)
_AGES = (
    "time for the unit's age; lower for the age at which it was last seen working, "
    "with the other column as upper; entry for the age at which observation began; "
    "or suspensions for a list of running units"
)
_MOST_KINDS = 3
_TIME = next(column for column in COLUMNS if column.name == "time")
_AMBIGUOUS_WORDS = ("c", "left", "right", "good", "interval")
"""Alone, they may be a grade or a side."""


def refuse_unread_counts(sheet: Sheet, has_counts: bool) -> None:
    for header in () if has_counts else sheet.unused_counts():
        naming = f'if a row stands for that many units, set columns = {{ count = "{header}" }}'
        sheet.problem(
            f"'{header}' looks like a count, but each row is taken as one unit", _either(naming, header)
        )


def refuse_unread_status(sheet: Sheet) -> None:
    """For records with no status, in which every row would be a failure."""
    others = sheet.unused()
    named = " ".join(warning.message for warning in sheet.warnings)
    for header in others.headers:
        remedy = _either(
            f'if it tells failed from running units, set columns = {{ status = "{header}" }}', header
        )
        if _looks_like_a_status(others, header):
            sheet.problem(f"there is no column 'status', but '{header}' looks like one", remedy)
        elif _has_few_kinds(others, header) and f"'{header}'" not in named:
            # Remarks that only ever say one of a few things may be a status in words that we do not know.
            sheet.warn("column-unused", f"nothing reads the column '{header}'; {remedy}")


def _has_few_kinds(others: Sheet, header: str) -> bool:
    words = others.words(header)[1]
    has_figures = any(re.search(r"\d", word) for word in words)
    return 1 < len(words) <= min(_MOST_KINDS, len(others) - 1) and not has_figures


def refuse_contrary_status(sheet: Sheet, column: str, failed: Flags) -> None:
    """For records whose status is a guess, where another column plainly says otherwise."""
    others = sheet.unused()
    for header in others.headers:
        says_failed = _says_failed(others, header)
        if says_failed is not None and (says_failed != failed).any():
            what = f"'{sheet.headers[column]}' and '{header}' disagree on which units have failed"
            sheet.problem(what, 'choose with columns = { status = "HEADER" } in the records table')


def refuse_other_ages(sheet: Sheet, has_time: bool) -> None:
    """A second column of times may be of the running units, or the age at which observation began."""
    others = sheet.unused()
    for header in others.headers:
        is_a_rival = has_time and others.header_is(header, (_TIME.name, *_TIME.aliases))
        if is_a_rival and (sheet.is_named("time") or _repeats_the_time(sheet, others, header)):
            continue
        if (is_a_rival or _SAYS_OTHER_AGE.search(_spaced(header))) and _holds_ages(others, header):
            naming = f'if it matters, set columns = {{ NAME = "{header}" }}, where NAME is {_AGES}'
            sheet.problem(f"'{header}' looks like a second column of times", _either(naming, header))


def _either(naming: str, header: str) -> str:
    return f'{naming}; otherwise set ignore = ["{header}"] in the records table'


def _spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]", " ", header).casefold()


def _looks_like_a_status(others: Sheet, header: str) -> bool:
    words = {word.casefold() for word in others.words(header)[1]}
    if words & {*RUNNING, *REASONS_FOR_REMOVAL} - set(_AMBIGUOUS_WORDS):
        return True
    if len(words) > 1 and (words <= {*YES, *NO, "t", "f", ""} or words <= {*FAILED, "c", ""}):
        return True
    if words >= {"left", "right", "interval"}:
        return True
    spaced = _spaced(header)
    if _SAYS_FAILURE.search(spaced) or (_SAYS_REMOVAL.search(spaced) and not _SAYS_STATUS.search(spaced)):
        # A mode or a date of failure in every row agrees that all have failed. Gaps are the running units.
        has_gaps = "" in words or bool(others.is_no_date(header).any())
        return has_gaps or (len(words) > 1 and words <= {"0", "1", "0.0", "1.0"})
    is_about_time = others.holds_dates(header) or re.search("time|hours|时间", spaced)
    return bool(_SAYS_STATUS.search(spaced)) and not is_about_time and not words <= set(ANY_FAILURE)


def _says_failed(others: Sheet, header: str) -> Flags | None:
    """None unless every cell plainly says failed or running."""
    failed = others.is_among(header, FAILED)
    running = others.is_among(header, set(RUNNING) - {"ok", *_AMBIGUOUS_WORDS})
    if others.header_is(header, (*YES_IS_FAILED, *YES_IS_RUNNING)):
        yes = others.is_among(header, (1, *YES))
        no = others.is_among(header, (0, *NO))
        yes_is_failed = others.header_is(header, YES_IS_FAILED)
        failed = failed | (yes if yes_is_failed else no)
        running = running | (no if yes_is_failed else yes)
    return failed if (failed | running).all() else None


def _holds_ages(others: Sheet, header: str) -> bool:
    if others.holds_dates(header):
        return False
    return bool((others.numbers(header) > 1).any())


def _repeats_the_time(sheet: Sheet, others: Sheet, header: str) -> bool:
    return bool((others.numbers(header) == sheet.numbers("time")).all())
