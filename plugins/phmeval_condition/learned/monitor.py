"""The method `learned` in a pack."""

from collections.abc import Sequence

import numpy as np

import phmeval
from phmeval import Axis, Chart, Mark, Readings, Value, show
from phmeval_condition.language import tr
from phmeval_condition.learned.model import FEWEST_FAILURES, Assessment, Learned
from phmeval_condition.monitor import (
    Assessed,
    ConditionNode,
    Monitor,
    age_label,
    life_left,
    marks_of_age,
    series_of,
    unknown_where,
    warn_of_outside,
)
from phmeval_condition.outlook import Outlook
from phmeval_condition.scoring import HeldOut, Target
from phmeval_condition.series import Histories, thinned
from phmeval_condition.tables import ConditionTable

MOST_OUTSIDE = 0.25
_FEWEST_READINGS = 10
"""For each of the fewest units that will do."""


class LearnedMonitor(Monitor):
    def __init__(self, table: ConditionTable, histories: Histories) -> None:
        self._horizon = table.horizon
        self._learned = None
        rows = histories.series.counts[histories.failed].sum()
        if histories.failed.sum() < FEWEST_FAILURES or rows < FEWEST_FAILURES * _FEWEST_READINGS:
            readings = FEWEST_FAILURES * _FEWEST_READINGS
            needed = tr(
                "{fewest_failures} units that ran to failure, with {readings} readings in all",
                fewest_failures=FEWEST_FAILURES,
                readings=readings,
            )
            self.why_unknown = tr("there is no estimate, since it takes {needed}", needed=needed)
        else:
            self._learned = Learned(histories, len(table.signals), table.horizon)

    def give_model(self, node: ConditionNode, basis: Sequence[Value]) -> None:
        """Its one metric is the error, which comes with those of the held-out units."""

    def assess(self, node: ConditionNode, readings: Readings, since: Value) -> Assessed:
        learned = self._learned
        error = node.metric("condition.error")
        method = tr("the true lives of held-out units that got a similar prediction")
        if learned is None:
            unknown = np.full(len(since.data), np.nan)
            return Assessed(Outlook(lambda _, times: times, unknown, unknown > 0), method, [error])
        found = Assessment(*map(readings.by_asset, learned.assess(series_of(readings))))
        is_too_old = since.data > self._horizon
        if is_too_old.any():
            reason = tr("it has run {} since its last reading, which is more than the horizon")
            since = unknown_where(node, is_too_old, since, reason, since)
        is_uneven = (found.is_uneven == 1) & ~np.isnan(found.predicted)
        if is_uneven.any():
            reason = tr("its latest readings have a gap, or are not taken as often as those of the histories")
            since = unknown_where(node, is_uneven, since, reason)
        early = tr(
            "{baseline_readings} readings by the age of {latest_baseline}",
            baseline_readings=learned.baseline_readings,
            latest_baseline=show(learned.latest_baseline, digits=3),
        )
        reason = tr(
            "its early readings are missing: it needs {early}, to be compared with itself when young",
            early=early,
        )
        learner = tr("gradient boosting on the readings, with the effect of the conditions taken out")
        predicted = node.step(
            tr("prediction"), found.predicted + 0 * since.data, learner, uses=[since, error], reason=reason
        )
        outside = node.give("outside", found.outside, uses=[readings.since], when_new=0)
        if (outside.data > MOST_OUTSIDE).any():
            warn_of_outside(node)
        outlook = learned.calibration.outlook(predicted.data, since.data)
        return Assessed(outlook, method, [predicted, since], learned.calibration.least_risk, self._horizon)

    def held_out(self, target: Target) -> HeldOut | str:
        return self._learned.held_out(target) if self._learned else self.why_unknown

    def plot(self, node: ConditionNode, readings: Readings, asset: int, target: Target) -> Chart:
        """It has no limit, so the usual value at a failure stands in, with when that may come."""
        assert self._learned
        own = series_of(readings, readings.rows(asset))
        leading = self._learned.leading
        signal = node.table.signals[leading.position]
        shown = thinned(len(own.ages))
        values = self._learned.standardised(own)[shown, leading.position]
        marks = marks_of_age(node, asset)
        since = readings.since.data[asset : asset + 1]
        outlook = self._learned.calibration.outlook(self._learned.assess(own).predicted, since)
        lower, _, upper = (float(own.ages[-1] + since[0] + each[0]) for each in outlook.lives(*target))
        if lower < upper:
            marks.append(Mark(tr("likely to fail"), lower, upper))
        return Chart(
            tr("{signal} of {node}, the most telling of its signals", signal=signal, node=node.part.label),
            Axis(age_label(node), marks=marks),
            Axis(
                tr("{signal}, standardised", signal=signal),
                marks=[Mark(tr("usual at a failure"), leading.at_failure)],
            ),
            [phmeval.Series(tr("Readings"), own.ages[shown], values, style="points")],
            life_left(node, asset, target),
        )
