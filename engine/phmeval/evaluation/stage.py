"""One evaluator's turn, at load or for a fleet: it looks values up, and takes in what is given."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from phmeval.evaluation.binding import Binding, Link
from phmeval.evaluation.inputs import Inputs
from phmeval.evaluation.key_bounds import chained_bounds
from phmeval.evaluation.knowledge_base import KnowledgeBase
from phmeval.evaluation.ranges import check_whole, in_range
from phmeval.evaluation.store import Store
from phmeval.knowledge.items import dotted
from phmeval.knowledge.positions import KeyPath
from phmeval.knowledge.schema import value_at
from phmeval.numeric import has_infinity
from phmeval.problems import Diagnostics, Location
from phmeval.rules.logic import NO_FINITE_RESULT, evaluate
from phmeval.tables.headers import Column
from phmeval.tables.reading import Source
from phmeval.tables.sheet import Sheet
from phmeval.values import Value, unknown


@dataclass
class Scene:
    """What every stage of one load or one evaluation shares. At load there are no inputs."""

    base: KnowledgeBase
    store: Store
    diagnostics: Diagnostics
    wanted: Collection[str]
    inputs: Inputs | None = None
    assets: Sequence[str] = ()
    memory: dict[Hashable, Any] = field(default_factory=dict)
    lacking: dict[str, Value] = field(default_factory=dict)
    """For a metric that has an `only_with` input: NaN for the assets that lack it."""
    of_whole_fleet: Store | None = None
    """Where `assets` are only a part of the fleet: its metrics of the fleet's scope."""

    def look_up(self, name: str, node: str) -> Value:
        if "." in name:
            return self.store.find(name, node) or self.absent(name, node)
        if self.inputs is None:
            raise RuntimeError(f"the input {name} is read in prepare, where there is no fleet")
        return self.inputs.at(name, node)

    def absent(self, metric: str, node: str) -> Value:
        return unknown(metric, node, f"there is no knowledge that gives {metric} here")

    def follow(self, link: Link, name: str, node: str) -> Value:
        """A chained key's value. Where it falls outside the key's range, it is unknown."""
        terms = {each: self.look_up(each, link.target) for each in link.expression.names}
        data, text = evaluate(link.expression, terms), link.expression.text
        raw = Value(name, node, data, method=text, terms=list(terms.values()), origin=link.item)
        raw.reason = f"{name} = {text} {NO_FINITE_RESULT}"
        outside = link.layout.range.excludes(data)
        if link.layout.whole_number:
            outside = outside | (np.floor(data) < data)
        if not outside.any():
            return raw
        allowed = f"{'a whole number ' if link.layout.whole_number else ''}{link.layout.range}"
        reason = f"{name} = {text} is {{}}, but must be {allowed}"
        return Value(
            name,
            node,
            np.where(outside, np.nan, data),
            method="range check",
            terms=[raw],
            reason=reason,
            figure=raw,
        )


class Stage:
    def __init__(self, scene: Scene, binding: Binding) -> None:
        self.scene = scene
        self.binding = binding
        self.hierarchy = scene.base.hierarchy
        self.node_items = scene.base.document.table("nodes").entries
        self.diagnostics = scene.diagnostics
        self.store = Store()
        """Kept apart until the stage ends, so that a crash leaves no half of a result."""
        self.sheets: list[Sheet] = []
        """The tables that the evaluator has read."""
        self._rolled: set[str] = set()

    def key(self, node: str | None, path: KeyPath) -> Value:
        binding, name = self.binding, dotted(path)
        if node is not None and (link := binding.links.get(node, {}).get(path)):
            return binding.constants.get((node, path)) or self.scene.follow(link, name, node)
        number = value_at(binding.settings if node is None else binding.tables[node], path)
        item = (
            binding.settings_item.find(*path)
            if node is None
            else self.node_items[node].find(binding.name, *path)
        )
        return self._knowledge(name, node or "", number, item)

    def key_bounds(self, node: str, path: KeyPath) -> tuple[Value, Value] | None:
        if not self.binding.evaluator.reads_bounds:
            raise RuntimeError("the bounds of a key are read, but the evaluator does not set reads_bounds")
        link = self.binding.links.get(node, {}).get(path)
        if link is None or not link.bounds:
            return None
        return chained_bounds(self.key(node, path), link, self.scene.look_up)

    def attribute(self, node: str, path: tuple[str, ...]) -> Value:
        number = getattr(self.hierarchy.parts[node], path[0])
        number = number[path[1]] if len(path) > 1 else number
        return self._knowledge(".".join(path), node, number, self.node_items[node].find(*path))

    def _knowledge(self, name: str, node: str, number: float | None, item: Any) -> Value:
        if number is None:
            return unknown(name, node, f"no {name} is given")
        return Value(name, node, np.array(float(number)), method="" if item else "the default", origin=item)

    def input(self, name: str, node: str) -> Value:
        return self.scene.look_up(name, node)

    def metric(self, name: str, node: str) -> Value:
        if name not in self.binding.metrics and name not in self.binding.evaluator.needs:
            raise RuntimeError(f"{name} is read, but is not among the evaluator's metrics or needs")
        return self.store.find(name, node) or self.scene.look_up(name, node)

    def wants(self, metrics: Iterable[str]) -> bool:
        names = (f"{self.binding.name}.{metric}" for metric in metrics)
        return any(name in self.scene.wanted and not self.is_settled(name) for name in names)

    def is_settled(self, name: str) -> bool:
        """Whether a metric was worked out beforehand, on more assets than this stage sees."""
        return self.scene.of_whole_fleet is not None and self.binding.metrics[name].scope == "fleet"

    def give(self, value: Value) -> Value:
        value.name = name = f"{self.binding.name}.{value.name}"
        if (metric := self.binding.metrics.get(name)) is None:
            raise RuntimeError(f"{name} is given, but is not declared")
        if self.is_settled(name):
            if settled := self.scene.store.find(name, value.node):
                return settled
            raise RuntimeError(f"{name} is given for a part of the fleet, but was not for the whole")
        value.kind, value.labels, value.unit = metric.kind, metric.choices, metric.unit
        value.method = value.method or metric.meaning
        at_load = self.scene.inputs is None
        if at_load and metric.scope != "model":
            raise RuntimeError(f"{name} is given in prepare, but its scope is not the model")
        by_asset = not at_load and metric.scope != "fleet"
        if value.data.ndim and not (by_asset and value.data.shape == (len(self.scene.assets),)):
            raise RuntimeError(f"{name} has the shape {value.data.shape}, not one value (for each asset)")
        value.data = check_whole(name, metric, in_range(name, metric, value.data))
        if has_infinity(value.data):
            value.data = np.where(np.isinf(value.data), np.nan, value.data)
            value.reason = value.reason or f"{name} is too large to compute"
        if by_asset and (lacking := self.scene.lacking.get(name)):
            value.data, value.terms = value.data + lacking.data, [*value.terms, lacking]
        (self.store.by_asset if by_asset else self.store.common).setdefault(name, {})[value.node] = value
        return value

    def roll_up(self, short_name: str) -> dict[str, Value]:
        name = f"{self.binding.name}.{short_name}"
        metric = self.binding.metrics[name]
        if self.is_settled(name):
            return self.scene.store.common.get(name, {})
        section = self.store.by_asset if self.scene.inputs and metric.scope == "asset" else self.store.common
        own = section.get(name, {})
        if name in self._rolled or not (own and metric.rollup):
            return own
        rollup, parts = self.scene.base.rollups[self.binding.name, metric.rollup], self.hierarchy.parts
        if rollup.needs_every_leaf:
            bare = (node for node, part in parts.items() if not (part.children or node in own))
            own = own | {node: self.scene.absent(name, node) for node in bare}
        data = rollup.apply({node: value.data for node, value in own.items()}, metric)
        if metric.rollup != "structure":
            # A sum, or a plugin's own roll-up, can leave the range that all its terms are in.
            data = {node: in_range(name, metric, np.asarray(x, dtype=np.float64)) for node, x in data.items()}
        rolled: dict[str, Value] = {}
        for node in self.hierarchy.bottom_up:
            terms = [rolled[child] for child in parts[node].children if child in rolled]
            if node in own and (not terms or rollup.own_replaces):
                rolled[node] = own[node]
            elif node in data:
                rolled[node] = Value(
                    *(name, node, np.asarray(data[node]), metric.kind, metric.choices, metric.unit),
                    method=rollup.describe(parts[node]) + (", with its own value" if node in own else ""),
                    terms=[own[node], *terms] if node in own else terms,
                    origin=self.node_items[node].nearest("children"),
                    reason=rollup.reason,
                )
        self._rolled.add(name)
        section[name] = rolled
        return rolled

    def read(self, source: Source, columns: Sequence[Column]) -> Sheet:
        if self.scene.inputs is not None:
            raise RuntimeError("records are read outside prepare")
        sheet = self.scene.base.files.read(source, columns)
        self.sheets.append(sheet)
        return sheet

    def problem(self, node: str | None, location: Location, what: str, remedy: str) -> None:
        # With faulty keys left out of a table, a complaint about what remains may be false.
        if self.binding.settings_are_whole and node not in self.binding.faulty:
            self.diagnostics.problem(location, what, remedy)
