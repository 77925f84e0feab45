"""Cells of a CSV file that a spreadsheet will show, and not run."""

import csv
import io
from collections.abc import Iterable

from phmeval.values import Plain

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

Row = tuple[Plain, ...]


def inert(text: str) -> str:
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def csv_lines(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: Plain) -> Plain:
    if isinstance(value, bool):
        return str(value).lower()
    return inert(value) if isinstance(value, str) else value
