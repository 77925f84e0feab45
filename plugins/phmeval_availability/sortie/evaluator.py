"""The evaluator `sortie`."""

from collections.abc import Iterator, Sequence

import numpy as np

from phmeval import Bars, Context, Metric, Node, Value, View, show
from phmeval_availability.keys import OnceIfConstant, fitting, numbers, of_asset, of_assets, read_keys
from phmeval_availability.sortie.allocation import allocate
from phmeval_availability.sortie.model import PHM_KEYS, Sortie
from phmeval_availability.sortie.plots import sortie_plots
from phmeval_availability.sortie.tables import SortieTable

SortieNode = Node[SortieTable]
Nodes = Context[SortieTable]

_NEVER_RETURNS = "no sortie returns, since a fault is certain and none is recovered from"
_GRADIENTS = [f"gradient.{key}" for key in PHM_KEYS]
_ALLOCATIONS = [f"allocation.{key}" for key in (*PHM_KEYS, "cost", "effectiveness")]


def _metric(name: str, meaning: str) -> Metric:
    return Metric(name, meaning, scope="model")


class Sorties(OnceIfConstant[SortieTable]):
    """Availability and mission reliability over repeated sorties."""

    name = "sortie"
    node_table = SortieTable
    metrics = (
        _metric("fault_probability", "As given, or 1 - exp(-failure_rate x flight_time)"),
        _metric(
            "alarm",
            "1 - (1 - fault_probability) (1 - prognosis_false) (1 - diagnosis_false) "
            "/ (1 - fault_probability x (1 - saved))",
        ),
        _metric("healthy", "1 - (1 - alarm) x ageing x life_missed"),
        _metric("maintenance_probability", "healthy - (1 - alarm) (1 - ageing) (1 - life_false)"),
        _metric("availability", "1 - maintenance_probability x maintenance share"),
        _metric("reliability", "healthy x (1 - fault_probability x (1 - saved))"),
        Metric("effectiveness", "availability x reliability", scope="model", better="higher", headline=10),
        *(_metric(f"gradient.{key}", f"The derivative of effectiveness by {key}") for key in PHM_KEYS),
        _metric("periodic.rate", "The best of the listed rates of periodic maintenance"),
        _metric("periodic.effectiveness", "The effectiveness with no PHM, at the best periodic rate"),
        *(
            _metric(f"allocation.{key}", f"The {key} that reaches the target at the least cost")
            for key in PHM_KEYS
        ),
        _metric("allocation.cost", "The sum of cost x change^2"),
        _metric("allocation.effectiveness", "The effectiveness with the allocated values"),
    )

    def work_out(self, node: SortieNode, context: Nodes) -> None:
        keys = _keys(node)
        sortie = Sortie(**numbers(keys))

        def give(metric: str, *uses: Value | str) -> Value:
            terms = [keys[each] if isinstance(each, str) else each for each in uses]
            return node.give(metric, getattr(sortie, metric), uses=terms, reason=_NEVER_RETURNS)

        handling = [keys[key] for key in ("coverage", "recovery", "prognosis_missed", "diagnosis_missed")]
        method = "coverage x recovery x (1 - prognosis_missed x diagnosis_missed)"
        saved, fault = node.step("saved", sortie.saved, method, uses=handling), keys["fault_probability"]
        alarm = give("alarm", fault, saved, "prognosis_false", "diagnosis_false")
        if share := keys.get("success_share"):
            method = "1 - (1 - fault_probability)^success share"
            fault = node.step("fault_probability", sortie.fault_before_success, method, uses=[fault, share])
        healthy = give("healthy", alarm, "ageing", "life_missed")
        maintained = give("maintenance_probability", healthy, alarm, "ageing", "life_false")
        reliability = give("reliability", healthy, fault, saved)
        effectiveness = give(
            "effectiveness", give("availability", maintained, "maintenance_share"), reliability
        )
        if context.wants(*_GRADIENTS):
            for key, slope in sortie.gradient.items():
                node.give(f"gradient.{key}", slope + 0 * effectiveness.data, uses=[effectiveness])
        if node.table.periodic and context.wants("periodic.rate", "periodic.effectiveness"):
            _give_periodic(node, sortie, [value for key, value in keys.items() if key not in PHM_KEYS])
        if node.table.improve and context.wants(*_ALLOCATIONS):
            _give_allocation(node, sortie, effectiveness)

    def views(self, context: Nodes, asset: int) -> Sequence[View]:
        def cell(node: SortieNode, metric: str) -> str:
            return (
                show(node.metric(f"sortie.{metric}").plain(asset))
                if node.has_metric(f"sortie.{metric}")
                else "-"
            )

        shown = ("availability", "reliability", "effectiveness", "periodic.effectiveness", "periodic.rate")
        headers = ["Node", "Availability", "Reliability", "Effectiveness", "Best periodic", "At rate"]
        views = [
            View(
                "Sorties" + of_asset(context, asset),
                headers,
                [[node.id, *(cell(node, m) for m in shown)] for node in context.nodes],
            )
        ]
        for node in (node for node in context.nodes if node.has_metric(f"sortie.{_GRADIENTS[0]}")):
            slopes = {
                key: abs(float(node.metric(f"sortie.gradient.{key}").plain(asset) or 0)) for key in PHM_KEYS
            }
            rows = [
                [
                    key,
                    show(node.key(key).plain(asset)),
                    cell(node, f"gradient.{key}"),
                    cell(node, f"allocation.{key}"),
                ]
                for key in sorted(PHM_KEYS, key=lambda key: -slopes[key])
            ]
            notes = _target_note(node, asset) if node.has_metric("sortie.allocation.cost") else []
            headers = ["PHM key", "Now", "Gradient", "For target"]
            views.append(View(f"What to improve first in {node.id}", headers, rows, notes, detail=True))
        return views

    def plots(self, context: Nodes, asset: int | None) -> Iterator[Bars]:
        for node in (node for node in context.nodes if node.varies == (asset is not None)):
            yield from sortie_plots(node, of_assets(Sortie(**numbers(_keys(node))), asset or 0), asset or 0)


def _keys(node: SortieNode) -> dict[str, Value]:
    times = read_keys(node, ("cycle_time", "maintenance_time", "flight_time", "success_time"))
    cycle, flight = times["cycle_time"], times["flight_time"]
    reason = "flight_time and maintenance_time do not fit in cycle_time"
    total = node.step(
        "busy time",
        flight.data + times["maintenance_time"].data,
        "flight_time + maintenance_time",
        uses=[flight, times["maintenance_time"]],
    )
    busy = fitting(node, "busy time", total, cycle.data, [cycle], reason)
    share = times["maintenance_time"].data / cycle.data + 0 * busy.data
    uses = [times["maintenance_time"], cycle, *([busy] if np.isnan(busy.data).any() else [])]
    keys = {
        "maintenance_share": node.step("maintenance share", share, "maintenance_time / cycle_time", uses=uses)
    }
    if "success_time" in times:
        success = fitting(
            node,
            "success_time",
            times["success_time"],
            flight.data,
            [flight],
            "success_time is beyond flight_time",
        )
        keys["success_share"] = node.step(
            "success share", success.data / flight.data, "success_time / flight_time", uses=[success, flight]
        )
    if node.table.failure_rate is None:
        given = node.key("fault_probability")
        keys["fault_probability"] = node.give("fault_probability", given.data, "given", uses=[given])
    else:
        rate = node.key("failure_rate")
        keys["fault_probability"] = node.give(
            "fault_probability",
            -np.expm1(-rate.data * flight.data),
            "1 - exp(-failure_rate x flight_time)",
            uses=[rate, flight],
        )
    return keys | read_keys(node, ("ageing", *PHM_KEYS))


def _give_periodic(node: SortieNode, sortie: Sortie, terms: list[Value]) -> None:
    rates = [node.key("periodic", index) for index in range(len(node.table.periodic or ()))]
    best_rate, best = np.array(np.nan), np.array(-np.inf)
    for rate in rates:
        effectiveness = sortie.periodic(rate.data).effectiveness
        best_rate, best = (
            np.where(effectiveness > best, rate.data, best_rate),
            np.maximum(best, effectiveness),
        )
    chosen = node.give("periodic.rate", best_rate + 0 * best, uses=[*rates, *terms], reason=_NEVER_RETURNS)
    node.give("periodic.effectiveness", best, uses=[chosen])


def _give_allocation(node: SortieNode, sortie: Sortie, effectiveness: Value) -> None:
    target = node.key("target")
    improve = {
        key: (node.key("improve", key, "limit"), node.key("improve", key, "cost"))
        for key in node.table.improve
    }
    found = allocate(
        sortie, target.data, {key: (limit.data, cost.data) for key, (limit, cost) in improve.items()}
    )
    terms = [effectiveness, target, *(value for pair in improve.values() for value in pair)]
    reason, best = (
        "the target is out of reach; within the limits the best effectiveness is {}",
        node.step("best", found.best),
    )
    values = [
        node.give(f"allocation.{k}", x, uses=terms, reason=reason, figure=best)
        for k, x in found.values.items()
    ]
    node.give("allocation.cost", found.cost, uses=values)
    node.give("allocation.effectiveness", found.effectiveness, uses=values)


def _target_note(node: SortieNode, asset: int) -> list[str]:
    cost, target = node.metric("sortie.allocation.cost"), show(node.key("target").plain(asset))
    if cost.plain(asset) is None:
        return [f"The target of {target} has no allocation ({node.why_unknown(cost, asset)})."]
    return [f"These reach the target of {target} at the least cost, {show(cost.plain(asset))}."]
