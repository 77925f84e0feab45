"""Which unit each row of a log takes off and puts on, by its serial number."""

import numpy as np

from phmeval.language import tr
from phmeval.numeric import Flags
from phmeval.tables.cells.words import Codes, distinct_words
from phmeval.tables.sheet import Sheet

NO_SERIAL = -1
_COLUMNS = ("serial", "serial_off", "serial_on")
_NOT_A_SERIAL = r"^(|[-*?/.X0]+|N/?A|NAN|NULL|NONE|NIL|NSN|UNK(NOWN)?|无|未知|不详)$"
_FEWEST_NUMBERED = 3


def read_serials(
    sheet: Sheet, comes_off: Flags, goes_on: Flags, has_stays: bool
) -> tuple[Codes, Codes, list[str]]:
    """Those that come off and that go on, as positions among all of the log's; and all of those."""
    none = np.broadcast_to(np.int32(NO_SERIAL), len(sheet))
    columns = [column for column in _COLUMNS if column in sheet and not _numbers_the_rows(sheet, column)]
    if not columns or not len(sheet):
        return none, none, []
    codes, serials = _numbered(sheet, columns)
    plain, off, on = (codes.get(column, none) for column in _COLUMNS)
    on = np.where((on == NO_SERIAL) & goes_on, plain, on)
    off = np.where((off == NO_SERIAL) & ~goes_on, plain, off)
    if not has_stays and ((plain != NO_SERIAL) & goes_on & comes_off).any():
        sheet.note(tr("'{header}' is the unit that goes on", header=sheet.headers["serial"]), in_summary=True)
    return off, on, serials


def _numbered(sheet: Sheet, columns: list[str]) -> tuple[dict[str, Codes], list[str]]:
    """One number for each serial, in any of the columns and in either case. A log may have a million."""
    import polars as pl

    written = pl.concat([pl.Series(sheet.words(column)[1], dtype=pl.String) for column in columns])
    keys = written.str.to_uppercase()
    if len(columns) == 1 and keys.equals(written):
        numbers = np.arange(len(keys), dtype=np.int32)
        serials = sheet.words(columns[0])[1]
    else:
        numbers, serials = distinct_words(keys)
    numbers = np.where(keys.str.contains(_NOT_A_SERIAL).to_numpy(), np.int32(NO_SERIAL), numbers)
    codes = {}
    for column in columns:
        word_of, words = sheet.words(column)
        codes[column] = numbers[word_of]
        numbers = numbers[len(words) :]
    return codes, serials


def _numbers_the_rows(sheet: Sheet, column: str) -> bool:
    """序号 may mean a serial number, or the number of the row."""
    if sheet.is_named(column) or len(sheet) < _FEWEST_NUMBERED or sheet.text(column, 0) != "1":
        return False
    is_numbered = all(sheet.text(column, row) == str(row + 1) for row in (1, 2, len(sheet) - 1))
    if is_numbered:
        note = tr("'{header}' numbers the rows, and names no unit", header=sheet.headers[column])
        sheet.note(note, in_summary=True)
    return is_numbered
