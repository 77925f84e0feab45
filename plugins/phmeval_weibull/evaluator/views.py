"""The tables and plots that `life` shows beside its metrics."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from phmeval import Chart, View, show
from phmeval_weibull.evaluator.models import LifeContext, LifeNode
from phmeval_weibull.evaluator.naming import label_nodes, name_nodes
from phmeval_weibull.fits.base import FittedModel, bound_name, parameter_in_words
from phmeval_weibull.fitting.lattice import SIDES
from phmeval_weibull.language import tr
from phmeval_weibull.probability_plot import probability_plot

Fits = Mapping[FittedModel, list[str]]
"""Each fit, with the nodes that share it."""


def fits_view(context: LifeContext, fits: Fits, confidence: float) -> list[View]:
    rows = []
    by_method: dict[str, list[str]] = {}
    for fitted, nodes in fits.items():
        node = context.node(nodes[0])
        part = label_nodes(context, nodes)
        if unit := _own_unit(context, nodes[0]):
            part += tr(" (in {unit})", unit=unit)
        first = [part, _cell(node, "failures"), fitted.title]
        by_method.setdefault(fitted.options.in_words, []).extend(nodes)
        for name in fitted.estimates:
            lower, upper = (_cell(node, bound_name(name, side)) for side in SIDES)
            bounds = tr("{lower} to {upper}", lower=lower, upper=upper)
            rows.append([*first, parameter_in_words(name), _cell(node, name), bounds])
            first = [""] * len(first)
    title = tr(
        "Life models fitted to records (every bound is one-sided, at {confidence:g}%)",
        confidence=confidence * 100,
    )
    headers = [tr("Part"), tr("Failures"), tr("Model"), tr("Parameter"), tr("Estimate"), tr("Bounds")]
    notes = [
        tr("By {method}: {nodes}.", method=method, nodes=name_nodes(context, nodes))
        for method, nodes in by_method.items()
    ]
    return [View(title, headers, rows, notes)] if rows else []


def _cell(node: LifeNode, metric: str) -> str:
    return show(node.metric(f"life.{metric}").plain())


def fit_plots(context: LifeContext, fits: Fits, confidence: float) -> Iterator[Chart]:
    for fitted, nodes in fits.items():
        title = tr("Weibull probability plot of {nodes}", nodes=label_nodes(context, nodes))
        if chart := probability_plot(title, {"": fitted}, confidence):
            if unit := _own_unit(context, nodes[0]):
                age_axis = replace(chart.x, label=tr("Age in {unit}", unit=unit))
                chart = replace(chart, x=age_axis)
            yield chart


def _own_unit(context: LifeContext, node: str) -> str:
    """That of its clock; "" for a part that ages in hours."""
    clock = context.node(node).table.clock
    unit = (context.inputs[clock].unit or clock) if clock else "h"
    return "" if unit == "h" else unit
