"""A plan and its allocation, as a test engineer reports them."""

import math
from collections.abc import Mapping

from phmeval import Hierarchy, View, Worksheet, show
from phmeval_bayes.beta import Beta
from phmeval_bayes.language import tr
from phmeval_bayes.planning.allocation import Allocation
from phmeval_bayes.planning.search import Plan, why_no_plan
from phmeval_bayes.planning.tables import PlanTable

_MODE_COLUMN = "failure mode"


def plan_view(title: str, table: PlanTable, plans: Mapping[str, Plan | None], reason: str = "") -> View:
    headers = [
        tr("Plan"),
        tr("Faults n"),
        tr("Misses c"),
        tr("Producer's risk"),
        tr("Consumer's risk"),
        tr("Accepts at p1"),
    ]
    rows = [[name, *_cells(plan)] for name, plan in plans.items()]
    notes = [] if all(plans.values()) else [tr("Unknown: {reason}.", reason=reason or why_no_plan())]
    heading = tr(
        "{title} (p0 {p0:g}, p1 {p1:g}): inject n, accept with at most c misses",
        title=title,
        p0=table.p0,
        p1=table.p1,
    )
    return View(heading, headers, rows, notes)


def _cells(plan: Plan | None) -> list[str]:
    if plan is None:
        return [tr("unknown")] * 5
    risks = (plan.producer_risk, plan.consumer_risk, plan.accept_at_p1)
    return [f"{plan.n:,}", f"{plan.c:,}", *(show(risk, "probability") for risk in risks)]


def allocation_view(node: str, allocation: Allocation, hierarchy: Hierarchy) -> View:
    rows = []
    for part, modes in allocation.modes.items():
        label = hierarchy.parts[part].label
        faults = f"{allocation.own_samples[part]:,}"
        if not modes:
            rows.append([label, faults, "-", faults])
        for index, (mode, samples) in enumerate(modes.items()):
            part_cells = [label, faults] if index == 0 else ["", ""]
            rows.append([*part_cells, mode, f"{samples:,}"])
    headers = [tr("Part"), tr("Faults"), tr("Failure mode"), tr("Faults")]
    title = tr("Faults to inject in {node}", node=hierarchy.parts[node].label)
    return View(title, headers, rows, detail=True)


def plans_sheet(plans_by_node: Mapping[str, Mapping[str, Plan | None]]) -> Worksheet:
    keys = ("n", "c", "producer_risk", "consumer_risk", "accept_at_p1")
    rows = []
    for node, plans in plans_by_node.items():
        for name, plan in plans.items():
            numbers = [getattr(plan, key) if plan else math.nan for key in keys]
            rows.append([node, name, *numbers])
    return Worksheet(tr("Test plan"), ["node", "plan", *keys], rows)


def faults_sheet(allocations_by_node: Mapping[str, Allocation]) -> Worksheet:
    rows = []
    for node, allocation in allocations_by_node.items():
        for part, modes in allocation.modes.items():
            if not modes:
                rows.append((node, part, "", allocation.own_samples[part]))
            rows += [(node, part, mode, samples) for mode, samples in modes.items()]
    return Worksheet(tr("Test plan faults"), ["node", "part", _MODE_COLUMN, "faults"], rows)


def prior_warning(prior: Beta, table: PlanTable) -> str:
    """A warning, if the consumer's risk is met before any test; otherwise ""."""
    risk = prior.below(table.p1)
    if risk <= table.consumer_risk:
        return tr(
            "before any test, the distribution puts only {risk} at or below p1, "
            "so the plan proves little; look at how often it accepts at p1",
            risk=show(risk, "probability"),
        )
    return ""
