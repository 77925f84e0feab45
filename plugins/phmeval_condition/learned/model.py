"""Gradient boosting on the remaining life. Each fold of units is predicted by a learner that never saw it."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from phmeval_condition.learned.calibration import Calibration
from phmeval_condition.learned.features import Windows, features, rows_that_count, wear_patterns
from phmeval_condition.learned.regimes import Regimes
from phmeval_condition.outlook import Lives
from phmeval_condition.scoring import FOLDS, HeldOut, Target
from phmeval_condition.series import Flags, Floats, Histories, Indices, Series

FEWEST_FAILURES = FOLDS
_MOST_ROWS = 20_000
"""Readings that follow one another are much alike, so more would only cost time."""
_LATE_START = 0.1
"""Of a usual life."""
_SPARSER = 1.5
_DENSER = 2
"""By these factors, a unit's readings may be further apart, or closer together, than any in the histories."""


class Predictions(NamedTuple):
    """For each unit, at its last reading."""

    predicted: Floats
    """NaN where its early readings are missing."""
    outside: Floats
    """How far its latest readings lie beyond those of the histories, in spans of those."""
    is_uneven: Floats
    """1 where its latest readings are much sparser, or much denser, than any in the histories."""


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


class _TrainingSet(NamedTuple):
    """For each row of the histories that is learned from."""

    features: Floats
    unit: Indices
    seen_for: Floats
    failed: Flags
    fold: Indices


@dataclass(frozen=True)
class LeadingSignal:
    """The signal that tells most of the remaining life, for a plot."""

    position: int
    at_failure: float
    """Its usual standardised value then."""


class LearnedModel:
    """The first `signal_count` values of the histories are signals, and the others conditions."""

    def __init__(self, histories: Histories, signal_count: int, horizon: float) -> None:
        from threadpoolctl import threadpool_limits

        series = histories.series
        self._signal_count = signal_count
        self._horizon = horizon
        self._windows = Windows.of(series)
        columns = np.column_stack(series.values)
        conditions = columns[:, signal_count:]
        rows = _rows_to_learn(series)
        # With one thread, sums are added in one order on every machine.
        with threadpool_limits(1):
            self._regimes = Regimes.of(columns[:, :signal_count], conditions)
            standardised = self.standardised(series)
            self._patterns = wear_patterns(series, standardised, rows, self._windows)

        # What the histories cover, to tell when a unit lies outside it.
        self._span = _Span.of(np.column_stack([columns, standardised, series.ages]))
        self._spacings = _Span.of(self._spacing(series, np.arange(len(series.ages))))
        self._farthest = self._regimes.distance(conditions).max()
        usual_life = float(np.median(histories.ends))
        self.latest_baseline = self._baseline_ends(series).max() + _LATE_START * usual_life
        """The age by which a unit must have its first readings."""

        row_features = features(series, standardised, self._patterns, rows, self._windows)
        training = _training_set(histories, rows, row_features)
        with ThreadPoolExecutor(min(FOLDS, os.cpu_count() or 1)) as pool:
            self._learners = list(pool.map(lambda fold: _learn(training, fold, horizon), range(FOLDS)))
        self._predicted = _predict_held_out(training, self._learners)
        # The features are large, and nothing needs them again.
        self._training = training._replace(features=np.empty(0))
        self.calibration = self._calibration(np.ones(len(rows), dtype=bool))
        self.leading = _leading_signal(histories, standardised, horizon)

    @property
    def baseline_readings(self) -> int:
        return self._windows.baseline

    def standardised(self, series: Series) -> Floats:
        columns = np.column_stack(series.values)
        return self._regimes.standardised(columns[:, : self._signal_count], columns[:, self._signal_count :])

    def _baseline_ends(self, series: Series) -> Floats:
        return series.ages[np.minimum(series.starts + self._windows.baseline - 1, series.lasts)]

    def _spacing(self, series: Series, rows: Indices) -> Floats:
        """By row and moving average: the mean time between its readings. NaN for a first one."""
        starts = series.starts[series.unit[rows]]
        windows = self._windows
        counts = np.maximum([windows.short, windows.long, windows.longest], 2)
        firsts = np.maximum(rows[:, None] - counts + 1, starts[:, None])
        steps = rows[:, None] - firsts
        return np.asarray((series.ages[rows, None] - series.ages[firsts]) / np.where(steps, steps, np.nan))

    def _calibration(self, chosen: Flags) -> Calibration:
        training = self._training
        failures = len(np.unique(training.unit[chosen & training.failed]))
        seen_for = training.seen_for[chosen]
        return Calibration.of(
            self._predicted[chosen], seen_for, training.failed[chosen], failures, self._horizon
        )

    def predict(self, series: Series) -> Predictions:
        if not len(series.counts):
            return Predictions(*np.empty((len(Predictions._fields), 0)))
        series = rows_that_count(series, self._windows)
        standardised = self.standardised(series)
        latest = features(series, standardised, self._patterns, series.lasts, self._windows)
        predicted = sum(learner.predict(latest) for learner in self._learners) / FOLDS
        excess = self._span.excess(np.column_stack([*series.values, standardised, series.ages]))
        # Conditions may lie between two regimes, and so inside the span of the histories.
        distances = self._regimes.distance(np.column_stack(series.values)[:, self._signal_count :])
        excess = np.maximum(excess, (distances - self._farthest) / 2)
        spacing = self._spacing(series, series.lasts)
        is_uneven = (spacing > _SPARSER * self._spacings.high) | (spacing * _DENSER < self._spacings.low)
        # It is compared with itself when young. A worn baseline would make a worn unit look sound.
        has_baseline = self._baseline_ends(series) <= self.latest_baseline
        return Predictions(
            predicted=np.where(has_baseline, predicted, np.nan),
            outside=np.maximum.reduceat(excess, series.starts),
            is_uneven=np.asarray(is_uneven.any(axis=1), dtype=np.float64),
        )

    def held_out(self, target: Target) -> HeldOut:
        """Each fold's bounds come from the other folds' errors, so that they are not tested on their own."""
        training = self._training
        rows = np.flatnonzero(training.seen_for > 0)
        lives = np.empty((len(Lives._fields), len(rows)))
        for fold in range(FOLDS):
            is_held = training.fold[rows] == fold
            calibration = self._calibration(training.fold != fold)
            outlook = calibration.outlook(self._predicted[rows[is_held]], np.zeros(is_held.sum()))
            lives[:, is_held] = outlook.lives(*target)
        return HeldOut(training.unit[rows], training.seen_for[rows], training.failed[rows], *lives)


def _rows_to_learn(series: Series) -> Indices:
    """Evenly spaced, and shifted from unit to unit, so that every remaining life is among them."""
    step = len(series.ages) // _MOST_ROWS + 1
    rows_to_end = series.lasts[series.unit] - np.arange(len(series.ages))
    return np.flatnonzero((rows_to_end + series.unit) % step == 0)


def _training_set(histories: Histories, rows: Indices, row_features: Floats) -> _TrainingSet:
    series = histories.series
    unit = series.unit[rows]
    # The failed ones are dealt out first, so that each fold has its share of them.
    fold_of = np.argsort(np.argsort(~histories.failed, kind="stable")) % FOLDS
    return _TrainingSet(
        features=row_features,
        unit=unit,
        seen_for=histories.ends[unit] - series.ages[rows],
        failed=histories.failed[unit],
        fold=fold_of[unit],
    )


def _learn(training: _TrainingSet, fold: int, horizon: float) -> Any:
    from sklearn.ensemble import HistGradientBoostingRegressor
    from threadpoolctl import threadpool_limits

    has_known_life = training.failed | (training.seen_for >= horizon)
    chosen = (training.fold != fold) & has_known_life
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
        return learner.fit(training.features[chosen], np.minimum(training.seen_for[chosen], horizon))


def _predict_held_out(training: _TrainingSet, learners: list[Any]) -> Floats:
    """Each row, by the learner that never saw its fold."""
    predicted = np.empty(len(training.unit))
    for fold, learner in enumerate(learners):
        is_held = training.fold == fold
        predicted[is_held] = learner.predict(training.features[is_held])
    return predicted


def _leading_signal(histories: Histories, standardised: Floats, horizon: float) -> LeadingSignal:
    series = histories.series
    rows = histories.failed[series.unit]
    left = np.minimum(histories.ends[series.unit] - series.ages, horizon)[rows]
    covariances = ((left - left.mean())[:, None] * standardised[rows]).sum(axis=0)
    position = int(np.abs(covariances).argmax())
    at_failures = standardised[series.lasts[histories.failed], position]
    return LeadingSignal(position, float(np.median(at_failures)))
