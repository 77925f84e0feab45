"""From the sorted rows of each place to its stays, with the rows that contradict each other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.history.rows import Columnar, Rows
from phmeval.history.serials import NO_SERIAL
from phmeval.language import tr
from phmeval.numeric import Flags, Floats, Indices
from phmeval.tables.cells.words import Codes

NO_ROW = -1


@dataclass(frozen=True)
class LoggedStays(Columnar):
    """By place, and then in their order. Readings are of the node's meter, and NaN where there is none."""

    asset: Codes
    node: Codes
    start: Floats
    end: Floats
    start_date: Floats
    end_date: Floats
    start_row: Indices
    """In the sheet. NO_ROW for one whose installation is not in the log."""
    end_row: Indices
    """NO_ROW for one that has not ended."""
    serial: Codes
    given_age: Floats
    failed: Flags
    renewed: Flags
    is_first: Flags
    """Whether it is the first that the log shows in its place."""
    is_last: Flags
    is_open: Flags


@dataclass(frozen=True)
class Conflict:
    """Each of `rows` cannot be true together with the one beside it in `others`. Both are in the sheet."""

    rows: Indices
    others: Indices
    what: str
    """With {other} for the place of that other row."""
    remedy: str
    is_of_serials: bool = False
    """Whether a wrong serial number may be the cause."""


Report = Callable[[Conflict], None]


def _follows_in_its_place(rows: Rows) -> Flags:
    is_same = (rows.asset[1:] == rows.asset[:-1]) & (rows.node[1:] == rows.node[:-1])
    return np.append(False, is_same)[: len(rows.row)]


def _is_last_in_its_place(has_before: Flags) -> Flags:
    return ~np.append(has_before[1:], False)[: len(has_before)]


def stays_of_events(rows: Rows, report: Report) -> LoggedStays:
    """A removal ends a stay, and so does the end of the log for the last unit to go on."""
    has_before = _follows_in_its_place(rows)
    is_last = _is_last_in_its_place(has_before)
    is_occupied = has_before & np.roll(rows.goes_on, 1)
    _check_events(rows, is_occupied, report)
    # Each row has two slots: for the stay that it ends, and for one that it leaves open.
    slots = np.flatnonzero(np.stack([rows.comes_off, is_last & rows.goes_on], axis=1))
    row = slots >> 1
    is_open = (slots & 1).astype(bool)
    has_start = is_open | is_occupied[row]
    # A stay that has ended began in the row before.
    first = row - ~is_open

    without_start = np.flatnonzero(~has_start)
    without_end = np.flatnonzero(is_open)

    def of_start(column: NDArray[Any], otherwise: float) -> NDArray[Any]:
        return _picked(column, first, without_start, otherwise)

    def of_end(column: NDArray[Any], otherwise: float) -> NDArray[Any]:
        return _picked(column, row, without_end, otherwise)

    serial = of_start(rows.serial_on, NO_SERIAL)
    return LoggedStays(
        asset=rows.asset[row],
        node=rows.node[row],
        start=of_start(rows.on, np.nan),
        end=of_end(rows.off, np.nan),
        start_date=of_start(rows.on_date, np.nan),
        end_date=of_end(rows.off_date, np.nan),
        start_row=of_start(rows.row, NO_ROW),
        end_row=of_end(rows.row, NO_ROW),
        serial=np.where(serial == NO_SERIAL, of_end(rows.serial_off, NO_SERIAL), serial),
        given_age=of_start(rows.age, np.nan),
        failed=rows.failed[row] & ~is_open,
        renewed=rows.renewed[row] & ~is_open,
        is_first=(has_start & ~(has_before | rows.comes_off)[first]) | ~(has_start | has_before[row]),
        is_last=is_last[row] & (is_open | ~rows.goes_on[row]),
        is_open=is_open,
    )


def _picked(column: NDArray[Any], rows: Indices, lacking: Indices, otherwise: float) -> NDArray[Any]:
    """The column at `rows`, but `otherwise` at the positions `lacking` among those."""
    is_absent = column.strides == (0,) and np.array_equal(column[:1], [otherwise], equal_nan=True)
    if is_absent:
        return np.broadcast_to(column[0], len(rows))
    picked = column.take(rows)
    picked[lacking] = otherwise
    return picked


def _check_events(rows: Rows, is_occupied: Flags, report: Report) -> None:
    crowded = np.flatnonzero(is_occupied & ~rows.comes_off)
    what = tr("a unit goes on where that of {other} was never removed, so two are in one place")
    remedy = tr("add the removal, or correct the place")
    report(Conflict(rows.row[crowded], rows.row[crowded - 1], what, remedy))
    before = np.roll(rows.serial_on, 1)
    are_named = is_occupied & (before != NO_SERIAL) & (rows.serial_off != NO_SERIAL)
    other = np.flatnonzero(are_named & (before != rows.serial_off))
    what = tr("the unit that comes off is not the one that went on at {other}")
    remedy = tr("correct a serial number, or add the replacement between the two")
    report(Conflict(rows.row[other], rows.row[other - 1], what, remedy, is_of_serials=True))


def stays_of_rows(rows: Rows, report: Report) -> LoggedStays:
    """For a log in which each row is one stay."""
    has_before = _follows_in_its_place(rows)
    overlaps = has_before & (~np.roll(rows.comes_off, 1) | (rows.on < np.roll(rows.off, 1)))
    crowded = np.flatnonzero(overlaps)
    what = tr("a unit goes on before that of {other} has come off, so two are in one place")
    report(Conflict(rows.row[crowded], rows.row[crowded - 1], what, tr("correct a time, or the place")))
    backward = rows.row[(rows.off < rows.on) | (rows.off_date < rows.on_date)]
    what = tr("the unit comes off before it goes on")
    report(Conflict(backward, backward, what, tr("correct one of the two")))
    still_on = rows.row[rows.failed & ~rows.comes_off]
    what = tr("the status is a failure, but the unit has not been removed")
    remedy = tr("say when it failed under removed; the place then counts as inoperative")
    report(Conflict(still_on, still_on, what, remedy))
    return LoggedStays(
        asset=rows.asset,
        node=rows.node,
        start=rows.on,
        end=rows.off,
        start_date=rows.on_date,
        end_date=rows.off_date,
        start_row=rows.row,
        end_row=np.where(rows.comes_off, rows.row, NO_ROW),
        serial=np.where(rows.serial_on == NO_SERIAL, rows.serial_off, rows.serial_on),
        given_age=rows.age,
        failed=rows.failed,
        renewed=rows.renewed,
        is_open=~rows.comes_off,
        is_first=~has_before,
        is_last=_is_last_in_its_place(has_before),
    )
