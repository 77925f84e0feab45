"""One evaluator's turn, at load or for a fleet: it looks values up, and takes in what is given."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from phmeval.evaluation.key_bounds import chained_bounds
from phmeval.evaluation.ranges import check_whole, in_range
from phmeval.fleet.inputs import Inputs
from phmeval.knowledge.items import dotted
from phmeval.knowledge.positions import KeyPath
from phmeval.knowledge.schema import value_at
from phmeval.numeric import has_infinity
from phmeval.prepared.evaluator import ChainedKey, PreparedEvaluator
from phmeval.prepared.pack import PreparedPack
from phmeval.prepared.store import ValueStore
from phmeval.problems import Diagnostics, Location
from phmeval.rules.logic import NO_FINITE_RESULT, evaluate
from phmeval.tables.headers import Column
from phmeval.tables.reading import Source
from phmeval.tables.sheet import Sheet
from phmeval.values import Value, unknown


@dataclass
class Workspace:
    """What every stage of one load or one evaluation shares. At load there are no inputs."""

    pack: PreparedPack
    store: ValueStore
    diagnostics: Diagnostics
    wanted: Collection[str]
    inputs: Inputs | None = None
    assets: Sequence[str] = ()
    memory: dict[Hashable, Any] = field(default_factory=dict)
    lacking: dict[str, Value] = field(default_factory=dict)
    """For a metric that has an `only_with` input: NaN for the assets that lack it."""
    of_whole_fleet: ValueStore | None = None
    """Where `assets` are only a part of the fleet: its metrics of the fleet's scope."""

    def look_up(self, name: str, node: str) -> Value:
        if "." in name:
            return self.store.find(name, node) or self.absent(name, node)
        if self.inputs is None:
            raise RuntimeError(f"the input {name} is read in prepare, where there is no fleet")
        return self.inputs.at(name, node)

    def absent(self, metric: str, node: str) -> Value:
        return unknown(metric, node, f"there is no knowledge that gives {metric} here")

    def follow(self, link: ChainedKey, name: str, node: str) -> Value:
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


class Turn:
    def __init__(self, workspace: Workspace, prepared: PreparedEvaluator) -> None:
        self.workspace = workspace
        self.prepared = prepared
        self.hierarchy = workspace.pack.hierarchy
        self.node_items = workspace.pack.document.table("nodes").entries
        self.diagnostics = workspace.diagnostics
        self.store = ValueStore()
        """Kept apart until the stage ends, so that a crash leaves no half of a result."""
        self.sheets: list[Sheet] = []
        """The tables that the evaluator has read."""
        self._rolled: set[str] = set()

    def key(self, node: str | None, path: KeyPath) -> Value:
        prepared, name = self.prepared, dotted(path)
        if node is not None and (link := prepared.chains.get(node, {}).get(path)):
            return prepared.constants.get((node, path)) or self.workspace.follow(link, name, node)
        number = value_at(prepared.settings if node is None else prepared.tables[node], path)
        item = (
            prepared.settings_item.find(*path)
            if node is None
            else self.node_items[node].find(prepared.name, *path)
        )
        return self._knowledge(name, node or "", number, item)

    def key_bounds(self, node: str, path: KeyPath) -> tuple[Value, Value] | None:
        if not self.prepared.evaluator.reads_bounds:
            raise RuntimeError("the bounds of a key are read, but the evaluator does not set reads_bounds")
        link = self.prepared.chains.get(node, {}).get(path)
        if link is None or not link.bounds:
            return None
        return chained_bounds(self.key(node, path), link, self.workspace.look_up)

    def attribute(self, node: str, path: tuple[str, ...]) -> Value:
        number = getattr(self.hierarchy.parts[node], path[0])
        number = number[path[1]] if len(path) > 1 else number
        return self._knowledge(".".join(path), node, number, self.node_items[node].find(*path))

    def _knowledge(self, name: str, node: str, number: float | None, item: Any) -> Value:
        if number is None:
            return unknown(name, node, f"no {name} is given")
        return Value(name, node, np.array(float(number)), method="" if item else "the default", origin=item)

    def input(self, name: str, node: str) -> Value:
        return self.workspace.look_up(name, node)

    def metric(self, name: str, node: str) -> Value:
        if name not in self.prepared.metrics and name not in self.prepared.evaluator.needs:
            raise RuntimeError(f"{name} is read, but is not among the evaluator's metrics or needs")
        return self.store.find(name, node) or self.workspace.look_up(name, node)

    def wants(self, metrics: Iterable[str]) -> bool:
        names = (f"{self.prepared.name}.{metric}" for metric in metrics)
        return any(name in self.workspace.wanted and not self.is_settled(name) for name in names)

    def is_settled(self, name: str) -> bool:
        """Whether a metric was worked out beforehand, on more assets than this stage sees."""
        return self.workspace.of_whole_fleet is not None and self.prepared.metrics[name].scope == "fleet"

    def give(self, value: Value) -> Value:
        value.name = name = f"{self.prepared.name}.{value.name}"
        if (metric := self.prepared.metrics.get(name)) is None:
            raise RuntimeError(f"{name} is given, but is not declared")
        if self.is_settled(name):
            if settled := self.workspace.store.find(name, value.node):
                return settled
            raise RuntimeError(f"{name} is given for a part of the fleet, but was not for the whole")
        value.kind, value.labels, value.unit = metric.kind, metric.choices, metric.unit
        value.method = value.method or metric.meaning
        at_load = self.workspace.inputs is None
        if at_load and metric.scope != "model":
            raise RuntimeError(f"{name} is given in prepare, but its scope is not the model")
        by_asset = not at_load and metric.scope != "fleet"
        if value.data.ndim and not (by_asset and value.data.shape == (len(self.workspace.assets),)):
            raise RuntimeError(f"{name} has the shape {value.data.shape}, not one value (for each asset)")
        value.data = check_whole(name, metric, in_range(name, metric, value.data))
        if has_infinity(value.data):
            value.data = np.where(np.isinf(value.data), np.nan, value.data)
            value.reason = value.reason or f"{name} is too large to compute"
        if by_asset and (lacking := self.workspace.lacking.get(name)):
            value.data, value.terms = value.data + lacking.data, [*value.terms, lacking]
        (self.store.by_asset if by_asset else self.store.common).setdefault(name, {})[value.node] = value
        return value

    def roll_up(self, short_name: str) -> dict[str, Value]:
        name = f"{self.prepared.name}.{short_name}"
        metric = self.prepared.metrics[name]
        if self.is_settled(name):
            return self.workspace.store.common.get(name, {})
        section = (
            self.store.by_asset if self.workspace.inputs and metric.scope == "asset" else self.store.common
        )
        own = section.get(name, {})
        if name in self._rolled or not (own and metric.rollup):
            return own
        rollup, parts = self.workspace.pack.rollups[self.prepared.name, metric.rollup], self.hierarchy.parts
        if rollup.needs_every_leaf:
            bare = (node for node, part in parts.items() if not (part.children or node in own))
            own = own | {node: self.workspace.absent(name, node) for node in bare}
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
        if self.workspace.inputs is not None:
            raise RuntimeError("records are read outside prepare")
        sheet = self.workspace.pack.files.read(source, columns)
        self.sheets.append(sheet)
        return sheet

    def problem(self, node: str | None, location: Location, what: str, remedy: str) -> None:
        # With faulty keys left out of a table, a complaint about what remains may be false.
        if self.prepared.settings_are_whole and node not in self.prepared.faulty:
            self.diagnostics.problem(location, what, remedy)
