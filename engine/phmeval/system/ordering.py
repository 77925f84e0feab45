"""Candidate orders of a module's variables. No one rule is best, and a bad order can cost a hundredfold."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from phmeval.system.gates import Event, Gate

_FORCE_ROUNDS = 50


def candidate_orders(gates: Mapping[Event, Gate]) -> Iterator[list[Event]]:
    """`gates` has every gate after its inputs, and so the module's own last."""
    users = Counter(each for gate in gates.values() for each in gate.inputs)
    reach = {event: 1 << bit for bit, event in enumerate(users) if event not in gates}
    for name, gate in gates.items():
        reach[name] = 0
        for each in gate.inputs:
            reach[name] |= reach[each]
    size = {event: bits.bit_count() for event, bits in reach.items()}
    yield _depth_first(gates, lambda event: (-users[event], -size[event]))
    yield _depth_first(gates, lambda event: (size[event],))
    largest_first = _depth_first(gates, lambda event: (-size[event],))
    yield largest_first
    yield _pulled_together(gates, largest_first)


def in_families(order: list[Event], family_of: Mapping[Event, Sequence[Event]]) -> list[Event]:
    """With the events of each family moved up to the first of them."""
    present = set(order)
    regrouped = (member for event in order for member in family_of.get(event, (event,)))
    return [event for event in dict.fromkeys(regrouped) if event in present]


def _depth_first(gates: Mapping[Event, Gate], priority: Callable[[Event], tuple[int, ...]]) -> list[Event]:
    top = list(gates)[-1]
    pending = [top]
    seen: dict[Event, None] = {}
    while pending:
        event = pending.pop()
        if event not in seen:
            seen[event] = None
            if event in gates:
                pending += sorted(gates[event].inputs, key=priority)[::-1]
    return [event for event in seen if event not in gates]


def _pulled_together(gates: Mapping[Event, Gate], start: list[Event]) -> list[Event]:
    """The FORCE heuristic of Aloul, Markov and Sakallah: move each event to the centre of its gates."""
    places = {event: float(place) for place, event in enumerate(start)}
    for name, gate in gates.items():
        places[name] = sum(places[each] for each in gate.inputs) / len(gate.inputs)
    index = {event: number for number, event in enumerate(places)}
    place = np.array(list(places.values()))
    memberships = []
    for number, (name, gate) in enumerate(gates.items()):
        memberships += [(number, index[each]) for each in (name, *gate.inputs)]
    edge, member = np.array(memberships).T
    for _ in range(_FORCE_ROUNDS):
        centre = np.bincount(edge, place[member]) / np.bincount(edge)
        pulled = np.bincount(member, centre[edge]) / np.bincount(member)
        place = pulled.argsort(kind="stable").argsort().astype(np.float64)
    return sorted(start, key=lambda event: place[index[event]])
