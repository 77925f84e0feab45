"""Warnings of rows that would make a unit look younger than it is, which is the way to a false "go"."""

import re

import numpy as np

from phmeval.decoding import folded
from phmeval.history import ledger
from phmeval.history.book import Book
from phmeval.history.columns import is_of_stays
from phmeval.history.pairing import NO_ROW
from phmeval.history.rows import Rows
from phmeval.history.serials import NO_SERIAL
from phmeval.language import tr
from phmeval.numeric import Flags, Indices
from phmeval.problems import counted
from phmeval.tables.cells.states import means_working
from phmeval.tables.sheet import Sheet

_NO_EXCHANGE = re.compile(
    r"(scheduled |routine )?(inspect(ed|ion)|check(ed)?|test(ed)?|servic(e|ed|ing)"
    r"|adjust(ed|ment)|clean(ed|ing))|deferred|mel|检查|保养|调整|清洗|保留|保留故障|故障保留"
)
_TELLS_OF_NO_EXCHANGE = (
    r"(?i)not (yet )?(removed|replaced|changed|installed|fitted)|inspect(ed|ion) only|\bdeferred\b"
    r"|cancell?ed|\bvoid(ed)?\b|未[更拆换装]|仅检查|故障保留|保留故障|取消|作废"
)
_BORROWED = re.compile(r"cannibali[sz](ed|ation)|borrowed|robb(ed|ery)|swap(ped)?|串件|对调")
_MAY_BE_SPELT_OTHERWISE = r"[^A-Z0-9]|^[A-Z]*0\d"


def warn_of_false_youth(sheet: Sheet, book: Book, rows: Rows) -> None:
    """`rows` are all of the sheet's."""
    stays = book.stays
    is_used = book.ledger.outcomes < ledger.NOT_NEEDED
    exchanges = is_used & rows.comes_off & rows.goes_on
    if is_of_stays(sheet):
        exchanges[:] = False
    if "status" in sheet and "action" not in sheet:
        _warn_of_statuses(sheet, exchanges & ~rows.renewed)
    _warn_of_remarks(sheet, is_used)
    last_rows = stays.start_row[stays.is_open & (stays.start_row != NO_ROW)]
    _warn_of_nothing_going_on(sheet, rows, last_rows[exchanges[last_rows]])
    _warn_of_borrowed_units(sheet, book, rows)
    _warn_of_serial_spellings(sheet, book)


def _warn_of_no_exchange(sheet: Sheet, what: str, rows: Flags, remedy: str) -> None:
    effect = tr("the unit counts as exchanged, in {rows}", rows=counted(int(rows.sum()), "row"))
    message = tr("{what}, but {effect}; {remedy}", what=what, effect=effect, remedy=remedy)
    sheet.warn("no-exchange", message, int(rows.argmax()))


def _warn_of_statuses(sheet: Sheet, exchanges: Flags) -> None:
    word_of, words = sheet.words("status")
    doubtful = [means_working(word) or bool(_NO_EXCHANGE.fullmatch(folded(word))) for word in words]
    chosen = exchanges & np.array(doubtful, dtype=bool).take(word_of)
    if chosen.any():
        word = words[word_of[chosen.argmax()]]
        remedy = tr("if it stayed, list the word in leave_out under [history]; if not, add a column action")
        _warn_of_no_exchange(
            sheet, tr("'{word}' does not say that a unit came off", word=word), chosen, remedy
        )


def _warn_of_remarks(sheet: Sheet, is_used: Flags) -> None:
    import polars as pl

    others = sheet.unused()
    columns = [(others, header) for header in others.headers]
    columns += [(sheet, "serial_on")] if "serial_on" in sheet else []
    for holder, column in columns:
        if not holder.holds_text(column):
            continue
        word_of, words = holder.words(column)
        tells = pl.Series(words, dtype=pl.String).str.contains(_TELLS_OF_NO_EXCHANGE).to_numpy()
        if (chosen := is_used & tells.take(word_of)).any():
            header = holder.headers[column]
            what = tr("'{header}' says '{remark}'", header=header, remark=words[word_of[chosen.argmax()]])
            remedy = tr(
                'correct or remove such rows; otherwise set ignore = ["{header}"] in the records table',
                header=header,
            )
            _warn_of_no_exchange(sheet, what, chosen, remedy)


def _warn_of_nothing_going_on(sheet: Sheet, rows: Rows, last_rows: Indices) -> None:
    """`last_rows` are the replacements that give today's units."""
    if "serial_on" not in sheet or "action" in sheet or (rows.serial_on == NO_SERIAL).all():
        return
    chosen = np.zeros(len(sheet), dtype=bool)
    chosen[last_rows] = (rows.serial_on[last_rows] == NO_SERIAL) & (rows.serial_off[last_rows] != NO_SERIAL)
    if chosen.any():
        what = tr("'{header}' names no unit that went on", header=sheet.headers["serial_on"])
        remedy = tr("give its serial number; or if the place is empty, say removed in a column action")
        _warn_of_no_exchange(sheet, what, chosen, remedy)


def _warn_of_borrowed_units(sheet: Sheet, book: Book, rows: Rows) -> None:
    if "status" not in sheet or "age" in sheet:
        return
    word_of, words = sheet.words("status")
    is_borrowed = np.array([bool(_BORROWED.fullmatch(folded(word))) for word in words], dtype=bool)
    if not is_borrowed.any():
        return
    stays = book.stays
    ends = stays.end_row[~stays.is_open & (stays.serial == NO_SERIAL) & (stays.end != stays.start)]
    lost = ends[is_borrowed[word_of[ends]] & ~rows.renewed[ends]]
    if lost.size:
        what = tr("a unit goes elsewhere with no serial number, in {rows}", rows=counted(len(lost), "row"))
        remedy = tr("give the serial numbers, or each unit's age when it went on in a column age")
        message = tr("{what}, so it counts as new there; {remedy}", what=what, remedy=remedy)
        sheet.warn("unit-not-followed", message, int(lost.min()))


def _warn_of_serial_spellings(sheet: Sheet, book: Book) -> None:
    import polars as pl

    if not book.serials:
        return
    serials = pl.Series(book.serials, dtype=pl.String)
    if not serials.str.contains(_MAY_BE_SPELT_OTHERWISE).any():
        return
    keys = serials.str.strip_suffix(".0").str.replace_all(r"[-\s._/#]", "")
    keys = keys.str.replace(r"^(\D*)0+", "${1}")
    repeated = (keys.is_duplicated() & (keys != "")).arg_true()
    if len(repeated):
        first, second = serials.filter(keys == keys[repeated[0]])[:2]
        what = tr(
            "'{first}' and '{second}' count as two units, each of which began new", first=first, second=second
        )
        sheet.warn("unit-not-followed", tr("{what}; if they are one, spell it alike everywhere", what=what))
