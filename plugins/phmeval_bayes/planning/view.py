"""A plan and its allocation, as a test engineer reports them."""

import math
from collections.abc import Mapping

from phmeval import View, Worksheet, show
from phmeval_bayes.beta import Beta
from phmeval_bayes.planning.allocation import Allocation
from phmeval_bayes.planning.search import NO_PLAN, Plan
from phmeval_bayes.planning.tables import PlanTable


def plan_view(title: str, table: PlanTable, plans: Mapping[str, Plan | None], reason: str = NO_PLAN) -> View:
    headers = ["Plan", "Faults n", "Misses c", "Producer's risk", "Consumer's risk", "Accepts at p1"]
    rows = [[name, *_cells(plan)] for name, plan in plans.items()]
    notes = [] if all(plans.values()) else [f"Unknown: {reason}."]
    return View(
        f"{title} (p0 {table.p0:g}, p1 {table.p1:g}): inject n, accept with at most c misses",
        headers,
        rows,
        notes,
    )


def _cells(plan: Plan | None) -> list[str]:
    if plan is None:
        return ["unknown"] * 5
    risks = (plan.producer_risk, plan.consumer_risk, plan.accept_at_p1)
    return [f"{plan.n:,}", f"{plan.c:,}", *(show(risk, "probability") for risk in risks)]


def allocation_view(node: str, allocation: Allocation) -> View:
    rows = []
    for part, modes in allocation.modes.items():
        first = [part, f"{allocation.own_samples[part]:,}"]
        for index, (mode, samples) in enumerate(modes.items() or [("-", allocation.own_samples[part])]):
            rows.append([*(["", ""] if index else first), mode, f"{samples:,}"])
    return View(
        f"Faults to inject in {node}", ["Part", "Faults", "Failure mode", "Faults"], rows, detail=True
    )


def plan_sheets(
    plans: Mapping[str, Mapping[str, Plan | None]], allocations: Mapping[str, Allocation]
) -> list[Worksheet]:
    """Both by the node that is planned for."""
    keys = ("n", "c", "producer_risk", "consumer_risk", "accept_at_p1")
    rows = [
        [node, name, *(getattr(plan, key, math.nan) for key in keys)]
        for node, named in plans.items()
        for name, plan in named.items()
    ]
    faults = [
        (node, part, mode, samples)
        for node, allocation in allocations.items()
        for part, modes in allocation.modes.items()
        for mode, samples in modes.items() or [("", allocation.own_samples[part])]
    ]
    sheets = [
        Worksheet("Test plan", ["node", "plan", *keys], rows),
        Worksheet("Test plan faults", ["node", "part", "failure mode", "faults"], faults),
    ]
    return [sheet for sheet in sheets if sheet.rows]


def prior_decides(prior: Beta, table: PlanTable) -> str:
    """A warning, if the consumer's risk is met before any test; otherwise ""."""
    if not (risk := prior.below(table.p1)) <= table.consumer_risk:
        return ""
    what = f"before any test, the distribution puts only {show(risk, 'probability')} at or below p1"
    return f"{what}, so the plan proves little; look at how often it accepts at p1"
