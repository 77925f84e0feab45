"""How metrics answer to knowledge values: the points to try, and what each gave."""

import itertools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.language import tr
from phmeval.limits import SWEEP_POINTS
from phmeval.loading.variants import Variants
from phmeval.plugin_api.declarations import Metric
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, Location, Notice, listing, refusal, suggest
from phmeval.progress import Progress
from phmeval.results.fleet_results import FleetResults
from phmeval.rules.rule import VERDICTS
from phmeval.scheduling.job import FleetJob
from phmeval.values import Plain, Value


@dataclass(frozen=True)
class SweepPoint:
    """One setting of a sweep's keys, and what it gave for each of the sweep's assets."""

    settings: dict[str, Plain]
    verdicts: list[str]
    values: dict[tuple[str, str], Value]
    """By node and metric."""
    reasons: dict[tuple[str, str], list[str]]
    """For each of `values` that is unknown somewhere: why, or "" for an asset where it is known."""


@dataclass(frozen=True)
class Sweep:
    """What `Model.sweep` found. With two keys, the second changes fastest from point to point."""

    name: str
    root: str
    has_rules: bool
    axes: dict[str, list[Plain]]
    metrics: dict[str, Metric]
    nodes: tuple[str, ...]
    asset: str | None
    """`nodes` and `asset` are those that were asked for, if any."""
    assets: list[str]
    points: tuple[SweepPoint, ...]
    warnings: tuple[Notice, ...]
    crashes: tuple[Crash, ...]

    def values(self, metric: str, node: str) -> NDArray[Any]:
        """A row for each point and a column for each asset, in the types of `Results.values`.

        "verdict" works as a metric at the root. Raises KeyError for a metric that no point has at this node.
        """
        if metric == "verdict" and node == self.root:
            return np.array([point.verdicts for point in self.points], dtype=object)
        found = [point.values.get((node, metric)) for point in self.points]
        if not any(found):
            raise KeyError(f"the sweep has no {metric} at '{node}'")
        is_words = self.metrics[metric].kind in ("text", "flag")
        table = np.full((len(self.points), len(self.assets)), None if is_words else np.nan)
        for row, value in zip(table, found, strict=True):
            if value:
                row[:] = value.objects() if is_words else value.data
        return table

    @cached_property
    def columns(self) -> list[tuple[str, str]]:
        """The nodes and metrics to show: each metric at the root, if it is there and no node was named."""
        found = list(dict.fromkeys(column for point in self.points for column in point.values))
        return [
            (node, metric)
            for metric in self.metrics
            for node, each in found
            if each == metric and (self.nodes or node == self.root or (self.root, metric) not in found)
        ]


def checked_axes(axes: Mapping[str, Iterable[Plain]]) -> dict[str, list[Plain]]:
    place = Location("sweep")
    if not 1 <= len(axes) <= 2:
        remedy = tr("give no more") if axes else tr("give one")
        raise refusal(place, tr("a sweep has one key, or two different ones"), remedy)
    for outer, inner in itertools.permutations(axes, 2):
        if inner.startswith((f"{outer}.", f"{outer}[")):
            what = tr("'{inner}' is a part of '{outer}'", inner=inner, outer=outer)
            raise refusal(place, what, tr("sweep two keys that do not overlap"))
    checked = {}
    for key, values in axes.items():
        is_list = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping)
        first = itertools.islice(values, SWEEP_POINTS + 1) if is_list else ()
        checked[key] = [value.item() if isinstance(value, np.generic) else value for value in first]
        if not checked[key]:
            raise refusal(place, tr("'{key}' has no values to try", key=key), tr("give a list of them"))
    if math.prod(map(len, checked.values())) > SWEEP_POINTS:
        what = tr("the sweep has over {most:,} points", most=SWEEP_POINTS)
        raise refusal(place, what, tr("take fewer steps"))
    return checked


def run_sweep(
    variants: Variants,
    axes: dict[str, list[Plain]],
    metrics: Sequence[str],
    nodes: tuple[str, ...],
    asset: str | None,
    progress: Progress,
) -> Sweep:
    grid = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    points: list[SweepPoint] = []
    assets: list[str] = []
    followed: dict[str, Metric] = {}
    warnings: dict[Notice, None] = {}
    crashes: dict[Crash, None] = {}
    for done, settings in enumerate(grid):
        progress(tr("Point {done:,} of {count:,}", done=done + 1, count=len(grid)), done / len(grid))
        pack = variants.with_settings(settings)
        names = _selected(pack, metrics, nodes, asset)
        job = FleetJob(pack, pack.fleet, names)
        results = FleetResults.of(job, job.chunks())
        chosen = slice(None)
        if asset is not None:
            position = results.position(asset)
            chosen = slice(position, position + 1)
        if points and results.assets[chosen] != assets:
            what = tr("the key changes which assets there are")
            raise refusal(Location("sweep"), what, tr("run each fleet apart"))
        assets = results.assets[chosen]
        points.append(_point(settings, results, names, nodes or pack.hierarchy.parts, chosen))
        followed.update({name: pack.catalogue.metrics[name] for name in names})
        warnings.update(dict.fromkeys(results.warnings))
        crashes.update(dict.fromkeys(results.crashes))
    sweep = Sweep(
        name=pack.name,
        root=pack.hierarchy.root,
        has_rules=bool(pack.rules),
        axes=axes,
        metrics=followed,
        nodes=nodes,
        asset=asset,
        assets=assets,
        points=tuple(points),
        warnings=tuple(warnings),
        crashes=tuple(crashes),
    )
    return replace(sweep, warnings=(*sweep.warnings, *_own_warnings(sweep)))


def _selected(
    pack: PreparedPack, metrics: Sequence[str], nodes: Sequence[str], asset: str | None
) -> list[str]:
    """The full names of the metrics, once every name that was asked for is known to the pack."""
    found = Diagnostics()
    if asset is not None and asset not in pack.fleet.assets:
        what = tr("there is no asset '{asset}'", asset=asset)
        found.problem(Location("asset"), what, suggest(asset, pack.fleet.assets))
    for node in nodes:
        if node not in pack.hierarchy.parts:
            what = tr("there is no node '{node}'", node=node)
            found.problem(Location("nodes"), what, suggest(node, pack.hierarchy.parts))
    with found.gathering():
        names = pack.catalogue.select(metrics, Location("metrics"))
    found.raise_problems()
    return names


def _point(
    settings: dict[str, Plain],
    results: FleetResults,
    metrics: Sequence[str],
    nodes: Collection[str],
    assets: slice,
) -> SweepPoint:
    evaluation = results.live_job.whole()
    verdicts = [VERDICTS[code] for code in results.verdicts(results.root)[assets]]
    point = SweepPoint(settings, verdicts, values={}, reasons={})
    for node, metric in itertools.product(nodes, metrics):
        if value := evaluation.reported.find(metric, node):
            # A copy without the record, which would keep the whole evaluation in memory.
            data = value.data[assets] if value.data.ndim else value.data
            point.values[node, metric] = Value(
                metric, node, data.copy(), value.kind, value.labels, value.unit
            )
            if np.isnan(data).any():
                point.reasons[node, metric] = evaluation.reasons.texts(value)[assets].tolist()
    return point


def _own_warnings(sweep: Sweep) -> list[Notice]:
    absent = sweep.metrics.keys() - {metric for _, metric in sweep.columns}
    if absent:
        message = tr("there is no {metrics} at these nodes", metrics=listing(sorted(absent)))
        return [Notice("not-computed", "", message)]
    first, *others = sweep.points
    if others and all(_have_equal_results(first, point) for point in others):
        message = tr("no result moves; check that a node or the fleet file does not override the key")
        return [Notice("flat-sweep", "", message)]
    return []


def _have_equal_results(one: SweepPoint, other: SweepPoint) -> bool:
    if one.verdicts != other.verdicts or one.values.keys() != other.values.keys():
        return False
    return all(
        np.array_equal(value.data, other.values[key].data, equal_nan=True)
        for key, value in one.values.items()
    )
