"""The evaluator `test_plan`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import phmeval
from phmeval import (
    Bars,
    Chart,
    Context,
    Hierarchy,
    Metric,
    Node,
    Table,
    Value,
    View,
    Worksheet,
    listing,
    translatable,
)
from phmeval_bayes.beta import Beta
from phmeval_bayes.language import tr
from phmeval_bayes.planning.allocation import Allocation, Allocator
from phmeval_bayes.planning.plots import acceptance_plot, allocation_plot
from phmeval_bayes.planning.search import Plan, Search, why_no_plan
from phmeval_bayes.planning.tables import PlanTable
from phmeval_bayes.planning.view import allocation_view, faults_sheet, plan_view, plans_sheet, prior_warning
from phmeval_bayes.priors import prior_terms

PlanNode = Node[PlanTable]
_KEYS = ("p0", "p1", "producer_risk", "consumer_risk")


def _count(name: str, meaning: str) -> Metric:
    return Metric(name, meaning, kind="count", scope="model")


def _chance(name: str, meaning: str) -> Metric:
    return Metric(name, meaning, kind="probability", scope="model")


_METRICS = (
    _count("minimum_n", translatable("The fewest faults that have a c within both risks")),
    _count("minimum_c", translatable("The fewest misses to allow with minimum_n")),
    _count("n", translatable("The faults to inject, once every part and failure mode has one")),
    _count("c", translatable("The misses to allow with n")),
    _chance("producer_risk", translatable("The producer's risk of the plan (n, c)")),
    _chance("consumer_risk", translatable("The consumer's risk of the plan (n, c)")),
    _chance(
        "accept_at_p1", translatable("The chance that the plan (n, c) accepts equipment that is only at p1")
    ),
    _count("classical_n", translatable("The fewest faults of a classical plan")),
    _count("classical_c", translatable("The misses that the classical plan allows")),
    _count(
        "samples",
        translatable(
            "The faults to inject here: n by failure rate x duty, by largest remainder, and at least 1"
        ),
    ),
)


@dataclass(frozen=True)
class _NodePlans:
    table: PlanTable
    plans: dict[str, Plan | None]
    """By label: the plan to follow, and then those to compare it with."""
    allocation: Allocation | None
    why_unknown: str


class DemonstrationPlan(phmeval.Evaluator[PlanTable, Table]):
    """How many faults a demonstration must inject, and where."""

    name = "test_plan"
    node_table = PlanTable
    needs = ("network.alpha", "network.beta")

    def __init__(self, settings: Table, hierarchy: Hierarchy) -> None:
        super().__init__(settings, hierarchy)
        modes = dict.fromkeys(mode for part in hierarchy.parts.values() for mode in part.failure_modes)
        meaning = tr("The node's faults by the mode's percentage, by largest remainder, and at least 1")
        self.metrics = [*_METRICS, *(_count(f"samples.{mode}", meaning) for mode in modes)]

    def prepare(self, context: Context[PlanTable]) -> None:
        self.by_node: dict[str, _NodePlans] = {}
        allocated_by: dict[str, str] = {}
        for node in _top_down(context):
            needs_network = node.table.method == "posterior" and not node.table.prior
            if needs_network and not node.is_covered_by("network"):
                remedy = tr('add a prior, a network table at this node, or method = "classical"')
                node.problem(tr("a posterior plan needs a distribution of the rate"), remedy)
                continue
            self.by_node[node.id] = _give_plans(node, context)
            allocation = self.by_node[node.id].allocation
            if allocation:
                _warn_of_overlap(node, allocation, allocated_by)
                allocated_by.update(dict.fromkeys(allocation.samples, node.id))

    def views(self, context: Context[PlanTable], asset: int) -> Sequence[View]:
        views = []
        for node in context.nodes:
            if node.id not in self.by_node:
                continue
            planned = self.by_node[node.id]
            title = tr("Test plan for {node}", node=node.part.label)
            views.append(plan_view(title, planned.table, planned.plans, planned.why_unknown))
            undivided: dict[str, dict[str, int]] = {node.id: {}}
            if planned.allocation and planned.allocation.modes != undivided:
                views.append(allocation_view(node.id, planned.allocation, context.hierarchy))
        return views

    def plots(self, context: Context[PlanTable], asset: int | None) -> Iterator[Chart | Bars]:
        if asset is not None:
            return
        for node, planned in self.by_node.items():
            title = tr("Acceptance curve of the plan for {node}", node=context.node(node).part.label)
            chart = acceptance_plot(title, planned.table, planned.plans)
            if chart:
                yield chart
            if planned.allocation and len(planned.allocation.modes) > 1:
                yield allocation_plot(node, planned.allocation, context.hierarchy)

    def worksheets(self, context: Context[PlanTable]) -> Sequence[Worksheet]:
        plans = {node: each.plans for node, each in self.by_node.items()}
        allocations = {node: each.allocation for node, each in self.by_node.items() if each.allocation}
        sheets = [plans_sheet(plans), faults_sheet(allocations)]
        return [sheet for sheet in sheets if sheet.rows]


def _top_down(context: Context[PlanTable]) -> list[PlanNode]:
    """Upper nodes first, so that the samples of a part are those of the nearest plan above it."""
    nodes = {node.id: node for node in context.nodes}
    return [nodes[name] for name in reversed(context.hierarchy.bottom_up) if name in nodes]


def _warn_of_overlap(node: PlanNode, allocation: Allocation, allocated_by: Mapping[str, str]) -> None:
    others = [allocated_by[part] for part in allocation.samples if part in allocated_by]
    for other in dict.fromkeys(others):
        message = tr(
            "the plans of {other} and {node} share parts; test_plan.samples there are those of {node}",
            other=other,
            node=node.id,
        )
        node.warn("plans-overlap", message)


def _give_plans(node: PlanNode, context: Context[PlanTable]) -> _NodePlans:
    table = node.table
    terms = [node.key(key) for key in _KEYS]
    classical = _search(table, prior=None).first()
    _give_n_and_c(node, "classical_", classical, terms)

    prior = None
    if table.method == "posterior":
        prior, prior_values = _distribution(node)
        terms = [*terms, *prior_values]
    search = _search(table, prior)
    can_plan = prior is None or prior.is_known
    if prior is None:
        minimum = classical
    elif can_plan:
        minimum = search.first()
    else:
        minimum = None
    minimum_n, _ = _give_n_and_c(node, "minimum_", minimum, terms)
    terms = [*terms, minimum_n]

    start = minimum.n if minimum else None
    if table.samples:
        start = table.samples
        terms.append(node.key("samples"))
    plan = None
    allocation = None
    if can_plan and start:
        plan, allocation = _allocated_plan(node, context.hierarchy, search, start)
    n, c = _give_n_and_c(node, "", plan, terms)
    for name in ("producer_risk", "consumer_risk", "accept_at_p1"):
        node.give(name, getattr(plan, name) if plan else math.nan, uses=[n, c, *terms])
    _give_samples(node, allocation, n, context)

    label = tr("Posterior") if table.method == "posterior" else tr("Classical")
    plans = {label: plan}
    if minimum != plan:
        plans[tr("{plan}, minimum", plan=label)] = minimum
    if prior:
        plans[tr("{plan}, minimum", plan=tr("Classical"))] = classical
        warning = prior_warning(prior, table)
        if warning:
            node.warn("prior-decides", f"{node.id}: {warning}")
    why_unknown = why_no_plan() if can_plan else tr("the network's posterior is unknown")
    return _NodePlans(table, plans, allocation, why_unknown)


def _search(table: PlanTable, prior: Beta | None) -> Search:
    return Search.of(table.p0, table.p1, table.producer_risk, table.consumer_risk, prior)


def _distribution(node: PlanNode) -> tuple[Beta, list[Value]]:
    if node.table.prior:
        return node.table.prior.distribution, prior_terms(node, node.table.prior, "prior")
    alpha = node.metric("network.alpha")
    beta = node.metric("network.beta")
    return Beta(float(alpha.data), float(beta.data)), [alpha, beta]


def _allocated_plan(
    node: PlanNode, hierarchy: Hierarchy, search: Search, start: int
) -> tuple[Plan | None, Allocation | None]:
    """The first plan from `start` faults on that has a fault for every part and failure mode."""
    allocator = Allocator(hierarchy, node.id)
    if allocator.unrated:
        message = tr(
            "{node}: no faults are allocated, as there is no failure rate for {parts}; "
            "give each a failure_rate",
            node=node.id,
            parts=listing(allocator.unrated),
        )
        node.warn("not-allocated", message)
        return search.first(max(start, allocator.most_modes)), None
    for doubt in hierarchy.rate_doubts(node.id):
        node.warn("rate-stands-in", f"{node.id}: {doubt}")
    return allocator.covering_plan(search, start) or (None, None)


def _give_n_and_c(node: PlanNode, prefix: str, plan: Plan | None, terms: list[Value]) -> tuple[Value, Value]:
    n = node.give(f"{prefix}n", plan.n if plan else math.nan, uses=terms, reason=why_no_plan())
    c = node.give(f"{prefix}c", plan.c if plan else math.nan, uses=terms, reason=why_no_plan())
    return n, c


def _give_samples(
    node: PlanNode, allocation: Allocation | None, n: Value, context: Context[PlanTable]
) -> None:
    if allocation is None:
        for lower in map(context.node, context.hierarchy.below(node.id)):
            samples = n.data if lower.id == node.id else math.nan
            lower.give("samples", samples, uses=[n], reason=tr("a part of the plan has no failure_rate"))
        return
    for name, samples in allocation.samples.items():
        lower = context.node(name)
        terms = [n]
        if name in allocation.own_samples and lower.part.failure_rate is not None:
            terms += [lower.attribute("failure_rate"), lower.attribute("duty")]
        own = lower.give("samples", samples, uses=terms)
        if allocation.own_samples.get(name, samples) != samples:
            method = tr("the samples that are in none of its parts")
            own = lower.step(tr("own samples"), allocation.own_samples[name], method, uses=[own])
        for mode, share in allocation.modes.get(name, {}).items():
            lower.give(f"samples.{mode}", share, uses=[own, lower.attribute("failure_modes", mode)])
