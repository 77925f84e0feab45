"""What became of each row of a log."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phmeval.language import tr, translatable
from phmeval.numeric import Flags, Indices
from phmeval.problems import counted


class _Outcome(NamedTuple):
    word: str
    reason: str = ""


_USED = translatable("used")
_LEFT_OUT = translatable("left out")
OUTCOMES = (
    _Outcome(_USED),
    _Outcome(
        _USED, translatable("but a stay that it begins or ends has no known age, and is left out of the fit")
    ),
    _Outcome(_USED, translatable("but its failure came before the unit had run, and is left out of the fit")),
    _Outcome(_LEFT_OUT, translatable("leave_out names its node, action or status")),
    _Outcome(_LEFT_OUT, translatable("it repeats another row")),
    _Outcome(_LEFT_OUT, translatable("it is later than as_of")),
    _Outcome(_LEFT_OUT, translatable("another row of its asset is faulty")),
    _Outcome(translatable("in conflict"), translatable("it is faulty, or contradicts another row")),
)
USED, AGE_UNKNOWN, NEVER_RAN, NOT_NEEDED, REPEATED, LATER, OF_A_FAULTY_ASSET, FAULTY = range(len(OUTCOMES))
_MOST_RANGES = 20


@dataclass(frozen=True)
class LogRow:
    """What became of one row."""

    line: int
    outcome: str
    """One of: used, left out, in conflict."""
    reason: str


class Ledger:
    def __init__(self, lines: NDArray[np.int32]) -> None:
        self._lines = lines
        self.outcomes = np.zeros(len(lines), dtype=np.int8)
        """Positions in OUTCOMES."""

    def enter(self, rows: Flags | Indices, outcome: int) -> None:
        """The weightier outcome of a row stays."""
        self.outcomes[rows] = np.maximum(self.outcomes[rows], outcome)

    def summary(self) -> str:
        counts: dict[str, int] = {}
        for outcome, count in zip(OUTCOMES, self._counts(), strict=True):
            counts[outcome.word] = counts.get(outcome.word, 0) + count
        return ", ".join(f"{count:,} {tr(outcome)}" for outcome, count in counts.items() if count)

    def notes(self) -> Iterator[str]:
        for position, count in enumerate(self._counts()):
            outcome, reason = OUTCOMES[position]
            if count and reason:
                lines = _ranges(self._lines[self.outcomes == position])
                joint = ", " if position < NOT_NEEDED else ": "
                yield f"{counted(count, 'row')} {tr(outcome)}{joint}{tr(reason)} ({lines})"
            elif count:
                yield tr("{rows} {outcome} in full", rows=counted(count, "row"), outcome=tr(outcome))

    def rows(self) -> list[LogRow]:
        pairs = zip(self._lines.tolist(), self.outcomes.tolist(), strict=True)
        worded = [(outcome, tr(reason)) for outcome, reason in OUTCOMES]
        return [LogRow(line, *worded[outcome]) for line, outcome in pairs]

    def _counts(self) -> list[int]:
        return [int(count) for count in np.bincount(self.outcomes, minlength=len(OUTCOMES))]


def _ranges(lines: NDArray[np.int32]) -> str:
    breaks = np.flatnonzero(np.diff(lines) != 1)
    firsts = lines[np.append(0, breaks + 1)[:_MOST_RANGES]].tolist()
    lasts = lines[np.append(breaks, -1)[:_MOST_RANGES]].tolist()
    ranges = [
        str(first) if first == last else f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True)
    ]
    more = ", ..." if len(breaks) >= _MOST_RANGES else ""
    listed = ", ".join(ranges) + more
    return tr("line {line}", line=listed) if len(lines) == 1 else tr("lines {lines}", lines=listed)
