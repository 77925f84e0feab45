"""Which rows are failures, from the words that people use for failed and still running."""

import re
from collections.abc import Sequence

import numpy as np

from phmeval import Sheet, suggest
from phmeval_weibull.fitting.sample import Flags

YES_IS_FAILED = (
    "failed",
    "fail",
    "failure",
    "is failed",
    "has failed",
    "failure flag",
    "event",
    "event observed",
    "broken",
    "故障",
    "失效",
    "是否故障",
    "是否失效",
    "故障标志",
)
YES_IS_RUNNING = (
    "censored",
    "is censored",
    "right censored",
    "suspended",
    "suspension",
    "running",
    "still running",
    "survived",
    "截尾",
    "删失",
    "是否截尾",
    "是否删失",
    "是否在用",
)
STATUS_HEADERS = (
    "state",
    "event type",
    "outcome",
    "censor",
    "censoring",
    "f/s",
    "状态",
    "故障状态",
    *YES_IS_FAILED,
    *YES_IS_RUNNING,
)

FAILED = (
    "f",
    "fail",
    "failed",
    "failure",
    "fault",
    "faulty",
    "broken",
    "defective",
    "dead",
    "故障",
    "失效",
    "已故障",
    "已失效",
    "损坏",
    "坏",
)
RUNNING = (
    "s",
    "c",
    "suspended",
    "suspension",
    "censored",
    "right censored",
    "right-censored",
    "running",
    "still running",
    "survived",
    "surviving",
    "ok",
    "good",
    "working",
    "operating",
    "in service",
    "serviceable",
    "not failed",
    "unfailed",
    "no failure",
    "正常",
    "完好",
    "未故障",
    "无故障",
    "未失效",
    "运行",
    "运行中",
    "在用",
    "在役",
    "使用中",
    "截尾",
    "删失",
    "右截尾",
    "右侧截尾",
    "右删失",
    "中止",
)
_YES, _NO = (1, "yes", "y", "true", "是"), (0, "no", "n", "false", "否")
_SET_FAILED = "set failed = [...] in the records table to the values that mean a failure"


def failed_rows(sheet: Sheet, failed: Sequence[str | int | bool] | None) -> Flags:
    if failed is not None:
        rows = sheet.is_among("status", failed)
        # A slip in `failed` would turn every failure into a survivor.
        if not rows.any() and not sheet.is_among("status", (*RUNNING, "", *_YES, *_NO)).all():
            what = f"no status is one of failed = {list(failed)}"
            sheet.problem(what, suggest(str(failed[0]) if failed else "", sheet.words("status")[1]))
    else:
        rows = _by_usual_words(sheet)
    word_of, words = sheet.words("status")
    for meaning, chosen in (("failed", rows), ("still running", ~rows)):
        texts = ", ".join(f"'{words[word]}'" for word in np.unique(word_of[chosen])[:8])
        sheet.note(f"{meaning}: {chosen.sum():,}" + (f" ({texts})" if texts else ""))
    return rows


def _by_usual_words(sheet: Sheet) -> Flags:
    yes, no = sheet.is_among("status", _YES), sheet.is_among("status", _NO)
    rows, running = sheet.is_among("status", FAILED), sheet.is_among("status", RUNNING)
    if (yes_is_failed := _meaning_of_yes(sheet)) is not None:
        rows, running = rows | (yes if yes_is_failed else no), running | (no if yes_is_failed else yes)
    elif len(sheet) and (yes | no).all():
        values = " and ".join(sorted(sheet.words("status")[1]))
        sheet.problem(
            f"{values} under '{sheet.headers['status']}' could mean either failed or running", _SET_FAILED
        )
        return rows
    sheet.refuse(
        ~(rows | running),
        lambda row: f"status is '{sheet.text('status', row)}', which is neither failed nor running",
        f"write F or S, or {_SET_FAILED}",
    )
    return rows


def _meaning_of_yes(sheet: Sheet) -> bool | None:
    """Whether 1 is a failure, if the header says: by its name, or by a legend such as (1 = failed)."""
    for digit, word in re.findall(
        r"([01])\s*[=:＝：-]\s*([^\W\d][^,;，；/)）\]\d]*)", sheet.headers["status"].casefold()
    ):
        if word.strip() in (*FAILED, *RUNNING):
            return (word.strip() in FAILED) == bool(digit == "1")
    if re.search("[01]", sheet.headers["status"].replace("0/1", "").replace("1/0", "")):
        return None
    return (
        True
        if sheet.header_is("status", YES_IS_FAILED)
        else False
        if sheet.header_is("status", YES_IS_RUNNING)
        else None
    )


def check_no_hidden_status(sheet: Sheet) -> None:
    """Without a status every row is a failure, so a status under an unknown header must not be missed."""
    for header, texts in sheet.ignored(most_words=10).items():
        words = {text.casefold() for text in texts}
        is_flag = len(words) == 2 and words <= {*map(str, _YES), *map(str, _NO)}
        if is_flag or (words & set(RUNNING) - {"c"}) or words == {"f", "c"}:
            remedy = f'name it with columns = {{ status = "{header}" }} in the records table, or add one'
            sheet.problem(f"there is no column 'status', but '{header}' looks like one", remedy)
