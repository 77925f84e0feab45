"""What the words of a log mean: which rows remove or install a unit, and which removals are failures."""

import json
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from phmeval.decoding import folded
from phmeval.language import tr
from phmeval.numeric import Flags
from phmeval.problems import counted, listing, suggest
from phmeval.tables.cells.states import means_failed, means_working
from phmeval.tables.cells.words import Codes, is_same_value
from phmeval.tables.sheet import Sheet

Values = Sequence[str | int | float | bool]

_INSTALLS = re.compile(r"(re-?)?(install(ed|ation)?|fit(ted)?)|on|in|i|装|装上|装机|安装")
_REMOVES = re.compile(r"remov(e|ed|al)|off|out|r|拆|拆下|拆卸|拆除")
_REPLACES = re.compile(
    r"replace(d|ment)?|changed?|swap(ped)?|r ?[&/] ?r|removed? (and|&) replaced?|更换|换件|换新"
)
_NO_FAILURE = re.compile(
    r"s|suspen(ded|sion)|censored|still (running|installed)|scheduled|planned|preventive|overhaul"
    r"|time expired|life (limit|expired)|nff|no fault found|cannibali[sz]ed|borrowed|robbed|modification"
    r"|计划|计划内|到寿|定检|翻修|大修|串件|预防性?|改装|未故障"
)
_TELLS_OF_A_FAILURE = re.compile(
    r"(?<!\bno )(?<!\bnot )(?<!\bnon-)\b(fail|fault|broken|defect|unscheduled|leak|seiz|crack)"
    r"|(?<![无未非])(故障|失效)|损坏|漏油|渗漏|卡滞|裂纹|非计划"
)
_MAY_BE_A_STATUS = re.compile(r"status|reason|cause|fail|fault|type|kind|result|状态|原因|故障|类型|类别")
_MOST_WORDS = 30
_NO_MODE = ("", "-", "--", "0", "none", "na", "n/a", "null", "无")


def is_failure(word: str) -> bool:
    """Whether it plainly says so."""
    return folded(word) == "f" or means_failed(word)


def is_no_failure(word: str) -> bool:
    return means_working(word) or bool(_NO_FAILURE.fullmatch(folded(word)))


def tells_of_a_failure(word: str) -> bool:
    return is_failure(word) or bool(_TELLS_OF_A_FAILURE.search(folded(word)))


def actions(sheet: Sheet, kept: Flags) -> tuple[Flags, Flags]:
    """For each row, whether a unit comes off, and whether one goes on. Only `kept` rows are checked."""
    if "action" not in sheet:
        return np.ones(len(sheet), dtype=bool), np.ones(len(sheet), dtype=bool)
    word_of, words = sheet.words("action")

    def rows_that(*patterns: re.Pattern[str]) -> Flags:
        matches = [any(pattern.fullmatch(folded(word)) for pattern in patterns) for word in words]
        return np.array(matches, dtype=bool).take(word_of)

    comes_off = rows_that(_REMOVES, _REPLACES)
    goes_on = rows_that(_INSTALLS, _REPLACES)
    sheet.refuse(
        kept & ~(comes_off | goes_on),
        lambda row: tr(
            "action is '{word}', which is not installed, removed or replaced", word=words[word_of[row]]
        ),
        tr(
            "write one of those; or if no unit came off or went on, "
            "list the word in leave_out under [history]"
        ),
        by="action",
    )
    return comes_off, goes_on


def failures(sheet: Sheet, failed: Values | None, removals: Flags) -> Flags:
    """For each row, whether its status is a failure. `removals` are the rows whose status matters."""
    if "status" not in sheet:
        _without_a_status(sheet, failed)
        return removals
    word_of, words = sheet.words("status")
    counts = np.bincount(word_of, removals, minlength=len(words))
    used = {word: int(count) for word, count in zip(words, counts, strict=True) if count and word}
    if failed is None:
        chosen = _by_usual_words(sheet, list(used))
    else:
        chosen = _by_named_values(sheet, list(used), failed)
    others = [word for word in used if word not in chosen]
    for meaning, some in ((tr("failures"), chosen), (tr("other removals"), others)):
        if some:
            tally = listing((f"'{word}' {used[word]:,}" for word in some), most=_MOST_WORDS)
            sheet.note(f"{meaning}: {tally}")
    return np.array([word in chosen for word in words], dtype=bool).take(word_of)


def modes(sheet: Sheet) -> tuple[Codes, list[str]]:
    """As `Sheet.words`, for the column mode, or else the status. With neither, no row names one."""
    column = next((each for each in ("mode", "status") if each in sheet), None)
    return sheet.words(column) if column else (np.broadcast_to(np.int32(0), len(sheet)), [""])


def warn_of_modes_left_out(sheet: Sheet, others: Flags) -> None:
    """`others` are the removals that are no failures."""
    if "mode" not in sheet or "status" not in sheet:
        return
    word_of, words = sheet.words("mode")
    is_a_mode = [folded(word) not in _NO_MODE and not is_no_failure(word) for word in words]
    if (odd := others & np.array(is_a_mode, dtype=bool)[word_of]).any():
        row = int(odd.argmax())
        removals = counted(odd.sum(), "removal")
        what = tr(
            "with a mode such as '{mode}', {removals} still count as no failure",
            mode=words[word_of[row]],
            removals=removals,
        )
        message = tr("{what}; list each status that is one under failed, or empty the mode", what=what)
        sheet.warn("failed-left-out", message, row)


def warn_of_empty_statuses(sheet: Sheet, end_rows: NDArray[np.intp], has_run: Flags) -> None:
    """`has_run` marks the stays that have ended, after a known time that is not 0."""
    if "status" not in sheet or not sheet.is_empty("status").any():
        return
    empty = end_rows[has_run & sheet.is_empty("status")[end_rows]]
    if empty.size:
        what = tr(
            "with no status, {removals} cannot count as a failure", removals=counted(len(empty), "removal")
        )
        sheet.warn("failed-left-out", tr("{what}; say why each unit came off", what=what), int(empty.min()))


def _without_a_status(sheet: Sheet, failed: Values | None) -> None:
    naming = tr('name it with columns = { status = "HEADER" } in the records table')
    if failed is not None:
        sheet.problem(tr("`failed` is set, but there is no column 'status'"), naming)
    for header in sheet.unused().headers:
        if failed is None and _MAY_BE_A_STATUS.search(folded(header)):
            naming = tr(
                'if it says why units came off, set columns = {{ status = "{header}" }}', header=header
            )
            what = tr("there is no column 'status', but '{header}' looks like one", header=header)
            remedy = tr(
                '{naming}; otherwise set ignore = ["{header}"] in the records table',
                naming=naming,
                header=header,
            )
            sheet.problem(what, remedy)
    sheet.note(tr("with no status, every removal is a failure"), in_summary=True)


def _by_usual_words(sheet: Sheet, words: Sequence[str]) -> list[str]:
    chosen = [word for word in words if is_failure(word)]
    if unclear := [word for word in words if word not in chosen and not is_no_failure(word)]:
        remedy = tr("set failed = [...] in the records table to the values that mean a failure")
        if chosen:
            remedy += tr(", {words} among them", words=_quoted(chosen))
        remedy += tr("; if no unit came off, list the word in leave_out under [history]")
        what = tr(
            "it is not plain whether {words} under '{header}' is a failure",
            words=_quoted(unclear),
            header=sheet.headers["status"],
        )
        sheet.problem(what, remedy)
    return chosen


def _by_named_values(sheet: Sheet, words: Sequence[str], failed: Values) -> list[str]:
    chosen = [word for word in words if any(is_same_value(word, value) for value in failed)]
    others = [word for word in words if word not in chosen]
    if not chosen and not all(map(is_no_failure, others)):
        # A slip in `failed` would turn every failure into a survivor.
        remedy = suggest(str(failed[0]) if failed else "", words)
        sheet.problem(tr("no status is one of failed = {values}", values=list(failed)), remedy)
    warn_of_unmatched(sheet, "failed", failed, words)
    if left_out := [word for word in others if tells_of_a_failure(word)]:
        what = tr(
            "removals with {words} count as no failure, since `failed` leaves that out",
            words=_quoted(left_out),
        )
        sheet.warn("failed-left-out", tr("{what}; list every value that means a failure", what=what))
    return chosen


def warn_of_unmatched(sheet: Sheet, key: str, values: Values, words: Sequence[str]) -> None:
    for value in values:
        if not any(is_same_value(word, value) for word in words):
            written = json.dumps(value, ensure_ascii=False)
            what = tr("no row has {value}, which `{key}` names", value=written, key=key)
            suggestion = suggest(str(value), filter(None, words))
            message = tr("{what}; remove it, or {suggestion}", what=what, suggestion=suggestion)
            sheet.warn("value-unmatched", message)


def _quoted(words: Sequence[str]) -> str:
    return listing((f"'{word}'" for word in words), most=_MOST_WORDS)
