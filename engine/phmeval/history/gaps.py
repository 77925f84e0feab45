"""Warnings of a log that seems to lack rows, or to have one event twice. Either bends the fit."""

import numpy as np

from phmeval.history.book import Book
from phmeval.history.meters import DATES, DAY, date_text, moment_of
from phmeval.knowledge.schema import HistoryTable
from phmeval.language import tr
from phmeval.problems import counted
from phmeval.tables.sheet import Sheet

_MOST_ASSETS = 50
_FEWEST_MOMENTS = 3
_ROWS_MISSED = 2.5
"""At its own pace, the typical asset would have had so many since its last."""
_ROWS_MISSED_IN_ALL = 40
"""A few assets may well have had a quiet spell."""
_STALE = 31 * DAY
_SHORT = 1 / 200
_SHORT_BY_CHANCE = 0.017
"""The share of lives below _SHORT of the median, at a shape as low as 0.7."""
_MOST_LIVES = 20_000
_SIGNIFICANCE = 1e-3


def warn_of_an_early_end(sheet: Sheet, book: Book) -> None:
    stays = book.stays
    timeline = book.timeline
    meter = timeline.meters.of_node[stays.node[0]] if len(stays.node) else 0
    ends = np.searchsorted(stays.asset, np.arange(min(len(book.assets), _MOST_ASSETS) + 1, dtype=np.int32))
    missed = []
    for asset in range(len(ends) - 1):
        own = slice(ends[asset], ends[asset + 1])
        by_this_meter = timeline.meters.of_node[stays.node[own]] == meter
        moments = np.unique(stays.end[own][by_this_meter & ~np.isnan(stays.end[own])])
        today = timeline.today[meter, asset]
        if len(moments) >= _FEWEST_MOMENTS and not np.isnan(today):
            intervals = len(moments) - 1
            missed.append((today - moments[-1]) * intervals / (moments[-1] - moments[0]))
    if missed and np.median(missed) > max(_ROWS_MISSED, _ROWS_MISSED_IN_ALL / len(missed)):
        what = tr("the removals stop long before today, so the parts may look hardier than they are")
        message = tr("{what}; export the log up to the day of {now}", what=what, now=book.now)
        sheet.warn("log-ends-early", message)


def warn_of_stale_hours(sheet: Sheet, book: Book, table: HistoryTable) -> None:
    timeline = book.timeline
    if timeline.meters.names == [DATES] or table.as_of is None or isinstance(table.as_of, float):
        return
    stale = np.flatnonzero(timeline.today_date < moment_of(table.as_of) - _STALE)
    if stale.size:
        day = date_text(timeline.today_date[stale[0]])
        what = tr(
            "{now} has the hours of {asset} on {day}, long before as_of",
            now=book.now,
            asset=book.assets[stale[0]],
            day=day,
        )
        remedy = tr("bring its hours and its date up to date")
        message = tr("{what}, so its parts may be older than they seem; {remedy}", what=what, remedy=remedy)
        sheet.warn("stale-hours", message)


def warn_of_short_lives(sheet: Sheet, book: Book) -> None:
    """Each beside the others of its own node, since parts differ."""
    from scipy import special

    stays = book.stays
    failures = np.flatnonzero(stays.failed)[:_MOST_LIVES]
    failures = failures[stays.end[failures] > stays.start[failures]]
    lives = stays.end[failures] - stays.start[failures]
    nodes = stays.node[failures]
    order = np.lexsort((lives, nodes))
    _, firsts, counts = np.unique(nodes[order], return_index=True, return_counts=True)
    medians = np.repeat(lives[order][firsts + counts // 2], counts)
    short = failures[order][lives[order] < _SHORT * medians]
    # pdtrc(k - 1, mean) is the Poisson probability of k or more.
    if short.size and special.pdtrc(len(short) - 1, _SHORT_BY_CHANCE * len(lives)) < _SIGNIFICANCE:
        what = tr(
            "in {rows} a unit fails almost at once, which hides wear in the fit",
            rows=counted(len(short), "row"),
        )
        remedy = tr("if such a row tells of the same failure as the one before, remove it")
        sheet.warn("failed-at-once", f"{what}; {remedy}", int(stays.end_row[short].min()))
