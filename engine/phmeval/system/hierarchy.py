"""The nodes of a type of equipment, as a directed acyclic graph with one root."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NoReturn, TypeVar

import networkx as nx

from phmeval.knowledge.copies import Copies, last_copies
from phmeval.knowledge.schema import NodeTable
from phmeval.language import tr
from phmeval.system.failure_rates import FailureRates

Level = Literal["system", "subsystem", "component"]
T = TypeVar("T")


class _ReadOnly(dict[str, T]):
    """Unlike MappingProxyType, it can be sent to another process."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a Model cannot be changed")

    __setitem__ = _refuse
    __delitem__ = _refuse
    __ior__ = _refuse
    clear = _refuse
    pop = _refuse
    popitem = _refuse
    setdefault = _refuse
    update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


@dataclass(frozen=True)
class Part:
    """One node of the hierarchy. `needs` is how many of its children must work."""

    id: str
    name: str
    type: str | None
    level: Level
    children: tuple[str, ...]
    parents: tuple[str, ...]
    needs: int
    weight: float
    failure_rate: float | None
    duty: float
    failure_modes: Mapping[str, float]
    needs_in: Mapping[str, int] = field(default_factory=dict)
    """By phase, where it is given. 0 means that the node itself is not needed then."""
    standby: bool = False
    """Whether its children run one at a time, in their order."""
    switch_failure: float = 0.0

    @property
    def label(self) -> str:
        """For people: the id, which files and commands use, and then the name where it adds something."""
        return self.id if self.name == self.id else f"{self.id} {self.name}"

    @property
    def without_standby(self) -> str:
        """For a remedy: how to write this standby so that its children run side by side, at no lower risk."""
        remedy = tr('write needs = "any" in place of standby')
        if not self.switch_failure:
            return remedy
        chance = min(self.switch_failure * (len(self.children) - 1), 1)
        return tr(
            "{remedy}, and put all the spares in series with one switch, with life.probability = {chance:g}",
            remedy=remedy,
            chance=chance,
        )

    def needs_during(self, phase: str) -> int:
        """How many of its children must work in a phase. A leaf counts as its own one child."""
        return self.needs_in.get(phase, self.needs or 1)


@dataclass(frozen=True)
class Phase:
    """A stretch of the mission. The one whose `duration` is None takes what the others leave."""

    name: str
    duration: float | None


def _level(parents: tuple[str, ...], children: tuple[str, ...]) -> Level:
    if not parents:
        return "system"
    return "subsystem" if children else "component"


def _count(needs: str | int, children: int) -> int:
    if isinstance(needs, int):
        return min(needs, children)
    return children if needs == "all" else min(1, children)


def _own_rate(part: Part) -> float:
    return math.nan if part.failure_rate is None else part.failure_rate * part.duty


class Hierarchy:
    """The parts, and their order. `graph` is a frozen networkx.DiGraph from parent to child."""

    def __init__(
        self,
        graph: "nx.DiGraph[str]",
        tables: Mapping[str, NodeTable],
        roots: list[str],
        with_life: frozenset[str] = frozenset(),
        phases: tuple[Phase, ...] = (),
        copies: Copies | None = None,
    ) -> None:
        self._copies = dict(copies or {})
        self.phases = phases
        """In the order in which they are flown; none if the mission is all of a piece."""
        self.graph: nx.DiGraph[str] = nx.freeze(graph)
        self.root = roots[0]
        top_down: list[str] = []
        bottom_up: list[str] = []
        parents: dict[str, list[str]] = {node: [] for node in graph}
        for root in roots:
            for parent, node, step in nx.dfs_labeled_edges(graph, root):
                if step != "reverse" and parent != node:
                    parents[node].append(parent)
                if step == "forward":
                    top_down.append(node)
                elif step == "reverse":
                    bottom_up.append(node)
        self.bottom_up = tuple(dict.fromkeys(bottom_up))
        """Every node after all its children."""
        self.parts: Mapping[str, Part] = _ReadOnly(
            {node: self._part(node, tables[node], tuple(parents[node])) for node in top_down}
        )
        """By id, in the order of an outline: depth first, a shared part under its first parent."""
        own_rates = {node: _own_rate(self.parts[node]) for node in self.bottom_up}
        self._rates = FailureRates(self.graph, own_rates, with_life)

    def _part(self, node: str, table: NodeTable, parents: tuple[str, ...]) -> Part:
        children = tuple(self.graph.successors(node))
        needs_in = {phase: _count(needs, len(children) or 1) for phase, needs in table.needs_in.items()}
        return Part(
            id=node,
            name=table.name or node,
            type=table.type,
            level=_level(parents, children),
            children=children,
            parents=parents,
            needs=_count("any" if table.standby else table.needs, len(children)),
            weight=table.weight,
            failure_rate=table.rate,
            duty=table.duty,
            failure_modes=_ReadOnly(table.failure_modes),
            needs_in=_ReadOnly(needs_in),
            standby=bool(table.standby and children),
            switch_failure=table.standby.switch_failure if table.standby else 0.0,
        )

    def named(self, node: str) -> list[str]:
        """The nodes that an id means: itself, or its copies if a quantity above it has copied it."""
        return [each for each in last_copies(self._copies, node, self.parts) if each in self.parts]

    def copies(self, node: str) -> list[str]:
        """As `named`, but a group that a quantity has made also stands for its copies."""
        return [each for each in last_copies(self._copies, node) if each in self.parts]

    def below(self, node: str) -> list[str]:
        """`node` and every distinct node under it, in outline order."""
        return list(nx.dfs_preorder_nodes(self.graph, node))

    def leaves(self, node: str) -> list[str]:
        """The distinct leaves at or under `node`."""
        return [each for each in self.below(node) if not self.parts[each].children]

    def nearest_below(self, node: str, among: Container[str]) -> list[str]:
        """The nodes `among` under `node` that are under no other such node, each once."""
        found: dict[str, None] = {}
        pending = list(reversed(self.parts[node].children))
        seen = set()
        while pending:
            each = pending.pop()
            if each not in seen:
                seen.add(each)
                if each in among:
                    found[each] = None
                else:
                    pending.extend(reversed(self.parts[each].children))
        return list(found)

    def fails_by_itself(self, node: str) -> bool:
        """Whether it has failures that are none of a part's: it is a leaf, or it has a `life` table."""
        return self._rates.fails_by_itself(node)

    def failure_sources(self, *nodes: str) -> dict[str, float]:
        """Where the failures of `nodes` arise: each distinct node at or under them, with its rate x duty.

        These are the nodes that fail by themselves, with NaN for one that has no `failure_rate`. But an
        inner node that has a rate, while a part of it has none, stands in for all that is under it.
        """
        return self._rates.sources(nodes)

    def failure_rate(self, node: str) -> float:
        """How often the node fails, per hour: the sum over its `failure_sources`. NaN if unknown."""
        return math.fsum(self.failure_sources(node).values())

    def rate_doubts(self, *nodes: str) -> list[str]:
        """Warnings for whoever uses the rates of `nodes`: where a rate that stands in cannot be right."""
        return self._rates.doubts(nodes)

    def shares(self, node: str) -> dict[str, tuple[float, list[str]]]:
        """For `node` and each node under it: its share of the `failure_rate`, and the children this counts.

        A shared part goes with its first parent. A node whose rate stands in counts no children.
        """
        return self._rates.shares(node)

    def at_or_above(self, nodes: Container[str]) -> list[str]:
        """`nodes` and all their ancestors, children first."""
        found: dict[str, None] = {}
        for node in self.bottom_up:
            if node in nodes or any(child in found for child in self.parts[node].children):
                found[node] = None
        return list(found)

    @cached_property
    def by_type(self) -> Mapping[str, tuple[str, ...]]:
        """The nodes of each part type."""
        nodes: dict[str, list[str]] = {}
        for part in self.parts.values():
            if part.type is not None:
                nodes.setdefault(part.type, []).append(part.id)
        return _ReadOnly({name: tuple(ids) for name, ids in nodes.items()})

    @cached_property
    def time_dependent(self) -> frozenset[str]:
        """The nodes for which it matters when a part fails: at or above a standby, or a `needs_in`."""
        timed = {node for node, part in self.parts.items() if part.standby or part.needs_in}
        return frozenset(self.at_or_above(timed) if timed else ())

    @cached_property
    def entangled(self) -> frozenset[str]:
        """The nodes that reach one part through more than one of their children."""
        shared = [node for node, part in self.parts.items() if len(part.parents) > 1]
        reached = {node: 1 << bit for bit, node in enumerate(shared)}
        found = set()
        for node in self.bottom_up:
            under = 0
            for child in self.parts[node].children:
                if under & reached[child]:
                    found.add(node)
                under |= reached[child]
            reached[node] = reached.get(node, 0) | under
        return frozenset(found)
