"""The evaluator `sensors`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from phmeval import Chain, Chart, Context, Metric, Node, Value, View, compare, translatable
from phmeval_availability.arrays import nan_where_unknown, select_assets
from phmeval_availability.keys import numbers, read_keys
from phmeval_availability.language import tr
from phmeval_availability.node_evaluator import NodeEvaluator, nodes_to_plot
from phmeval_availability.sensors.model import Equipment
from phmeval_availability.sensors.parts import keys_from_parts
from phmeval_availability.sensors.plots import count_plot
from phmeval_availability.sensors.search import best_count
from phmeval_availability.sensors.tables import NEEDED, SensorsTable
from phmeval_availability.sensors.view import sensors_view

SensorsNode = Node[SensorsTable]

_CALENDAR_KEYS = ("calendar_time", "out_of_service", "delay")
_OBJECTIVE_KEYS = {"objective", *_CALENDAR_KEYS}.union(*NEEDED.values())
_COMMON_KEYS = [field.name for field in fields(Equipment) if field.name not in _OBJECTIVE_KEYS]
"""Those that every objective reads."""
_CALENDAR_OBJECTIVES = ("operational", "achieved")
_FALSE_ALARM_KEYS = ("accuracy", "fault_modes", "false_alarm_limit", "false_alarm_scale")

_UP = "(operating_time + standby_time)"
_SERVICE = "(1 - evaluation_rate) x operating_time / service_interval x service_time"
_WAIT = "(1 - predictable x evaluation_rate) x delay"
_FORMULAS = {
    "inherent": translatable("mtbf with PHM / (mtbf with PHM + repair with PHM)"),
    "operational": translatable(
        "{up} / ({up} + operating_time / mtbf with PHM x (repair with PHM + {wait}) + {service})"
    ),
    "achieved": translatable("{up} / ({up} + operating_time / mtbf with PHM x repair with PHM + {service})"),
    "readiness": translatable(
        "1 - (1 - exp(-mission_time / mtbf with PHM)) x exp(-turnaround_time / repair with PHM)"
    ),
}


@dataclass(frozen=True)
class _Monitoring:
    """What the best number of sensors achieves."""

    count: Value
    coverage: Value
    evaluation_rate: Value
    false_alarm_scale: Value


class Sensors(NodeEvaluator[SensorsTable]):
    """The number of sensors that gives the highest availability."""

    name = "sensors"
    node_table = SensorsTable
    metrics = (
        Metric(
            "count", "The whole number of sensors with the highest availability", kind="count", scope="model"
        ),
        Metric("coverage", "1 - coverage_base^count", scope="model"),
        Metric("evaluation_rate", "accuracy x coverage", scope="model"),
        Metric("false_alarm_rate", "False alarms over all alarms", scope="model"),
        Metric("availability", "The objective at the best count", scope="model", better="higher"),
        Metric("baseline", "The objective with no sensors", scope="model", better="higher"),
        Metric("coverage_base", "0.01^(1 / fault_modes)", scope="model"),
        Metric(
            "false_alarm_scale",
            "As given, or limit / (1 - limit) x accuracy x 0.99 x fault_modes",
            scope="model",
        ),
        Metric(
            "standby_time",
            "calendar_time less the time operating, out of service and down",
            unit="h",
            scope="model",
        ),
        Metric(
            "count_for_target",
            "The least number of sensors that reaches the target",
            kind="count",
            scope="model",
        ),
    )

    def prepare(self, context: Context[SensorsTable]) -> None:
        self.from_parts = {node.id: keys_from_parts(node, context) for node in context.nodes}
        for node in context.nodes:
            if node.table.objective in _CALENDAR_OBJECTIVES:
                _check_calendar(node, self.from_parts[node.id])
        super().prepare(context)

    def _equipment_keys(self, node: SensorsNode) -> dict[str, Value]:
        """The value of each field of `Equipment` that the node's objective reads."""
        names = [*_COMMON_KEYS, *NEEDED[node.table.objective]]
        if node.table.objective in _CALENDAR_OBJECTIVES:
            names += _CALENDAR_KEYS
        return read_keys(node, names) | self.from_parts[node.id]

    def give_metrics(self, node: SensorsNode, context: Context[SensorsTable]) -> None:
        keys = self._equipment_keys(node)
        equipment = Equipment(objective=node.table.objective, **numbers(keys))
        terms = list(keys.values())
        if node.table.objective in _CALENDAR_OBJECTIVES:
            terms.append(_give_standby_time(node, equipment, terms))
        # NaN wherever any term is unknown, even one that drops out of the formula there.
        unknown = sum(nan_where_unknown(term.data) for term in terms)
        target = node.key("target") if node.table.target is not None else None
        best, least = best_count(equipment, target.data if target else np.nan)

        reason = tr("every further sensor helps; give a sensor_burden above 0")
        count = node.give("count", best + unknown, uses=terms, reason=reason)
        monitoring = _give_monitoring(node, equipment, keys, count)
        node.give("baseline", equipment.availability(0) + unknown, uses=terms)
        mtbf, repair = _times_with_phm(node, equipment, keys, monitoring)
        of_objective = [term for term in terms if term.name.removeprefix("sensors.") not in _COMMON_KEYS]
        uses = [mtbf, repair, monitoring.evaluation_rate, *of_objective]
        formula = tr(_FORMULAS[node.table.objective], up=_UP, wait=_WAIT, service=_SERVICE)
        availability = node.give("availability", equipment.availability(count.data), formula, uses=uses)
        if target:
            reason = tr("no count reaches the target; the best availability is {}")
            uses = [target, *terms]
            node.give("count_for_target", least + unknown, uses=uses, reason=reason, figure=availability)

    def views(self, context: Context[SensorsTable], asset: int) -> Sequence[View]:
        return [sensors_view(context, asset)]

    def plots(self, context: Context[SensorsTable], asset: int | None) -> Iterator[Chart]:
        position = asset or 0
        for node in nodes_to_plot(context, asset):
            equipment = Equipment(objective=node.table.objective, **numbers(self._equipment_keys(node)))
            chart = count_plot(node, select_assets(equipment, position), position)
            if chart:
                yield chart


def _check_calendar(node: SensorsNode, from_parts: dict[str, Value]) -> None:
    """Refuse times that do not fit in calendar_time. Those that differ by asset are checked for each."""
    names = ("mtbf", "repair_time", *NEEDED[node.table.objective], *_CALENDAR_KEYS)
    if any(isinstance(getattr(node.table, name), Chain) for name in names):
        return
    times = numbers(read_keys(node, names) | from_parts)
    # Equipment needs these two, which have no bearing on the times without PHM.
    times.update(accuracy=1, fault_modes=1)
    equipment = Equipment(**times)
    needed = equipment.calendar_time - equipment.standby_time
    if compare(np.greater, needed, equipment.calendar_time):
        what = tr(
            "operating, repairs, delays, services and out_of_service take {needed:,.0f} h, "
            "which does not fit in {calendar_time:,.0f} h",
            needed=float(needed),
            calendar_time=float(equipment.calendar_time),
        )
        remedy = tr("lower operating_time or the downtime, or raise calendar_time")
        node.problem(what, remedy, "operating_time")


def _give_standby_time(node: SensorsNode, equipment: Equipment, terms: list[Value]) -> Value:
    spare = node.step("standby_time", equipment.standby_time, uses=terms)
    overruns = compare(np.less, spare.data + equipment.calendar_time, equipment.calendar_time)
    standby = np.where(overruns, np.nan, np.maximum(spare.data, 0))
    reason = tr("the times do not fit in calendar_time, which leaves {} h of standby")
    return node.give("standby_time", standby, uses=terms, reason=reason, figure=spare)


def _give_monitoring(
    node: SensorsNode, equipment: Equipment, keys: Mapping[str, Value], count: Value
) -> _Monitoring:
    base = node.give("coverage_base", equipment.coverage_base, uses=[keys["fault_modes"]])
    scale_terms = [value for key, value in keys.items() if key in _FALSE_ALARM_KEYS]
    scale = node.give("false_alarm_scale", equipment.alarm_scale, uses=scale_terms)
    coverage = node.give("coverage", equipment.coverage(count.data), uses=[base, count])
    rate = node.give("evaluation_rate", equipment.accuracy * coverage.data, uses=[keys["accuracy"], coverage])
    node.give("false_alarm_rate", equipment.false_alarm_rate(count.data), uses=[scale, coverage, rate])
    return _Monitoring(count, coverage, evaluation_rate=rate, false_alarm_scale=scale)


def _times_with_phm(
    node: SensorsNode, equipment: Equipment, keys: Mapping[str, Value], monitoring: _Monitoring
) -> tuple[Value, Value]:
    """The mtbf and the repair time, as steps of the explanation."""
    count = monitoring.count
    method = tr("1 + (sensor_burden x count + false_alarm_scale x coverage) / fault_modes")
    uses = [
        keys["sensor_burden"],
        count,
        monitoring.false_alarm_scale,
        monitoring.coverage,
        keys["fault_modes"],
    ]
    events = node.step("events", equipment.events(count.data), method, uses=uses)

    uses = [keys["mtbf"], events]
    mtbf = node.step(tr("mtbf with PHM"), equipment.mtbf / events.data, "mtbf / events", uses=uses)

    method = tr("repair_time x (events - (1 - repair_ratio) x evaluation_rate) / events")
    uses = [keys["repair_time"], events, keys["repair_ratio"], monitoring.evaluation_rate]
    hours = equipment.repairing(count.data) / events.data
    repair = node.step(tr("repair with PHM"), hours, method, uses=uses)
    return mtbf, repair
