"""Unused columns of life records whose header or words say that they would change the meaning."""

import re

from phmeval import Sheet, translatable
from phmeval_weibull.fitting.sample import Flags
from phmeval_weibull.language import tr
from phmeval_weibull.records.columns import COLUMNS, SAYS_HOURS, names_of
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
_AGES = translatable(
    "time for the unit's age; lower for the age at which it was last seen working, "
    "with the other column as upper; entry for the age at which observation began; "
    "or suspensions for a list of running units"
)
_MOST_KINDS = 3
_TIME = next(column for column in COLUMNS if column.name == "time")
_AMBIGUOUS_WORDS = ("c", "left", "right", "good", "interval")
"""Alone, they may be a grade or a side."""


def refuse_unread_counts(sheet: Sheet) -> None:
    """For records with no counts."""
    for header in sheet.unused_counts():
        naming = tr(
            'if a row stands for that many units, set columns = {{ count = "{header}" }}', header=header
        )
        what = tr("'{header}' looks like a count, but each row is taken as one unit", header=header)
        sheet.problem(what, _or_ignore(naming, header))


def refuse_unread_status(sheet: Sheet) -> None:
    """For records with no status, in which every row would be a failure."""
    others = sheet.unused()
    already_warned = " ".join(warning.message for warning in sheet.warnings)
    for header in others.headers:
        naming = tr(
            'if it tells failed from running units, set columns = {{ status = "{header}" }}', header=header
        )
        remedy = _or_ignore(naming, header)
        if _looks_like_a_status(others, header):
            what = tr("there is no column 'status', but '{header}' looks like one", header=header)
            sheet.problem(what, remedy)
        elif _has_few_kinds(others, header) and f"'{header}'" not in already_warned:
            # Remarks that only ever say one of a few things may be a status in words that we do not know.
            message = tr("nothing reads the column '{header}'; {remedy}", header=header, remedy=remedy)
            sheet.warn("column-unused", message)


def _has_few_kinds(others: Sheet, header: str) -> bool:
    _, words = others.words(header)
    has_figures = any(re.search(r"\d", word) for word in words)
    return 1 < len(words) <= min(_MOST_KINDS, len(others) - 1) and not has_figures


def refuse_contrary_status(sheet: Sheet, column: str, failed: Flags) -> None:
    """For records whose status is a guess, where another column plainly says otherwise."""
    others = sheet.unused()
    for header in others.headers:
        says_failed = _says_failed(others, header)
        if says_failed is not None and (says_failed != failed).any():
            status = sheet.headers[column]
            what = tr(
                "'{status}' and '{other}' disagree on which units have failed", status=status, other=header
            )
            sheet.problem(what, tr('choose with columns = { status = "HEADER" } in the records table'))


def refuse_another_clock(sheet: Sheet, unit: str) -> None:
    """For a part that does not age in hours, where the column of its ages is a guess."""
    if "time" not in sheet or sheet.is_named("time") or sheet.header_is("time", names_of(unit)):
        return
    header = sheet.headers["time"]
    others = sheet.unused()
    in_its_unit = [each for each in others.headers if others.header_is(each, names_of(unit))]
    if in_its_unit or SAYS_HOURS.search(header.casefold()):
        meant = in_its_unit[0] if in_its_unit else "HEADER"
        remedy = tr(
            'name the column of {unit} with columns = {{ time = "{meant}" }} in the records table',
            unit=unit,
            meant=meant,
        )
        what = tr("the part ages in {unit}, but '{header}' may be its hours", unit=unit, header=header)
        sheet.problem(what, remedy)
        sheet.raise_problems()


def refuse_other_ages(sheet: Sheet, has_time: bool) -> None:
    """A second column of times may be of the running units, or the age at which observation began."""
    others = sheet.unused()
    for header in others.headers:
        is_another_time = has_time and others.header_is(header, (_TIME.name, *_TIME.aliases))
        if is_another_time and (sheet.is_named("time") or _repeats_the_time(sheet, others, header)):
            continue
        sounds_like_an_age = is_another_time or _SAYS_OTHER_AGE.search(_spaced(header))
        if sounds_like_an_age and _holds_ages(others, header):
            naming = tr(
                'if it matters, set columns = {{ NAME = "{header}" }}, where NAME is {names}',
                header=header,
                names=tr(_AGES),
            )
            what = tr("'{header}' looks like a second column of times", header=header)
            sheet.problem(what, _or_ignore(naming, header))


def _or_ignore(naming: str, header: str) -> str:
    return tr(
        '{naming}; otherwise set ignore = ["{header}"] in the records table', naming=naming, header=header
    )


def _spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]", " ", header).casefold()


def _looks_like_a_status(others: Sheet, header: str) -> bool:
    _, as_written = others.words(header)
    words = {word.casefold() for word in as_written}
    if _are_status_words(words):
        return True
    spaced = _spaced(header)
    says_status = bool(_SAYS_STATUS.search(spaced))
    if _SAYS_FAILURE.search(spaced) or (_SAYS_REMOVAL.search(spaced) and not says_status):
        # A mode or a date of failure in every row agrees that all have failed. Gaps are the running units.
        has_gaps = "" in words or bool(others.is_no_date(header).any())
        is_a_flag = len(words) > 1 and words <= {"0", "1", "0.0", "1.0"}
        return has_gaps or is_a_flag
    is_about_time = others.holds_dates(header) or re.search("time|hours|时间", spaced)
    all_say_failed = words <= set(ANY_FAILURE)
    return says_status and not is_about_time and not all_say_failed


def _are_status_words(words: set[str]) -> bool:
    plainly_not_failed = {*RUNNING, *REASONS_FOR_REMOVAL} - set(_AMBIGUOUS_WORDS)
    if words & plainly_not_failed:
        return True
    are_yes_or_no = words <= {*YES, *NO, "t", "f", ""}
    are_failed_or_censored = words <= {*FAILED, "c", ""}
    if len(words) > 1 and (are_yes_or_no or are_failed_or_censored):
        return True
    return words >= {"left", "right", "interval"}


def _says_failed(others: Sheet, header: str) -> Flags | None:
    """None unless every cell plainly says failed or running."""
    failed = others.is_among(header, FAILED)
    running = others.is_among(header, set(RUNNING) - {"ok", *_AMBIGUOUS_WORDS})
    if others.header_is(header, (*YES_IS_FAILED, *YES_IS_RUNNING)):
        yes = others.is_among(header, (1, *YES))
        no = others.is_among(header, (0, *NO))
        if others.header_is(header, YES_IS_FAILED):
            failed = failed | yes
            running = running | no
        else:
            failed = failed | no
            running = running | yes
    return failed if (failed | running).all() else None


def _holds_ages(others: Sheet, header: str) -> bool:
    if others.holds_dates(header):
        return False
    return bool((others.numbers(header) > 1).any())


def _repeats_the_time(sheet: Sheet, others: Sheet, header: str) -> bool:
    return bool((others.numbers(header) == sheet.numbers("time")).all())
