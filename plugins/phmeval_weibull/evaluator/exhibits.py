"""What `life` shows beside its metrics."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

import phmeval
from phmeval import Bar, Bars, Chart, View, show
from phmeval_weibull.evaluator.models import Nodes
from phmeval_weibull.fitting.summary import Fitted
from phmeval_weibull.probability_plot import probability_plot

_MOST_DRIVERS = 8

Fits = Mapping[Fitted, list[str]]
"""Each fit, with the nodes that share it."""


def whole_types(context: Nodes, nodes: list[str]) -> list[str]:
    hierarchy = context.hierarchy
    counts = Counter(hierarchy.parts[node].type for node in nodes)
    return [name for name, count in counts.items() if name and count == len(hierarchy.by_type[name])]


def subject(context: Nodes, nodes: list[str]) -> str:
    types = whole_types(context, nodes)
    others = [node for node in nodes if context.hierarchy.parts[node].type not in types]
    return phmeval.listing(types + others, most=3)


def fits_view(context: Nodes, fits: Fits, confidence: float) -> list[View]:
    def cell(node: str, metric: str) -> str:
        return show(context.node(node).metric(f"life.{metric}").plain())

    rows = []
    for fitted, nodes in fits.items():
        row = [subject(context, nodes), cell(nodes[0], "failures")]
        for name in ("shape", "scale"):
            row += [
                cell(nodes[0], name),
                f"{cell(nodes[0], f'{name}_lower')} to {cell(nodes[0], f'{name}_upper')}",
            ]
        rows.append([*row, fitted.method])
    title = f"Weibull fits (every bound is one-sided, at {confidence * 100:g}%)"
    headers = ["Part", "Failures", "Shape", "Bounds", "Scale", "Bounds", "Method"]
    return [View(title, headers, rows)] if rows else []


def fit_plots(context: Nodes, fits: Fits, confidence: float) -> Iterator[Chart]:
    for fitted, nodes in fits.items():
        title = f"Weibull probability plot of {subject(context, nodes)}"
        if chart := probability_plot(title, {"": fitted}, confidence):
            yield chart


def driver_plots(context: Nodes, asset: int) -> Iterator[Bars]:
    """By how far the root's risk would fall with each part perfect, which is its risk x its importance."""
    bars = []
    for part in context.hierarchy.parts.values():
        node = context.node(part.id)
        if not part.children and node.has_metric("life.importance"):
            terms = [node.metric(f"life.{name}").plain(asset) for name in ("risk", "importance")]
            if None not in terms:
                label = part.id if part.name == part.id else f"{part.id} {part.name}"
                bars.append(Bar(label, math.prod(float(term or 0) for term in terms)))
    if bars:
        bars.sort(key=lambda bar: -bar.value)
        note = f"How far the risk of {context.hierarchy.root} would fall if the part could not fail."
        yield Bars("The parts that drive the risk", bars[:_MOST_DRIVERS], note, kind="probability")
