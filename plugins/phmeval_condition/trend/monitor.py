"""The method `trend` in a pack."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

import phmeval
from phmeval import Axis, Chart, Mark, Readings, Value
from phmeval_condition.language import tr
from phmeval_condition.monitor import (
    Assessed,
    ConditionNode,
    Monitor,
    NewPart,
    age_label,
    life_left,
    marks_of_age,
    series_of,
    unknown_where,
    warn_of_outside,
)
from phmeval_condition.scoring import HeldOut, Target
from phmeval_condition.series import Floats, Histories, Series, thinned
from phmeval_condition.tables import ConditionTable
from phmeval_condition.trend.doubts import doubts
from phmeval_condition.trend.filtering import State, Wiener, state_of
from phmeval_condition.trend.fitting import fit_wiener
from phmeval_condition.trend.held_out import held_out_trend
from phmeval_condition.trend.model import Scale, outlook_of

MOST_SURPRISE = 5.5
_MOST_OUTSIDE = 0.1
_LEAST_SURVIVAL = 1e-3
"""Below it, to assume that the part has lasted would only make it look slow to wear."""
_YOUTH = 0.1
_PARAMETERS = ("fleet_drift", "fleet_drift_sd", "diffusion", "reading_noise")
_KEYS = (("drift", "mean"), ("drift", "sd"), ("diffusion",), ("reading_noise",))
_NO_MODEL = Wiener(math.nan, math.nan, math.nan, 0)
_FUTURE_POINTS = 60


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
            turning = tr("set falls = {value}", value=str(not table.falls).lower())
            found = tr(
                "the histories move away from the limit; check the limit, or {turning}", turning=turning
            )
        if isinstance(found, str):
            self.why_unknown = tr("there is no estimate, since {found}", found=found)
        self._model = _NO_MODEL if isinstance(found, str) else found

    def give_model(self, node: ConditionNode, basis: Sequence[Value]) -> None:
        for name, path, number in zip(_PARAMETERS, _KEYS, vars(self._model).values(), strict=True):
            if path[0] in node.table.model_fields_set:
                node.give(name, number, tr("given"), uses=[node.key(*path)])
            elif basis:
                fitted = math.nan if self.why_unknown else number
                node.give(name, fitted, tr("maximum likelihood"), uses=basis, reason=self.why_unknown)
            else:
                node.give(name, number, tr("none is given"), uses=())

    def assess(self, node: ConditionNode, readings: Readings, since: Value) -> Assessed:
        series = self._scale.of_series(series_of(readings))
        last_reading = readings.last(series.values[0])
        since = self._unless_in_doubt(node, readings, series, since)
        state = State(*(readings.by_asset(each) + 0 * since.data for each in state_of(series, self._model)))
        outlook = outlook_of(self._scale, self._model, state, last_reading, since.data)
        _warn(node, state, outlook.log_survival_so_far)
        is_overdue = outlook.log_survival_so_far < math.log(_LEAST_SURVIVAL)
        if is_overdue.any():
            reason = tr(
                "it has run {} since its last reading, and has almost surely passed its limit; measure it"
            )
            since = unknown_where(node, is_overdue, since, reason, since)
            outlook = replace(outlook, since=since.data)
        if self._histories:
            self._give_outside(node, readings, last_reading)
        terms = [since, *(node.metric(f"condition.{name}") for name in _PARAMETERS)]

        def step(name: str, data: Floats, method: str) -> Value:
            return node.step(name, data, method, uses=terms)

        filtered = (
            tr("the last reading, less its likely error") if self._model.noise else tr("the last reading")
        )
        level = step(tr("level"), self._scale.as_read(state.level), filtered)
        drift = step(
            tr("drift"), state.drift, tr("the fleet's drift and the part's own, each by how sure it is")
        )
        drift_sd = step(
            tr("drift sd"), np.sqrt(state.drift_variance), tr("the doubt that is left about that")
        )
        node.give("surprise", state.surprise, uses=terms, when_new=0)
        uses = [level, node.key("limit"), drift, drift_sd, node.metric("condition.diffusion"), since]
        method = tr("the first passage of a Wiener process to the limit")
        return Assessed(outlook, method, uses, new=self._new_part(readings, series))

    def _unless_in_doubt(
        self, node: ConditionNode, readings: Readings, series: Series, since: Value
    ) -> Value:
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
            if applies.any():
                since = unknown_where(node, applies, since, doubt.reason, age)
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
        nothing = np.zeros(len(level))
        state = State(
            level=level,
            level_variance=nothing + model.noise**2,
            drift=nothing + model.drift_mean,
            drift_variance=nothing + model.drift_sd**2,
            covariance=nothing,
            surprise=nothing,
        )
        return NewPart(outlook_of(self._scale, model, state, level, nothing), is_shared=bool(self._histories))

    def held_out(self, target: Target) -> HeldOut | str:
        if self._histories is None:
            return tr("it has no histories")
        return self.why_unknown or held_out_trend(self._histories, self._scale, self._noise, target)

    def plot(self, node: ConditionNode, readings: Readings, asset: int, target: Target) -> Chart:
        own = series_of(readings, readings.rows(asset))
        shown = thinned(len(own.ages))
        lines = [phmeval.Series(tr("Readings"), own.ages[shown], own.values[0][shown], style="points")]
        state = state_of(self._scale.of_series(own), self._model)
        if np.isfinite(state.level + state.drift).all():
            lines += self._future(state, float(own.ages[-1]), float(readings.since.data[asset]), target)
        return Chart(
            tr("{signal} of {node}", signal=node.table.signal, node=node.part.label),
            Axis(age_label(node), marks=marks_of_age(node, asset)),
            Axis(
                node.table.signal or "", log=self._scale.is_log, marks=[Mark(tr("limit"), self._scale.limit)]
            ),
            lines,
            life_left(node, asset, target),
        )

    def _future(self, state: State, last_age: float, since: float, target: Target) -> list[phmeval.Series]:
        """Until all of its band has passed the limit, or until the horizon."""

        def course(times: Floats) -> tuple[Floats, Floats]:
            variance = state.level_variance + (2 * state.covariance + self._model.diffusion**2) * times
            variance = variance + state.drift_variance * times**2
            return state.level + state.drift * times, NormalDist().inv_cdf(target.confidence) * np.sqrt(
                variance
            )

        times = np.linspace(0, since + target.horizon, 1000)
        middle, reach = course(times)
        passed = times[(middle - reach > self._scale.level_of_limit) & (times > since)]
        times = np.linspace(0, passed.min(initial=times[-1]), _FUTURE_POINTS)
        middle, reach = course(times)
        low, high = np.sort(
            [self._scale.as_read(middle - reach), self._scale.as_read(middle + reach)], axis=0
        )
        return [
            phmeval.Series(tr("Expected course"), last_age + times, self._scale.as_read(middle)),
            phmeval.Series(
                tr("One-sided {confidence:.0%} bounds", confidence=target.confidence),
                last_age + times,
                low,
                upper=high,
            ),
        ]


def _usual_start(histories: Series) -> float:
    """The median first reading of the units that were read from their youth; NaN if none was."""
    is_young = histories.ages[histories.starts] <= _YOUTH * histories.ages[histories.lasts]
    return float(np.median(histories.values[0][histories.starts[is_young]])) if is_young.any() else math.nan


def _warn(node: ConditionNode, state: State, log_survival_so_far: Floats) -> None:
    signal = node.table.signal
    if (np.abs(state.surprise) > MOST_SURPRISE).any():
        what = tr(
            "{node}: a last reading of {signal} lies far from its trend, as condition.surprise shows",
            node=node.id,
            signal=signal,
        )
        node.warn(
            "reading-jumps",
            tr("{what}; check the reading, and whether the model allows for enough scatter", what=what),
        )
    if (log_survival_so_far < math.log(0.5)).any():
        what = tr(
            "{node}: some part has probably passed the limit of {signal} since its last reading",
            node=node.id,
            signal=signal,
        )
        node.warn(
            "reading-overdue",
            tr("{what}, but its risk assumes that it has not; measure it, and set stale_after", what=what),
        )
