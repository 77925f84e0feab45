"""Read a log and its table `now` into a Book, and account for every row."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from phmeval.history import ledger, ordering, statuses
from phmeval.history.book import Book
from phmeval.history.doubts import warn_of_doubts
from phmeval.history.entry_ages import Entries, entry_ages
from phmeval.history.hours import MeterReadings, check_against_today
from phmeval.history.ledger import Ledger
from phmeval.history.meters import Present, just_after, spread
from phmeval.history.pairing import NO_ROW, Conflict, LoggedStays, stays_of_events, stays_of_rows
from phmeval.history.rows import Log, Rows
from phmeval.history.serials import NO_SERIAL
from phmeval.history.timeline import Timeline
from phmeval.knowledge.schema import HistoryTable
from phmeval.language import tr
from phmeval.numeric import Flags, Indices
from phmeval.problems import InputError, Location, Problem, counted
from phmeval.tables.reading import OpenedSheet

_FEW_TYPES = 8


@dataclass(frozen=True)
class Settings:
    """The table [history], with what it leads to."""

    table: HistoryTable
    present: Present
    now: Location
    """Where today's readings are given."""
    starts_new: Location | None
    keep_going: bool = False


class Reader:
    def __init__(self, opened: OpenedSheet, log: Log, settings: Settings) -> None:
        self._opened = opened
        self._sheet = opened.sheet
        self._settings = settings
        self._log = log
        self._ledger = Ledger(self._sheet.lines)
        self._faults: dict[str, Problem] = {}
        present = settings.present
        # In an order that does not depend on that of the log's rows.
        unlisted = set(log.assets).difference(present.assets, [""])
        others = sorted(unlisted, key=lambda asset: (len(asset), asset))
        self._assets = [*present.assets, *others]
        numbers = {asset: number for number, asset in enumerate(self._assets)}
        renumbered = np.array([numbers.get(asset, 0) for asset in log.assets], dtype=np.int32)
        self._rows = replace(log.rows, asset=renumbered[log.rows.asset])
        listed = np.arange(len(present.assets))
        self._timeline = Timeline.of(log.meters, settings.table, present, listed, len(self._assets))

    def book(self) -> Book:
        """Raises InputError."""
        self._ledger.enter(self._log.is_left_out, ledger.NOT_NEEDED)
        self._pass_over_faults()
        while True:
            book = self._attempt()
            if not self._pass_over_faults():
                break
        self._enter_stays(book)
        warn_of_doubts(self._sheet, book, self._rows, self._settings.table)
        self._sheet.note(self._ledger.summary() or tr("none used"), in_summary=True)
        for note in self._ledger.notes():
            self._sheet.note(note)
        return book

    def _pass_over_faults(self) -> bool:
        """Leave out the assets with a new fault, and say if any has one. Raises InputError if it may not."""
        faults = self._opened.faults
        of_rows = faults.of_rows()
        for fault in of_rows:
            self._ledger.enter(fault.rows, ledger.FAULTY)
        is_of_no_asset = faults.problems or "asset" in faults.errors or self._sheet.is_empty("asset").any()
        if is_of_no_asset or (of_rows and not self._settings.keep_going):
            raise InputError(faults.all_problems())
        count = len(self._faults)
        for fault in of_rows:
            assets, first = np.unique(self._rows.asset[fault.rows], return_index=True)
            for asset, row in zip(assets.tolist(), fault.rows[first].tolist(), strict=True):
                self._faults.setdefault(self._assets[asset], fault.problem(row, self._sheet.location(row)))
        if len(self._faults) == count:
            return False
        is_faulty = np.array([asset in self._faults for asset in self._assets], dtype=bool)
        self._ledger.enter(is_faulty[self._rows.asset], ledger.OF_A_FAULTY_ASSET)
        return True

    def _report(self, conflict: Conflict) -> None:
        if not conflict.rows.size:
            return
        sheet = self._sheet
        others = dict(zip(conflict.rows.tolist(), conflict.others.tolist(), strict=True))
        is_in_conflict = np.zeros(len(sheet), dtype=bool)
        is_in_conflict[conflict.rows] = True
        self._ledger.enter(conflict.others, ledger.FAULTY)

        def what(row: int) -> str:
            return conflict.what.replace("{other}", str(sheet.location(others[row])))

        remedy = conflict.remedy
        if conflict.is_of_serials and sheet.headers.get("serial") == "序号" and not sheet.is_named("serial"):
            remedy += tr('; if 序号 only numbers the rows, set ignore = ["序号"] in the records table')
        sheet.refuse(is_in_conflict, what, remedy)
        # The other row may as well be the wrong one, so its asset cannot be trusted either.
        elsewhere = self._rows.asset[conflict.rows] != self._rows.asset[conflict.others]
        if self._settings.keep_going and elsewhere.any():
            self._refuse_other_rows(conflict.others[elsewhere], conflict.rows[elsewhere], conflict.remedy)

    def _refuse_other_rows(self, rows: Indices, contradicted: Indices, remedy: str) -> None:
        sheet = self._sheet
        opposite = dict(zip(rows.tolist(), contradicted.tolist(), strict=True))
        sheet.refuse(
            np.isin(np.arange(len(sheet)), rows),
            lambda row: tr("it contradicts {location}", location=sheet.location(opposite[row])),
            remedy,
        )

    def _attempt(self) -> Book:
        rows = self._in_order(self._up_to_today())
        readings = MeterReadings(rows, self._log.meters)
        readings.check(self._report)
        counts_today = np.where(self._log.meters.is_a_count[:, None], self._timeline.today, np.nan)
        today = counts_today[spread(self._log.meters.of_node, rows.node), rows.asset]
        check_against_today(rows, today, str(self._settings.now), self._report)
        to_stays = stays_of_rows if self._log.has_stays else stays_of_events
        stays = to_stays(rows, self._report)
        if self._settings.starts_new:
            stays = self._from_new(stays)
        return Book(
            name=self._sheet.name,
            lines=self._sheet.lines,
            assets=self._assets,
            nodes=self._log.nodes,
            serials=self._log.serials,
            stays=stays,
            entries=self._entries(stays),
            timeline=self._timeline,
            readings=readings,
            starts_new=self._settings.starts_new,
            now=self._settings.now,
            faults=self._faults,
            ledger=self._ledger,
            mode=self._log.mode,
            modes=self._log.modes,
        )

    def _up_to_today(self) -> Rows:
        """The rows that count, as they stood on the date `as_of`."""
        rows = self._rows
        as_of = self._settings.table.as_of
        if isinstance(as_of, date) and self._log.is_dated:
            rows = self._without_later_events(rows, just_after(as_of))
        is_used = self._ledger.outcomes == ledger.USED
        return rows if is_used.all() else rows.take(is_used)

    def _without_later_events(self, rows: Rows, next_moment: float) -> Rows:
        ends_later = rows.off_date >= next_moment
        begins_later = rows.on_date >= next_moment
        self._ledger.enter(begins_later, ledger.LATER)
        is_touched = ends_later | begins_later
        if not is_touched.any():
            return rows
        what = tr("what happened after as_of is left out, in {rows}", rows=counted(is_touched.sum(), "row"))
        remedy = tr("for today's ages, make as_of the day on which the log ends")
        self._sheet.warn("after-as-of", f"{what}; {remedy}", int(is_touched.argmax()))
        return replace(
            rows,
            comes_off=rows.comes_off & ~ends_later,
            off=np.where(ends_later, np.nan, rows.off),
            off_date=np.where(ends_later, np.nan, rows.off_date),
            failed=rows.failed & ~ends_later,
            renewed=rows.renewed & ~ends_later,
        )

    def _in_order(self, rows: Rows) -> Rows:
        place = rows.asset.astype(np.int64) * len(self._log.nodes) + rows.node
        sort = ordering.sorted_stays if self._log.has_stays else ordering.sorted_events
        rows = sort(rows, place)
        if not ordering.crowded_moments(rows).size:
            return rows
        is_repeat = ordering.repeats(rows)
        self._ledger.enter(rows.row[is_repeat], ledger.REPEATED)
        self._warn_of_second_removals(rows, is_repeat)
        rows = rows.take(~is_repeat)
        if self._log.has_stays:
            return rows
        rows, unclear = ordering.untangled(rows)
        what = tr("this and {other} install two units at one moment, and nothing shows which of them stayed")
        later = np.array([each.max() for each in unclear], dtype=np.intp)
        earlier = np.array([each.min() for each in unclear], dtype=np.intp)
        remedy = tr("give them dates or times that differ, or remove one")
        self._report(Conflict(later, earlier, what, remedy))
        return rows

    def _warn_of_second_removals(self, rows: Rows, is_repeat: Flags) -> None:
        """Off, on and off again at one moment is also how a spare that fails its first test is logged."""
        moment = np.cumsum(np.append(True, ~ordering.at_one_moment(rows)))
        is_last = np.append((rows.asset[1:] != rows.asset[:-1]) | (rows.node[1:] != rows.node[:-1]), True)
        balance = np.bincount(moment, rows.goes_on.astype(int) - rows.comes_off)
        is_refilled = np.bincount(moment, is_last & rows.goes_on) > 0
        doubtful = is_repeat & (rows.serial_off == NO_SERIAL) & (is_refilled & (balance < 0))[moment]
        if doubtful.any():
            what = tr("this removal repeats another, and is left out, so the place counts as filled")
            remedy = tr("if the new unit came off too, give this row a later date or time; if not, remove it")
            self._sheet.warn("no-exchange", f"{what}; {remedy}", int(rows.row[doubtful].min()))

    def _from_new(self, stays: LoggedStays) -> LoggedStays:
        originals = np.flatnonzero(stays.is_first & np.isnan(stays.start))
        zero = self._timeline.zero[self._log.meters.of_node[stays.node[originals]], stays.asset[originals]]
        early = stays.end_row[originals[stays.end[originals] < zero]]
        what = tr("this is before the asset was new")
        self._report(Conflict(early, early, what, tr("correct it, or correct since")))
        start = stays.start.copy()
        start[originals] = zero
        start_date = stays.start_date.copy()
        start_date[originals] = -np.inf
        return replace(stays, start=start, start_date=start_date)

    def _entries(self, stays: LoggedStays) -> Entries:
        lengths = (stays.end - stays.start) * spread(self._log.meters.rates, stays.node)
        units = self._units(stays.serial, stays.node)
        is_doubtful = np.zeros(len(units), dtype=bool)
        if self._faults:
            # A unit may have come from an asset whose rows could not be used.
            lost = self._rows.take(self._ledger.outcomes >= ledger.OF_A_FAULTY_ASSET)
            serials = np.concatenate([lost.serial_on, lost.serial_off])
            is_doubtful = np.isin(stays.serial, serials[serials != NO_SERIAL])
        return entry_ages(stays, units, lengths, is_doubtful, self._report)

    def _units(self, serial: NDArray[np.int32], node: NDArray[np.int32]) -> NDArray[np.int64]:
        """A number for each type and serial number, which is small and negative where there is none."""
        if not self._log.serials:
            return np.broadcast_to(np.int64(NO_SERIAL), len(serial))
        types: dict[tuple[str, str], int] = {}
        type_of = [types.setdefault((each.type, each.clock), len(types)) for each in self._log.nodes.values()]
        units = serial.astype(np.int64) * len(types) + np.array(type_of)[node]
        if len(types) > _FEW_TYPES:
            units = np.unique(units, return_inverse=True)[1]
        return np.where(serial == NO_SERIAL, NO_SERIAL, units)

    def _enter_stays(self, book: Book) -> None:
        spans = book.logged(slice(None))
        stays = book.stays
        ages = spans.age_at(spans.end)
        is_unknown = np.isnan(ages) & book.has_an_age
        for rows in (stays.start_row[is_unknown], stays.end_row[is_unknown]):
            self._ledger.enter(rows[rows != NO_ROW], ledger.AGE_UNKNOWN)
        never_ran = ages == spans.entry
        self._ledger.enter(stays.end_row[never_ran & stays.failed], ledger.NEVER_RAN)
        statuses.warn_of_empty_statuses(self._sheet, stays.end_row, ~(stays.is_open | never_ran | is_unknown))
