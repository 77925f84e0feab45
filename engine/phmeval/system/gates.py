"""The hierarchy as k-of-n gates over independent events, split into modules that share nothing."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import networkx as nx

from phmeval.system.hierarchy import Hierarchy

Event = str | tuple[str, str | int]
"""A node's failure, or one that stands for a part of it: (node, OWN), or a group of its children."""

OWN = "own"


class Gate(NamedTuple):
    """Fails when at least `count` of its inputs do."""

    failures: int
    inputs: tuple[Event, ...]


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
            shared, members = shared | other, members + groups.pop(other)
        groups[shared] = [*members, child]
    if len(groups) == 1:
        return gate
    inputs: list[Event] = []
    for number, members in enumerate(groups.values()):
        if len(members) > 1:
            gates[node, number] = Gate(1 if gate.failures == 1 else len(members), tuple(members))
        inputs.append((node, number) if len(members) > 1 else members[0])
    return Gate(1 if gate.failures == 1 else len(inputs), tuple(inputs))


def modules_of(gates: Mapping[Event, Gate], root: str) -> dict[Event, dict[Event, Gate]]:
    """For each gate whose events can be reached only through it, the gates down to the next such ones.

    They are found from the times of a depth-first walk, as Dutuit and Rauzy showed.
    """
    graph: nx.DiGraph[Event] = nx.DiGraph(
        (name, each) for name, gate in gates.items() for each in gate.inputs
    )
    entered, left, latest = dict[Event, int](), dict[Event, int](), dict[Event, int]()
    for time, (_, event, step) in enumerate(nx.dfs_labeled_edges(graph, root)):
        latest[event] = time
        if step != "nontree":
            (entered if step == "forward" else left)[event] = time
    earliest, modules = dict(entered), dict[Event, dict[Event, Gate]]()
    for name, gate in ((name, gate) for name, gate in gates.items() if name in entered):
        first, last = min(earliest[each] for each in gate.inputs), max(latest[each] for each in gate.inputs)
        if entered[name] < first and last < left[name]:
            modules[name] = {}
        earliest[name], latest[name] = min(first, earliest[name]), max(last, latest[name])
    owner = {module: module for module in modules}
    for name in reversed([name for name in gates if name in entered]):
        owner.update({each: owner[name] for each in gates[name].inputs if each not in modules})
    for name, gate in gates.items():
        if name in owner:
            modules[owner[name]][name] = gate
    return modules
