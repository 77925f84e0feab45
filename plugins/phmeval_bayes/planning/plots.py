"""A plan's acceptance curve and its allocation."""

from collections.abc import Mapping

import numpy as np

from phmeval import Axis, Bar, Bars, Chart, Mark, Series
from phmeval_bayes.planning.allocation import Allocation
from phmeval_bayes.planning.risks import acceptance
from phmeval_bayes.planning.search import Plan
from phmeval_bayes.planning.tables import PlanTable


def acceptance_plot(title: str, table: PlanTable, plans: Mapping[str, Plan | None]) -> Chart | None:
    gap = table.p0 - table.p1
    rates = np.linspace(max(table.p1 - 1.5 * gap, 0), min(table.p0 + gap, 1), 80)
    series = [
        Series(f"{name}: n {plan.n:,}, c {plan.c:,}", rates, [acceptance(plan.n, plan.c, x) for x in rates])
        for name, plan in plans.items()
        if plan
    ]
    marks = [Mark(f"p1 = {table.p1:g}", table.p1), Mark(f"p0 = {table.p0:g}", table.p0)]
    x, y = (
        Axis("True detection rate", marks=marks),
        Axis("Chance of acceptance", percent=True, limits=(0, 1.02)),
    )
    return Chart(title, x, y, series) if series else None


def allocation_plot(node: str, allocation: Allocation, most: int = 10) -> Bars:
    bars = sorted(
        (Bar(part, allocation.own_samples[part]) for part in allocation.modes), key=lambda bar: -bar.value
    )
    rest = sum(bar.value for bar in bars[most:])
    note = f"The other parts, {len(bars) - most:,} in all, get {rest:,} faults." if rest else ""
    return Bars(f"Allocation of the faults in {node}", bars[:most], note, kind="count")
