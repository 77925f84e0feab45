"""The tables that `sortie` shows: its results, and what to improve first."""

from phmeval import Context, Node, View, show, translatable
from phmeval_availability.language import tr
from phmeval_availability.node_evaluator import view_title
from phmeval_availability.sortie.model import PHM_KEYS
from phmeval_availability.sortie.tables import SortieTable

_COLUMNS = {
    translatable("Availability"): "availability",
    translatable("Reliability"): "reliability",
    translatable("Effectiveness"): "effectiveness",
    translatable("Best periodic"): "periodic.effectiveness",
    translatable("At rate"): "periodic.rate",
}


def sortie_views(context: Context[SortieTable], asset: int) -> list[View]:
    rows = []
    for node in context.nodes:
        cells = [_cell(node, metric, asset) for metric in _COLUMNS.values()]
        rows.append([node.part.label, *cells])
    views = [View(view_title(tr("Sorties"), context, asset), [tr("Node"), *map(tr, _COLUMNS)], rows)]
    for node in context.nodes:
        if node.has_metric(f"sortie.gradient.{PHM_KEYS[0]}"):
            views.append(_improvement_view(node, asset))
    return views


def _improvement_view(node: Node[SortieTable], asset: int) -> View:
    def steepness(key: str) -> float:
        return abs(float(node.metric(f"sortie.gradient.{key}").plain(asset) or 0))

    rows = []
    for key in sorted(PHM_KEYS, key=steepness, reverse=True):
        now = show(node.key(key).plain(asset))
        gradient = _cell(node, f"gradient.{key}", asset)
        for_target = _cell(node, f"allocation.{key}", asset)
        rows.append([key, now, gradient, for_target])
    notes = [_target_note(node, asset)] if node.has_metric("sortie.allocation.cost") else []
    headers = [tr("PHM key"), tr("Now"), tr("Gradient"), tr("For target")]
    title = tr("What to improve first in {node}", node=node.part.label)
    return View(title, headers, rows, notes, detail=True)


def _cell(node: Node[SortieTable], metric: str, asset: int) -> str:
    name = f"sortie.{metric}"
    return show(node.metric(name).plain(asset)) if node.has_metric(name) else "-"


def _target_note(node: Node[SortieTable], asset: int) -> str:
    cost = node.metric("sortie.allocation.cost")
    target = show(node.key("target").plain(asset))
    if cost.plain(asset) is None:
        reason = node.why_unknown(cost, asset)
        return tr("The target of {target} has no allocation ({reason}).", target=target, reason=reason)
    least = show(cost.plain(asset))
    return tr("These reach the target of {target} at the least cost, {cost}.", target=target, cost=least)
