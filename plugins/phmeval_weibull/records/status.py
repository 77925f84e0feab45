"""Which rows are failures, from a column of statuses."""

import json
import re
from collections.abc import Sequence

import numpy as np

from phmeval import Sheet, listing, suggest, translatable
from phmeval_weibull.fitting.sample import Flags
from phmeval_weibull.language import tr
from phmeval_weibull.records.ages import is_number
from phmeval_weibull.records.words import ANY_FAILURE, FAILED, NO, RUNNING, YES, YES_IS_FAILED, YES_IS_RUNNING

Values = Sequence[str | float | bool]

SET_FAILED = translatable("set failed = [...] in the records table to the values that mean a failure")
_YES = (1, *YES)
_NO = (0, *NO)
_MOST_WORDS = 30
_SAYS_FAILED = re.compile(
    r"(?<!\bno )(?<!\bnot )(?<!\bnon-)\b(fail|fault|broken|defect)|(?<![无未非])(故障|失效)"
)
_LEGEND = re.compile(r"([01])\s*[=:＝：-]\s*([^\W\d][^,;，；/)）\]\d]*)")


def failed_rows(sheet: Sheet, column: str, failed: Values | None) -> Flags:
    """`failed` are the values that the user says mean a failure."""
    rows = _by_usual_words(sheet, column) if failed is None else _by_named_values(sheet, column, failed)
    for meaning, chosen in ((tr("failed"), rows), (tr("still running"), ~rows)):
        if chosen.any():
            sheet.note(f"{meaning}: {listing(_quoted_words(sheet, column, chosen))}")
    return rows


def _quoted_words(sheet: Sheet, column: str, rows: Flags) -> list[str]:
    word_of, words = sheet.words(column)
    return [f"'{words[word]}'" for word in np.unique(word_of[rows])]


def _by_named_values(sheet: Sheet, column: str, failed: Values) -> Flags:
    rows = sheet.is_among(column, failed)
    _, words = sheet.words(column)
    names_true = any(str(value).casefold() in ("t", *YES) for value in failed)
    is_false = sheet.is_among(column, ["f"]) if names_true else _is_false(sheet, column)
    # A slip in `failed` would turn every failure into a survivor.
    if not rows.any():
        may_be_running = is_false | sheet.is_among(column, (*RUNNING, "", *_YES, *_NO))
        if not may_be_running.all():
            remedy = suggest(str(failed[0]) if failed else "", words)
            sheet.problem(tr("no status is one of failed = {values}", values=list(failed)), remedy)
    if len(sheet):
        _warn_of_unmatched_values(sheet, column, failed)
    _warn_of_failures_left_out(sheet, column, rows, is_false)
    return rows


def _warn_of_unmatched_values(sheet: Sheet, column: str, failed: Values) -> None:
    _, words = sheet.words(column)
    for value in failed:
        if not sheet.is_among(column, [value]).any():
            message = tr(
                "no row has the status {status} that `failed` names; remove it, or {suggestion}",
                status=json.dumps(value, ensure_ascii=False),
                suggestion=suggest(str(value), words),
            )
            sheet.warn("value-unmatched", message)


def _warn_of_failures_left_out(sheet: Sheet, column: str, rows: Flags, is_false: Flags) -> None:
    """`rows` are those that `failed` names."""
    _, words = sheet.words(column)
    worded_as_failed = [word for word in words if _SAYS_FAILED.search(word.casefold())]
    left_out = sheet.is_among(column, (*ANY_FAILURE, *worded_as_failed)) & ~rows & ~is_false
    if sheet.is_among(column, RUNNING).any():
        # Where running units have a word of their own, an empty cell is not one of them.
        left_out |= sheet.is_empty(column) & ~rows
    if left_out.any():
        message = tr(
            "rows with {statuses} count as still running, since `failed` leaves that out; "
            "list every value that means a failure",
            statuses=listing(_quoted_words(sheet, column, left_out)),
        )
        sheet.warn("failed-left-out", message)


def _is_false(sheet: Sheet, column: str) -> Flags:
    """An F beside a T."""
    return sheet.is_among(column, ["f"]) & sheet.is_among(column, ["t", *YES]).any()


def _by_usual_words(sheet: Sheet, column: str) -> Flags:
    header = sheet.headers[column]
    is_false = _is_false(sheet, column)
    yes = sheet.is_among(column, (*_YES, "t"))
    no = sheet.is_among(column, _NO) | is_false
    failed = sheet.is_among(column, ANY_FAILURE) & ~is_false
    running = sheet.is_among(column, RUNNING)
    yes_is_failed = _meaning_of_yes(sheet, column)
    if yes_is_failed is None:
        if len(sheet) and (yes | no).all():
            _, words = sheet.words(column)
            values = tr(" and ").join(sorted(words))
            what = tr(
                "{values} under '{header}' could mean either failed or running", values=values, header=header
            )
            sheet.problem(what, tr(SET_FAILED))
            return failed
    elif yes_is_failed:
        # Only a word for running beside it shows that F is short for failed.
        if sheet.is_among(column, ["f"]).any() and not (running.any() or is_false.any()):
            remedy = tr(
                'set failed = ["F"] in the records table if it means a failure, or failed = ["T"] if not'
            )
            sheet.problem(tr("F under '{header}' could mean either failed or false", header=header), remedy)
        failed = failed | yes
        running = running | no
    else:
        failed = failed | no | sheet.is_among(column, ["none"])
        running = running | yes
    _refuse_unknown_words(sheet, column, ~(failed | running), failed)
    return failed


def _refuse_unknown_words(sheet: Sheet, column: str, unknown: Flags, failed: Flags) -> None:
    """All in one problem, since one list mends them all."""
    if not unknown.any():
        return
    words = _quoted_words(sheet, column, unknown)
    header = sheet.headers[column]
    subject = "status" if header == "status" else tr("status ('{header}')", header=header)
    shown = listing(words, most=_MOST_WORDS)
    if len(words) == 1:
        what = tr("{subject} is {words}, which is neither failed nor running", subject=subject, words=shown)
    else:
        what = tr("{subject} is {words}, which are neither failed nor running", subject=subject, words=shown)
    remedy = tr("write F or S, or {remedy}", remedy=tr(SET_FAILED))
    if failed.any():
        known = listing(_quoted_words(sheet, column, failed), most=_MOST_WORDS)
        remedy += tr(", {statuses} among them", statuses=known)
    if column != "status" and all(is_number(word.strip("'")) for word in words):
        remedy = tr(
            "if these are counts, call the column failures, and count the running units under suspensions"
        )
    first_unknown = np.arange(len(sheet)) == unknown.argmax()
    sheet.refuse(first_unknown, what, remedy)


def _meaning_of_yes(sheet: Sheet, column: str) -> bool | None:
    """Whether 1 is a failure, if the header says: by its name, or by a legend such as (1 = failed)."""
    header = sheet.headers[column]
    for digit, word in _LEGEND.findall(header.casefold()):
        if word.strip() in FAILED:
            return bool(digit == "1")
        if word.strip() in RUNNING:
            return bool(digit == "0")
    has_an_unread_legend = re.search("[01]", header.replace("0/1", "").replace("1/0", ""))
    if has_an_unread_legend:
        return None
    if sheet.header_is(column, YES_IS_FAILED):
        return True
    if sheet.header_is(column, YES_IS_RUNNING):
        return False
    return None
