"""The evaluator `sortie`."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from phmeval import Bars, Context, Metric, Node, Value, View, compare, translatable
from phmeval_availability.arrays import nan_where_unknown, select_assets
from phmeval_availability.keys import numbers, read_keys
from phmeval_availability.language import tr
from phmeval_availability.node_evaluator import NodeEvaluator, nodes_to_plot
from phmeval_availability.sortie.allocation import allocate
from phmeval_availability.sortie.model import PHM_KEYS, Sortie
from phmeval_availability.sortie.plots import sortie_plots
from phmeval_availability.sortie.tables import SortieTable
from phmeval_availability.sortie.view import sortie_views

SortieNode = Node[SortieTable]

_NEVER_RETURNS = translatable("no sortie returns, since a fault is certain and none is recovered from")
_GRADIENTS = [f"gradient.{key}" for key in PHM_KEYS]
_ALLOCATIONS = [f"allocation.{key}" for key in (*PHM_KEYS, "cost", "effectiveness")]


def _metric(name: str, meaning: str) -> Metric:
    return Metric(name, meaning, scope="model")


class Sorties(NodeEvaluator[SortieTable]):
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

    def give_metrics(self, node: SortieNode, context: Context[SortieTable]) -> None:
        keys = _sortie_keys(node)
        sortie = Sortie(**numbers(keys))
        effectiveness = _give_effectiveness(node, sortie, keys)
        if context.wants(*_GRADIENTS):
            unknown = nan_where_unknown(effectiveness.data)
            for key, slope in sortie.gradient.items():
                node.give(f"gradient.{key}", slope + unknown, uses=[effectiveness])
        if node.table.periodic and context.wants("periodic.rate", "periodic.effectiveness"):
            without_phm = [value for key, value in keys.items() if key not in PHM_KEYS]
            _give_periodic(node, sortie, without_phm)
        if node.table.improve and context.wants(*_ALLOCATIONS):
            _give_allocation(node, sortie, effectiveness)

    def views(self, context: Context[SortieTable], asset: int) -> Sequence[View]:
        return sortie_views(context, asset)

    def plots(self, context: Context[SortieTable], asset: int | None) -> Iterator[Bars]:
        position = asset or 0
        for node in nodes_to_plot(context, asset):
            sortie = Sortie(**numbers(_sortie_keys(node)))
            yield from sortie_plots(node, select_assets(sortie, position), position)


def _sortie_keys(node: SortieNode) -> dict[str, Value]:
    """The value of each field of `Sortie`."""
    cycle = node.key("cycle_time")
    maintenance = node.key("maintenance_time")
    flight = node.key("flight_time")
    keys = {"maintenance_share": _maintenance_share(node, cycle, maintenance, flight)}
    if node.table.success_time is not None:
        keys["success_share"] = _success_share(node, flight)
    keys["fault_probability"] = _give_fault_probability(node, flight)
    return keys | read_keys(node, ("ageing", *PHM_KEYS))


def _maintenance_share(node: SortieNode, cycle: Value, maintenance: Value, flight: Value) -> Value:
    method = "flight_time + maintenance_time"
    busy = node.step(tr("busy time"), flight.data + maintenance.data, method, uses=[flight, maintenance])
    reason = tr("flight_time and maintenance_time do not fit in cycle_time")
    busy = _unknown_above(node, tr("busy time"), busy, cycle, reason)
    share = maintenance.data / cycle.data + nan_where_unknown(busy.data)
    uses = [maintenance, cycle]
    if np.isnan(busy.data).any():
        uses.append(busy)
    return node.step(tr("maintenance share"), share, "maintenance_time / cycle_time", uses=uses)


def _success_share(node: SortieNode, flight: Value) -> Value:
    reason = tr("success_time is beyond flight_time")
    success = _unknown_above(node, "success_time", node.key("success_time"), flight, reason)
    method = "success_time / flight_time"
    return node.step(tr("success share"), success.data / flight.data, method, uses=[success, flight])


def _unknown_above(node: SortieNode, name: str, time: Value, limit: Value, reason: str) -> Value:
    """`time`, made unknown where it is above `limit`."""
    above = compare(np.greater, time.data, limit.data)
    if not above.any():
        return time
    data = np.where(above, np.nan, time.data)
    return node.step(name, data, tr("checked"), uses=[time, limit], reason=reason)


def _give_fault_probability(node: SortieNode, flight: Value) -> Value:
    if node.table.failure_rate is None:
        given = node.key("fault_probability")
        return node.give("fault_probability", given.data, tr("given"), uses=[given])
    rate = node.key("failure_rate")
    method = "1 - exp(-failure_rate x flight_time)"
    return node.give("fault_probability", -np.expm1(-rate.data * flight.data), method, uses=[rate, flight])


def _give_effectiveness(node: SortieNode, sortie: Sortie, keys: Mapping[str, Value]) -> Value:
    """And each metric on the way to it."""

    def give(metric: str, *uses: Value) -> Value:
        return node.give(metric, getattr(sortie, metric), uses=uses, reason=tr(_NEVER_RETURNS))

    handling = [keys[key] for key in ("coverage", "recovery", "prognosis_missed", "diagnosis_missed")]
    method = tr("coverage x recovery x (1 - prognosis_missed x diagnosis_missed)")
    saved = node.step("saved", sortie.saved, method, uses=handling)
    fault = keys["fault_probability"]
    alarm = give("alarm", fault, saved, keys["prognosis_false"], keys["diagnosis_false"])
    if "success_share" in keys:
        method = tr("1 - (1 - fault_probability)^success share")
        uses = [fault, keys["success_share"]]
        fault = node.step("fault_probability", sortie.fault_before_success, method, uses=uses)
    healthy = give("healthy", alarm, keys["ageing"], keys["life_missed"])
    maintained = give("maintenance_probability", healthy, alarm, keys["ageing"], keys["life_false"])
    reliability = give("reliability", healthy, fault, saved)
    availability = give("availability", maintained, keys["maintenance_share"])
    return give("effectiveness", availability, reliability)


def _give_periodic(node: SortieNode, sortie: Sortie, terms: list[Value]) -> None:
    rates = [node.key("periodic", index) for index in range(len(node.table.periodic or ()))]
    best_rate = np.array(np.nan)
    best = np.array(-np.inf)
    for rate in rates:
        effectiveness = sortie.periodic(rate.data).effectiveness
        best_rate = np.where(effectiveness > best, rate.data, best_rate)
        best = np.maximum(best, effectiveness)
    best_rate = best_rate + nan_where_unknown(best)
    chosen = node.give("periodic.rate", best_rate, uses=[*rates, *terms], reason=tr(_NEVER_RETURNS))
    node.give("periodic.effectiveness", best, uses=[chosen])


def _give_allocation(node: SortieNode, sortie: Sortie, effectiveness: Value) -> None:
    target = node.key("target")
    terms = [effectiveness, target]
    improve = {}
    for key in node.table.improve:
        limit = node.key("improve", key, "limit")
        cost = node.key("improve", key, "cost")
        terms += [limit, cost]
        improve[key] = (limit.data, cost.data)
    allocation = allocate(sortie, target.data, improve)
    best = node.step(tr("best"), allocation.best)
    reason = tr("the target is out of reach; within the limits the best effectiveness is {}")
    allocated = [
        node.give(f"allocation.{key}", value, uses=terms, reason=reason, figure=best)
        for key, value in allocation.values.items()
    ]
    node.give("allocation.cost", allocation.cost, uses=allocated)
    node.give("allocation.effectiveness", allocation.effectiveness, uses=allocated)
