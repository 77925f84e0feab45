"""The stays of a log as they stood on an earlier date."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from phmeval.history.book import Book, Spans
from phmeval.history.meters import date_text, just_after, moment_of
from phmeval.history.timeline import Calendar
from phmeval.language import tr
from phmeval.numeric import Flags, Floats
from phmeval.problems import Location, refusal


class Standing(NamedTuple):
    """For each stay, on one date."""

    has_begun: Flags
    has_ended: Flags
    failed: Flags
    age: Floats
    planned_age: Floats
    """What it would be if the unit had stayed."""


@dataclass(frozen=True)
class Cut:
    """A log on one date, with that date's events."""

    next_moment: float
    shown: Floats
    """By meter and asset."""

    @classmethod
    def on(cls, book: Book, day: date) -> "Cut":
        """Raises InputError if the log cannot tell."""
        last_date = _last_date(book)
        _check(book, day, last_date)
        calendar = Calendar(book.timeline, book.readings, last_date)
        return cls(just_after(day), calendar.on(moment_of(day)))

    def standing(self, spans: Spans) -> Standing:
        shown = self.shown[spans.meter, spans.asset]
        # Where a stay has only one date, the meter places its other end.
        has_begun = np.where(
            np.isnan(spans.start_date), spans.start <= shown, spans.start_date < self.next_moment
        )
        has_ended = np.where(np.isnan(spans.end_date), spans.end <= shown, spans.end_date < self.next_moment)
        # A stay may lack its end, which fmin passes over. Without the meter, the age is unknown.
        reached = np.where(np.isnan(shown), np.nan, np.fmin(shown, spans.end))
        return Standing(
            has_begun=has_begun | has_ended,
            has_ended=has_ended,
            failed=spans.failed & has_ended,
            age=spans.age_at(np.where(has_ended, spans.end, reached)),
            planned_age=spans.age_at(shown),
        )


def _last_date(book: Book) -> float:
    dates = np.concatenate([book.stays.start_date, book.stays.end_date])
    return float(dates.max(where=np.isfinite(dates), initial=-np.inf))


def _check(book: Book, day: date, last_date: float) -> None:
    stays = book.stays
    timeline = book.timeline
    by_dates = ~timeline.meters.is_a_count[timeline.meters.of_node[stays.node]]
    is_undated = ~(by_dates | stays.is_open | np.isfinite(stays.start_date) | np.isfinite(stays.end_date))
    if is_undated.any() or not np.isfinite(last_date):
        line = int(book.lines[stays.end_row[is_undated].min()]) if is_undated.any() else None
        what = tr("a backtest has to know on which date each unit came off")
        raise refusal(Location(book.name, line), what, tr("add a column date, and fill it in on every row"))
    last = float(np.fmin.reduce(timeline.today_date, initial=np.inf))
    if np.isnan(timeline.today_date).any():
        last = min(last, last_date)
    if moment_of(day) > last:
        what = tr("the log tells nothing of {day}, since it ends on {last}", day=day, last=date_text(last))
        remedy = tr("choose an earlier date; or if it is complete up to then, set as_of")
        raise refusal(Location(book.name), what, remedy)
