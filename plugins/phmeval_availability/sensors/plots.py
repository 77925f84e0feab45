"""Availability against the number of sensors."""

import numpy as np

from phmeval import Axis, Chart, Mark, Node, Series, show, translatable
from phmeval_availability.language import tr
from phmeval_availability.sensors.model import Equipment
from phmeval_availability.sensors.tables import SensorsTable

_OBJECTIVES = {
    "inherent": translatable("Inherent availability"),
    "operational": translatable("Operational availability"),
    "achieved": translatable("Achieved availability"),
    "readiness": translatable("Readiness"),
}


def count_plot(node: Node[SensorsTable], equipment: Equipment, asset: int) -> Chart | None:
    best = node.metric("sensors.count").plain(asset)
    availability = node.metric("sensors.availability").plain(asset)
    baseline = node.metric("sensors.baseline").plain(asset)
    if best is None or availability is None or baseline is None:
        return None
    marks = [Mark(tr("without PHM"), float(baseline))]
    target = None if node.table.target is None else node.key("target").plain(asset)
    if target is not None:
        marks.append(Mark(tr("target"), float(target)))
    objective = tr(_OBJECTIVES[node.table.objective])
    counts = np.unique(np.linspace(0, max(3 * int(best), 10), 120).round())
    curve = Series(objective, counts, equipment.availability(counts))
    label = tr("Best: {best:,} sensors, {availability}", best=best, availability=show(availability))
    peak = Series(label, [int(best)], [float(availability)], style="points")
    title = tr("Availability of {node} by sensor count", node=node.part.label)
    return Chart(title, Axis(tr("Sensors")), Axis(objective, marks=marks), [curve, peak])
