"""A phased mission as an ordinary fault tree, in the way of Esary and Ziehms (1975).

The event (failure, phases) is that the failure holds at the end of any of those phases. A block stays failed,
so it becomes a series of independent pieces: one for each phase at which anything asks about it.
"""

from collections.abc import Container, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.numeric import Floats
from phmeval.system.fault_tree import FaultTree
from phmeval.system.gates import Event, Gate, name_behind
from phmeval.system.hierarchy import Hierarchy
from phmeval.system.hierarchy_gates import CHILDREN

Phases = tuple[int, ...]
"""Positions among the phases, rising."""
Question = tuple[Event, Phases]

_PIECE = "piece"
_NEVER: NDArray[Any] = np.zeros((), dtype=np.float32)


class PhaseLogic:
    """How the question whether an event holds in some phases follows from the same of its inputs."""

    def __init__(self, hierarchy: Hierarchy, gates: Mapping[Event, Gate], timed: Container[str]) -> None:
        """`timed` are the nodes at or above a `needs_in`, which must be `apart` in the gates."""
        self.gates = gates
        self.order = {event: position for position, event in enumerate(gates)}
        names = [phase.name for phase in hierarchy.phases]
        self._needs: dict[str, list[int]] = {}
        self._implied: dict[str, set[tuple[int, int]]] = {}
        """For each timed node, the pairs of phases where to lack in the first is to lack in the second."""
        for node in hierarchy.bottom_up:
            if node not in timed:
                continue
            part = hierarchy.parts[node]
            needs = [part.needs_during(name) for name in names]
            pairs = {
                (early, late)
                for early, late in combinations(range(len(names)), 2)
                if needs[early] <= needs[late]
            }
            self._needs[node] = needs
            of_children = (self._implied.get(child, pairs) for child in part.children)
            self._implied[node] = pairs.intersection(*of_children)

    def _timed_node(self, event: Event) -> str | None:
        node = name_behind(event)
        is_node_or_gate = event == node or (event == (node, CHILDREN) and event in self.gates)
        return node if is_node_or_gate and node in self._needs else None

    def question(self, event: Event, phases: Phases) -> Question:
        """With only the phases that matter."""
        node = self._timed_node(event)
        if node is None:
            return event, phases[-1:]
        needed = [phase for phase in phases if self._needs[node][phase]]
        implied = self._implied[node]
        return event, tuple(early for early in needed if not any((early, late) in implied for late in needed))

    def answer(self, event: Event, phases: Phases) -> tuple[int, list[Question]]:
        """For a gate: how many of which questions must hold."""
        gate = self.gates[event]
        node = self._timed_node(event)
        failures = {gate.failures}
        if node is not None and event != node:
            failures = {len(gate.inputs) - self._needs[node][phase] + 1 for phase in phases}
        if len(phases) > 1 and failures != {1}:
            return 1, [(event, (phase,)) for phase in phases]
        return failures.pop(), [self.question(each, phases) for each in gate.inputs]


class PhaseTree:
    """The probability that a node lacks what it needs at the end of any of some phases."""

    def __init__(
        self,
        logic: PhaseLogic,
        blocks: Container[Event],
        node: str,
        phases: Phases,
        *,
        top_only: bool = False,
    ) -> None:
        """It stops at the events `blocks`. Unless `top_only`, it also answers for the nodes that it can."""
        self.top = logic.question(node, phases)
        self.asked: dict[Event, list[int]] = {}
        """For each block, the phases at whose end it matters."""
        self._never: list[Question] = []
        gates = self._gates(logic, blocks)
        families = [[_piece(block, phase) for phase in asked] for block, asked in self.asked.items()]
        inputs = [each for gate in gates.values() for each in gate.inputs]
        # A gate that answers for a node gets its id, so that a diagram gives its probability too.
        self._names: dict[Event, Event] = {}
        questions = [] if top_only else [*gates, *self._never]
        for event, asked in questions:
            is_a_node = isinstance(event, str) and event not in blocks
            if is_a_node and (event, asked) == logic.question(event, phases):
                self._names[event, asked] = event
        named = {
            self._name(event): Gate(gate.failures, tuple(map(self._name, gate.inputs)))
            for event, gate in gates.items()
        }
        self.nodes = [str(name) for name in self._names.values()]
        """Those whose probability it gives, under their ids."""
        self.name = self._name(self.top)
        self.tree = FaultTree(
            named, self.name, shares_events=len(set(inputs)) < len(inputs), families=families
        )

    def _name(self, event: Event) -> Event:
        return self._names.get(event, event)

    def _gates(self, logic: PhaseLogic, blocks: Container[Event]) -> dict[Question, Gate]:
        """Each after its inputs."""
        answers: dict[Question, tuple[int, list[Question]]] = {}
        pending = [self.top]
        seen = {self.top}
        while pending:
            event, phases = pending.pop()
            if not phases:
                self._never.append((event, phases))
            elif event in blocks:
                self.asked.setdefault(event, []).append(phases[0])
            else:
                answers[event, phases] = logic.answer(event, phases)
                unseen = [each for each in answers[event, phases][1] if each not in seen]
                seen.update(unseen)
                pending += unseen
        gates: dict[Question, Gate] = {}
        for block, asked in self.asked.items():
            asked.sort()
            gates[block, (asked[0],)] = Gate(1, (_piece(block, asked[0]),))
            for earlier, phase in pairwise(asked):
                gates[block, (phase,)] = Gate(1, ((block, (earlier,)), _piece(block, phase)))
        for question in sorted(answers, key=lambda each: (logic.order[each[0]], len(each[1]))):
            failures, inputs = answers[question]
            gates[question] = Gate(failures, tuple(inputs))
        return gates

    def basic_events(self, failed: Mapping[tuple[Event, int], Floats]) -> dict[Event, Floats]:
        """From the probability that each block has failed by the end of each phase."""
        chances: dict[Event, Floats] = {self._name(event): _NEVER for event in self._never}
        for block, asked in self.asked.items():
            chances |= self.pieces(block, [failed[block, phase] for phase in asked])
        return chances

    def pieces(self, block: Event, failed: Sequence[Floats]) -> dict[Event, Floats]:
        """The chance of failing in each stretch, if it worked before. `failed` is at the phases `asked`."""
        events = (_piece(block, phase) for phase in self.asked[block])
        chances = [failed[0]]
        for before, after in pairwise(failed):
            surviving = np.maximum(1 - before, np.finfo(before.dtype).tiny)
            chances.append(np.asarray(np.maximum(after - before, 0) / surviving))
        return dict(zip(events, chances, strict=True))


def _piece(block: Event, phase: int) -> Event:
    return (block, _PIECE), phase
