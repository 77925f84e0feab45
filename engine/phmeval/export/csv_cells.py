"""Cells of a CSV file that a spreadsheet will show, and not run."""

import re
from collections.abc import Iterable

from phmeval.unicode_text import encodable
from phmeval.values import Plain

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# A spreadsheet that splits at ; or tabs does not see a quote that follows a comma. For it, a new cell
# begins after each of these, and after each line break, even inside our quotes.
_INNER_FORMULA = re.compile(r'(?<=[;\t\r\n])(?=[" ]*=|"*[-+@])')
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')

Row = tuple[Plain, ...]


def text_cell(text: str) -> str:
    """As it stands in the file: an apostrophe wherever a formula could begin, and quotes where needed."""
    text = encodable(text)
    if text.startswith(_FORMULA_STARTS):
        text = f"'{text}"
    if not _NEEDS_QUOTES.search(text):
        return text
    text = _INNER_FORMULA.sub("'", text)
    return '"' + text.replace('"', '""') + '"'


def csv_lines(rows: Iterable[Row]) -> str:
    return "".join(",".join(map(_cell, row)) + "\n" for row in rows)


def _cell(value: Plain) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return str(value)
    return text_cell(str(value))
