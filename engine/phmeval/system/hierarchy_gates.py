"""The hierarchy as gates. A node's failure is the event that has its id."""

from collections import Counter
from collections.abc import Container, Mapping

from phmeval.system.gates import Event, Gate
from phmeval.system.hierarchy import Hierarchy

OWN = "own"
"""The event (node, OWN) is a failure of a node by itself, where it can fail in other ways too."""
CHILDREN = "children"
"""The event (node, CHILDREN) is that too few of its children work."""
COMMON = "common"
"""The event (name, COMMON) is a common cause."""


def gates_of(
    hierarchy: Hierarchy,
    with_own: Container[str],
    causes: Mapping[str, Event] | None = None,
    apart: Container[str] = (),
) -> dict[Event, Gate]:
    """Every gate after its inputs. `causes` holds the common cause of each leaf that has one.

    The nodes `apart` always have the event (node, CHILDREN), or as a leaf (node, OWN), for the caller to use.
    """
    causes = causes or {}
    gates: dict[Event, Gate] = {}
    shared = [node for node, part in hierarchy.parts.items() if len(part.parents) > 1]
    # For each node, a bit for every shared part and common cause that it rests on.
    reach: Counter[Event] = Counter()
    for bit, event in enumerate([*shared, *dict.fromkeys(causes.values())]):
        reach[event] = 1 << bit
    for node in hierarchy.bottom_up:
        part = hierarchy.parts[node]
        if node in causes:
            reach[node] |= reach[causes[node]]
            gates[node] = Gate(1, ((node, OWN), causes[node]))
        elif node in apart and not part.children:
            gates[node] = Gate(1, ((node, OWN),))
        if not part.children:
            continue
        gate = Gate(len(part.children) - part.needs + 1, part.children)
        for child in part.children:
            reach[node] |= reach[child]
        if reach[node] and gate.failures in (1, len(gate.inputs)) and node not in apart:
            gate = _grouped(node, gate, {child: reach[child] for child in part.children}, gates)
        if node in with_own or node in apart:
            gates[node, CHILDREN] = gate
            own: list[Event] = [(node, OWN)] if node in with_own else []
            gate = Gate(1, (*own, (node, CHILDREN)))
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
            inputs.append((node, number))
        else:
            inputs.append(members[0])
    return Gate(1 if gate.failures == 1 else len(inputs), tuple(inputs))
