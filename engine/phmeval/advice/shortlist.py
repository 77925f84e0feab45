"""A nearly cheapest set among thousands of parts, in a few evaluations.

One evaluation tries the parts one after the other, each on top of those before it. That shows where the
set passes, and what each part still gains in that company: little, if its redundant twin came first.
"""

from typing import NamedTuple

import numpy as np

from phmeval.advice.trials import Attempt
from phmeval.numeric import Flags, Floats, Indices

_FIRST_BATCH = 128
_GROWTH = 4
_MOST_PASSES = 4
_ALL_BUT_SURE = 1 - 1e-9


class _Pass(NamedTuple):
    chosen: Flags
    """The first set that passed."""
    gains: Floats
    """As they were measured, for the parts that were reached."""


def short_set(attempt: Attempt, costs: Floats, start: Flags, gains: Floats) -> Flags | None:
    """A set that passes and has the parts `start`; None if parts that gain something are not enough.

    `gains` holds how far each part lowers the root's risk, beside those of `start` alone.
    """
    best: Flags | None = None
    size = _FIRST_BATCH
    for _ in range(_MOST_PASSES):
        by_worth = np.argsort(-gains / costs, kind="stable")
        order = by_worth[(gains[by_worth] > 0) & ~start[by_worth]]
        found = _one_pass(attempt, start, order, gains, size)
        if found is None or (best is not None and costs @ found.chosen >= costs @ best):
            break
        best = found.chosen
        if np.allclose(found.gains[best], gains[best], rtol=0.5, atol=0):
            # The parts hardly affect each other, so their order would stay as it is.
            break
        gains = found.gains
        size = int(best.sum())
    return best


def without_most(attempt: Attempt, chosen: Flags, spare: Indices) -> Flags:
    """The set that passes with the most of the parts `spare` dropped, in their order. `chosen` passes."""
    sets = _one_after_the_other(chosen, spare)
    passes = attempt(sets).passes
    return np.asarray(sets[np.flatnonzero(passes)[-1]])


def _one_pass(attempt: Attempt, start: Flags, order: Indices, gains: Floats, size: int) -> _Pass | None:
    chosen = start
    gains = gains.copy()
    while order.size:
        parts = order[:size]
        sets = _one_after_the_other(chosen, parts)
        tried = attempt(sets)
        first_passing = int(tried.passes.argmax()) if tried.passes.any() else len(parts)
        # A part gains nothing if the rules that it bears on were met before it came.
        helps = np.diff(tried.shortfall) < 0
        measured = np.where(helps, -np.diff(tried.risk), 0)
        # While the root is all but sure to fail, its risk cannot show what a part gains.
        is_measured = tried.risk[1:] < _ALL_BUT_SURE
        is_measured[first_passing:] = False
        gains[parts[is_measured]] = measured[is_measured]
        if tried.passes.any():
            return _Pass(sets[first_passing], gains)
        chosen = sets[-1]
        order = order[size:]
        size *= _GROWTH
    return None


def _one_after_the_other(chosen: Flags, parts: Indices) -> Flags:
    """`chosen`, then that with the first of `parts` added or dropped, with the first two, and so on."""
    sets = np.tile(chosen, (len(parts) + 1, 1))
    sets[1:, parts] ^= np.tri(len(parts), dtype=bool)
    return sets
