"""Each node's model of its readings, worked out once for a pack. Nodes with the same keys share one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec

from phmeval import Input, Value, suggest
from phmeval_condition.histories import columns_of, read_histories
from phmeval_condition.language import tr
from phmeval_condition.learned.monitor import LearnedMonitor
from phmeval_condition.metrics import IN_THE_CLOCKS_UNIT
from phmeval_condition.monitor import ConditionContext, ConditionNode, Monitor
from phmeval_condition.scoring import UNKNOWN_SHARE, HeldOut, Share, Target
from phmeval_condition.series import Histories
from phmeval_condition.tables import ConditionSettings, ConditionTable
from phmeval_condition.trend.monitor import TrendMonitor

_ENOUGH_UNITS = {"trend": 5, "learned": 20}
_STANDARD_ERRORS = 3
"""By so many, the lower bound must fall short of its confidence before that is warned of."""
_NOT_OF_THE_MODEL = {"source", "note", "histories", "stale_after", "lead_time", "confidence", "clock"}
"""The keys in which nodes that share a model may differ."""


@dataclass(frozen=True)
class Monitored:
    monitor: Monitor
    target: Target


class Preparer:
    def __init__(self, context: ConditionContext, settings: ConditionSettings) -> None:
        self._context = context
        self._settings = settings
        self._histories: dict[object, Histories] = {}
        self._warned: set[Monitor] = set()
        self._judged: set[int] = set()
        """The id of each HeldOut that has been checked. Its arrays make it unhashable."""

    def prepare(self, node: ConditionNode) -> Monitored | None:
        """None if its method cannot be used, which is reported as a problem. Raises InputError."""
        table = node.table
        node.use_signals([Input(name) for name in table.columns])
        unit = self._set_clock(node)
        if table.method == "learned" and not find_spec("sklearn"):
            remedy = tr('install it with pip install "phmeval[learn]"')
            node.problem(tr("this method needs scikit-learn, which is not installed"), remedy, "method")
            return None
        histories = self._read(node, unit) if table.histories else None
        key = (histories and histories.digest, table.model_dump_json(exclude=_NOT_OF_THE_MODEL))
        monitor = self._context.remembered(key, lambda: _monitor(table, histories))
        target = Target(table.horizon, table.confidence or self._settings.confidence)
        basis = []
        if histories and table.histories:
            counted = tr("counted in {file}", file=table.histories.file)
            units = node.give("units", len(histories.ends), counted, uses=(), origin=node.origin("histories"))
            basis.append(units)
            self._warn_if_too_few(node, monitor, int(histories.failed.sum()))
        monitor.give_model(node, basis)
        if histories:
            held_out = self._context.remembered((monitor, target), lambda: monitor.held_out(target))
            if table.lead_time or table.method == "learned":
                _give_scores(node, held_out, target, basis)
            self._warn_if_too_hopeful(node, held_out, target)
        return Monitored(monitor, target)

    def _set_clock(self, node: ConditionNode) -> str:
        """Returns the unit of the node's age."""
        clock = node.table.clock
        inputs = self._context.inputs
        if clock is None or clock == "duration":
            return "h"
        usable = [
            name
            for name, each in inputs.items()
            if each.sort == "number" and name not in ("age", "unchecked")
        ]
        if clock not in usable:
            what = tr("there is no input '{clock}' that could be a clock", clock=clock)
            remedy = tr("declare it under [inputs], or {suggestion}", suggestion=suggest(clock, usable))
            node.problem(what, remedy, "clock")
            return clock
        node.use_clock(clock, IN_THE_CLOCKS_UNIT)
        return inputs[clock].unit or clock

    def _read(self, node: ConditionNode, unit: str) -> Histories:
        table = node.table
        key = (node.records_identity("histories"), table.method, table.log, unit, *table.columns)
        if key not in self._histories:
            sheet = node.records(columns_of(table, self._context.inputs["age"], unit), "histories")
            self._histories[key] = read_histories(sheet, table)
        return self._histories[key]

    def _warn_if_too_few(self, node: ConditionNode, monitor: Monitor, units: int) -> None:
        """Once, however many nodes share it."""
        if monitor in self._warned:
            return
        self._warned.add(monitor)
        enough = _ENOUGH_UNITS[node.table.method]
        if monitor.why_unknown:
            node.warn("no-estimate", f"{node.id}: {monitor.why_unknown}")
        elif units < enough:
            message = tr(
                "{node}: the histories of {units} units cannot support a sure model, which needs {enough}; "
                "gather more",
                node=node.id,
                units=units,
                enough=enough,
            )
            node.warn("few-units", message)

    def _warn_if_too_hopeful(self, node: ConditionNode, held_out: HeldOut | str, target: Target) -> None:
        if isinstance(held_out, str) or id(held_out) in self._judged:
            return
        self._judged.add(id(held_out))
        held = held_out.lower_held()
        if held.mean + _STANDARD_ERRORS * held.error < target.confidence:
            message = tr(
                "{node}: remaining_lower held at only {share:.0%} of held-out readings, "
                "so do not trust its risk; "
                "see 'phmeval backtest', and for wear that speeds up try log = true",
                node=node.id,
                share=held.mean,
            )
            node.warn("poor-prognosis", message)


def _monitor(table: ConditionTable, histories: Histories | None) -> Monitor:
    if table.method == "learned":
        assert histories
        return LearnedMonitor(table, histories)
    return TrendMonitor(table, histories)


def _give_scores(
    node: ConditionNode, held_out: HeldOut | str, target: Target, basis: Sequence[Value]
) -> None:
    tested = None if isinstance(held_out, str) else held_out
    reason = held_out if isinstance(held_out, str) else tr("no held-out unit tells")
    error = tested.error(target.horizon) if tested else math.nan
    node.give("error", error, uses=[*basis, node.key("horizon")], reason=reason)
    lead_time = node.table.lead_time
    if lead_time is None:
        return
    uses = [*basis, node.key("lead_time")]

    def give_with_bound(name: str, share: Share) -> None:
        node.give(name, share.mean, uses=uses, reason=reason)
        node.give(f"{name}_upper", share.upper(target.confidence), uses=uses, reason=reason)

    give_with_bound("missed", tested.missed(lead_time) if tested else UNKNOWN_SHARE)
    give_with_bound("false_alarms", tested.false_alarms(lead_time) if tested else UNKNOWN_SHARE)
