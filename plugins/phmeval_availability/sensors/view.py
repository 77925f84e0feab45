"""The table that `sensors` shows."""

from phmeval import Context, View, show, translatable
from phmeval_availability.language import tr
from phmeval_availability.node_evaluator import view_title
from phmeval_availability.sensors.tables import SensorsTable

_OBJECTIVES = {
    "inherent": translatable("inherent"),
    "operational": translatable("operational"),
    "achieved": translatable("achieved"),
    "readiness": translatable("readiness"),
}
_COLUMNS = {
    translatable("Best count"): "count",
    translatable("Coverage"): "coverage",
    translatable("Evaluated"): "evaluation_rate",
    translatable("Availability"): "availability",
    translatable("Without PHM"): "baseline",
}


def sensors_view(context: Context[SensorsTable], asset: int) -> View:
    rows = []
    for node in context.nodes:
        cells = [show(node.metric(f"sensors.{name}").plain(asset)) for name in _COLUMNS.values()]
        for_target = "-"
        if node.table.target is not None:
            for_target = show(node.metric("sensors.count_for_target").plain(asset))
        rows.append([node.part.label, tr(_OBJECTIVES[node.table.objective]), *cells, for_target])
    headers = [tr("Node"), tr("Objective"), *map(tr, _COLUMNS), tr("For target")]
    return View(view_title(tr("Sensors"), context, asset), headers, rows)
