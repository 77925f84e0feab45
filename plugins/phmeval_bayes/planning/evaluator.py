"""The evaluator `test_plan`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import phmeval
from phmeval import Bars, Chart, Context, Hierarchy, Metric, Node, Table, Value, View, Worksheet, listing
from phmeval_bayes.beta import Beta
from phmeval_bayes.planning.allocation import Allocation, Allocator
from phmeval_bayes.planning.plots import acceptance_plot, allocation_plot
from phmeval_bayes.planning.search import NO_PLAN, Plan, Search
from phmeval_bayes.planning.tables import PlanTable
from phmeval_bayes.planning.view import allocation_view, plan_sheets, plan_view, prior_decides
from phmeval_bayes.priors import prior_terms

PlanNode = Node[PlanTable]
_KEYS = ("p0", "p1", "producer_risk", "consumer_risk")


def _count(name: str, meaning: str) -> Metric:
    return Metric(name, meaning, kind="count", scope="model")


def _chance(name: str, meaning: str) -> Metric:
    return Metric(name, meaning, kind="probability", scope="model")


_METRICS = (
    _count("minimum_n", "The fewest faults that have a c within both risks"),
    _count("minimum_c", "The fewest misses to allow with minimum_n"),
    _count("n", "The faults to inject, once every part and failure mode has one"),
    _count("c", "The misses to allow with n"),
    _chance("producer_risk", "The producer's risk of the plan (n, c)"),
    _chance("consumer_risk", "The consumer's risk of the plan (n, c)"),
    _chance("accept_at_p1", "The chance that the plan (n, c) accepts equipment that is only at p1"),
    _count("classical_n", "The fewest faults of a classical plan"),
    _count("classical_c", "The misses that the classical plan allows"),
    _count(
        "samples", "The faults to inject here: n by failure rate x duty, by largest remainder, and at least 1"
    ),
)


@dataclass
class Planned:
    table: PlanTable
    plans: dict[str, Plan | None] = field(default_factory=dict)
    allocation: Allocation | None = None
    reason: str = NO_PLAN


class DemonstrationPlan(phmeval.Evaluator[PlanTable, Table]):
    """How many faults a demonstration must inject, and where."""

    name = "test_plan"
    node_table = PlanTable
    needs = ("network.alpha", "network.beta")

    def __init__(self, settings: Table, hierarchy: Hierarchy) -> None:
        super().__init__(settings, hierarchy)
        modes = dict.fromkeys(mode for part in hierarchy.parts.values() for mode in part.failure_modes)
        meaning = "The node's faults by the mode's percentage, by largest remainder, and at least 1"
        self.metrics = [*_METRICS, *(_count(f"samples.{mode}", meaning) for mode in modes)]

    def prepare(self, context: Context[PlanTable]) -> None:
        self.planned: dict[str, Planned] = {}
        planned_by: dict[str, str] = {}
        # Upper nodes first, so that the samples of a part are those of the nearest plan above it.
        tables = {node.id: node for node in context.nodes}
        for node in (tables[name] for name in reversed(context.hierarchy.bottom_up) if name in tables):
            if node.table.method == "posterior" and not (node.table.prior or node.is_covered_by("network")):
                remedy = 'add a prior, a network table at this node, or method = "classical"'
                node.problem("a posterior plan needs a distribution of the rate", remedy)
                continue
            self.planned[node.id] = planned = self._plan(node, context)
            parts = planned.allocation.samples if planned.allocation else {}
            for other in dict.fromkeys(planned_by[part] for part in parts if part in planned_by):
                what = f"the plans of {other} and {node.id} share parts"
                node.warn("plans-overlap", f"{what}; test_plan.samples there are those of {node.id}")
            planned_by.update(dict.fromkeys(parts, node.id))

    def _plan(self, node: PlanNode, context: Context[PlanTable]) -> Planned:
        table, planned = node.table, Planned(node.table)
        terms, numbers = (
            [node.key(key) for key in _KEYS],
            (table.p0, table.p1, table.producer_risk, table.consumer_risk),
        )
        classical = Search.of(*numbers, None).first()
        _give_pair(node, "classical_", classical, terms)
        prior, prior_values = _distribution(node) if table.method == "posterior" else (None, [])
        search, terms = Search.of(*numbers, prior), terms + prior_values
        is_known = prior is None or prior.is_known
        minimum = classical if prior is None else search.first() if is_known else None
        terms += _give_pair(node, "minimum_", minimum, terms)[:1]
        terms += [node.key("samples")] if table.samples else []
        allocator, plan = Allocator(context.hierarchy, node.id), None
        if start := is_known and (table.samples or (minimum and minimum.n)):
            if allocator.unrated:
                plan = search.first(max(start, allocator.most_modes))
                what = (
                    f"no faults are allocated, as there is no failure rate for {listing(allocator.unrated)}"
                )
                node.warn("not-allocated", f"{node.id}: {what}; give each a failure_rate")
            else:
                plan, planned.allocation = allocator.covering_plan(search, start) or (None, None)
                for doubt in context.hierarchy.rate_doubts(node.id):
                    node.warn("rate-stands-in", f"{node.id}: {doubt}")
        pair = _give_pair(node, "", plan, terms)
        for name in ("producer_risk", "consumer_risk", "accept_at_p1"):
            node.give(name, getattr(plan, name, math.nan), uses=[*pair, *terms])
        _give_samples(node, planned.allocation, pair[0], context)
        if prior and (warning := prior_decides(prior, table)):
            node.warn("prior-decides", f"{node.id}: {warning}")
        planned.reason = NO_PLAN if is_known else "the network's posterior is unknown"
        planned.plans = {table.method.capitalize(): plan}
        planned.plans |= {f"{table.method.capitalize()}, minimum": minimum} if minimum != plan else {}
        planned.plans |= {"Classical, minimum": classical} if prior else {}
        return planned

    def views(self, context: Context[PlanTable], asset: int) -> Sequence[View]:
        views = []
        for node in (node.id for node in context.nodes if node.id in self.planned):
            planned = self.planned[node]
            views.append(plan_view(f"Test plan for {node}", planned.table, planned.plans, planned.reason))
            if planned.allocation and planned.allocation.modes != {node: {}}:
                views.append(allocation_view(node, planned.allocation))
        return views

    def plots(self, context: Context[PlanTable], asset: int | None) -> Iterator[Chart | Bars]:
        for node, planned in self.planned.items() if asset is None else ():
            if chart := acceptance_plot(
                f"Acceptance curve of the plan for {node}", planned.table, planned.plans
            ):
                yield chart
            if planned.allocation and len(planned.allocation.modes) > 1:
                yield allocation_plot(node, planned.allocation)

    def worksheets(self, context: Context[PlanTable]) -> Sequence[Worksheet]:
        plans = {node: each.plans for node, each in self.planned.items()}
        return plan_sheets(plans, {node: x.allocation for node, x in self.planned.items() if x.allocation})


def _distribution(node: PlanNode) -> tuple[Beta, list[Value]]:
    if node.table.prior:
        return node.table.prior.distribution, prior_terms(node, node.table.prior, "prior")
    alpha, beta = node.metric("network.alpha"), node.metric("network.beta")
    return Beta(float(alpha.data), float(beta.data)), [alpha, beta]


def _give_pair(node: PlanNode, prefix: str, plan: Plan | None, terms: list[Value]) -> list[Value]:
    return [node.give(prefix + key, getattr(plan, key, math.nan), uses=terms, reason=NO_PLAN) for key in "nc"]


def _give_samples(
    node: PlanNode, allocation: Allocation | None, n: Value, context: Context[PlanTable]
) -> None:
    if allocation is None:
        for lower in map(context.node, context.hierarchy.below(node.id)):
            samples = n.data if lower.id == node.id else math.nan
            lower.give("samples", samples, uses=[n], reason="a part of the plan has no failure_rate")
        return
    for name, samples in allocation.samples.items():
        lower = context.node(name)
        terms = [n]
        if name in allocation.own_samples and lower.part.failure_rate is not None:
            terms += [lower.attribute("failure_rate"), lower.attribute("duty")]
        own = lower.give("samples", samples, uses=terms)
        if allocation.own_samples.get(name, samples) != samples:
            method = "the samples that are in none of its parts"
            own = lower.step("own samples", allocation.own_samples[name], method, uses=[own])
        for mode, share in allocation.modes.get(name, {}).items():
            lower.give(f"samples.{mode}", share, uses=[own, lower.attribute("failure_modes", mode)])
