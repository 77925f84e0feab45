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
        gains[parts[:first_passing]] = measured[:first_passing]
        if tried.passes.any():
            return _Pass(sets[first_passing], gains)
        chosen = sets[-1]
        order = order[size:]
        size *= _GROWTH
    return None


def _one_after_the_other(chosen: Flags, parts: Indices) -> Flags:
    """`chosen`, then that with the first of `parts`, with the first two, and so on."""
    sets = np.tile(chosen, (len(parts) + 1, 1))
    sets[1:, parts] = np.tri(len(parts), dtype=bool)
    return sets
