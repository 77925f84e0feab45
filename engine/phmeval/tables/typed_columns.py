"""The columns of a Sheet as nodes, flags, numbers or dates. A cell that is none is recorded as a fault."""

import re
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np

from phmeval.decoding import NO, YES, folded
from phmeval.language import tr, translatable
from phmeval.numeric import Flags, Floats, Range
from phmeval.problems import Problem, suggest
from phmeval.tables.cells.date_columns import DateReader, now, plain_dates
from phmeval.tables.cells.dates import DAY_FIRST, MONTH_FIRST, YEAR_FIRST
from phmeval.tables.cells.notation import Notation
from phmeval.tables.cells.words import Codes
from phmeval.tables.faults import Faults

if TYPE_CHECKING:
    from phmeval.tables.cells.numbers import Numbers
    from phmeval.tables.sheet import Sheet

_MAY_BE_HOURS = re.compile(r"\d{5}([.,]\d+)?")
_ORDER_WORDS = {
    DAY_FIRST: translatable("day first"),
    MONTH_FIRST: translatable("month first"),
    YEAR_FIRST: translatable("year first"),
}
_UNCLEAR_ORDER = translatable(
    "set day_first = true or false in the records table; "
    "if the year comes first, write the dates as 2024-03-29"
)


def as_nodes(sheet: "Sheet", known: Collection[str], default: str | None) -> tuple[Codes, list[str]]:
    word_of, words = sheet.words("node")
    nodes = [word or default or "" for word in words]
    if all(node in known for node in nodes):
        return word_of, nodes
    nodes = _spelt_as_known(nodes, known)
    strays = np.array([node not in known for node in nodes])[word_of]
    is_empty = sheet.is_empty("node")
    sheet.refuse(strays & is_empty, tr("the row names no node"), tr("fill it in on every row"))
    sheet.refuse(
        strays & ~is_empty,
        lambda row: tr("there is no node '{node}'", node=words[word_of[row]]),
        lambda row: suggest(words[word_of[row]], known),
        by="node",
    )
    return word_of, nodes


def _spelt_as_known(nodes: Sequence[str], known: Collection[str]) -> list[str]:
    """Case and width do not matter, unless they are all that tells two known ids apart."""
    alike: dict[str, list[str]] = {}
    for node in known:
        alike.setdefault(folded(node), []).append(node)
    spelling = {key: names[0] for key, names in alike.items() if len(names) == 1}
    return [spelling.get(folded(node), node) for node in nodes]


def as_flags(sheet: "Sheet", column: str) -> Floats:
    yes = sheet.is_among(column, (1, "t", *YES))
    no = sheet.is_among(column, (0, "f", *NO))
    faulty = ~(yes | no | sheet.is_empty(column))
    _refuse_cells(sheet, column, faulty, tr("is neither yes nor no"), tr("write yes or no, or 1 or 0"))
    return np.where(yes | no, yes, np.nan)


def checked_numbers(
    sheet: "Sheet", column: str, numbers: "Numbers", notation: Notation, within: Range
) -> Floats:
    if numbers.unreadable is not None and numbers.ambiguous is not None:
        hours = tr(", or hours as 1752:30") if notation.unit and notation.takes_hours else ""
        remedy = tr("write only a number{hours}; an unknown one is an empty cell", hours=hours)
        _refuse_cells(sheet, column, numbers.unreadable, tr("is not a number"), remedy)
        remedy = tr('set decimal = "." or decimal = "," in the records table')
        _refuse_cells(sheet, column, numbers.ambiguous, tr("may have decimals or thousands"), remedy)

    def is_outside(row: int) -> str:
        cell = sheet.text(column, row)
        return tr("{column} is {cell}, but must be {within}", column=column, cell=cell, within=within)

    values = numbers.values
    # The two extremes tell at little cost whether any cell is outside.
    if len(values) and within.excludes([np.fmin.reduce(values), np.fmax.reduce(values)]).any():
        outside = within.excludes(values)
        sheet.refuse(outside, is_outside, tr("correct the cell"))
        values[outside] = np.nan
    return values


def marks_for_no_date(sheet: "Sheet", column: str, day_first: bool | None) -> Flags:
    word_of, words = sheet.words(column)
    reader = DateReader(words, day_first)
    marks = [reader.read(word).is_mark and not _MAY_BE_HOURS.fullmatch(word) for word in words]
    return np.array(marks, dtype=bool)[word_of]


def as_dates(
    sheet: "Sheet",
    columns: Sequence[str],
    open_ended: Collection[str],
    day_first: bool | None,
    faults: Faults,
) -> list[Floats]:
    """The columns are read together, since one may show the order of day and month for all."""
    words = {column: sheet.words(column) for column in columns}
    plain = {}
    for column, (_, texts) in words.items():
        if (hours := plain_dates(texts)) is not None:
            plain[column] = hours
    if len(plain) == len(columns):
        return [plain[column].take(word_of) for column, (word_of, _) in words.items()]
    reader = DateReader([text for _, texts in words.values() for text in texts], day_first)
    if reader.order:
        sheet.note(tr("dates have the {order}", order=tr(_ORDER_WORDS[reader.order])))
    if reader.has_serials:
        sheet.note(tr("numbers are taken as Excel's dates"), in_summary=True)
    return [_dates(sheet, column, reader, faults, is_open_ended=column in open_ended) for column in columns]


def _dates(sheet: "Sheet", column: str, reader: DateReader, faults: Faults, *, is_open_ended: bool) -> Floats:
    word_of, words = sheet.words(column)
    cells = [reader.read(word) for word in words]
    hours = np.array([cell.hours for cell in cells], dtype=np.float64)[word_of]
    marks = np.array([cell.is_mark for cell in cells], dtype=bool)[word_of]
    unclear = np.array([cell.is_unclear for cell in cells], dtype=bool)[word_of]
    unreadable = np.isnan(hours) & ~(marks | unclear | sheet.is_empty(column))
    _refuse_cells(sheet, column, unreadable, tr("is not a date"), tr("write it as 2024-03-29"))
    if unclear.any():
        row = int(unclear.argmax())
        cell = sheet.text(column, row)
        what = tr("{column} is '{cell}', which may have the day or the month first", column=column, cell=cell)
        faults.problems.append(Problem(sheet.location(row), what, tr(_UNCLEAR_ORDER)))
    if not is_open_ended:
        remedy = tr("give the real date, or leave out the row if it is not known")
        _refuse_cells(sheet, column, marks, tr("stands for no date"), remedy)
    elif marks.any():
        cell = sheet.text(column, int(marks.argmax()))
        sheet.note(tr("{cell} under {column} is no date", cell=cell, column=column), in_summary=True)
    if (future := hours > now()).any():
        row = int(future.argmax())
        what = tr("{column} is {cell}, which is still to come", column=column, cell=sheet.text(column, row))
        sheet.warn("future-date", what, row)
    return hours


def _refuse_cells(sheet: "Sheet", column: str, rows: Flags, fault: str, remedy: str) -> None:
    header = sheet.headers[column]
    subject = column if folded(header) == folded(column) else f"{column} ('{header}')"

    def what(row: int) -> str:
        cell = sheet.text(column, row)
        return tr("{subject} is '{cell}', which {fault}", subject=subject, cell=cell, fault=fault)

    sheet.refuse(rows, what, remedy, by=column)
