"""The exact probability that each node fails, and how much each part matters to the root."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from phmeval.numeric import Floats
from phmeval.system.diagram import Diagram, TooLarge
from phmeval.system.gates import OWN, Event, Gate, gates_of, modules_of
from phmeval.system.hierarchy import Hierarchy

_ZERO, _ONE = np.array(0.0), np.array(1.0)


class TooEntangled(Exception):
    def __init__(self, node: str, need: str) -> None:
        super().__init__(node, need)
        self.node = node
        self.need = need


@dataclass(frozen=True)
class _Tangle:
    """The gates of one module that share parts, compiled together."""

    gates: Mapping[Event, Gate]
    inputs: Sequence[Event]
    roots: Sequence[Event]
    diagram: Diagram


class Structure:
    """A hierarchy compiled for probabilities. It takes arrays of any shapes that broadcast."""

    def __init__(self, hierarchy: Hierarchy, with_own: frozenset[str]) -> None:
        """`with_own` names the inner nodes that can fail by themselves."""
        self._root = hierarchy.root
        self._with_own = [node for node in with_own if hierarchy.parts[node].children]
        self._without_own = {node for node, part in hierarchy.parts.items() if part.children} - with_own
        self._steps: dict[Event, Gate | _Tangle] = dict(gates := gates_of(hierarchy, with_own))
        if self._root in hierarchy.at_or_above(hierarchy.entangled):
            self._steps = {
                module: _step(module, inner) for module, inner in modules_of(gates, self._root).items()
            }

    def failure(self, own: Mapping[str, Floats]) -> dict[str, Floats]:
        """Every node's probability of failing; NaN where one below is.

        `own` holds each leaf's. An inner node's is in series with its children.
        """
        return {event: chance for event, chance in self._forward(own).items() if isinstance(event, str)}

    def importance(self, own: Mapping[str, Floats]) -> dict[str, Floats]:
        """The root's probability with a node failed, minus with it perfect (Birnbaum).

        It is given for the nodes of `own`, and for the other inner nodes that share no part with the rest.
        """
        # The root's own probability is the costliest, and all that matters of it here is where it is unknown.
        top = self._steps.get(self._root)
        chances = self._forward(own, without=self._root if isinstance(top, _Tangle) else None)
        known = [chances[each] for each in (top.inputs if isinstance(top, _Tangle) else [self._root])]
        weights: dict[Event, Floats] = {self._root: np.asarray(0 * reduce(np.add, known) + 1)}
        for name, step in reversed(self._steps.items()):
            inputs = [chances[each] for each in step.inputs]
            if isinstance(step, Gate):
                local = _deciding(step.failures, inputs, weights[name])
                weights.update(zip(reversed(step.inputs), local, strict=True))
            else:
                slopes = zip(step.inputs, step.diagram.slopes(inputs), strict=True)
                weights.update({each: np.asarray(slope * weights[name]) for each, slope in slopes})
        weights.update({node: weights[node, OWN] for node in self._with_own if node in own})
        return {event: weight for event, weight in weights.items() if isinstance(event, str)}

    def _forward(self, own: Mapping[str, Floats], without: Event | None = None) -> dict[Event, Floats]:
        chances: dict[Event, Floats] = {(node, OWN): own.get(node, _ZERO) for node in self._with_own}
        if strays := self._without_own.intersection(own):
            raise ValueError(f"{min(strays)} has children, and no table that lets it fail by itself")
        chances.update(own.items())
        for name, step in (pair for pair in self._steps.items() if pair[0] != without):
            inputs = [chances[each] for each in step.inputs]
            if isinstance(step, Gate):
                chances[name] = at_least(step.failures, inputs)
                continue
            # The diagram drops a part that cannot matter, but an unknown part still makes its gate unknown.
            unknown = {event: np.isnan(chance) for event, chance in zip(step.inputs, inputs, strict=True)}
            results = dict(zip(step.roots, step.diagram.probabilities(inputs), strict=True))
            if any(mask.any() for mask in unknown.values()):
                for inner, gate in step.gates.items():
                    unknown[inner] = reduce(np.logical_or, (unknown[each] for each in gate.inputs))
                results = {root: np.where(unknown[root], np.nan, chance) for root, chance in results.items()}
            chances.update({root: np.asarray(chance) for root, chance in results.items()})
        return chances


def _step(module: Event, gates: dict[Event, Gate]) -> Gate | _Tangle:
    if len(gates) == 1:
        return gates[module]
    from phmeval.system.compiling import compile_module

    roots = [name for name in gates if isinstance(name, str) or name == module]
    try:
        inputs, diagram = compile_module(gates, roots)
    except TooLarge as error:
        raise TooEntangled(module if isinstance(module, str) else module[0], str(error)) from None
    return _Tangle(gates, inputs, roots, diagram)


def at_least(count: int, probabilities: Sequence[Floats]) -> Floats:
    """The probability that at least `count` of these independent events happen."""
    if count == len(probabilities):
        return np.asarray(reduce(np.multiply, probabilities))
    # reached[k] is P(at least k so far). No term is negative, so tiny results keep their digits.
    # Python's own numbers, as they leave the precision of the arrays as it is.
    reached: list[Any] = [1.0] + [0.0] * count
    for seen, p in enumerate(probabilities, start=1):
        for k in range(min(seen, count), max(count - (len(probabilities) - seen), 1) - 1, -1):
            step = (reached[k - 1] - reached[k]) * p
            step += reached[k]
            reached[k] = step
    return np.asarray(reached[count])


def _deciding(count: int, probabilities: Sequence[Floats], weight: Floats) -> Iterator[Floats]:
    """From the last event to the first: `weight` x the probability that exactly count - 1 others happen."""
    pairs = [(p, 1 - p) for p in probabilities]
    others = count - 1
    if 2 * others >= len(pairs):
        pairs, others = [pair[::-1] for pair in pairs], len(pairs) - 1 - others

    def extended(exactly: list[Floats], yes: Floats, no: Floats) -> list[Floats]:
        longer = [exactly[0] * no, *(b * no + a * yes for a, b in pairwise(exactly))]
        return [*longer, exactly[-1] * yes] if len(exactly) <= others else longer

    before, after = [[weight]], [_ONE]
    for pair in pairs[:-1]:
        before.append(extended(before[-1], *pair))
    for pair in reversed(pairs):
        earlier = before.pop()
        terms = (chance * after[others - k] for k, chance in enumerate(earlier) if others - k < len(after))
        yield np.asarray(reduce(np.add, terms))
        after = extended(after, *pair)
