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
    Assessed,
    ConditionContext,
    ConditionNode,
    NewPart,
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
                what = tr(
                    "{node}: some of the latest readings lack a signal, so older ones are used", node=node.id
                )
                node.warn("readings-incomplete", tr("{what}; fill them in, or set stale_after", what=what))
            assessed = self.monitored[node.id].monitor.assess(node, readings, _unless_stale(node, readings))
            if context.wants("risk"):
                _give_risk(node, assessed, unchecked.get(node.id))
            self._give_remaining(context, node, assessed)

    def _give_remaining(self, context: ConditionContext, node: ConditionNode, assessed: Assessed) -> None:
        horizon, confidence = self.monitored[node.id].target
        stated = node.key("confidence") if node.table.confidence else context.setting("confidence")
        outlook = assessed.outlook
        if context.wants("remaining", "remaining_upper"):
            lives = outlook.lives(horizon, confidence)
        else:
            lives = [outlook.remaining(1 - confidence, horizon)] if context.wants("remaining_lower") else []
        new_lives = np.full(len(_REMAINING), horizon)
        if lives and assessed.new and assessed.new.is_shared:
            new_lives = np.fmin(np.ravel(assessed.new.outlook.lives(horizon, confidence)), horizon)
        shares = (1 - confidence, 0.5, confidence)
        for name, failed, life, new_life in zip(_REMAINING, shares, lives, new_lives, strict=False):
            method = tr(
                "when its chance of having failed reaches {failed:.4g}, by {method}",
                failed=failed,
                method=assessed.method,
            )
            if name == "remaining" and outlook.is_capped_by_mean:
                method += tr("; or its mean up to the horizon, if that is less")
            uses = [*assessed.terms, node.key("horizon"), *([] if name == "remaining" else [stated])]
            node.give(name, life, method, uses=uses, when_new=new_life)

    def backtest(self, context: ConditionContext, first: date | None, second: date | None) -> Answer | None:
        return backtest(context, self.monitored)

    def views(self, context: ConditionContext, asset: int) -> Sequence[View]:
        rows = []
        for node in context.nodes:
            names = [name for name in ("risk", *_REMAINING) if node.has_metric(f"condition.{name}")]
            cells = {name: show(x.plain(asset), x.kind) for name in names if (x := own_metric(node, name))}
            since = show(node.readings(*node.table.columns).since.plain(asset))
            figures = [cells.get(name, "") for name in ("risk", "remaining", "remaining_lower")]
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
                words = tr(
                    "On held-out units, the life left of {node} erred by {size}.", node=node.id, size=size
                )
                notes.setdefault(self.monitored[node.id], words)
        return list(notes.values())

    def plots(self, context: ConditionContext, asset: int | None) -> Iterable[Chart]:
        for node in context.nodes if asset is not None else ():
            assert asset is not None
            monitored = self.monitored[node.id]
            readings = node.readings(*node.table.columns)
            if readings.ages[readings.rows(asset)].size and not monitored.monitor.why_unknown:
                yield monitored.monitor.plot(node, readings, asset, monitored.target)


def _unless_stale(node: ConditionNode, readings: Readings) -> Value:
    since = readings.since
    if node.table.stale_after is None:
        return since
    longest = node.key("stale_after")
    data = np.where(compare(np.greater, since.data, longest.data), np.nan, since.data)
    reason = tr(
        "it has run {{}} since its last reading, which is more than stale_after ({longest})",
        longest=show(longest.plain()),
    )
    method = tr("that time, unless it is above the limit")
    return node.step(
        tr("time since a fresh reading"), data, method, uses=[since, longest], reason=reason, figure=since
    )


def _give_risk(node: ConditionNode, assessed: Assessed, unchecked: Value | None) -> None:
    clock = node.table.clock or "duration"
    planned = node.input(clock)
    duty = node.attribute("duty")
    data = planned.data * duty.data
    is_beyond = (data < 0) | compare(np.greater, data, np.array(assessed.longest_mission))
    reason = tr("{clock} x duty is {{}}, but must be from 0 to the horizon", clock=clock)
    use = node.step(tr("use on the mission"), data, tr("{clock} x duty", clock=clock), uses=[planned, duty])
    if is_beyond.any():
        use = unknown_where(node, is_beyond, use, reason, use)
    method = tr("the probability of failing within that use, by {method}", method=assessed.method)
    if assessed.least_risk:
        method += tr(
            "; at least {least_risk}, as so few units can show no less",
            least_risk=show(assessed.least_risk, "probability"),
        )
    uses = [*assessed.terms, use]
    outlook = assessed.outlook
    exposure = use.data
    if unchecked:
        # Nothing shows that it has lasted since the later of its last check and its last reading.
        hidden = np.minimum(np.nan_to_num(unchecked.data), outlook.since)
        outlook = replace(outlook, since=outlook.since - hidden)
        exposure = exposure + hidden
        method += tr("; it counts from its last check or reading")
        uses += [] if np.isnan(unchecked.data).any() else [unchecked]
    risk = np.maximum(outlook.risk(exposure), assessed.least_risk)
    when_new = np.maximum(_risk_when_new(assessed.new, use.data), assessed.least_risk)
    node.give("risk", risk, method, uses=uses, when_new=when_new)


def _risk_when_new(new: NewPart | None, use: Floats) -> Floats:
    """0 where nothing tells how a new part starts."""
    if new is None:
        return np.array(0.0)
    outlook = new.outlook.repeated(use.size) if new.is_shared else new.outlook
    risks = np.nan_to_num(outlook.risk(use))
    return risks.reshape(use.shape) if new.is_shared else risks
