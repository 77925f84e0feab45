"""Which parts' states, and whether the duration, a value depends on. It is read from the value's record."""

from collections.abc import Iterator
from dataclasses import dataclass

from phmeval.fleet.inputs import is_input
from phmeval.plugin_api.declarations import Remedies
from phmeval.prepared.pack import PreparedPack
from phmeval.values import Value


@dataclass(frozen=True)
class _Sources:
    states: int = 0
    """A bit for each input that a replacement resets, at each node. Sets would be too slow for many."""
    duration: bool = False
    whole_fleet: bool = False

    def joined(self, other: "_Sources") -> "_Sources":
        return _Sources(
            self.states | other.states, self.duration or other.duration, self.whole_fleet or other.whole_fleet
        )


_NOTHING = _Sources()
MEASURED = "(measured)"
"""Among the inputs of a part's state, it stands for all results that a replacement clears."""


class Dependence:
    """Remembers each value that it has been through. A record is the same for all assets."""

    def __init__(self, pack: PreparedPack, evaluator: str, remedies: Remedies) -> None:
        self._pack = pack
        self._evaluator = evaluator
        self._remedies = remedies
        self.when_new = {remedies.age: 0.0}
        """The inputs that make up a part's state, with what a replacement sets them to."""
        for name, declared in pack.catalogue.inputs.items():
            if declared.when_new is not None:
                self.when_new[name] = declared.when_new
        self._states = [(node, name) for node in pack.hierarchy.parts for name in (*self.when_new, MEASURED)]
        self._positions = {state: position for position, state in enumerate(self._states)}
        self._sources: dict[Value, _Sources] = {}

    def states(self, *values: Value) -> dict[str, list[str]]:
        """The nodes whose state any of `values` depends on, in outline order, each with those inputs."""
        bits = 0
        for value in values:
            bits |= self._of(value).states
        found: dict[str, list[str]] = {}
        for (node, name), bit in zip(self._states, reversed(f"{bits:b}"), strict=False):
            if bit == "1":
                found.setdefault(node, []).append(name)
        return found

    def on_state(self, value: Value) -> bool:
        return bool(self._of(value).states)

    def on_duration(self, value: Value) -> bool:
        return self._of(value).duration

    def on_whole_fleet(self, value: Value) -> bool:
        return self._of(value).whole_fleet

    def is_input(self, value: Value) -> bool:
        return is_input(value, self._pack.defaults)

    def record(self, value: Value) -> Iterator[Value]:
        """The value and all that it comes from, each once; but for what a replacement clears."""
        pending = [value]
        seen = {value}
        while pending:
            each = pending.pop()
            if each.when_new is not None:
                continue
            yield each
            unseen = [term for term in dict.fromkeys(self._terms(each)) if term not in seen]
            seen.update(unseen)
            pending += reversed(unseen)

    def _terms(self, value: Value) -> list[Value]:
        # An input's terms are only the other places where it was looked for.
        return [] if self.is_input(value) else list(value.terms)

    def _of(self, value: Value) -> _Sources:
        # Not by recursion, since a hierarchy may be thousands of levels deep.
        pending = [value]
        while pending:
            each = pending[-1]
            if each in self._sources:
                pending.pop()
            elif waiting := [term for term in self._terms(each) if term not in self._sources]:
                pending += waiting
            else:
                self._sources[each] = self._from_terms(each)
        return self._sources[value]

    def _from_terms(self, value: Value) -> _Sources:
        sources = self._declared(value)
        if value.when_new is not None:
            sources = sources.joined(self._of_input(MEASURED, value.node))
        for term in self._terms(value):
            if self.is_input(term):
                sources = sources.joined(self._of_input(term.name, self._holder(term, reader=value)))
            elif self._sources[term] is not _NOTHING:
                sources = sources.joined(self._sources[term])
        return sources

    def _holder(self, term: Value, reader: Value) -> str:
        """The node at which an input was read. An inherited value only tells where it was given."""
        return reader.node if self._pack.catalogue.inputs[term.name].inherited else term.node

    def _of_input(self, name: str, node: str) -> _Sources:
        if (node, name) in self._positions:
            return _Sources(states=1 << self._positions[node, name])
        return _Sources(duration=True) if name == self._remedies.duration else _NOTHING

    def _declared(self, value: Value) -> _Sources:
        """What a metric's declarations tell, for a plugin that leaves an input out of its record."""
        metric = self._pack.catalogue.metrics.get(value.name)
        if metric is None or metric.scope == "model":
            return _NOTHING
        sources = _Sources(whole_fleet=True) if metric.scope == "fleet" else _NOTHING
        prepared = self._pack.evaluators[value.name.partition(".")[0]]
        if prepared.name != self._evaluator and value.node in prepared.tables:
            for declared in prepared.evaluator.inputs:
                sources = sources.joined(self._of_input(declared.name, value.node))
        return sources
