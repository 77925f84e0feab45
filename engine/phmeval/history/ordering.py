"""The rows of each place in the order in which things happened, whatever their order in the file."""

from itertools import pairwise, permutations

import numpy as np
from numpy.typing import NDArray

from phmeval.history.rows import Rows
from phmeval.history.serials import NO_SERIAL
from phmeval.numeric import Flags, Floats, Indices

_MOST_AT_ONE_MOMENT = 6
"""Every order of so many rows is tried."""
_BITS = 62
"""Those of an int64 that a sort key may fill."""
_EXACT_BITS = 50
"""A float holds whole numbers of this size exactly."""


def order_by(group: NDArray[np.integer], *keys: Floats) -> Indices:
    """As `np.lexsort` with the keys reversed, but quick where the first two decide most. NaN comes last."""
    count = len(group)
    if not count:
        return np.empty(0, dtype=np.intp)
    # One sort of whole numbers that hold the group, the first key as finely as fits, and the position.
    position_bits = count.bit_length()
    key_bits = _BITS - position_bits - int(group.max()).bit_length()
    is_finite = np.isfinite(keys[0])
    low = keys[0].min(where=is_finite, initial=np.inf)
    span = keys[0].max(where=is_finite, initial=-np.inf) - low
    if key_bits < 2 or not 0 < span < np.inf:
        return np.lexsort((*keys[::-1], group))
    steps = (1 << min(key_bits, _EXACT_BITS)) - 2
    scaled = np.fmin(np.maximum((keys[0] - low) * (steps / span), 0), steps + 1)
    packed = group.astype(np.int64) << key_bits
    packed |= scaled.astype(np.int64)
    packed <<= position_bits
    packed |= np.arange(count)
    packed.sort()
    order = packed & ((1 << position_bits) - 1)
    packed >>= position_bits
    tied = np.flatnonzero(in_runs(packed[1:] == packed[:-1]))
    rows = order[tied]
    order[tied] = rows[np.lexsort((*(key[rows] for key in keys[::-1]), packed[tied]))]
    return order


def in_runs(is_as_next: Flags) -> Flags:
    """From whether each item is as the next: whether it is as a neighbour."""
    return np.asarray(np.append(is_as_next, False) | np.append(False, is_as_next))


def same(first: NDArray[np.generic], second: NDArray[np.generic]) -> Flags:
    """NaN is the same as NaN."""
    return np.asarray((first == second) | ((first != first) & (second != second)))


def sorted_events(rows: Rows, place: NDArray[np.int64]) -> Rows:
    """At one moment, a removal comes first, and a failure before another removal."""
    rank = 2.0 * rows.goes_on - rows.comes_off - 0.5 * rows.failed
    return rows.take(order_by(place, rows.off, rows.off_date, rank))


def sorted_stays(rows: Rows, place: NDArray[np.int64]) -> Rows:
    """One that began before the log comes first, and one that has not ended last."""
    starts = np.where(np.isnan(rows.on), -np.inf, rows.on)
    return rows.take(order_by(place, starts, rows.off, rows.on_date, rows.off_date))


def at_one_moment(rows: Rows) -> Flags:
    """Whether each of the sorted rows has the place and the moment of the next."""
    is_tied = same(rows.on[1:], rows.on[:-1])
    tied = np.flatnonzero(is_tied)
    for column in (rows.asset, rows.node, rows.off, rows.on_date, rows.off_date):
        is_tied[tied] &= same(column[tied], column[tied + 1])
    return is_tied


def repeats(rows: Rows) -> Flags:
    """Whether each of the sorted rows says just what an earlier one of the file does."""
    is_repeat = np.zeros(len(rows.row), dtype=bool)
    crowded = crowded_moments(rows)
    facts = [column[crowded] for name, column in vars(rows).items() if name != "row"]
    order = np.lexsort((rows.row[crowded], *facts))
    is_as_before = np.logical_and.reduce([same(each[order][1:], each[order][:-1]) for each in facts])
    is_repeat[crowded[order][1:][is_as_before]] = True
    return is_repeat


def crowded_moments(rows: Rows) -> Indices:
    """The sorted rows at a moment that has more than one removal, or more than one installation."""
    is_tied = at_one_moment(rows)
    is_a_plain_swap = ~rows.goes_on[:-1] & ~rows.comes_off[1:]
    moment = np.cumsum(np.append(True, ~is_tied))[: len(rows.row)]
    return np.flatnonzero(np.isin(moment, moment[:-1][is_tied & ~is_a_plain_swap], kind="table"))


def untangled(rows: Rows) -> tuple[Rows, list[Indices]]:
    """Where a unit came off again before the meter moved, the order that its serial numbers allow.

    Also gives each set of rows, by their positions in the sheet, that leaves open which unit stayed.
    """
    crowded = crowded_moments(rows)
    if not crowded.size:
        return rows, []
    order = np.arange(len(rows.row))
    unclear = []
    is_tied = at_one_moment(rows)
    for moment in np.split(crowded, np.flatnonzero(~is_tied[crowded[:-1]]) + 1):
        if len(moment) > _MOST_AT_ONE_MOMENT:
            possible = [tuple(moment.tolist())]
        else:
            possible = [each for each in permutations(moment.tolist()) if _can_follow(rows, each)]
        if not possible:
            continue
        best = min(possible, key=lambda each: _oddness(rows, each))
        order[moment] = best
        last_rows = [each[-1] for each in possible if rows.comes_off[each[0]] == rows.comes_off[best[0]]]
        # The age as text, so that NaN equals NaN.
        units_left = {(rows.serial_on[row], str(rows.age[row])) for row in last_rows}
        if len(units_left) > 1:
            unclear.append(rows.row[moment])
    return rows.take(order), unclear


def _can_follow(rows: Rows, order: tuple[int, ...]) -> bool:
    first = min(order)
    before = first - 1
    has_a_row_before = (
        first > 0 and rows.asset[before] == rows.asset[first] and rows.node[before] == rows.node[first]
    )
    for earlier, later in pairwise((before, *order) if has_a_row_before else order):
        if rows.goes_on[earlier] != rows.comes_off[later]:
            return False
        serials = {rows.serial_on[earlier], rows.serial_off[later]} - {NO_SERIAL}
        if len(serials) > 1:
            return False
    return True


def _oddness(rows: Rows, order: tuple[int, ...]) -> tuple[bool, bool, bool]:
    """A sort key: the likeliest order starts with a removal, and of those with a failure or a renewal."""
    first = order[0]
    return not rows.comes_off[first], not rows.failed[first], not rows.renewed[first]
