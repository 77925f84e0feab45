"""What the learner is told of a unit at one reading. It uses no later one."""

from typing import NamedTuple

import numpy as np

from phmeval_condition.series import Floats, Indices, Series

_LONGEST = (20, 5, 10, 30, 60)
_READINGS_FOR_ONE = (8, 32, 16, 5, 3)
"""Of a usual life. Histories with few readings get shorter windows."""
_PATTERNS = 4


class Windows(NamedTuple):
    """How many readings each mean takes: the unit's first ones, and its latest."""

    baseline: int
    brief: int
    short: int
    long: int
    longest: int

    @classmethod
    def of(cls, series: Series) -> "Windows":
        usual = int(np.median(series.counts))
        pairs = zip(_LONGEST, _READINGS_FOR_ONE, strict=True)
        return cls(*(min(max(usual // each, 1), most) for most, each in pairs))


def wear_patterns(series: Series, signals: Floats, rows: Indices, windows: Windows) -> Floats:
    """By signal: the directions in which the signals change most over a life. They average out much noise."""
    baseline, _, short, _, _ = _means(series, signals, rows, windows)
    change = short - baseline
    patterns = np.linalg.eigh(change.T @ change)[1][:, ::-1][:, :_PATTERNS]
    largest = patterns[np.abs(patterns).argmax(axis=0), np.arange(patterns.shape[1])]
    return np.asarray(patterns * np.sign(largest))


def features(series: Series, signals: Floats, patterns: Floats, rows: Indices, windows: Windows) -> Floats:
    """For each of `rows`. `signals` are the standardised ones, by row of `series`."""
    means = _means(series, signals, rows, windows)
    baseline, _, short, long, longest = means
    columns = [short, short - baseline, long - longest, series.ages[rows]]
    baseline, brief, short, long, longest = (_along(patterns, each) for each in means)
    columns += [each - baseline for each in (brief, short, long, longest)]
    return np.column_stack([*columns, baseline, short, short - long, long - longest])


def _along(patterns: Floats, signals: Floats) -> Floats:
    """Term by term: a product of matrices may round differently with other rows beside it."""
    return np.asarray(
        sum(signal[:, None] * weights for signal, weights in zip(signals.T, patterns, strict=True))
    )


def _means(series: Series, signals: Floats, rows: Indices, windows: Windows) -> list[Floats]:
    """In the order of the windows."""
    starts = series.starts[series.unit[rows]]
    baseline = _mean(signals, starts, np.minimum(starts + windows.baseline - 1, rows))
    return [baseline, *(_mean(signals, np.maximum(rows - each + 1, starts), rows) for each in windows[1:])]


def _mean(signals: Floats, firsts: Indices, lasts: Indices) -> Floats:
    """Summed row by row. A difference of running totals would depend on the units before."""
    counts = lasts - firsts + 1
    total = np.zeros((len(firsts), signals.shape[1]))
    for step in range(counts.max(initial=0)):
        total += signals[np.minimum(firsts + step, lasts)] * (step < counts)[:, None]
    return np.asarray(total / counts[:, None])


def rows_that_count(series: Series, windows: Windows) -> Series:
    """For features at each unit's last reading: only its first rows and its latest."""
    position = np.arange(len(series.ages)) - series.starts[series.unit]
    kept = (position < windows.baseline) | (position >= series.counts[series.unit] - windows.longest)
    counts = np.minimum(series.counts, windows.baseline + windows.longest)
    return Series(series.ages[kept], [each[kept] for each in series.values], counts)
