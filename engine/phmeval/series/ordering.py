"""Put readings in order: by series and age, since the last replacement, and with one row for each age."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phmeval.numeric import Flags, Floats, Indices
from phmeval.series.table import rows_of

Keys = NDArray[np.int64]
_LONG_RUN = 4


class Merged(NamedTuple):
    """Rows in order. All are given by their positions in the sheet."""

    rows: Indices | slice
    by_signal: Mapping[str, Indices | slice]
    """For each of `rows`, the one that has the signal's value at that age."""


class Lives(NamedTuple):
    """Rows by their positions in the sheet."""

    current: Indices | slice
    """Those of the parts that are fitted now, in order."""
    lone: Indices
    """Each alone stands for an earlier part, older than the one fitted now. Its date may be a slip."""


def in_order(series: Keys, ages: Floats, dates: Floats | None, serials: Keys | None = None) -> Lives:
    """With dates, a series starts after its last fall in age, or its last change of serial number."""
    if dates is None:
        return Lives(_sorted(series, ages), np.empty(0, np.intp))
    order = np.arange(len(series))[_sorted(series, dates, ages)]
    order = order[_removed_first(series[order], dates[order], ages[order])]
    is_first = np.append(True, np.diff(series[order]) != 0)
    starts_a_life = is_first | np.append(False, np.diff(ages[order]) < 0)
    if serials is not None:
        starts_a_life |= np.append(False, np.diff(serials[order]) != 0)
    life = np.cumsum(starts_a_life)
    series_ends = np.append(np.flatnonzero(is_first)[1:], len(order)) - 1
    last_rows = series_ends[np.cumsum(is_first) - 1]
    is_current = life == life[last_rows]
    ends_a_life = np.append(starts_a_life[1:], True)
    alone = np.flatnonzero(is_first & ends_a_life & ~is_current)
    is_older = ages[order[alone]] > ages[order[last_rows[alone]]]
    return Lives(order[is_current], order[alone[is_older]])


def _removed_first(series: Keys, dates: Floats, ages: Floats) -> Indices | slice:
    """On the day of a swap, the removed part's readings go before the new one's, though it is older."""
    is_new_series = np.append(True, np.diff(series) != 0)
    is_new_day = is_new_series | np.append(True, np.diff(dates) != 0)
    if is_new_day.all():
        return slice(None)
    day = np.cumsum(is_new_day) - 1
    firsts = np.flatnonzero(is_new_day)
    age_before = np.where(is_new_series[firsts], -np.inf, ages[firsts - 1])
    return _sorted(2 * day + (ages < age_before[day]))


def _sorted(series: Keys, *within: Floats) -> Indices | slice:
    """Stable. An export is in order, or in that of time, and neither needs a full sort."""
    if _is_in_order(series, *within):
        return slice(None)
    # One series tells at little cost whether the others are likely to be in order.
    sample = np.flatnonzero(series == series[0])
    if _is_in_order(*(each[sample] for each in within)):
        order = _order_of_runs(series)
        if _is_in_order(series[order], *(each[order] for each in within)):
            return order
    import polars as pl

    frame = pl.DataFrame([series, *within])
    positions = frame.select(pl.arg_sort_by(frame.columns, maintain_order=True)).to_series()
    return positions.to_numpy().astype(np.intp)


def _order_of_runs(series: Keys) -> Indices | slice:
    """Stable. Where a series' rows stand together, only the runs are sorted."""
    is_first = np.append(True, series[1:] != series[:-1])
    if np.count_nonzero(is_first) * _LONG_RUN > len(series):
        return _stable_order(series)
    starts = np.flatnonzero(is_first)
    order = _stable_order(series[starts])
    return rows_of(starts[order], np.diff(starts, append=len(series))[order])


def _stable_order(series: Keys) -> Indices:
    """Sorting plain numbers is several times as fast as sorting their positions."""
    count = len(series)
    return np.asarray(np.sort(series * count + np.arange(count)) % count, dtype=np.intp)


def _is_in_order(*keys: Keys | Floats) -> bool:
    is_tied: Flags | bool = True
    for key in keys:
        if (is_tied & (key[1:] < key[:-1])).any():
            return False
        is_tied = is_tied & (key[1:] == key[:-1])
    return True


def merged(
    order: Indices | slice,
    series: Keys,
    ages: Floats,
    values: Mapping[str, Floats],
    report: Callable[[str, Indices, Indices], None],
) -> Merged:
    """`report` is told each signal, its rows that differ at one age, and for each the first at that age."""
    sorted_series = series[order]
    sorted_ages = ages[order]
    repeats = (sorted_ages[1:] == sorted_ages[:-1]) & (sorted_series[1:] == sorted_series[:-1])
    if not repeats.any():
        return Merged(order, dict.fromkeys(values, order))
    rows = np.arange(len(series))[order]
    is_first = np.append(True, ~repeats)
    moment = np.cumsum(is_first) - 1
    by_signal = {}
    for signal, numbers in values.items():
        given = np.flatnonzero(~np.isnan(numbers[rows]))
        moments, first = np.unique(moment[given], return_index=True)
        rows_with_value = rows[is_first]
        rows_with_value[moments] = rows[given[first]]
        earlier = rows_with_value[moment[given]]
        differs = numbers[rows[given]] != numbers[earlier]
        if differs.any():
            report(signal, rows[given[differs]], earlier[differs])
        by_signal[signal] = rows_with_value
    return Merged(rows[is_first], by_signal)
