"""The evaluator `condition`: remaining life and mission risk from a part's readings."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

import phmeval
from phmeval import Answer, Chart, Readings, Value, View, compare, listing, show
from phmeval_condition.backtest import backtest
from phmeval_condition.language import tr
from phmeval_condition.metrics import INPUTS, METRICS
from phmeval_condition.monitor import (
    ConditionContext,
    ConditionNode,
    NewPart,
    Prognosis,
    own_metric,
    unknown_where,
)
from phmeval_condition.preparing import Monitored, Preparer
from phmeval_condition.series import Floats
from phmeval_condition.tables import ConditionSettings, ConditionTable

_REMAINING = ("remaining_lower", "remaining", "remaining_upper")


class Condition(phmeval.Evaluator[ConditionTable, ConditionSettings]):
    """Remaining life and mission risk from sensor readings."""

    name = "condition"
    # It came after the first release, when others may have taken the name.
    gives_way = True
    node_table = ConditionTable
    pack_table = ConditionSettings
    inputs = INPUTS
    metrics = METRICS

    def prepare(self, context: ConditionContext) -> None:
        preparer = Preparer(context, self.settings)
        self.monitored: dict[str, Monitored] = {}
        problems: list[phmeval.Problem] = []
        for node in context.nodes:
            try:
                if monitored := preparer.prepare(node):
                    self.monitored[node.id] = monitored
            except phmeval.InputError as error:
                problems += error.problems
        if problems:
            raise phmeval.InputError(problems)

    def evaluate(self, context: ConditionContext) -> None:
        unchecked = context.given("unchecked")
        for node in context.nodes:
            readings = node.readings(*node.table.columns)
            if readings.has_gaps:
                message = tr(
                    "{node}: some of the latest readings lack a signal, so older ones are used; "
                    "fill them in, or set stale_after",
                    node=node.id,
                )
                node.warn("readings-incomplete", message)
            since = _unless_stale(node, readings)
            prognosis = self.monitored[node.id].monitor.assess(node, readings, since)
            if context.wants("risk"):
                _give_risk(node, prognosis, unchecked.get(node.id))
            self._give_remaining(context, node, prognosis)

    def _give_remaining(self, context: ConditionContext, node: ConditionNode, prognosis: Prognosis) -> None:
        horizon, confidence = self.monitored[node.id].target
        stated_confidence = node.key("confidence") if node.table.confidence else context.setting("confidence")
        outlook = prognosis.outlook
        lives: Sequence[Floats]
        if context.wants("remaining", "remaining_upper"):
            lives = outlook.lives(horizon, confidence)
        elif context.wants("remaining_lower"):
            lives = [outlook.remaining(1 - confidence, horizon)]
        else:
            return
        new_lives = _lives_when_new(prognosis.new, horizon, confidence)
        chances = (1 - confidence, 0.5, confidence)
        for name, chance, life, new_life in zip(_REMAINING, chances, lives, new_lives, strict=False):
            method = tr(
                "when its chance of having failed reaches {chance:.4g}, by {method}",
                chance=chance,
                method=prognosis.method,
            )
            uses = [*prognosis.terms, node.key("horizon")]
            if name != "remaining":
                uses.append(stated_confidence)
            elif outlook.is_capped_by_mean:
                method += tr("; or its mean up to the horizon, if that is less")
            node.give(name, life, method, uses=uses, when_new=new_life)

    def backtest(self, context: ConditionContext, first: date | None, second: date | None) -> Answer | None:
        return backtest(context, self.monitored)

    def views(self, context: ConditionContext, asset: int) -> Sequence[View]:
        rows = []
        for node in context.nodes:
            since = show(node.readings(*node.table.columns).since.plain(asset))
            figures = [_cell(node, name, asset) for name in ("risk", "remaining", "remaining_lower")]
            signals = listing(node.table.signals or node.table.columns, most=2)
            rows.append([node.part.label, signals, since, *figures])
        headers = [
            tr("Part"),
            tr("Measured"),
            tr("Run since"),
            tr("Measured risk"),
            tr("Life left"),
            tr("At least"),
        ]
        return [View(tr("Monitored parts"), headers, rows, self._notes(context))] if rows else []

    def _notes(self, context: ConditionContext) -> list[str]:
        notes: dict[Monitored, str] = {}
        for node in context.nodes:
            if node.has_metric("condition.error"):
                error = node.metric("condition.error")
                size = f"{show(error.plain(), digits=3)} {error.unit}"
                note = tr(
                    "On held-out units, the life left of {node} erred by {size}.", node=node.id, size=size
                )
                notes.setdefault(self.monitored[node.id], note)
        return list(notes.values())

    def plots(self, context: ConditionContext, asset: int | None) -> Iterable[Chart]:
        if asset is None:
            return
        for node in context.nodes:
            monitored = self.monitored[node.id]
            readings = node.readings(*node.table.columns)
            if readings.ages[readings.rows(asset)].size and not monitored.monitor.why_unknown:
                yield monitored.monitor.plot(node, readings, asset, monitored.target)


def _cell(node: ConditionNode, metric: str, asset: int) -> str:
    if not node.has_metric(f"condition.{metric}"):
        return ""
    value = own_metric(node, metric)
    return show(value.plain(asset), value.kind)


def _unless_stale(node: ConditionNode, readings: Readings) -> Value:
    """How far each part has run since its last reading; unknown where that is more than stale_after."""
    since = readings.since
    if node.table.stale_after is None:
        return since
    longest = node.key("stale_after")
    data = np.where(compare(np.greater, since.data, longest.data), np.nan, since.data)
    reason = tr(
        "it has run {{}} since its last reading, which is more than stale_after ({longest})",
        longest=show(longest.plain()),
    )
    name = tr("time since a fresh reading")
    method = tr("that time, unless it is above the limit")
    return node.step(name, data, method, uses=[since, longest], reason=reason, figure=since)


def _use_on_mission(node: ConditionNode, longest: float) -> Value:
    """Unknown where it is negative, or above `longest`."""
    clock = node.table.clock or "duration"
    planned = node.input(clock)
    duty = node.attribute("duty")
    data = planned.data * duty.data
    use = node.step(tr("use on the mission"), data, tr("{clock} x duty", clock=clock), uses=[planned, duty])
    is_beyond = (data < 0) | compare(np.greater, data, np.array(longest))
    reason = tr("{clock} x duty is {{}}, but must be from 0 to the horizon", clock=clock)
    return unknown_where(node, is_beyond, use, reason, figure=use)


def _give_risk(node: ConditionNode, prognosis: Prognosis, unchecked: Value | None) -> None:
    use = _use_on_mission(node, prognosis.longest_mission)
    method = tr("the probability of failing within that use, by {method}", method=prognosis.method)
    if prognosis.least_risk:
        least_risk = show(prognosis.least_risk, "probability")
        method += tr("; at least {least_risk}, as so few units can show no less", least_risk=least_risk)
    uses = [*prognosis.terms, use]
    outlook = prognosis.outlook
    exposure = use.data
    if unchecked:
        # Nothing shows that it has lasted since the later of its last check and its last reading.
        hidden = np.minimum(np.nan_to_num(unchecked.data), outlook.since)
        outlook = replace(outlook, since=outlook.since - hidden)
        exposure = exposure + hidden
        method += tr("; it counts from its last check or reading")
        if not np.isnan(unchecked.data).any():
            uses.append(unchecked)
    risk = np.maximum(outlook.risk(exposure), prognosis.least_risk)
    when_new = np.maximum(_risk_when_new(prognosis.new, use.data), prognosis.least_risk)
    node.give("risk", risk, method, uses=uses, when_new=when_new)


def _risk_when_new(new: NewPart | None, use: Floats) -> Floats:
    """0 where nothing tells how a new part starts."""
    if new is None:
        return np.array(0.0)
    if new.is_shared:
        return np.nan_to_num(new.outlook.repeated(use.size).risk(use)).reshape(use.shape)
    return np.nan_to_num(new.outlook.risk(use))


def _lives_when_new(new: NewPart | None, horizon: float, confidence: float) -> Floats:
    """For each of _REMAINING. It is the horizon, unless one start holds for all new parts."""
    if new and new.is_shared:
        return np.fmin(np.ravel(new.outlook.lives(horizon, confidence)), horizon)
    return np.full(len(_REMAINING), horizon)
