"""How metrics answer to knowledge values: the points to try, and what each gave."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from phmeval.knowledge.parsing import parse_setting
from phmeval.numeric import plain_number
from phmeval.plugin_api.declarations import Metric
from phmeval.prepared.evaluator import Crash
from phmeval.problems import Location, Notice, refusal
from phmeval.results.fleet_results import FleetResults
from phmeval.rules.rule import VERDICTS
from phmeval.values import Plain, Value

MOST_POINTS = 10_000
_FORMS = "write KEY=START:STOP:STEPS, as in mission.duration=10:100:10, or a list, as in KEY=10,20,50"


def parse_axes(arguments: Sequence[str]) -> dict[str, list[Plain]]:
    axes = dict(map(_axis, arguments))
    if not len(arguments) == len(axes) <= 2:
        raise refusal(Location("sweep"), "a sweep has one key, or two different ones", "give no more")
    if math.prod(map(len, axes.values())) > MOST_POINTS:
        raise refusal(Location("sweep"), f"the sweep has over {MOST_POINTS:,} points", "take fewer steps")
    return axes


def _axis(argument: str) -> tuple[str, list[Plain]]:
    key, _, text = (part.strip() for part in argument.partition("="))
    values: list[Plain] = []
    if text.count(":") == 2:
        try:
            start, stop, steps = float(text.split(":")[0]), float(text.split(":")[1]), int(text.split(":")[2])
        except ValueError:
            steps = 0
        if 2 <= steps <= MOST_POINTS and math.isfinite(start - stop):
            numbers = [float(plain_number(number)) for number in np.linspace(start, stop, steps)]
            # Whole numbers as such, since some keys take no others.
            values = [int(number) if number.is_integer() else number for number in numbers]
    elif ":" not in text and all(part.strip() for part in text.split(",")):
        values = [parse_setting(f"value={part}")[1] for part in text.split(",")]
    if not (key and values and all(isinstance(value, int | float | str) for value in values)):
        raise refusal(Location("sweep"), f"'{argument}' gives no values to try", _FORMS)
    return key, values


@dataclass(frozen=True)
class Point:
    settings: dict[str, Plain]
    verdicts: list[str]
    values: dict[tuple[str, str], Value]
    """By node and metric, for the sweep's assets alone."""
    reasons: dict[tuple[str, str], list[str]]


@dataclass
class Sweep:
    """`nodes` and `asset` narrow what is kept; by default it is all."""

    axes: dict[str, list[Plain]]
    nodes: Sequence[str] = ()
    asset: str | None = None
    name: str = ""
    root: str = ""
    has_rules: bool = False
    assets: list[str] = field(default_factory=list)
    metrics: dict[str, Metric] = field(default_factory=dict)
    points: list[Point] = field(default_factory=list)
    warnings: dict[Notice, None] = field(default_factory=dict)
    crashes: dict[Crash, None] = field(default_factory=dict)

    def settings(self) -> Iterator[dict[str, Plain]]:
        return (
            dict(zip(self.axes, values, strict=True)) for values in itertools.product(*self.axes.values())
        )

    def add(self, settings: dict[str, Plain], results: FleetResults, metrics: Sequence[str]) -> None:
        evaluation, pack = results.live_job.whole(), results.live_job.pack
        chosen = slice(None) if self.asset is None else slice(at := results.assets.index(self.asset), at + 1)
        if self.points and results.assets[chosen] != self.assets:
            raise refusal(Location("sweep"), "the key changes which assets there are", "run each fleet apart")
        self.name, self.root, self.assets = pack.name, pack.hierarchy.root, results.assets[chosen]
        self.has_rules = bool(pack.rules)
        self.metrics.update({metric: pack.catalogue.metrics[metric] for metric in metrics})
        point = Point(settings, [VERDICTS[code] for code in results.verdicts(self.root)[chosen]], {}, {})
        for node, metric in itertools.product(self.nodes or pack.hierarchy.parts, metrics):
            if value := evaluation.reported.find(metric, node):
                # A copy without the record, which would keep the whole evaluation in memory.
                data = value.data[chosen] if value.data.ndim else value.data
                point.values[node, metric] = Value(
                    metric, node, data.copy(), value.kind, value.labels, value.unit
                )
                if np.isnan(data).any():
                    point.reasons[node, metric] = evaluation.reasons.texts(value)[chosen].tolist()
        self.points.append(point)
        self.warnings.update(dict.fromkeys(results.warnings))
        self.crashes.update(dict.fromkeys(results.crashes))

    @property
    def columns(self) -> list[tuple[str, str]]:
        """Each metric at the root if it is there and no node was named; otherwise wherever it is."""
        found = list(dict.fromkeys(column for point in self.points for column in point.values))
        return [
            (node, metric)
            for metric in self.metrics
            for node, each in found
            if each == metric and (self.nodes or node == self.root or (self.root, metric) not in found)
        ]

    @property
    def is_flat(self) -> bool:
        first = self.points[0]
        return len(self.points) > 1 and all(
            point.verdicts == first.verdicts
            and point.values.keys() == first.values.keys()
            and all(
                np.array_equal(v.data, first.values[key].data, equal_nan=True)
                for key, v in point.values.items()
            )
            for point in self.points
        )
