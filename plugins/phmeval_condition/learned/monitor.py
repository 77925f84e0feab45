"""The method `learned` in a pack."""

from collections.abc import Sequence

import numpy as np

import phmeval
from phmeval import Axis, Chart, Mark, Readings, Value, show
from phmeval_condition.language import tr
from phmeval_condition.learned.model import FEWEST_FAILURES, LearnedModel, Predictions
from phmeval_condition.monitor import (
    ConditionNode,
    Monitor,
    Prognosis,
    age_label,
    life_left_note,
    marks_of_age,
    series_of,
    unknown_where,
    warn_of_outside,
)
from phmeval_condition.outlook import Outlook
from phmeval_condition.scoring import HeldOut, Target
from phmeval_condition.series import Histories, nan_where_unknown, plotted_rows
from phmeval_condition.tables import ConditionTable

_MOST_OUTSIDE = 0.25
"""In spans of the histories. Readings further outside them get a warning."""
_FEWEST_READINGS = 10 * FEWEST_FAILURES


class LearnedMonitor(Monitor):
    def __init__(self, table: ConditionTable, histories: Histories) -> None:
        self._horizon = table.horizon
        self._model = None
        readings = histories.series.counts[histories.failed].sum()
        if histories.failed.sum() < FEWEST_FAILURES or readings < _FEWEST_READINGS:
            self.why_unknown = tr(
                "there is no estimate, since it takes "
                "{units} units that ran to failure, with {readings} readings in all",
                units=FEWEST_FAILURES,
                readings=_FEWEST_READINGS,
            )
        else:
            self._model = LearnedModel(histories, len(table.signals), table.horizon)

    def give_model(self, node: ConditionNode, basis: Sequence[Value]) -> None:
        """Its one metric is the error, which comes with those of the held-out units."""

    def assess(self, node: ConditionNode, readings: Readings, since: Value) -> Prognosis:
        model = self._model
        error = node.metric("condition.error")
        method = tr("the true lives of held-out units that got a similar prediction")
        if model is None:
            return Prognosis(Outlook.unknown(len(since.data)), method, [error])
        by_series = model.predict(series_of(readings))
        found = Predictions(*map(readings.by_asset, by_series))
        since = self._unless_unlike_histories(node, found, since)
        reason = tr(
            "its early readings are missing: it needs {readings} readings by the age of {age}, "
            "to be compared with itself when young",
            readings=model.baseline_readings,
            age=show(model.latest_baseline, digits=3),
        )
        learner = tr("gradient boosting on the readings, with the effect of the conditions taken out")
        data = found.predicted + nan_where_unknown(since.data)
        predicted = node.step(tr("prediction"), data, learner, uses=[since, error], reason=reason)
        outside = node.give("outside", found.outside, uses=[readings.since], when_new=0)
        if (outside.data > _MOST_OUTSIDE).any():
            warn_of_outside(node)
        return Prognosis(
            model.calibration.outlook(predicted.data, since.data),
            method,
            terms=[predicted, since],
            least_risk=model.calibration.least_risk,
            longest_mission=self._horizon,
        )

    def _unless_unlike_histories(self, node: ConditionNode, found: Predictions, since: Value) -> Value:
        """`since`, made unknown where the readings are too old, or spaced as none that were learned from."""
        reason = tr("it has run {} since its last reading, which is more than the horizon")
        since = unknown_where(node, since.data > self._horizon, since, reason, figure=since)
        is_uneven = (found.is_uneven == 1) & ~np.isnan(found.predicted)
        reason = tr("its latest readings have a gap, or are not taken as often as those of the histories")
        return unknown_where(node, is_uneven, since, reason)

    def held_out(self, target: Target) -> HeldOut | str:
        return self._model.held_out(target) if self._model else self.why_unknown

    def plot(self, node: ConditionNode, readings: Readings, asset: int, target: Target) -> Chart:
        """It has no limit, so the usual value at a failure stands in, with when that may come."""
        assert self._model
        own = series_of(readings, readings.rows(asset))
        leading = self._model.leading
        signal = node.table.signals[leading.position]
        shown = plotted_rows(len(own.ages))
        values = self._model.standardised(own)[shown, leading.position]
        marks = marks_of_age(node, asset)
        since = readings.since.data[asset : asset + 1]
        outlook = self._model.calibration.outlook(self._model.predict(own).predicted, since)
        lives = outlook.lives(*target)
        now = own.ages[-1] + since[0]
        earliest = float(now + lives.lower[0])
        latest = float(now + lives.upper[0])
        if earliest < latest:
            marks.append(Mark(tr("likely to fail"), earliest, latest))
        title = tr("{signal} of {node}, the most telling of its signals", signal=signal, node=node.part.label)
        x_axis = Axis(age_label(node), marks=marks)
        at_failure = Mark(tr("usual at a failure"), leading.at_failure)
        y_axis = Axis(tr("{signal}, standardised", signal=signal), marks=[at_failure])
        points = phmeval.Series(tr("Readings"), own.ages[shown], values, style="points")
        return Chart(title, x_axis, y_axis, [points], life_left_note(node, asset, target))
