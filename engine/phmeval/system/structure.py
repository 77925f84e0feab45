"""The exact probability that each node fails, from independent parts under k-of-n gates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from phmeval.numeric import Floats
from phmeval.system.diagram import Diagram, DiagramBuilder, TooLarge
from phmeval.system.hierarchy import Hierarchy, Part


class TooEntangled(Exception):
    def __init__(self, node: str) -> None:
        super().__init__(node)
        self.node = node


@dataclass(frozen=True)
class _Tangle:
    """The gates of one module that share parts, compiled together."""

    gates: tuple[str, ...]
    variables: tuple[tuple[str, bool], ...]
    """A node, and whether the variable is only its own failure, apart from its children's."""
    diagram: Diagram


class Structure:
    """Compiled once. `with_own` names the inner nodes that can fail by themselves."""

    def __init__(self, hierarchy: Hierarchy, with_own: frozenset[str]) -> None:
        self._hierarchy = hierarchy
        self._tangles: dict[str, _Tangle] = {}
        self._inside: set[str] = set()
        if hierarchy.entangled:
            modules = _modules(hierarchy)
            for module in modules:
                gates = _gates_of(module, hierarchy, modules)
                if hierarchy.entangled.intersection(gates):
                    self._tangles[module] = _compile(module, gates, hierarchy, with_own)
                    self._inside.update(gates)

    def failure(self, own: Mapping[str, Floats]) -> dict[str, Floats]:
        """Every node's probability. `own` holds each leaf's; an inner node's is in series with its gate."""
        parts, result = self._hierarchy.parts, dict[str, Floats]()
        for node in self._hierarchy.bottom_up:
            part = parts[node]
            if not part.children:
                result[node] = own[node]
            elif node in self._tangles:
                self._untangle(self._tangles[node], own, result)
            elif node not in self._inside:
                gate = at_least(_failures_that_stop(part), [result[child] for child in part.children])
                result[node] = at_least(1, [own[node], gate]) if node in own else gate
        return result

    def _untangle(self, tangle: _Tangle, own: Mapping[str, Floats], result: dict[str, Floats]) -> None:
        variables = [
            own.get(node, np.array(0.0)) if is_own else result[node] for node, is_own in tangle.variables
        ]
        for gate, probability in zip(tangle.gates, tangle.diagram.probabilities(variables), strict=True):
            # The diagram drops a part that cannot matter, but an unknown part still makes its gate unknown.
            unknown = np.isnan(own.get(gate, 0.0))
            for child in self._hierarchy.parts[gate].children:
                unknown = unknown | np.isnan(result[child])
            result[gate] = np.where(unknown, np.nan, np.minimum(probability, 1))


def _failures_that_stop(part: Part) -> int:
    return len(part.children) - part.needs + 1


def at_least(count: int, probabilities: Sequence[Floats]) -> Floats:
    """The probability that at least `count` of these independent events happen."""
    # reached[k] is P(at least k so far). No term is negative, so tiny results keep their digits.
    reached: list[Floats] = [np.array(1.0)] + [np.array(0.0)] * count
    for seen, p in enumerate(probabilities, start=1):
        for k in range(min(seen, count), max(count - (len(probabilities) - seen), 1) - 1, -1):
            reached[k] = reached[k] + p * (reached[k - 1] - reached[k])
    return np.asarray(reached[count])


def _modules(hierarchy: Hierarchy) -> dict[str, None]:
    """The inner nodes whose parts can be reached only through them (Dutuit and Rauzy's visit times)."""
    entered, left, last_seen = dict[str, int](), dict[str, int](), dict[str, int]()
    for time, (_, node, step) in enumerate(nx.dfs_labeled_edges(hierarchy.graph, hierarchy.root)):
        last_seen[node] = time
        if step != "nontree":
            (entered if step == "forward" else left)[node] = time
    earliest, latest, modules = dict(entered), dict(last_seen), dict[str, None]()
    for node in hierarchy.bottom_up:
        if children := hierarchy.parts[node].children:
            first, last = min(earliest[c] for c in children), max(latest[c] for c in children)
            if entered[node] < first and last < left[node]:
                modules[node] = None
            earliest[node], latest[node] = min(first, earliest[node]), max(last, latest[node])
    return modules


def _gates_of(module: str, hierarchy: Hierarchy, modules: Mapping[str, None]) -> dict[str, None]:
    """The module's node and the inner nodes under it, down to the next modules; children first."""

    def is_gate(node: str) -> bool:
        return node == module or (node not in modules and bool(hierarchy.parts[node].children))

    gates = nx.subgraph_view(hierarchy.graph, filter_node=is_gate)
    return dict.fromkeys(nx.dfs_postorder_nodes(gates, module))


def _compile(module: str, gates: Mapping[str, None], hierarchy: Hierarchy, own: frozenset[str]) -> _Tangle:
    inside = nx.subgraph_view(hierarchy.graph, filter_edge=lambda parent, _: parent in gates)
    variables = [
        (node, node in gates)
        for node in nx.dfs_preorder_nodes(inside, module)
        if node not in gates or node in own
    ]
    builder = DiagramBuilder()
    function = {node: builder.variable(number) for number, (node, _) in enumerate(variables)}
    try:
        for gate in gates:
            part = hierarchy.parts[gate]
            stopped = builder.at_least(_failures_that_stop(part), [function[c] for c in part.children])
            function[gate] = builder.either(function[gate], stopped) if gate in own else stopped
    except TooLarge:
        raise TooEntangled(module) from None
    return _Tangle(tuple(gates), tuple(variables), builder.finish([function[gate] for gate in gates]))
