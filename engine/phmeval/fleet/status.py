"""The columns of a fleet table that say which nodes are inoperative, under whatever header."""

import json
import re
from collections.abc import Sequence

import numpy as np

from phmeval.decoding import folded
from phmeval.fleet.inoperative import INOPERATIVE
from phmeval.knowledge.schema import Records
from phmeval.language import tr
from phmeval.numeric import Flags, Floats
from phmeval.problems import listing
from phmeval.tables.cells.states import failures_of, means_failed, means_working, mentions_a_fault, yes_or_no
from phmeval.tables.headers import find_header
from phmeval.tables.reading import OpenedSheet
from phmeval.tables.sheet import Sheet
from phmeval.tables.vocabulary import header_words, names_a_remark

_PLAINLY_FAILED_AS_A_STATUS = ("us", "down", "removed", "missing", "ng", "坏", "拆下", "缺件")
_MAYBE_FAILED_AS_A_STATUS = ("f", *_PLAINLY_FAILED_AS_A_STATUS)
_MAY_BE_A_STATUS = re.compile(r"\b(status|state|condition|zustand)\b|状态|状况")
_THE_STATUS = re.compile(
    r"((part|unit|component|current) )?(status|state|condition)|(当前|部件|技术|工作)?状态"
)
_YES_IS_FAILED = re.compile(
    r"^(is |has )?(fail(ed|ure)?|fault[y]?|broken|inop\w*|unserviceable|u s|deferred|grounded|aog)( flag)?$"
    r"|^(是否)?(故障|失效|停飞|不工作|保留故障|故障保留)(标志)?$"
)
_NO_IS_FAILED = re.compile(
    r"^(is )?(serviceable|working|operative|operational|airworthy)$|^(是否)?(完好|可用|正常)$"
)
_NAME = INOPERATIVE.name

Values = Sequence[str | int | float | bool]


def inoperative_rows(opened: OpenedSheet, records: Records, is_a_part: Flags) -> Floats | None:
    """1 for each row that any such column marks, 0 for one that is said to work, and NaN for the rest.

    None if there is no such column. `is_a_part` says which rows are not the root's.
    """
    sheet = opened.sheet
    failed = records.failed
    if _NAME in records.columns and not find_header(records.columns[_NAME], list(sheet.headers.values())):
        # Another export of the fleet inherits `failed`, which is about a column that it does not have.
        failed = None
    columns = []
    if _NAME in sheet:
        columns.append(_listed(sheet, _NAME, failed, sheet) if failed else _by_words(sheet))
        _refuse_unticked(sheet, sheet.headers[_NAME], columns[-1], is_a_part)
    unused = sheet.unused()
    for header in unused.headers:
        if not _is_about_failures(header):
            continue
        word_of, words = unused.words(header)
        if failed and not columns:
            columns.append(_listed(unused, header, failed, sheet))
        elif _is_understood(header, words):
            columns.append(np.array(_failures(header, words), dtype=np.float64)[word_of])
        else:
            continue
        _refuse_unticked(sheet, header, columns[-1], is_a_part)
        opened.account.take(header, _NAME if len(columns) == 1 else f"{_NAME} ({len(columns)})")
    return np.asarray(np.fmax.reduce(columns)) if columns else None


def _refuse_unticked(sheet: Sheet, header: str, marks: Floats, is_a_part: Flags) -> None:
    """Under "serviceable", with no word for no anywhere, an empty cell may well be that."""
    if _yes_is_failed(header) is False and not (marks == 1).any():
        sheet.refuse(
            np.isnan(marks) & is_a_part,
            tr("{header} is empty, which may mean no", header=header),
            tr("write yes or no"),
        )


def _is_about_failures(header: str) -> bool:
    """Whether it is plainly about the node as it is now, as "last status" is not."""
    return _yes_is_failed(header) is not None or bool(_THE_STATUS.fullmatch(header_words(header)))


def _yes_is_failed(header: str) -> bool | None:
    """True under "failed", False under "serviceable", and None under a header that asks neither."""
    words = header_words(header)
    if _YES_IS_FAILED.search(words):
        return True
    return False if _NO_IS_FAILED.search(words) else None


def _failures(header: str, words: Sequence[str]) -> list[bool | None]:
    yes_is_failed = _yes_is_failed(header)
    failures = failures_of(words, yes_is_failed)
    for position, word in enumerate(words):
        is_a_failed_status = yes_is_failed is None and folded(word) in _PLAINLY_FAILED_AS_A_STATUS
        is_crossed_out = yes_is_failed is False and word == "×"
        if is_a_failed_status or is_crossed_out:
            failures[position] = True
        elif not yes_is_failed and folded(word) == "x":
            # Under "serviceable", it may tick the box or cross it out.
            failures[position] = None
    return failures


def _is_understood(header: str, words: Sequence[str]) -> bool:
    failures = _failures(header, words)
    return all(failure is not None for word, failure in zip(words, failures, strict=True) if word)


def _by_words(sheet: Sheet) -> Floats:
    word_of, words = sheet.words(_NAME)
    header = sheet.headers[_NAME]
    failures = _failures(header, words)
    is_stray = [word != "" and failure is None for word, failure in zip(words, failures, strict=True)]
    plain = tr("yes or no") if _yes_is_failed(header) is not None else tr("failed or ok")
    sheet.refuse(
        np.array(is_stray)[word_of],
        lambda row: tr(
            "{header} is '{word}', which does not plainly say whether it works",
            header=header,
            word=words[word_of[row]],
        ),
        tr(
            "write {plain}, or list the values that mean a failure as failed = [...] in the records table",
            plain=plain,
        ),
        by=_NAME,
    )
    return np.array(failures, dtype=np.float64).take(word_of)


def _listed(holder: Sheet, column: str, failed: Values, sheet: Sheet) -> Floats:
    """All values but those listed mean that it works. Warnings go to `sheet`."""
    is_failed = holder.is_among(column, failed)
    is_empty = holder.is_empty(column)
    word_of, words = holder.words(column)
    header = holder.headers[column]
    if folded(header) == _NAME:
        # Under our own header, yes says so whatever else does.
        is_failed = is_failed | np.array([bool(failure) for failure in _failures(header, words)])[word_of]
    others = [words[word] for word in np.unique(word_of[~(is_failed | is_empty)])]
    code = "failed-left-out"
    doubtful = [word for word in others if _may_mean_failed(word, header, failed)]
    if not (doubtful or is_failed.any()):
        # A fleet may well have no failure today, so only a word that might be a slip is worth a warning.
        code = "value-unmatched"
        doubtful = [word for word in others if not means_working(word) and yes_or_no(word) is None]
    if doubtful:
        quoted = listing(f"'{word}'" for word in doubtful)
        what = tr("{quoted} under '{header}' counts as working", quoted=quoted, header=header)
        listed = f"failed = {json.dumps(list(failed), ensure_ascii=False)}"
        sheet.warn(
            code, tr("{what}, since {listed}; add any value that means a failure", what=what, listed=listed)
        )
    return np.where(is_empty, np.nan, is_failed)


def _may_mean_failed(word: str, header: str, failed: Values) -> bool:
    """For a word that `failed` does not list."""
    listed = [folded(str(value)) for value in failed]
    is_a_longer_form = any(len(value) > 1 and value in folded(word) for value in listed)
    lists_yes_or_no = any(yes_or_no(value) is not None for value in listed)
    says_so = not lists_yes_or_no and yes_or_no(word) == (_yes_is_failed(header) is not False)
    return (
        means_failed(word)
        or mentions_a_fault(word)
        or says_so
        or (is_a_longer_form and not means_working(word))
    )


def word_for_failed(header: str, texts: Sequence[str]) -> str:
    """A word in an unused column that may say that a part has failed, or ""."""
    may_be_a_status = bool(_MAY_BE_A_STATUS.search(header_words(header)))
    is_yes_or_no = _yes_is_failed(header) is not None
    if not (is_yes_or_no or may_be_a_status) and names_a_remark(header):
        return ""
    # Beside a word for working, or under a header that asks, any other word may be the one for failed.
    asks = is_yes_or_no or (may_be_a_status and (mentions_a_fault(header) or any(map(means_working, texts))))
    for text, failure in zip(texts, _failures(header, texts), strict=True):
        is_like_one = (
            folded(text) in _MAYBE_FAILED_AS_A_STATUS or mentions_a_fault(text) or text.startswith("#")
        )
        if (
            means_failed(text)
            or (asks and text and failure is not False)
            or (may_be_a_status and is_like_one)
        ):
            return text
    return ""
