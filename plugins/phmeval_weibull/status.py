"""Which rows are failures, from the words that people use for failed and still running."""

from collections.abc import Sequence

import numpy as np

from phmeval import Sheet, suggest
from phmeval_weibull.fitting.sample import Flags

STATUS_HEADERS = (
    "state",
    "event",
    "event type",
    "fail",
    "failed",
    "failure",
    "censored",
    "suspended",
    "状态",
    "是否故障",
)

FAILED = ("f", "fail", "failed", "failure", "fault", "faulty", "broken", "故障", "失效", "已故障", "损坏")
RUNNING = (
    *(
        "s",
        "c",
        "suspended",
        "suspension",
        "censored",
        "right censored",
        "running",
        "still running",
        "survived",
    ),
    *(
        "ok",
        "working",
        "in service",
        "not failed",
        "正常",
        "完好",
        "未故障",
        "未失效",
        "运行",
        "运行中",
        "在用",
        "截尾",
        "删失",
    ),
)
_SET_FAILED = "set failed = [...] in the records table to the values that mean a failure"


def failed_rows(sheet: Sheet, failed: Sequence[str | int | bool] | None) -> Flags:
    if failed is not None:
        rows = sheet.is_among("status", failed)
        # A slip in `failed` would turn every failure into a survivor.
        if not rows.any() and not sheet.is_among("status", (*RUNNING, "", 0, 1)).all():
            what = f"no status is one of failed = {list(failed)}"
            sheet.problem(what, suggest(str(failed[0]) if failed else "", sheet.words("status")[1]))
        return rows
    rows = sheet.is_among("status", FAILED)
    unclear = ~(rows | sheet.is_among("status", RUNNING))
    if unclear.any() and sheet.is_among("status", (0, 1)).all():
        sheet.problem(
            f"0 and 1 under '{sheet.headers['status']}' could mean either failed or running", _SET_FAILED
        )
        return np.zeros(len(sheet), dtype=bool)
    sheet.refuse(
        unclear,
        lambda row: f"status is '{sheet.text('status', row)}', which is neither failed nor running",
        f"write F or S, or {_SET_FAILED}",
    )
    return rows


def check_no_hidden_status(sheet: Sheet) -> None:
    """Without a status every row is a failure, so a status under an unknown header must not be missed."""
    for header, texts in sheet.ignored(most_words=10).items():
        words = {text.casefold() for text in texts}
        if words == {"0", "1"} or (words & set(RUNNING) and words <= {*FAILED, *RUNNING} and words != {"c"}):
            remedy = f'name it with columns = {{ status = "{header}" }} in the records table, or add one'
            sheet.problem(f"there is no column 'status', but '{header}' looks like one", remedy)
