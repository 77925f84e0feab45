"""Gradient boosting on the remaining life. Each fold of units is predicted by a learner that never saw it."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from phmeval_condition.learned.calibration import Calibration
from phmeval_condition.learned.features import Windows, features, rows_that_count, wear_patterns
from phmeval_condition.learned.regimes import Regimes
from phmeval_condition.scoring import FOLDS, HeldOut, Target
from phmeval_condition.series import Flags, Floats, Histories, Indices, Series

FEWEST_FAILURES = FOLDS
_MOST_ROWS = 20_000
"""Readings that follow one another are much alike, so more would only cost time."""
_LATE_START = 0.1
"""Of a usual life."""
_SPARSER = 1.5
_DENSER = 2


class Assessment(NamedTuple):
    """For each unit, at its last reading."""

    predicted: Floats
    """NaN where its early readings are missing."""
    outside: Floats
    """How far its latest readings lie beyond those of the histories, in spans of those."""
    is_uneven: Floats
    """1 where its moving averages reach much further back, or much less far, than any in the histories."""


class _Span(NamedTuple):
    low: Floats
    high: Floats

    @classmethod
    def of(cls, columns: Floats) -> "_Span":
        return cls(np.fmin.reduce(columns), np.fmax.reduce(columns))

    def excess(self, columns: Floats) -> Floats:
        """For each row, the greatest. A column that never varied counts in hundredths of its value."""
        width = np.maximum(self.high - self.low, np.maximum(np.abs(self.high) / 100, 1e-12))
        return np.asarray(
            (np.maximum(self.low - columns, columns - self.high) / width).max(axis=1, initial=0)
        )


class _Lessons(NamedTuple):
    """For each row of the histories that is learned from."""

    features: Floats
    unit: Indices
    seen_for: Floats
    failed: Flags
    fold: Indices


@dataclass(frozen=True)
class Leading:
    """The signal that tells most of the remaining life, for a plot."""

    position: int
    at_failure: float
    """Its usual standardised value then."""


class Learned:
    """The first `signals` values of the histories are signals, and the others conditions."""

    def __init__(self, histories: Histories, signals: int, horizon: float) -> None:
        from threadpoolctl import threadpool_limits

        series = histories.series
        self._signals = signals
        self._horizon = horizon
        self._windows = Windows.of(series)
        columns = np.column_stack(series.values)
        # With one thread, sums are added in one order on every machine.
        with threadpool_limits(1):
            self._regimes = Regimes.of(columns[:, :signals], columns[:, signals:])
        standardised = self.standardised(series)
        self._span = _Span.of(np.column_stack([columns, standardised, series.ages]))
        self._reaches = _Span.of(self._reach(series, np.arange(len(series.ages))))
        self._farthest = self._regimes.distance(columns[:, signals:]).max()
        self.latest_baseline = self._baseline_ends(series).max() + _LATE_START * float(
            np.median(histories.ends)
        )
        """The age by which a unit must have its first readings."""
        rows = _rows_to_learn(series)
        with threadpool_limits(1):
            self._patterns = wear_patterns(series, standardised, rows, self._windows)
        lessons = _lessons(
            histories, rows, features(series, standardised, self._patterns, rows, self._windows)
        )
        with ThreadPoolExecutor(min(FOLDS, os.cpu_count() or 1)) as pool:
            self._learners = list(pool.map(lambda fold: _learn(lessons, fold, horizon), range(FOLDS)))
        self._predicted = np.empty(len(lessons.unit))
        for fold, learner in enumerate(self._learners):
            self._predicted[lessons.fold == fold] = learner.predict(lessons.features[lessons.fold == fold])
        self._lessons = lessons._replace(features=np.empty(0))
        self.calibration = self._calibration(np.ones(len(lessons.unit), dtype=bool))
        self.leading = _leading(histories, standardised, horizon)

    @property
    def baseline_readings(self) -> int:
        return self._windows.baseline

    def standardised(self, series: Series) -> Floats:
        columns = np.column_stack(series.values)
        return self._regimes.standardised(columns[:, : self._signals], columns[:, self._signals :])

    def _baseline_ends(self, series: Series) -> Floats:
        return series.ages[np.minimum(series.starts + self._windows.baseline - 1, series.lasts)]

    def _reach(self, series: Series, rows: Indices) -> Floats:
        """By row and moving average: the mean time between its readings. NaN for a first one."""
        starts = series.starts[series.unit[rows]]
        firsts = np.maximum(rows[:, None] - np.maximum(self._windows[2:], 2) + 1, starts[:, None])
        steps = rows[:, None] - firsts
        return np.asarray((series.ages[rows, None] - series.ages[firsts]) / np.where(steps, steps, np.nan))

    def _calibration(self, chosen: Flags) -> Calibration:
        lessons = self._lessons
        failures = len(np.unique(lessons.unit[chosen & lessons.failed]))
        seen_for = lessons.seen_for[chosen]
        return Calibration.of(
            self._predicted[chosen], seen_for, lessons.failed[chosen], failures, self._horizon
        )

    def assess(self, series: Series) -> Assessment:
        if not len(series.counts):
            return Assessment(*np.empty((len(Assessment._fields), 0)))
        series = rows_that_count(series, self._windows)
        standardised = self.standardised(series)
        known = features(series, standardised, self._patterns, series.lasts, self._windows)
        predicted = sum(learner.predict(known) for learner in self._learners) / FOLDS
        excess = self._span.excess(np.column_stack([*series.values, standardised, series.ages]))
        # Conditions may lie between two regimes, and so inside the span of the histories.
        distances = self._regimes.distance(np.column_stack(series.values)[:, self._signals :])
        excess = np.maximum(excess, (distances - self._farthest) / 2)
        reach = self._reach(series, series.lasts)
        is_uneven = (reach > _SPARSER * self._reaches.high) | (reach * _DENSER < self._reaches.low)
        # It is compared with itself when young. A worn baseline would make a worn unit look sound.
        has_baseline = self._baseline_ends(series) <= self.latest_baseline
        return Assessment(
            predicted=np.where(has_baseline, predicted, np.nan),
            outside=np.maximum.reduceat(excess, series.starts),
            is_uneven=np.asarray(is_uneven.any(axis=1), dtype=np.float64),
        )

    def held_out(self, target: Target) -> HeldOut:
        """Each fold's bounds come from the other folds' errors, so that they are not tested on their own."""
        lessons = self._lessons
        rows = np.flatnonzero(lessons.seen_for > 0)
        foretold = np.empty((3, len(rows)))
        for fold in range(FOLDS):
            is_held = lessons.fold[rows] == fold
            calibration = self._calibration(lessons.fold != fold)
            outlook = calibration.outlook(self._predicted[rows[is_held]], np.zeros(is_held.sum()))
            foretold[:, is_held] = outlook.lives(*target)
        return HeldOut(lessons.unit[rows], lessons.seen_for[rows], lessons.failed[rows], *foretold)


def _rows_to_learn(series: Series) -> Indices:
    """Evenly spaced, and shifted from unit to unit, so that every remaining life is among them."""
    step = len(series.ages) // _MOST_ROWS + 1
    return np.flatnonzero((series.lasts[series.unit] - np.arange(len(series.ages)) + series.unit) % step == 0)


def _lessons(histories: Histories, rows: Indices, known: Floats) -> _Lessons:
    series = histories.series
    unit = series.unit[rows]
    # The failed ones are dealt out first, so that each fold has its share of them.
    fold_of = np.argsort(np.argsort(~histories.failed, kind="stable")) % FOLDS
    return _Lessons(
        known, unit, histories.ends[unit] - series.ages[rows], histories.failed[unit], fold_of[unit]
    )


def _learn(lessons: _Lessons, fold: int, horizon: float) -> Any:
    from sklearn.ensemble import HistGradientBoostingRegressor
    from threadpoolctl import threadpool_limits

    chosen = (lessons.fold != fold) & (lessons.failed | (lessons.seen_for >= horizon))
    learner = HistGradientBoostingRegressor(
        learning_rate=0.08,
        max_iter=100,
        max_leaf_nodes=20,
        min_samples_leaf=int(np.clip(chosen.sum() // 100, 2, 60)),
        max_features=0.3,
        max_bins=63,
        early_stopping=False,
        random_state=0,
    )
    with threadpool_limits(1, user_api="openmp"):
        return learner.fit(lessons.features[chosen], np.minimum(lessons.seen_for[chosen], horizon))


def _leading(histories: Histories, standardised: Floats, horizon: float) -> Leading:
    series = histories.series
    rows = histories.failed[series.unit]
    left = np.minimum(histories.ends[series.unit] - series.ages, horizon)[rows]
    position = int(np.abs(((left - left.mean())[:, None] * standardised[rows]).sum(axis=0)).argmax())
    return Leading(position, float(np.median(standardised[series.lasts[histories.failed], position])))
