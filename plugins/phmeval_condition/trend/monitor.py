"""The method `trend` in a pack."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import phmeval
from phmeval import Axis, Chart, Mark, Readings, Value
from phmeval_condition.language import tr
from phmeval_condition.monitor import (
    ConditionNode,
    Monitor,
    NewPart,
    Prognosis,
    age_label,
    life_left_note,
    marks_of_age,
    series_of,
    unknown_where,
    warn_of_outside,
)
from phmeval_condition.scoring import HeldOut, Target
from phmeval_condition.series import Floats, Histories, Series, nan_where_unknown, plotted_rows
from phmeval_condition.tables import ConditionTable
from phmeval_condition.trend.course import course_series
from phmeval_condition.trend.doubts import doubts
from phmeval_condition.trend.filtering import State, Wiener, state_of
from phmeval_condition.trend.fitting import fit_wiener
from phmeval_condition.trend.held_out import held_out_trend
from phmeval_condition.trend.model import Scale, outlook_of

_MOST_SURPRISE = 5.5
"""In standard deviations."""
_MOST_OUTSIDE = 0.1
"""Of the way from the lowest reading of the histories to the limit."""
_LEAST_SURVIVAL = 1e-3
"""Below it, to assume that the part has lasted would only make it look slow to wear."""
_YOUTH = 0.1
"""Of a unit's last age."""
_PARAMETERS = ("fleet_drift", "fleet_drift_sd", "diffusion", "reading_noise")
_NO_MODEL = Wiener(math.nan, math.nan, math.nan, 0)


class TrendMonitor(Monitor):
    def __init__(self, table: ConditionTable, histories: Histories | None) -> None:
        assert table.limit is not None
        self._scale = Scale(table.limit, table.falls, table.log)
        self._noise = table.reading_noise
        self._histories = self._scale.of_series(histories.series) if histories else None
        if self._histories:
            levels = self._histories.values[0]
            self._lowest = float(levels.min(initial=np.inf))
            self._usual_start = _usual_start(self._histories)
            found = fit_wiener(self._histories, self._noise)
        else:
            assert table.drift
            assert table.diffusion
            found = Wiener(table.drift.mean, table.drift.sd, table.diffusion, self._noise or 0)
        if isinstance(found, Wiener) and found.drift_mean < 0:
            found = tr(
                "the histories move away from the limit; check the limit, or set falls = {falls}",
                falls=str(not table.falls).lower(),
            )
        if isinstance(found, str):
            self.why_unknown = tr("there is no estimate, since {reason}", reason=found)
        self._model = _NO_MODEL if isinstance(found, str) else found

    def give_model(self, node: ConditionNode, basis: Sequence[Value]) -> None:
        def give(name: str, number: float, *path: str) -> None:
            """`path` leads to the key that may state it."""
            if path[0] in node.table.model_fields_set:
                node.give(name, number, tr("given"), uses=[node.key(*path)])
            elif basis:
                fitted = math.nan if self.why_unknown else number
                node.give(name, fitted, tr("maximum likelihood"), uses=basis, reason=self.why_unknown)
            else:
                node.give(name, number, tr("none is given"), uses=())

        model = self._model
        give("fleet_drift", model.drift_mean, "drift", "mean")
        give("fleet_drift_sd", model.drift_sd, "drift", "sd")
        give("diffusion", model.diffusion, "diffusion")
        give("reading_noise", model.noise, "reading_noise")

    def assess(self, node: ConditionNode, readings: Readings, since: Value) -> Prognosis:
        series = self._scale.of_series(series_of(readings))
        last_reading = readings.last(series.values[0])
        since = self._unless_in_doubt(node, readings, series, since)
        unknown = nan_where_unknown(since.data)
        state = State(*(readings.by_asset(each) + unknown for each in state_of(series, self._model)))
        outlook = outlook_of(self._scale, self._model, state, last_reading, since.data)
        _warn_of_jumps(node, state)
        _warn_if_overdue(node, outlook.log_survival_so_far)
        is_overdue = outlook.log_survival_so_far < math.log(_LEAST_SURVIVAL)
        if is_overdue.any():
            reason = tr(
                "it has run {} since its last reading, and has almost surely passed its limit; measure it"
            )
            since = unknown_where(node, is_overdue, since, reason, figure=since)
            outlook = replace(outlook, since=since.data)
        if self._histories:
            self._give_outside(node, readings, last_reading)
        terms = self._give_state(node, state, since)
        method = tr("the first passage of a Wiener process to the limit")
        return Prognosis(outlook, method, terms, new=self._new_part(readings, series))

    def _give_state(self, node: ConditionNode, state: State, since: Value) -> list[Value]:
        """Returns the terms of the first passage."""
        uses = [since, *(node.metric(f"condition.{name}") for name in _PARAMETERS)]
        method = (
            tr("the last reading, less its likely error") if self._model.noise else tr("the last reading")
        )
        level = node.step(tr("level"), self._scale.as_read(state.level), method, uses=uses)
        method = tr("the fleet's drift and the part's own, each by how sure it is")
        drift = node.step(tr("drift"), state.drift, method, uses=uses)
        method = tr("the doubt that is left about that")
        drift_sd = node.step(tr("drift sd"), np.sqrt(state.drift_variance), method, uses=uses)
        node.give("surprise", state.surprise, uses=uses, when_new=0)
        return [level, node.key("limit"), drift, drift_sd, node.metric("condition.diffusion"), since]

    def _unless_in_doubt(
        self, node: ConditionNode, readings: Readings, series: Series, since: Value
    ) -> Value:
        """`since`, made unknown where no trend could have made the readings."""
        signal = node.table.signal or ""
        levels = series.values[0]
        has_no_log = np.isnan(levels) if self._scale.is_log else np.array(False)
        if has_no_log.any():
            lacks_one = readings.by_asset(np.logical_or.reduceat(has_no_log, series.starts)) == 1
            reason = tr("a reading of {signal} is not above 0, so it has no logarithm", signal=signal)
            since = unknown_where(node, lacks_one, since, reason)
            # One NaN would spread to the next unit's readings.
            levels[has_no_log] = 0
        limit = self._scale.level_of_limit
        is_short_of_limit = readings.last(levels) < limit
        for doubt in doubts(series, self._model, limit, signal):
            age = node.step("age", readings.by_asset(doubt.ages), uses=())
            applies = is_short_of_limit & ~np.isnan(age.data)
            since = unknown_where(node, applies, since, doubt.reason, figure=age)
        return since

    def _give_outside(self, node: ConditionNode, readings: Readings, last_reading: Floats) -> None:
        """Only on the side away from the limit, where a wrong unit would make the part look sound."""
        lowest = self._lowest
        outside = np.maximum(lowest - last_reading, 0) / max(self._scale.level_of_limit - lowest, 1e-300)
        node.give("outside", outside, uses=[readings.since], when_new=0)
        if (outside > _MOST_OUTSIDE).any():
            warn_of_outside(node)

    def _new_part(self, readings: Readings, series: Series) -> NewPart | None:
        """It starts where the units of the histories did, or else where this part did at the age 0."""
        if self.why_unknown:
            return None
        if self._histories:
            level = np.array([self._usual_start])
        else:
            level = np.where(readings.first(series.ages) == 0, readings.first(series.values[0]), np.nan)
        model = self._model
        zeros = np.zeros(len(level))
        state = State(
            level=level,
            level_variance=zeros + model.noise**2,
            drift=zeros + model.drift_mean,
            drift_variance=zeros + model.drift_sd**2,
            covariance=zeros,
            surprise=zeros,
        )
        return NewPart(outlook_of(self._scale, model, state, level, zeros), is_shared=bool(self._histories))

    def held_out(self, target: Target) -> HeldOut | str:
        if self._histories is None:
            return tr("it has no histories")
        return self.why_unknown or held_out_trend(self._histories, self._scale, self._noise, target)

    def plot(self, node: ConditionNode, readings: Readings, asset: int, target: Target) -> Chart:
        own = series_of(readings, readings.rows(asset))
        shown = plotted_rows(len(own.ages))
        lines = [phmeval.Series(tr("Readings"), own.ages[shown], own.values[0][shown], style="points")]
        state = state_of(self._scale.of_series(own), self._model)
        if np.isfinite(state.level + state.drift).all():
            last_age = float(own.ages[-1])
            since = float(readings.since.data[asset])
            lines += course_series(self._scale, self._model, state, last_age, since, target)
        signal = node.table.signal or ""
        title = tr("{signal} of {node}", signal=signal, node=node.part.label)
        x_axis = Axis(age_label(node), marks=marks_of_age(node, asset))
        y_axis = Axis(signal, log=self._scale.is_log, marks=[Mark(tr("limit"), self._scale.limit)])
        return Chart(title, x_axis, y_axis, lines, life_left_note(node, asset, target))


def _usual_start(histories: Series) -> float:
    """The median first reading of the units that were read from their youth; NaN if none was."""
    is_young = histories.ages[histories.starts] <= _YOUTH * histories.ages[histories.lasts]
    return float(np.median(histories.values[0][histories.starts[is_young]])) if is_young.any() else math.nan


def _warn_of_jumps(node: ConditionNode, state: State) -> None:
    if (np.abs(state.surprise) > _MOST_SURPRISE).any():
        message = tr(
            "{node}: a last reading of {signal} lies far from its trend, as condition.surprise shows; "
            "check the reading, and whether the model allows for enough scatter",
            node=node.id,
            signal=node.table.signal,
        )
        node.warn("reading-jumps", message)


def _warn_if_overdue(node: ConditionNode, log_survival_so_far: Floats) -> None:
    if (log_survival_so_far < math.log(0.5)).any():
        message = tr(
            "{node}: some part has probably passed the limit of {signal} since its last reading, "
            "but its risk assumes that it has not; measure it, and set stale_after",
            node=node.id,
            signal=node.table.signal,
        )
        node.warn("reading-overdue", message)
