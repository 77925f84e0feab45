"""The evaluator `life`: a life model for each part, and its risk on the mission."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

import phmeval
from phmeval import Chain, Context, Node, Value, View, show
from phmeval_weibull.distribution import added_hazard, hazard, mean_life, quantile, risk_of_hazard
from phmeval_weibull.fitting import Fitted, fit_sample
from phmeval_weibull.metrics import INPUTS, METRICS
from phmeval_weibull.records import COLUMNS, read_sample
from phmeval_weibull.tables import LifeSettings, LifeTable

LifeNode = Node[LifeTable]
_NO_TABLE = LifeTable()


class Life(phmeval.Evaluator[LifeTable, LifeSettings]):
    name = "life"
    node_table = LifeTable
    pack_table = LifeSettings
    covers_every_node = True
    inputs = INPUTS
    metrics = METRICS

    def prepare(self, context: Context[LifeTable]) -> None:
        self.fitted: dict[str, Fitted] = {}
        self.parameters: dict[str, tuple[Value, Value]] = {}
        self.sharing: dict[object, list[str]] = {}
        """The nodes that have one and the same Weibull model."""
        problems: list[phmeval.Problem] = []
        for node in context.nodes:
            table = node.table
            try:
                if table.records:
                    self._fit(node, context)
                elif table.scale and not (node.varies and Chain in (type(table.shape), type(table.scale))):
                    self.parameters[node.id] = stated = _give_stated(node)
                    self.sharing.setdefault((*(each.plain() for each in stated), node.part.type), []).append(
                        node.id
                    )
            except phmeval.InputError as error:
                problems += error.problems
        for nodes in self.sharing.values():
            self._describe_once(context, nodes)
        _check_inner_nodes(context)
        if problems:
            raise phmeval.InputError(problems)

    def _fit(self, node: LifeNode, context: Context[LifeTable]) -> None:
        table = node.table
        assert table.records
        shape = None if isinstance(table.shape, Chain) else table.shape
        key = (node.records_identity("records"), table.method, table.plain_ranks, shape)
        if key in self.sharing:
            fitted = self.fitted[self.sharing[key][0]]
        else:
            occasions = self.settings.occasions if context.settings_are_whole else None
            sample = read_sample(node.records(COLUMNS, "records"), table.records.failed, occasions)
            how = (table.method, table.plain_ranks, shape, self.settings.min_correlation)
            fitted = context.remembered((sample.digest, how), lambda: fit_sample(sample, *how))
        self.sharing.setdefault(key, []).append(node.id)
        self.fitted[node.id] = fitted
        self.parameters[node.id] = _give_fitted(node, fitted, context)

    def _describe_once(self, context: Context[LifeTable], nodes: list[str]) -> None:
        """Warn of a shared fit once, and report it for each type whose nodes all have it."""
        first = context.node(nodes[0])
        for code, message in self.fitted[first.id].warnings.items() if first.id in self.fitted else ():
            first.warn(code, f"{_subject(context, nodes)}: {message}")
        for part_type in _whole_types(context, nodes):
            for metric in METRICS:
                if metric.scope == "model" and first.has_metric(f"life.{metric.name}"):
                    context.give_type(part_type, first.metric(f"life.{metric.name}"))

    def evaluate(self, context: Context[LifeTable]) -> None:
        wants_risk = context.wants("risk", "risk_at_least", "risk_at_most", "risk_unconditional")
        wants_limits = context.wants("risk_at_least", "risk_at_most")
        wants_unconditional = context.wants("risk_unconditional")
        for node in map(context.node, context.hierarchy.parts):
            table = node.table if node.has_table else _NO_TABLE
            parameters = self.parameters.get(node.id) or (_give_stated(node) if table.scale else None)
            if wants_risk and (node.has_table or not node.part.children):
                risk = _give_risk(node, table, parameters, wants_unconditional and not node.part.children)
                if wants_limits:
                    _give_limits(node, risk)

    def views(self, context: Context[LifeTable], asset: int) -> Sequence[View]:
        rows = []
        for nodes in self.sharing.values():
            if fitted := self.fitted.get(nodes[0]):
                fit = fitted.fit
                numbers = (fit.shape, fit.scale, float(quantile(fit.shape, fit.scale, 0.1)))
                rows.append(
                    [
                        _subject(context, nodes),
                        *map(show, numbers),
                        show(fit.failures, "count"),
                        fitted.method,
                    ]
                )
        headers = ["Part", "Shape", "Scale", "B10 life", "Failures", "Method"]
        return [View("Weibull fits", headers, rows)] if rows else []


def _whole_types(context: Context[LifeTable], nodes: list[str]) -> list[str]:
    hierarchy = context.hierarchy
    counts = Counter(hierarchy.parts[node].type for node in nodes)
    return [name for name, count in counts.items() if name and count == len(hierarchy.by_type[name])]


def _subject(context: Context[LifeTable], nodes: list[str]) -> str:
    types = _whole_types(context, nodes)
    names = types + [node for node in nodes if context.hierarchy.parts[node].type not in types]
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


def _check_inner_nodes(context: Context[LifeTable]) -> None:
    for node in (context.node(name) for name, part in context.hierarchy.parts.items() if part.children):
        table = node.table if node.has_table else None
        if table is None and node.part.failure_rate:
            remedy = "add life = {} if the node can also fail by itself"
            node.warn(
                "rate-ignored", f"{node.id}: its risk comes from its children, not its failure_rate; {remedy}"
            )
        elif table and (table.shape, table.records, table.probability, node.part.failure_rate) == (None,) * 4:
            remedy = "give it a life of its own, or move these keys to its parts"
            node.problem("this applies to the node itself, not to its children", remedy)


def _give_stated(node: LifeNode) -> tuple[Value, Value]:
    shape, scale = node.key("shape"), node.key("scale")
    return _give_summary(
        node,
        node.give("shape", shape.data, "given", uses=[shape]),
        node.give("scale", scale.data, "given", uses=[scale]),
    )


def _give_summary(node: LifeNode, shape: Value, scale: Value) -> tuple[Value, Value]:
    node.give("mean", mean_life(shape.data, scale.data), uses=[shape, scale])
    node.give("b10", quantile(shape.data, scale.data, 0.1), uses=[shape, scale])
    return shape, scale


def _give_fitted(node: LifeNode, fitted: Fitted, context: Context[LifeTable]) -> tuple[Value, Value]:
    fit, records = fitted.fit, node.table.records
    assert records
    counted = f"counted in {records.file} ({fitted.records})"
    uses = [node.give("failures", fit.failures, counted, uses=(), origin=node.origin("records"))]
    uses += [node.key("shape")] if node.table.shape else []

    def give(metric: str, number: float) -> Value:
        return node.give(
            metric, number, fitted.method, uses=uses, reason=f"there is no estimate, since {fit.reason}"
        )

    give("log_likelihood", fit.log_likelihood)
    if node.table.method == "rank-regression":
        node.give(
            "usable",
            fitted.usable,
            uses=[give("correlation", fit.correlation), context.setting("min_correlation")],
        )
    return _give_summary(node, give("shape", fit.shape), give("scale", fit.scale))


def _give_risk(
    node: LifeNode, table: LifeTable, parameters: tuple[Value, Value] | None, unconditional: bool
) -> Value:
    factor = [node.key("hazard_factor")] if "hazard_factor" in table.model_fields_set else []
    k, times = (factor[0].data, "hazard_factor x ") if factor else (1.0, "")
    if table.probability is not None:
        p = node.key("probability")
        if not factor:
            return node.give("risk", p.data, "the given probability", uses=[p])
        risk = np.where(k == 0, 0 * p.data, risk_of_hazard(-np.log1p(-p.data), k))
        return node.give("risk", risk, "1 - (1 - probability)^hazard_factor", uses=[p, *factor])
    if parameters is None and node.part.failure_rate is None:
        return node.unknown("risk", "it has no life model, probability or failure_rate")
    duration, duty = node.input("duration"), node.attribute("duty")
    running = duration.data if node.part.duty == 1 else duration.data * duty.data
    if parameters is None:
        rate = node.attribute("failure_rate")
        method = f"1 - exp(-{times}failure_rate x duration x duty)"
        return node.give(
            "risk", risk_of_hazard(rate.data * running, k), method, uses=[rate, duration, duty, *factor]
        )
    (shape, scale), age = parameters, node.input("age")
    added, uses = added_hazard(shape.data, scale.data, age.data, running), [shape, scale, age, duration, duty]
    if unconditional:
        chance = np.exp(-hazard(shape.data, scale.data, age.data)) * risk_of_hazard(added)
        node.give("risk_unconditional", chance, "F(age + duration x duty) - F(age)", uses=uses)
    method = f"1 - exp(-{times}(H(age + duration x duty) - H(age))), where H(t) = (t / scale)^shape"
    return node.give("risk", risk_of_hazard(added, k), method, uses=uses + factor)


def _give_limits(node: LifeNode, risk: Value) -> None:
    unknown = np.isnan(risk.data)
    for metric, assumed in (("risk_at_least", 0), ("risk_at_most", 1)):
        data = np.where(unknown, assumed, risk.data) if unknown.any() else risk.data
        node.give(metric, data, f"life.risk, or {assumed} where that is unknown", uses=[risk])
