"""Warnings of a log that can be read, but leaves something out or may not say what is meant."""

import numpy as np

from phmeval.decoding import folded
from phmeval.history import gaps, ledger
from phmeval.history.book import Book
from phmeval.history.meters import DATES, HOURS
from phmeval.history.pairing import NO_ROW
from phmeval.history.rows import Rows
from phmeval.history.youth import warn_of_false_youth
from phmeval.knowledge.schema import HistoryTable
from phmeval.language import tr
from phmeval.numeric import Flags
from phmeval.problems import counted, listing
from phmeval.tables.sheet import Sheet

_INCOMPLETE = "history-incomplete"
_MOST_NAMED = 5


def warn_of_doubts(sheet: Sheet, book: Book, rows: Rows, table: HistoryTable) -> None:
    """`rows` are all of the sheet's."""
    has_an_age = book.has_an_age
    _warn_of_unknown_starts(sheet, book, has_an_age, table)
    _warn_of_unknown_present(sheet, book, has_an_age)
    _warn_of_failures_at_once(sheet, book)
    _warn_of_assemblies(sheet, book, has_an_age)
    _warn_of_spellings(sheet, book)
    _warn_of_ages_at_removal(sheet, book, rows)
    _warn_of_ages_like_stays(sheet, book, rows)
    warn_of_false_youth(sheet, book, rows)
    gaps.warn_of_an_early_end(sheet, book)
    gaps.warn_of_stale_hours(sheet, book, table)
    gaps.warn_of_short_lives(sheet, book)


def _first_row(book: Book, chosen: Flags) -> int:
    rows = np.where(book.stays.end_row == NO_ROW, book.stays.start_row, book.stays.end_row)
    return int(rows[chosen].min())


def _warn_of_unknown_starts(sheet: Sheet, book: Book, has_an_age: Flags, table: HistoryTable) -> None:
    stays = book.stays
    has_no_start = np.isnan(stays.start) & has_an_age
    has_no_end = np.isnan(stays.end) & ~stays.is_open & has_an_age
    is_unknown = has_no_start | has_no_end | (np.isnan(book.entries.ages) & has_an_age)
    if not is_unknown.any():
        return
    began_earlier = has_no_start & stays.is_first
    lacks_a_row = (has_no_start & ~stays.is_first) | (has_no_end & ~has_no_start)
    lacks_entry_age = is_unknown & ~(has_no_start | has_no_end)
    causes = {
        tr("began before the log"): began_earlier,
        tr("lack an installation or a reading"): lacks_a_row,
        tr("are of a unit whose earlier life is not known"): lacks_entry_age,
    }
    counts = listing(
        f"{np.count_nonzero(chosen):,} {cause}" for cause, chosen in causes.items() if chosen.any()
    )
    unknown = counted(int(is_unknown.sum()), "stay")
    what = tr(
        "the age is unknown in {unknown}, which the fit leaves out ({counts})", unknown=unknown, counts=counts
    )
    remedy = tr("add the missing rows, or give each unit's age when it was installed in a column age")
    if began_earlier.any() and not table.starts_new:
        remedy = tr("if the log is complete since each asset was new, set starts_new = true under [history]")
    elif began_earlier.any():
        remedy = tr(
            "give the date on which the assets were new, as since under [history] or in the table now"
        )
    sheet.warn(_INCOMPLETE, f"{what}; {remedy}", _first_row(book, is_unknown))


def _warn_of_unknown_present(sheet: Sheet, book: Book, has_an_age: Flags) -> None:
    """Without the units that still run, a fit sees only the short lives."""
    timeline = book.timeline
    stays = book.stays
    still_on = np.flatnonzero(stays.is_open & has_an_age)
    meter = timeline.meters.of_node[stays.node[still_on]]
    asset = stays.asset[still_on]
    is_lacking = np.isnan(timeline.today[meter, asset])
    for number in np.unique(meter[is_lacking]).tolist():
        assets = [book.assets[each] for each in np.unique(asset[is_lacking & (meter == number)]).tolist()]
        name = timeline.meters.names[number]
        subject = {HOURS: tr("hours"), DATES: tr("date")}.get(name, name)
        what = tr(
            "{now} does not give today's {subject} for {assets}",
            now=book.now,
            subject=subject,
            assets=listing(assets, most=_MOST_NAMED),
        )
        effect = tr("so the units in place there have no age, and the fit leaves them out")
        message = tr(
            "{what}, {effect}; add that, or check the spelling of the asset", what=what, effect=effect
        )
        sheet.warn(_INCOMPLETE, message)


def _warn_of_failures_at_once(sheet: Sheet, book: Book) -> None:
    rows = np.flatnonzero(book.ledger.outcomes == ledger.NEVER_RAN)
    if rows.size:
        what = tr(
            "in {rows} a unit fails before it has run, which the fit leaves out",
            rows=counted(len(rows), "row"),
        )
        remedy = tr("correct the time, or remove the row if it tells of the same failure as another")
        sheet.warn("failed-at-once", f"{what}; {remedy}", int(rows[0]))


def _warn_of_assemblies(sheet: Sheet, book: Book, has_an_age: Flags) -> None:
    if has_an_age.all():
        return
    ids = list(book.nodes)
    assemblies = [ids[node] for node in np.unique(book.stays.node[~has_an_age]).tolist()]
    nodes = listing(assemblies, most=_MOST_NAMED)
    what = tr(
        "rows name {nodes}, which has parts and no life of its own; those parts keep their ages", nodes=nodes
    )
    remedy = tr("give each part that came off with it a row, or list it in leave_out under [history]")
    sheet.warn("log-of-assembly", f"{what}; {remedy}", _first_row(book, ~has_an_age))


def _warn_of_spellings(sheet: Sheet, book: Book) -> None:
    """One asset under two spellings has half of its rows missing under each."""
    by_key: dict[str, str] = {}
    for asset in book.assets:
        other = by_key.setdefault(_without_spelling(asset), asset)
        if other != asset:
            what = tr("'{other}' and '{asset}' count as two assets", other=other, asset=asset)
            sheet.warn("similar-assets", tr("{what}; if they are one, spell it alike everywhere", what=what))
            return


def _without_spelling(asset: str) -> str:
    if asset.isalnum():
        return asset.casefold()
    return folded(asset).replace(" ", "").replace("-", "").replace("_", "")


def _warn_of_ages_at_removal(sheet: Sheet, book: Book, rows: Rows) -> None:
    stays = book.stays
    if "age" not in sheet:
        return
    ends = stays.end_row[~stays.is_open & np.isnan(stays.given_age)]
    unread = ends[~rows.goes_on[ends] & ~np.isnan(rows.age[ends])]
    if unread.size:
        what = tr(
            "age is read only where a unit goes on, and not in {removals}",
            removals=counted(len(unread), "removal"),
        )
        message = tr("{what}; give it on the row of the installation", what=what)
        sheet.warn("column-unused", message, int(unread.min()))


def _warn_of_ages_like_stays(sheet: Sheet, book: Book, rows: Rows) -> None:
    if "age" not in sheet:
        return
    stays = book.stays
    ended = np.flatnonzero(stays.end > stays.start)
    ages = rows.age[stays.end_row[ended]]
    alike = np.isclose(ages, stays.end[ended] - stays.start[ended], rtol=0.01)
    if alike.sum() > max(1, np.count_nonzero(ages > 0) / 2):
        header = sheet.headers["age"]
        what = tr(
            "'{header}' is read as the age at installation, but equals the time until the removal",
            header=header,
        )
        remedy = tr(
            'if it is the age at removal, set ignore = ["{header}"] in the records table', header=header
        )
        sheet.warn("age-at-removal", f"{what}; {remedy}", int(stays.end_row[ended[alike]].min()))
