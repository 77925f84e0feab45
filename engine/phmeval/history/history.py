"""A log that has been read: each unit's stays, as life records and as today's ages."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from phmeval.history.book import Book, Spans
from phmeval.history.cut import Cut
from phmeval.numeric import Flags, Floats, Indices
from phmeval.problems import Location, Notice
from phmeval.tables.accounting import FileReading


@dataclass(frozen=True)
class Stays:
    """Life records, one for each unit's time in one place. Ages are in the node's own clock, at its duty."""

    entry: Floats
    """The unit's age when it came under observation."""
    exit: Floats
    """Its age when it came off, or was last seen running."""
    failed: Flags
    asset: NDArray[np.int32]
    """Its position in `History.assets`."""
    node: NDArray[np.int32]
    """Its position in `History.places`."""
    row: Indices
    """For one that has failed: the position of its removal among the rows of the log."""

    def rows(self, chosen: Flags | Indices) -> "Stays":
        return Stays(*(column[chosen] for column in vars(self).values()))


@dataclass(frozen=True)
class Trial:
    """A log that is cut at a first date, to see whether what was known then foretold the time to a second."""

    known: Stays
    """As the log stood on the first date."""
    followed: Stays
    """The units that were in place then, from that date to their removal or to the second date."""
    planned: Floats
    """For each of those, the age that it would have had on the second date, had it stayed."""


class History:
    """`Context.history` is that of a pack, and `read_history` reads one without a pack."""

    def __init__(self, book: Book, readings: Sequence[FileReading], warnings: Sequence[Notice]) -> None:
        self._book = book
        self.readings = tuple(readings)
        """How the log, and the table `now`, were read."""
        self.warnings = tuple(warnings)

    @property
    def name(self) -> str:
        """That of the log's file."""
        return self._book.name

    @property
    def assets(self) -> Sequence[str]:
        return self._book.assets

    @property
    def places(self) -> list[str]:
        """The nodes that a row could name."""
        return list(self._book.nodes)

    @property
    def nodes(self) -> list[str]:
        """Those that have a row."""
        logged = np.bincount(self._book.stays.node, minlength=len(self._book.nodes))
        return [node for node, count in zip(self._book.nodes, logged, strict=True) if count]

    def stays(self, nodes: Iterable[str]) -> Stays:
        """Those at these nodes, where the unit's age is known and it has run."""
        spans = self._book.spans(nodes)
        return _having_run(_stays(spans, spans.entry, spans.age_at(spans.end), spans.failed))

    def modes(self, stays: Stays) -> tuple[NDArray[np.int32], Sequence[str]]:
        """For each stay that has failed, a position among the words of the column mode, or else status."""
        return self._book.mode[stays.row[stays.failed]], self._book.modes

    def location(self, row: int) -> Location:
        """Where one of `Stays.row` is written."""
        return Location(self.name, int(self._book.lines[row]))

    def trials(self, groups: Mapping[str, Iterable[str]], first: date, second: date) -> dict[str, Trial]:
        """For each group of nodes. Each date's events count as before it. Raises InputError."""
        cuts = (Cut.on(self._book, first), Cut.on(self._book, second))
        return {name: _trial(self._book.spans(nodes), *cuts) for name, nodes in groups.items()}


def _trial(spans: Spans, first: Cut, second: Cut) -> Trial:
    then = first.standing(spans)
    later = second.standing(spans)
    begun = then.has_begun
    known = _stays(spans, spans.entry, then.age, then.failed).rows(begun)
    in_place = begun & ~then.has_ended & ~np.isnan(then.age + later.age + later.planned_age)
    followed = _stays(spans, then.age, later.age, later.failed).rows(in_place)
    return Trial(_having_run(known), followed, later.planned_age[in_place])


def _stays(spans: Spans, entry: Floats, exit_age: Floats, failed: Flags) -> Stays:
    return Stays(entry, exit_age, failed, spans.asset, spans.node, spans.end_row)


def _having_run(stays: Stays) -> Stays:
    has_run = stays.exit > stays.entry
    return stays if has_run.all() else stays.rows(np.flatnonzero(has_run))
