"""K-of-n gates over independent events, and their split into modules that share nothing."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple, TypeAlias

import networkx as nx

Event: TypeAlias = str | tuple["Event", Hashable]
"""A named failure, or (event, label) for a piece of it, such as a group of its gate's inputs."""


def name_behind(event: Event) -> str:
    """The named failure that it is a piece of."""
    while not isinstance(event, str):
        event = event[0]
    return event


class Gate(NamedTuple):
    """Fails when at least `failures` of its inputs do."""

    failures: int
    inputs: tuple[Event, ...]


def gates_under(gates: Mapping[Event, Gate], top: Event) -> dict[Event, Gate]:
    """The gates that `top` reaches, itself included, each after its inputs."""
    found: dict[Event, Gate] = {}
    pending = [top] if top in gates else []
    while pending:
        gate = gates[pending[-1]]
        waiting = [each for each in gate.inputs if each in gates and each not in found]
        if waiting:
            pending += reversed(waiting)
        else:
            found.setdefault(pending.pop(), gate)
    return found


def modules_of(gates: Mapping[Event, Gate], root: Event) -> dict[Event, dict[Event, Gate]]:
    """For each gate whose events can be reached only through it, the gates down to the next such ones.

    They are found from the times of a depth-first walk, as Dutuit and Rauzy showed.
    """
    graph: nx.DiGraph[Event] = nx.DiGraph(
        (name, each) for name, gate in gates.items() for each in gate.inputs
    )
    entered: dict[Event, int] = {}
    left: dict[Event, int] = {}
    latest: dict[Event, int] = {}
    for time, (_, event, step) in enumerate(nx.dfs_labeled_edges(graph, root)):
        latest[event] = time
        if step == "forward":
            entered[event] = time
        elif step == "reverse":
            left[event] = time
    reached = {name: gate for name, gate in gates.items() if name in entered}
    earliest = dict(entered)
    modules: dict[Event, dict[Event, Gate]] = {}
    for name, gate in reached.items():
        first = min(earliest[each] for each in gate.inputs)
        last = max(latest[each] for each in gate.inputs)
        if entered[name] < first and last < left[name]:
            modules[name] = {}
        earliest[name] = min(first, earliest[name])
        latest[name] = max(last, latest[name])
    owner = {module: module for module in modules}
    for name, gate in reversed(reached.items()):
        owner.update({each: owner[name] for each in gate.inputs if each not in modules})
    for name, gate in gates.items():
        if name in owner:
            modules[owner[name]][name] = gate
    return modules
