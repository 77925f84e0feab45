"""Numbers as people write them: 1,050.5 or 1.050,5, full-width digits, hours as 1752:30."""

import re
from collections.abc import Iterable

from phmeval.decoding import folded

_HOURS = re.compile(r"(\d+):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?))?")
_NOTATION = {
    ".": re.compile(r"[+-]?(?:(?:[1-9]\d{0,2}(?:[, ']\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?", re.ASCII),
    ",": re.compile(r"[+-]?(?:(?:[1-9]\d{0,2}(?:[. ']\d{3})+|\d+)(?:,\d*)?|,\d+)(?:e[+-]?\d+)?", re.ASCII),
}
_LOOKALIKES = str.maketrans("−’。", "-'.")


def parse_number(cell: str, decimal: str) -> float | None:
    """The number that `cell` is with this decimal mark, or None."""
    text = folded(cell).translate(_LOOKALIKES)
    if not _NOTATION[decimal].fullmatch(text):
        return None
    return float(re.sub("[, ']" if decimal == "." else "[. ']", "", text).replace(",", "."))


def parse_hours(cell: str) -> float | None:
    found = _HOURS.fullmatch(folded(cell))
    if not found:
        return None
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups())
    return hours + minutes / 60 + seconds / 3600


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove: those of cells that read as a number in only one way."""
    proven = set()
    for cell in cells:
        possible = [mark for mark in _NOTATION if parse_number(cell, mark) is not None]
        if len(possible) == 1:
            proven.add(possible[0])
    return proven
