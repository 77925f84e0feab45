"""The exact probability that each node fails, and how much each part matters to the root."""

from collections.abc import Mapping

import numpy as np

from phmeval.numeric import Floats
from phmeval.system.fault_tree import FaultTree, ModuleTooLarge
from phmeval.system.gates import Event
from phmeval.system.hierarchy import Hierarchy
from phmeval.system.hierarchy_gates import OWN, gates_of

_ZERO = np.array(0.0)


class TooEntangled(Exception):
    def __init__(self, node: str, need: str) -> None:
        super().__init__(node, need)
        self.node = node
        self.need = need


class Structure:
    """A hierarchy compiled for probabilities. It takes arrays of any shapes that broadcast."""

    def __init__(self, hierarchy: Hierarchy, with_own: frozenset[str]) -> None:
        """`with_own` names the inner nodes that can fail by themselves."""
        self._with_own = [node for node in with_own if hierarchy.parts[node].children]
        self._without_own = {node for node, part in hierarchy.parts.items() if part.children} - with_own
        gates = gates_of(hierarchy, with_own)
        shares_parts = hierarchy.root in hierarchy.at_or_above(hierarchy.entangled)
        try:
            self._tree = FaultTree(gates, hierarchy.root, shares_events=shares_parts)
        except ModuleTooLarge as error:
            node = error.module if isinstance(error.module, str) else error.module[0]
            raise TooEntangled(node, error.need) from None

    def failure(self, own: Mapping[str, Floats]) -> dict[str, Floats]:
        """Every node's probability of failing; NaN where one below is.

        `own` holds each leaf's. An inner node's is in series with its children.
        """
        return _of_nodes(self._tree.probabilities(self._basic_events(own)))

    def importance(self, own: Mapping[str, Floats]) -> dict[str, Floats]:
        """The root's probability with a node failed, minus with it perfect (Birnbaum).

        It is given for the nodes of `own`, and for the other inner nodes that share no part with the rest.
        """
        weights = self._tree.importance(self._basic_events(own))
        weights.update({node: weights[node, OWN] for node in self._with_own if node in own})
        return _of_nodes(weights)

    def _basic_events(self, own: Mapping[str, Floats]) -> dict[Event, Floats]:
        if strays := self._without_own.intersection(own):
            raise ValueError(f"{min(strays)} has children, and no table that lets it fail by itself")
        chances: dict[Event, Floats] = {(node, OWN): own.get(node, _ZERO) for node in self._with_own}
        chances.update(own.items())
        return chances


def _of_nodes(by_event: Mapping[Event, Floats]) -> dict[str, Floats]:
    return {event: value for event, value in by_event.items() if isinstance(event, str)}
