"""The tables and plots that `life` shows beside its metrics."""

from collections.abc import Iterator, Mapping

from phmeval import Bar, Bars, Chart, View, show
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.naming import name_nodes
from phmeval_weibull.fitting.summary import FittedSample
from phmeval_weibull.probability_plot import probability_plot

_MOST_DRIVERS = 8

Fits = Mapping[FittedSample, list[str]]
"""Each fit, with the nodes that share it."""


def fits_view(context: LifeContext, fits: Fits, confidence: float) -> list[View]:
    def cell(node: str, metric: str) -> str:
        return show(context.node(node).metric(f"life.{metric}").plain())

    rows = []
    for fitted, nodes in fits.items():
        first = nodes[0]
        row = [name_nodes(context, nodes), cell(first, "failures")]
        for name in ("shape", "scale"):
            lower = cell(first, f"{name}_lower")
            upper = cell(first, f"{name}_upper")
            row += [cell(first, name), f"{lower} to {upper}"]
        rows.append([*row, fitted.method])
    title = f"Weibull fits (every bound is one-sided, at {confidence * 100:g}%)"
    headers = ["Part", "Failures", "Shape", "Bounds", "Scale", "Bounds", "Method"]
    return [View(title, headers, rows)] if rows else []


def fit_plots(context: LifeContext, fits: Fits, confidence: float) -> Iterator[Chart]:
    for fitted, nodes in fits.items():
        title = f"Weibull probability plot of {name_nodes(context, nodes)}"
        if chart := probability_plot(title, {"": fitted}, confidence):
            yield chart


def driver_plots(context: LifeContext, asset: int) -> Iterator[Bars]:
    """By how far the root's risk would fall with each part perfect, which is its risk x its importance."""
    bars = []
    for part in context.hierarchy.parts.values():
        node = context.node(part.id)
        if part.children or not node.has_metric("life.importance"):
            continue
        risk = node.metric("life.risk").plain(asset)
        importance = node.metric("life.importance").plain(asset)
        if risk is not None and importance is not None:
            label = part.id if part.name == part.id else f"{part.id} {part.name}"
            # `or 0` turns -0.0 into 0.
            bars.append(Bar(label, float(risk or 0) * float(importance or 0)))
    if bars:
        bars.sort(key=lambda bar: -bar.value)
        note = f"How far the risk of {context.hierarchy.root} would fall if the part could not fail."
        yield Bars("The parts that drive the risk", bars[:_MOST_DRIVERS], note, kind="probability")
