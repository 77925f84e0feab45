"""What the evaluators share during one load or one evaluation, and how a name is looked up in it."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from phmeval.evaluation.phase_ends import DURATION, phase_ends
from phmeval.fleet.checked import CheckedFleet
from phmeval.fleet.inoperative import INOPERATIVE
from phmeval.fleet.inputs import Inputs
from phmeval.knowledge.items import Item
from phmeval.language import tr
from phmeval.numeric import Flags
from phmeval.prepared.evaluator import ChainedKey
from phmeval.prepared.pack import PreparedPack
from phmeval.prepared.store import ValueStore
from phmeval.problems import Diagnostics
from phmeval.rules.comparisons import Deciding
from phmeval.rules.logic import NO_FINITE_RESULT, evaluate
from phmeval.series.table import FleetSeries
from phmeval.values import Value, unknown


@dataclass
class Workspace:
    """The pack, the inputs and the results so far. At load there are no inputs."""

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
    series: FleetSeries | None = None
    renewed: Mapping[str, Flags] = field(default_factory=dict)
    """Those of the fleet."""
    deciding: Deciding | None = None
    """Once the rules have been applied, for views and plots."""
    read_own_fleet: Callable[[], CheckedFleet | None] | None = None
    """At load. It is otherwise read last, so only a fit that needs it calls this."""

    def look_up(self, name: str, node: str) -> Value:
        if "." in name:
            return self.store.find(name, node) or self.absent(name, node)
        if self.inputs is None:
            raise RuntimeError(f"the input {name} is read in prepare, where there is no fleet")
        return self.inputs.at(name, node)

    def given(self, name: str) -> Mapping[str, Value]:
        """An input, at the nodes for which it is given. A built-in one that has given way is at none."""
        if self.inputs is None or name in self.pack.catalogue.given_way:
            return {}
        return self.inputs.given(name)

    @cached_property
    def inoperative(self) -> Mapping[str, Value]:
        return self.given(INOPERATIVE.name)

    @cached_property
    def phase_ends(self) -> list[Value]:
        hierarchy = self.pack.hierarchy
        if not hierarchy.phases:
            return []
        return phase_ends(hierarchy, self.pack.document, self.look_up(DURATION, hierarchy.root))

    def attribute(self, node: str, path: tuple[str, ...]) -> Value:
        """A number of the node's own keys."""
        key = (node, *path)
        if key not in self.pack.attributes:
            self.pack.attributes[key] = self._read_attribute(node, path)
        return self.pack.attributes[key]

    def _read_attribute(self, node: str, path: tuple[str, ...]) -> Value:
        number = getattr(self.pack.hierarchy.parts[node], path[0])
        if len(path) > 1:
            number = number[path[1]]
        written = ("standby", *path) if path == ("switch_failure",) else path
        item = self.pack.document.find("nodes", node, *written)
        if path == ("failure_rate",) and not item and number is not None:
            mtbf = known("mtbf", node, 1 / number, self.pack.document.find("nodes", node, "mtbf"))
            return Value(
                "failure_rate", node, np.array(number), method="1 / mtbf", terms=[mtbf], origin=mtbf.origin
            )
        return known(".".join(path), node, number, item)

    def absent(self, metric: str, node: str) -> Value:
        return unknown(metric, node, tr("there is no knowledge that gives {metric} here", metric=metric))

    def follow(self, chain: ChainedKey, name: str, node: str) -> Value:
        """A chained key's value. Where it falls outside the key's range, it is unknown."""
        terms = {each: self.look_up(each, chain.target) for each in chain.expression.names}
        data = evaluate(chain.expression, terms)
        text = chain.expression.text
        raw = Value(name, node, data, method=text, terms=list(terms.values()), origin=chain.item)
        raw.reason = f"{name} = {text} {tr(NO_FINITE_RESULT)}"
        if chain.target == node and any(term.when_new is not None for term in terms.values()):
            new_terms = {each: _as_new(term) for each, term in terms.items()}
            raw.when_new = evaluate(chain.expression, new_terms)
        outside = chain.layout.range.excludes(data)
        if chain.layout.whole_number:
            outside = outside | (np.floor(data) < data)
        if not outside.any():
            return raw
        allowed = str(chain.layout.range)
        if chain.layout.whole_number:
            allowed = tr("a whole number {allowed}", allowed=allowed)
        reason = tr("{name} = {text} is {{}}, but must be {allowed}", name=name, text=text, allowed=allowed)
        return Value(
            name,
            node,
            np.where(outside, np.nan, data),
            method=tr("range check"),
            terms=[raw],
            reason=reason,
            figure=raw,
            when_new=raw.when_new,
        )


def _as_new(value: Value) -> Value:
    if value.when_new is None:
        return value
    return Value(value.name, value.node, value.when_new, value.kind, value.labels)


def known(name: str, node: str, number: float | None, item: Item | None) -> Value:
    """A number of the knowledge. `item` is where it is written, or None for a default."""
    if number is None:
        return unknown(name, node, tr("no {name} is given", name=name))
    return Value(name, node, np.array(float(number)), method="" if item else tr("the default"), origin=item)
