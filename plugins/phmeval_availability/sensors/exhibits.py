"""What `sensors` shows beside its metrics."""

from collections.abc import Sequence

import numpy as np

from phmeval import Axis, Chart, Context, Mark, Node, Series, View, show
from phmeval_availability.keys import of_asset
from phmeval_availability.sensors.model import Equipment
from phmeval_availability.sensors.tables import SensorsTable

_SHOWN = ("count", "coverage", "evaluation_rate", "availability", "baseline")
_HEADERS = ("Best count", "Coverage", "Evaluated", "Availability", "Without PHM", "For target")


def sensors_view(context: Context[SensorsTable], asset: int) -> Sequence[View]:
    rows = []
    for node in context.nodes:
        cells = [show(node.metric(f"sensors.{name}").plain(asset)) for name in _SHOWN]
        least = (
            "-" if node.table.target is None else show(node.metric("sensors.count_for_target").plain(asset))
        )
        rows.append([node.id, node.table.objective, *cells, least])
    return [View("Sensors" + of_asset(context, asset), ["Node", "Objective", *_HEADERS], rows)]


def count_plot(node: Node[SensorsTable], equipment: Equipment, asset: int) -> Chart | None:
    best, availability, baseline = (
        node.metric(f"sensors.{name}").plain(asset) for name in ("count", "availability", "baseline")
    )
    if best is None or availability is None or baseline is None:
        return None
    counts = np.unique(np.linspace(0, max(3 * int(best), 10), 120).round())
    marks = [Mark("without PHM", float(baseline))]
    if node.table.target is not None and (target := node.key("target").plain(asset)) is not None:
        marks.append(Mark("target", float(target)))
    objective = node.table.objective.capitalize() + " availability" * (node.table.objective != "readiness")
    series = [
        Series(objective, counts, equipment.availability(counts)),
        Series(
            f"Best: {best:,} sensors, {show(availability)}",
            [int(best)],
            [float(availability)],
            style="points",
        ),
    ]
    return Chart(
        f"Availability of {node.id} by sensor count", Axis("Sensors"), Axis(objective, marks=marks), series
    )
