"""The clocks by which a log tells time, and what each of them shows today."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.history.places import Position
from phmeval.language import tr
from phmeval.numeric import Flags, Floats, Range
from phmeval.tables.cells.dates import hours_of
from phmeval.tables.sheet import Sheet

HOURS = "at"
DATES = "date"
"""The meter whose readings are hours since 1970."""
READING = Range(0)
DAY = 24.0
_DAYS = ("d", "day", "days", "天", "日")


def counts_days(position: Position) -> bool:
    return position.clock_unit.casefold() in _DAYS


def moment_of(day: date) -> float:
    """In hours since 1970."""
    return hours_of(day if isinstance(day, datetime) else datetime.combine(day, time()))


def just_after(day: date) -> float:
    """The first moment that is later. A date with no time of day takes in the whole of that day."""
    moment = moment_of(day)
    return float(np.nextafter(moment, np.inf)) if isinstance(day, datetime) else moment + DAY


def date_text(moment: float) -> str:
    return str(np.datetime64(round(moment * 60), "m")).replace("T", " ").removesuffix(" 00:00")


def spread(by_node: NDArray[Any], node: NDArray[np.int32]) -> NDArray[Any]:
    """The value of each row's node, not to be written to. Most logs have one value for all."""
    if (by_node == by_node[0]).all():
        return np.broadcast_to(by_node[0], len(node))
    return by_node.take(node)


@dataclass(frozen=True)
class Meters:
    """For each node, by its position: the meter that it ages by, and its age for each step of that."""

    names: Sequence[str]
    of_node: NDArray[np.intp]
    """Positions in `names`."""
    rates: Floats

    @classmethod
    def of(cls, meters: Sequence[str], positions: Sequence[Position], hours_per_day: float) -> "Meters":
        names = list(dict.fromkeys(meters))
        rates = []
        for meter, position in zip(meters, positions, strict=True):
            per_day = 1 if position.clock else hours_per_day
            rates.append(position.duty * (per_day / DAY if meter == DATES else 1))
        return cls(names, np.array([names.index(meter) for meter in meters], np.intp), np.array(rates))

    @property
    def is_a_count(self) -> Flags:
        """For each meter, whether it counts use, as hours and landings do and the calendar does not."""
        return np.array([name != DATES for name in self.names], dtype=bool)


@dataclass
class Present:
    """What the table `now` says of each of its assets."""

    name: str = ""
    assets: Sequence[str] = ()
    lines: NDArray[np.int32] = field(default_factory=lambda: np.empty(0, np.int32))
    readings: dict[str, Floats] = field(default_factory=dict)
    """By meter."""
    since: Floats | None = None
    """When each had 0 hours."""


def read_present(sheet: Sheet, clocks: Sequence[str]) -> Present:
    """Raises InputError."""
    sheet.require("asset")
    word_of, words = sheet.words("asset")
    assets = [words[word] for word in word_of.tolist()]
    sheet.refuse(sheet.is_empty("asset"), tr("the row names no asset"), tr("fill it in on every row"))
    _, first = np.unique(word_of, return_index=True)
    is_repeated = np.ones(len(sheet), dtype=bool)
    is_repeated[first] = False
    sheet.refuse(is_repeated, tr("the asset has an earlier row"), tr("keep only its latest"))
    readings = {name: sheet.numbers(name, READING) for name in (HOURS, *clocks) if name in sheet}
    if DATES in sheet:
        (readings[DATES],) = sheet.dates(DATES)
    since = sheet.dates("since")[0] if "since" in sheet else None
    if not readings and since is None:
        sheet.require(HOURS)
    sheet.raise_problems()
    return Present(sheet.name, assets, sheet.lines, readings, since)
