"""What the learner is told of a unit at one reading. It uses no later one."""

from typing import NamedTuple

import numpy as np

from phmeval_condition.series import Floats, Indices, Series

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
        """Histories with few readings get shorter windows."""
        usual_count = int(np.median(series.counts))

        def window(parts_of_a_life: int, most: int) -> int:
            return min(max(usual_count // parts_of_a_life, 1), most)

        return cls(
            baseline=window(8, most=20),
            brief=window(32, most=5),
            short=window(16, most=10),
            long=window(5, most=30),
            longest=window(3, most=60),
        )


class _Means(NamedTuple):
    """Over each of the `Windows`, by row and signal."""

    baseline: Floats
    brief: Floats
    short: Floats
    long: Floats
    longest: Floats


def wear_patterns(series: Series, signals: Floats, rows: Indices, windows: Windows) -> Floats:
    """By signal: the directions in which the signals change most over a life. They average out much noise."""
    means = _means(series, signals, rows, windows)
    change = means.short - means.baseline
    _, by_rising_variance = np.linalg.eigh(change.T @ change)
    patterns = by_rising_variance[:, ::-1][:, :_PATTERNS]
    # The sign of an eigenvector is arbitrary, so each is turned to make its largest entry positive.
    largest = patterns[np.abs(patterns).argmax(axis=0), np.arange(patterns.shape[1])]
    return np.asarray(patterns * np.sign(largest))


def features(series: Series, signals: Floats, patterns: Floats, rows: Indices, windows: Windows) -> Floats:
    """For each of `rows`. `signals` are the standardised ones, by row of `series`."""
    means = _means(series, signals, rows, windows)
    of_signals = [means.short, means.short - means.baseline, means.long - means.longest]
    wear = _Means(*(_along(patterns, each) for each in means))
    since_new = [each - wear.baseline for each in (wear.brief, wear.short, wear.long, wear.longest)]
    of_wear = [*since_new, wear.baseline, wear.short, wear.short - wear.long, wear.long - wear.longest]
    return np.column_stack([*of_signals, series.ages[rows], *of_wear])


def _along(patterns: Floats, signals: Floats) -> Floats:
    """Term by term: a product of matrices may round differently with other rows beside it."""
    return np.asarray(
        sum(signal[:, None] * weights for signal, weights in zip(signals.T, patterns, strict=True))
    )


def _means(series: Series, signals: Floats, rows: Indices, windows: Windows) -> _Means:
    starts = series.starts[series.unit[rows]]

    def of_latest(count: int) -> Floats:
        return _mean(signals, np.maximum(rows - count + 1, starts), rows)

    return _Means(
        baseline=_mean(signals, starts, np.minimum(starts + windows.baseline - 1, rows)),
        brief=of_latest(windows.brief),
        short=of_latest(windows.short),
        long=of_latest(windows.long),
        longest=of_latest(windows.longest),
    )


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
