"""Which parts' ages, and whether the duration, a value depends on. It is read from the value's record."""

from collections.abc import Iterator
from dataclasses import dataclass

from phmeval.fleet.inputs import is_input
from phmeval.plugin_api.declarations import Remedies
from phmeval.prepared.pack import PreparedPack
from phmeval.values import Value


@dataclass(frozen=True)
class _Sources:
    ages: int = 0
    """One bit for each node, in outline order. Sets of names would be too slow in a large hierarchy."""
    duration: bool = False
    whole_fleet: bool = False

    def joined(self, other: "_Sources") -> "_Sources":
        return _Sources(
            self.ages | other.ages, self.duration or other.duration, self.whole_fleet or other.whole_fleet
        )


_NOTHING = _Sources()


class Dependence:
    """Remembers each value that it has been through. A record is the same for all assets."""

    def __init__(self, pack: PreparedPack, evaluator: str, remedies: Remedies) -> None:
        self._pack = pack
        self._evaluator = evaluator
        self._remedies = remedies
        self._nodes = list(pack.hierarchy.parts)
        self._positions = {node: position for position, node in enumerate(self._nodes)}
        self._sources: dict[Value, _Sources] = {}

    def aged_parts(self, *values: Value) -> list[str]:
        """The nodes whose age any of `values` depends on, in outline order."""
        ages = 0
        for value in values:
            ages |= self._of(value).ages
        bits = reversed(f"{ages:b}")
        return [node for node, bit in zip(self._nodes, bits, strict=False) if bit == "1"]

    def on_age(self, value: Value) -> bool:
        return bool(self._of(value).ages)

    def on_duration(self, value: Value) -> bool:
        return self._of(value).duration

    def on_whole_fleet(self, value: Value) -> bool:
        return self._of(value).whole_fleet

    def is_input(self, value: Value) -> bool:
        return is_input(value, self._pack.defaults)

    def record(self, value: Value) -> Iterator[Value]:
        """The value and all that it comes from, each once."""
        pending = [value]
        seen = {value}
        while pending:
            each = pending.pop()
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
        if name == self._remedies.age and node in self._positions:
            return _Sources(ages=1 << self._positions[node])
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
