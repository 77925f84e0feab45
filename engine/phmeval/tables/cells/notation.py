"""Numbers as people write them: 1,050.5 or 1.050,5, full-width digits, 12%, hours as 1752:30."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from phmeval.decoding import folded
from phmeval.tables.cells.dates import duration_in_a_date
from phmeval.tables.headers import HOURS

_HOURS = re.compile(
    r"(\d+|\d{1,3}(?:,\d{3})+)(?::|h|小时|时) ?([0-5]?\d)(?:m|min|分|分钟|:([0-5]?\d(?:[.,]\d+)?))?", re.ASCII
)
_NOTATION = {
    ".": re.compile(r"[+-]?(?:(?:[1-9]\d{0,2}(?:[, ']\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?", re.ASCII),
    ",": re.compile(r"[+-]?(?:(?:[1-9]\d{0,2}(?:[. ']\d{3})+|\d+)(?:,\d*)?|,\d+)(?:e[+-]?\d+)?", re.ASCII),
}
_LOOKALIKES = str.maketrans("−’。", "-'.")


@dataclass(frozen=True)
class Notation:
    """`decimal` is the file's mark; "" if it is a point but no cell proves it; None if it could be either."""

    decimal: str | None
    unit: str

    @property
    def takes_hours(self) -> bool:
        return not self.unit or folded(self.unit) in HOURS

    def readings(self, cell: str) -> set[float]:
        """Every number that the cell could be."""
        text = folded(cell).translate(_LOOKALIKES)
        if self.takes_hours and (hours := _as_hours(text)) is not None:
            return {hours}
        divisor = 1
        if text.endswith("%") and self.unit in ("", "%"):
            text = text[:-1]
            divisor = 1 if self.unit else 100
        elif self.unit:
            text = self._without_unit(text)
        numbers = [_as_number(text.strip(), mark) for mark in self._possible_marks(text)]
        return {number / divisor for number in numbers if number is not None}

    def _without_unit(self, text: str) -> str:
        units = HOURS if self.takes_hours else [folded(self.unit)]
        for unit in sorted(units, key=len, reverse=True):
            if text.endswith(unit):
                return text.removesuffix(unit)
        return text

    def _possible_marks(self, text: str) -> str:
        if self.decimal:
            return self.decimal
        return "." if self.decimal == "" and "," not in text else ".,"


def _as_number(text: str, decimal: str) -> float | None:
    if not _NOTATION[decimal].fullmatch(text):
        return None
    return float(re.sub("[, ']" if decimal == "." else "[. ']", "", text).replace(",", "."))


def _as_hours(text: str) -> float | None:
    if not (found := _HOURS.fullmatch(text)):
        return duration_in_a_date(text)
    hours = int(found[1].replace(",", ""))
    minutes = int(found[2])
    seconds = float((found[3] or "0").replace(",", "."))
    return hours + minutes / 60 + seconds / 3600


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove: those of cells that read as a number in only one way."""
    proven = set()
    for cell in cells:
        text = folded(cell).translate(_LOOKALIKES).rstrip("% ")
        possible = [mark for mark in _NOTATION if _as_number(text, mark) is not None]
        if len(possible) == 1:
            proven.add(possible[0])
    return proven
