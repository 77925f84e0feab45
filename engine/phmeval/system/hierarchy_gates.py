"""The hierarchy as gates. A node's failure is the event that has its id."""

from collections import Counter
from collections.abc import Mapping

from phmeval.system.gates import Event, Gate
from phmeval.system.hierarchy import Hierarchy

OWN = "own"
"""The event (node, OWN) is a failure of an inner node by itself."""


def gates_of(hierarchy: Hierarchy, with_own: frozenset[str]) -> dict[Event, Gate]:
    """Every gate after its inputs."""
    gates: dict[Event, Gate] = {}
    shared = [node for node, part in hierarchy.parts.items() if len(part.parents) > 1]
    reach = Counter({node: 1 << bit for bit, node in enumerate(shared)})
    for node in hierarchy.bottom_up:
        part = hierarchy.parts[node]
        if part.children:
            gate = Gate(len(part.children) - part.needs + 1, part.children)
            for child in part.children:
                reach[node] |= reach[child]
            if reach[node] and gate.failures in (1, len(gate.inputs)):
                gate = _grouped(node, gate, {child: reach[child] for child in part.children}, gates)
            if node in with_own:
                gates[node, "children"] = gate
                gate = Gate(1, ((node, OWN), (node, "children")))
            gates[node] = gate
    return gates


def _grouped(node: str, gate: Gate, reach: Mapping[str, int], gates: dict[Event, Gate]) -> Gate:
    """An AND or OR of groups that share nothing, each of which may then be a module of its own."""
    groups: dict[int, list[Event]] = {}
    for child, shared in reach.items():
        members: list[Event] = []
        for other in [each for each in groups if each & shared or each == shared]:
            shared |= other
            members += groups.pop(other)
        groups[shared] = [*members, child]
    if len(groups) == 1:
        return gate
    inputs: list[Event] = []
    for number, members in enumerate(groups.values()):
        if len(members) > 1:
            gates[node, number] = Gate(1 if gate.failures == 1 else len(members), tuple(members))
        inputs.append((node, number) if len(members) > 1 else members[0])
    return Gate(1 if gate.failures == 1 else len(inputs), tuple(inputs))
