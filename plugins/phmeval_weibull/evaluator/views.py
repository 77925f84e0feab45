"""The tables and plots that `life` shows beside its metrics."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from phmeval import Bar, Bars, Chart, View, show
from phmeval_weibull.evaluator.decisions import FALL_IF_PERFECT
from phmeval_weibull.evaluator.models import LifeContext, LifeNode
from phmeval_weibull.evaluator.naming import name_nodes
from phmeval_weibull.fits.base import FittedModel, bound_name
from phmeval_weibull.fitting.lattice import SIDES
from phmeval_weibull.language import tr
from phmeval_weibull.probability_plot import probability_plot

_MOST_DRIVERS = 8

Fits = Mapping[FittedModel, list[str]]
"""Each fit, with the nodes that share it."""


def fits_view(context: LifeContext, fits: Fits, confidence: float) -> list[View]:
    rows = []
    by_method: dict[str, list[str]] = {}
    for fitted, nodes in fits.items():
        node = context.node(nodes[0])
        part = name_nodes(context, nodes)
        if unit := _own_unit(context, nodes[0]):
            part += tr(" (in {unit})", unit=unit)
        first = [part, _cell(node, "failures"), fitted.name]
        by_method.setdefault(fitted.options.in_words, []).extend(nodes)
        for name in fitted.estimates:
            lower, upper = (_cell(node, bound_name(name, side)) for side in SIDES)
            rows.append([*first, name, _cell(node, name), tr("{lower} to {upper}", lower=lower, upper=upper)])
            first = [""] * len(first)
    title = tr(
        "Life models fitted to records (every bound is one-sided, at {confidence:g}%)",
        confidence=confidence * 100,
    )
    headers = [tr("Part"), tr("Failures"), tr("Model"), tr("Parameter"), tr("Estimate"), tr("Bounds")]
    notes = [
        tr("By {method}: {name_nodes}.", method=method, name_nodes=name_nodes(context, nodes))
        for method, nodes in by_method.items()
    ]
    return [View(title, headers, rows, notes)] if rows else []


def _cell(node: LifeNode, metric: str) -> str:
    return show(node.metric(f"life.{metric}").plain())


def fit_plots(context: LifeContext, fits: Fits, confidence: float) -> Iterator[Chart]:
    for fitted, nodes in fits.items():
        title = tr("Weibull probability plot of {name_nodes}", name_nodes=name_nodes(context, nodes))
        if chart := probability_plot(title, {"": fitted}, confidence):
            unit = _own_unit(context, nodes[0])
            yield replace(chart, x=replace(chart.x, label=tr("Age in {unit}", unit=unit))) if unit else chart


def _own_unit(context: LifeContext, node: str) -> str:
    """That of its clock; "" for a part that ages in hours."""
    clock = context.node(node).table.clock
    unit = (context.inputs[clock].unit or clock) if clock else "h"
    return "" if unit == "h" else unit


def driver_plots(context: LifeContext, asset: int) -> Iterator[Bars]:
    """By how far the root's risk would fall with each part perfect."""
    bars = []
    for part in context.hierarchy.parts.values():
        node = context.node(part.id)
        if part.children or not node.has_metric("life.importance"):
            continue
        if (fall := _fall_if_perfect(node, asset)) is not None:
            label = part.id if part.name == part.id else f"{part.id} {part.name}"
            bars.append(Bar(label, fall))
    if bars:
        bars.sort(key=lambda bar: -bar.value)
        note = tr(
            "How far the risk of {root} would fall if the part could not fail.", root=context.hierarchy.root
        )
        yield Bars(tr("The parts that drive the risk"), bars[:_MOST_DRIVERS], note, kind="probability")


def _fall_if_perfect(node: LifeNode, asset: int) -> float | None:
    importance = node.metric("life.importance")
    given = [term for term in importance.terms if term.name == FALL_IF_PERFECT]
    factors = [each.plain(asset) for each in given or [node.metric("life.risk"), importance]]
    if None in factors:
        return None
    # `or 0` turns -0.0 into 0.
    return math.prod(float(factor or 0) for factor in factors)
