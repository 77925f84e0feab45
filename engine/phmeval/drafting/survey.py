"""What a log shows before any pack says how to read it."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phmeval.history import statuses
from phmeval.history.columns import LOG_COLUMNS, is_of_stays
from phmeval.history.meters import date_text
from phmeval.history.times import Times
from phmeval.knowledge.options import from_options
from phmeval.knowledge.schema import HistoryTable
from phmeval.tables.standalone import read_table


@dataclass(frozen=True)
class Survey:
    assets: list[str]
    is_dated: bool
    """Whether it tells time by dates alone."""
    last_date: str
    """Empty if it has none."""
    failed: list[str]
    """The statuses that plainly mean a failure."""
    unclear: list[str]
    """Those that may or may not."""
    failures: Counter[str]
    """By the word for the node: the removals that are failures, or may be."""


def survey_log(file: Path) -> Survey:
    """Raises InputError if its columns cannot be found."""
    table = from_options(HistoryTable, {"records": str(file)})
    sheet, _ = read_table(table.records, LOG_COLUMNS)
    sheet.require("asset", "node")
    has_stays = is_of_stays(sheet)
    if not has_stays and not any(column in sheet for column in ("date", "removed", "removed_on")):
        sheet.require("at")
    times = Times(sheet, table, has_stays)
    last = np.fmax.reduce(np.fmax(times.on_date, times.off_date), initial=np.nan)
    may_have_failed, _ = statuses.actions(sheet, np.zeros(len(sheet), dtype=bool))
    words: list[str] = []
    if "status" in sheet:
        status, every_word = sheet.words("status")
        words = [every_word[each] for each in np.unique(status[may_have_failed]).tolist()]
        words = [word for word in words if word and not statuses.is_no_failure(word)]
        may_have_failed &= sheet.is_among("status", words)
    node, nodes = sheet.words("node")
    counts = np.bincount(node[may_have_failed], minlength=len(nodes)).tolist()
    return Survey(
        assets=sorted(filter(None, sheet.words("asset")[1])),
        is_dated=times.is_dated,
        last_date="" if np.isnan(last) else date_text(float(last))[:10],
        failed=sorted(word for word in words if statuses.is_failure(word)),
        unclear=sorted(word for word in words if not statuses.is_failure(word)),
        failures=Counter({word: count for word, count in zip(nodes, counts, strict=True) if word}),
    )
