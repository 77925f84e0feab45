"""A plan's acceptance curve and its allocation."""

from collections.abc import Mapping

import numpy as np

from phmeval import Axis, Bar, Bars, Chart, Hierarchy, Mark, Series
from phmeval_bayes.language import tr
from phmeval_bayes.planning.allocation import Allocation
from phmeval_bayes.planning.risks import acceptance
from phmeval_bayes.planning.search import Plan
from phmeval_bayes.planning.tables import PlanTable

_MOST_BARS = 10


def acceptance_plot(title: str, table: PlanTable, plans: Mapping[str, Plan | None]) -> Chart | None:
    gap = table.p0 - table.p1
    rates = np.linspace(max(table.p1 - 1.5 * gap, 0), min(table.p0 + gap, 1), 80)
    series = []
    for name, plan in plans.items():
        if plan:
            chances = [acceptance(plan.n, plan.c, rate) for rate in rates]
            series.append(Series(f"{name}: n {plan.n:,}, c {plan.c:,}", rates, chances))
    if not series:
        return None
    marks = [Mark(f"p1 = {table.p1:g}", table.p1), Mark(f"p0 = {table.p0:g}", table.p0)]
    x_axis = Axis(tr("True detection rate"), marks=marks)
    y_axis = Axis(tr("Chance of acceptance"), percent=True, limits=(0, 1.02))
    return Chart(title, x_axis, y_axis, series)


def allocation_plot(node: str, allocation: Allocation, hierarchy: Hierarchy) -> Bars:
    bars = [Bar(hierarchy.parts[part].label, allocation.own_samples[part]) for part in allocation.modes]
    bars.sort(key=lambda bar: -bar.value)
    hidden = bars[_MOST_BARS:]
    hidden_faults = sum(bar.value for bar in hidden)
    note = ""
    if hidden_faults:
        note = tr(
            "The other parts, {count:,} in all, get {faults:,} faults.",
            count=len(hidden),
            faults=hidden_faults,
        )
    title = tr("Allocation of the faults in {node}", node=hierarchy.parts[node].label)
    return Bars(title, bars[:_MOST_BARS], note, kind="count")
