"""The evaluator `sensors`."""

from collections.abc import Iterator, Sequence
from dataclasses import fields

import numpy as np

from phmeval import Chain, Chart, Context, Metric, Node, Value, View, compare
from phmeval_availability.keys import OnceIfConstant, numbers, of_assets, read_keys
from phmeval_availability.sensors.exhibits import count_plot, sensors_view
from phmeval_availability.sensors.model import Equipment
from phmeval_availability.sensors.parts import keys_from_parts
from phmeval_availability.sensors.search import best_count
from phmeval_availability.sensors.tables import NEEDED, SensorsTable

SensorsNode = Node[SensorsTable]
Nodes = Context[SensorsTable]

_BY_OBJECTIVE = {key for keys in NEEDED.values() for key in keys} | {"calendar_time", "out_of_service"}
_COMMON = [field.name for field in fields(Equipment) if field.name not in {"objective", *_BY_OBJECTIVE}]
_OF_THE_YEAR = ("calendar_time", "out_of_service", "delay")
_UP = "(operating_time + standby_time)"
_SERVICE = "(1 - evaluation_rate) x operating_time / service_interval x service_time"
_EVENTS = "operating_time / mtbf with PHM"
_WAIT = "(1 - predictable x evaluation_rate) x delay"
_FORMULAS = {
    "inherent": "mtbf with PHM / (mtbf with PHM + repair with PHM)",
    "operational": f"{_UP} / ({_UP} + {_EVENTS} x (repair with PHM + {_WAIT}) + {_SERVICE})",
    "achieved": f"{_UP} / ({_UP} + {_EVENTS} x repair with PHM + {_SERVICE})",
    "readiness": "1 - (1 - exp(-mission_time / mtbf with PHM)) x exp(-turnaround_time / repair with PHM)",
}


class Sensors(OnceIfConstant[SensorsTable]):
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

    def prepare(self, context: Nodes) -> None:
        self.from_parts = {node.id: keys_from_parts(node, context) for node in context.nodes}
        for node in context.nodes:
            needed = ("mtbf", "repair_time", *NEEDED[node.table.objective], *_OF_THE_YEAR)
            if node.table.objective in ("operational", "achieved") and not any(
                isinstance(getattr(node.table, key), Chain) for key in needed
            ):
                _check_year(node, read_keys(node, needed) | self.from_parts[node.id])
        super().prepare(context)

    def keys(self, node: SensorsNode) -> dict[str, Value]:
        objective = node.table.objective
        names = [
            *_COMMON,
            *NEEDED[objective],
            *(_OF_THE_YEAR if "operating_time" in NEEDED[objective] else ()),
        ]
        return read_keys(node, names) | self.from_parts[node.id]

    def work_out(self, node: SensorsNode, context: Nodes) -> None:
        objective, keys = node.table.objective, self.keys(node)
        equipment, terms = Equipment(objective=objective, **numbers(keys)), list(keys.values())
        if "operating_time" in keys:
            spare = node.step("standby_time", equipment.standby_time, uses=terms)
            fits = ~compare(np.less, spare.data + equipment.calendar_time, equipment.calendar_time)
            reason = "the times do not fit in calendar_time, which leaves {} h of standby"
            standby = np.where(fits, np.maximum(spare.data, 0), np.nan)
            terms.append(node.give("standby_time", standby, uses=terms, reason=reason, figure=spare))
        # NaN wherever any term is unknown, even one that drops out of the formula there.
        unknown = sum(0 * term.data for term in terms)
        target = node.key("target") if node.table.target is not None else None
        best, least = best_count(equipment, target.data if target else np.nan)
        count = node.give(
            "count",
            best + unknown,
            uses=terms,
            reason="every further sensor helps; give a sensor_burden above 0",
        )
        base = node.give("coverage_base", equipment.coverage_base, uses=[keys["fault_modes"]])
        scale = node.give(
            "false_alarm_scale",
            equipment.alarm_scale,
            uses=[v for k, v in keys.items() if k in ("accuracy", "fault_modes") or "false" in k],
        )
        coverage = node.give("coverage", equipment.coverage(count.data), uses=[base, count])
        rate = node.give(
            "evaluation_rate", equipment.accuracy * coverage.data, uses=[keys["accuracy"], coverage]
        )
        node.give("false_alarm_rate", equipment.false_alarm_rate(count.data), uses=[scale, coverage, rate])
        node.give("baseline", equipment.availability(0) + unknown, uses=terms)
        method = "1 + (sensor_burden x count + false_alarm_scale x coverage) / fault_modes"
        uses = [keys["sensor_burden"], count, scale, coverage, keys["fault_modes"]]
        events = node.step("events", equipment.events(count.data), method, uses=uses)
        mtbf = node.step(
            "mtbf with PHM", equipment.mtbf / events.data, "mtbf / events", uses=[keys["mtbf"], events]
        )
        method = "repair_time x (events - (1 - repair_ratio) x evaluation_rate) / events"
        uses = [keys["repair_time"], events, keys["repair_ratio"], rate]
        repair = node.step(
            "repair with PHM", equipment.repairing(count.data) / events.data, method, uses=uses
        )
        uses = [
            mtbf,
            repair,
            rate,
            *(term for term in terms if term.name.removeprefix("sensors.") not in _COMMON),
        ]
        availability = node.give(
            "availability", equipment.availability(count.data), _FORMULAS[objective], uses=uses
        )
        if target:
            reason = "no count reaches the target; the best availability is {}"
            node.give(
                "count_for_target", least + unknown, uses=[target, *terms], reason=reason, figure=availability
            )

    def views(self, context: Nodes, asset: int) -> Sequence[View]:
        return sensors_view(context, asset)

    def plots(self, context: Nodes, asset: int | None) -> Iterator[Chart]:
        for node in (node for node in context.nodes if node.varies == (asset is not None)):
            equipment = Equipment(objective=node.table.objective, **numbers(self.keys(node)))
            if chart := count_plot(node, of_assets(equipment, asset or 0), asset or 0):
                yield chart


def _check_year(node: SensorsNode, keys: dict[str, Value]) -> None:
    times = numbers({name: value for name, value in keys.items() if name != "fault_modes"})
    equipment = Equipment(accuracy=1, fault_modes=1, **times)
    needed = equipment.calendar_time - equipment.standby_time
    if compare(np.greater, needed, equipment.calendar_time):
        what = f"operating, repairs, delays, services and out_of_service take {float(needed):,.0f} h"
        remedy = "lower operating_time or the downtime, or raise calendar_time"
        node.problem(
            f"{what}, which does not fit in {float(equipment.calendar_time):,.0f} h", remedy, "operating_time"
        )
