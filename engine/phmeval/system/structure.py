"""The exact probability that each node fails, and how much each part matters to the root."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from phmeval.numeric import Floats
from phmeval.system.fault_tree import FaultTree
from phmeval.system.gates import Event
from phmeval.system.hierarchy import Hierarchy
from phmeval.system.hierarchy_gates import OWN, gates_of
from phmeval.system.inoperative import Marks, Unknowns, Variants, as_known

_ZERO = np.array(0.0)


class Structure:
    """A hierarchy compiled for probabilities. It takes arrays of any shapes that broadcast.

    One probability for each part says nothing of when it fails. So at or above a standby or a `needs_in`,
    the results are NaN, and MissionStructure is the class to use.
    """

    def __init__(self, hierarchy: Hierarchy, with_own: frozenset[str]) -> None:
        """`with_own` names the inner nodes that can fail by themselves."""
        self._hierarchy = hierarchy
        self._with_own = [node for node in with_own if hierarchy.parts[node].children]
        self._without_own = {node for node, part in hierarchy.parts.items() if part.children} - with_own
        self._trees = Variants(hierarchy, with_own, partial(_tree, hierarchy))

    def failure(self, own: Mapping[str, Floats], inoperative: Marks | None = None) -> dict[str, Floats]:
        """Every node's probability of failing; NaN where one below is.

        `own` holds each leaf's. An inner node's is in series with its children. A node has failed where
        `inoperative` is 1, whatever is below it.
        """
        marks = inoperative or {}
        risks = _of_nodes(self._trees.for_marks(marks).probabilities(self._basic_events(own, marks)))
        if marks:
            unknowns = Unknowns(self._hierarchy, own.items(), marks)
            risks = {node: unknowns.masked(node, risk) for node, risk in risks.items()}
        for node in self._hierarchy.time_dependent:
            risks[node] = risks[node] + np.nan
        return risks

    def importance(self, own: Mapping[str, Floats], inoperative: Marks | None = None) -> dict[str, Floats]:
        """The root's probability with a node failed, minus with it perfect (Birnbaum).

        It is given for the nodes of `own`, and for the other inner nodes that share no part with the rest.
        """
        marks = inoperative or {}
        by_event = self._trees.for_marks(marks).importance(self._basic_events(own, marks))
        weights = _of_nodes(by_event)
        with_life = [node for node in self._with_own if node in own]
        weights.update({node: by_event[node, OWN] for node in with_life})
        if marks:
            unknowns = Unknowns(self._hierarchy, own.items(), marks)
            weights.update({node: unknowns.masked_if_repaired(node, weights[node]) for node in with_life})
            weights = {node: unknowns.masked(self._hierarchy.root, each) for node, each in weights.items()}
        if self._hierarchy.time_dependent:
            return {node: weight + np.nan for node, weight in weights.items()}
        return weights

    def _basic_events(self, own: Mapping[str, Floats], marks: Marks) -> dict[Event, Floats]:
        if strays := self._without_own.intersection(own):
            raise ValueError(f"{min(strays)} has children, and no table that lets it fail by itself")
        if marks:
            own = {node: as_known(chance) for node, chance in own.items()}
        chances: dict[Event, Floats] = {(node, OWN): own.get(node, _ZERO) for node in self._with_own}
        chances.update(own.items())
        for node, mark in marks.items():
            event = (node, OWN) if self._hierarchy.parts[node].children else node
            chances[event] = np.where(mark == 1, 1, chances.get(event, np.zeros((), mark.dtype)))
        return chances


def _tree(hierarchy: Hierarchy, with_own: frozenset[str]) -> FaultTree:
    shares_parts = hierarchy.root in hierarchy.at_or_above(hierarchy.entangled)
    return FaultTree(gates_of(hierarchy, with_own), hierarchy.root, shares_events=shares_parts)


def _of_nodes(by_event: Mapping[Event, Floats]) -> dict[str, Floats]:
    return {event: value for event, value in by_event.items() if isinstance(event, str)}
