"""The nodes of a type of equipment, as a directed acyclic graph with one root."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NoReturn, TypeVar

import networkx as nx

from phmeval.knowledge.schema import NodeTable

Level = Literal["system", "subsystem", "component"]
T = TypeVar("T")


class _ReadOnly(dict[str, T]):
    """Unlike MappingProxyType, it can be sent to another process."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a Model cannot be changed")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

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


class Hierarchy:
    """The parts, and their order. `graph` is a frozen networkx.DiGraph from parent to child."""

    def __init__(self, graph: "nx.DiGraph[str]", tables: Mapping[str, NodeTable], roots: list[str]) -> None:
        self.graph: nx.DiGraph[str] = nx.freeze(graph)
        self.root = roots[0]
        top_down: list[str] = []
        bottom_up: list[str] = []
        parents: dict[str, list[str]] = {node: [] for node in graph}
        for root in roots:
            for parent, node, step in nx.dfs_labeled_edges(graph, root):
                if step != "reverse" and parent != node:
                    parents[node].append(parent)
                if step != "nontree":
                    (top_down if step == "forward" else bottom_up).append(node)
        self.bottom_up = tuple(dict.fromkeys(bottom_up))
        """Every node after all its children."""
        self.parts: Mapping[str, Part] = _ReadOnly(
            {node: self._part(node, tables[node], tuple(parents[node])) for node in top_down}
        )
        """By id, in the order of an outline: depth first, a shared part under its first parent."""

    def _part(self, node: str, table: NodeTable, parents: tuple[str, ...]) -> Part:
        children = tuple(self.graph.successors(node))
        needs = len(children) if table.needs == "all" else 1 if table.needs == "any" else table.needs
        return Part(
            id=node,
            name=table.name or node,
            type=table.type,
            level="system" if not parents else "subsystem" if children else "component",
            children=children,
            parents=parents,
            needs=min(needs, len(children)),
            weight=table.weight,
            failure_rate=table.failure_rate,
            duty=table.duty,
            failure_modes=_ReadOnly(table.failure_modes),
        )

    def below(self, node: str) -> list[str]:
        """`node` and every distinct node under it, in outline order."""
        return list(nx.dfs_preorder_nodes(self.graph, node))

    def leaves(self, node: str) -> list[str]:
        """The distinct leaves at or under `node`."""
        return [each for each in self.below(node) if not self.parts[each].children]

    def nearest_below(self, node: str, among: Container[str]) -> list[str]:
        """The nodes `among` under `node` that are under no other such node, each once."""
        found: dict[str, None] = {}
        pending, seen = list(reversed(self.parts[node].children)), set()
        while pending:
            if (each := pending.pop()) not in seen:
                seen.add(each)
                if each in among:
                    found[each] = None
                else:
                    pending.extend(reversed(self.parts[each].children))
        return list(found)

    def shares(self, node: str) -> dict[str, tuple[float, list[str]]]:
        """For `node` and each node under it: its failure rate x duty, and the children that this counts.

        An inner node's rate is the sum of its parts', and a shared part goes with its first parent. If a
        part has no rate, the node's own stands in, with no children; if it has none either, it is NaN.
        """
        children: dict[str, list[str]] = {node: []}
        for parent, child in nx.dfs_edges(self.graph, node):
            children[parent].append(child)
            children[child] = []
        shares: dict[str, tuple[float, list[str]]] = {}
        for each in reversed(children):
            part, counted_parts = self.parts[each], children[each]
            rate = math.fsum(shares[child][0] for child in counted_parts) if part.children else math.nan
            if math.isnan(rate) and part.failure_rate is not None:
                rate, counted_parts = part.failure_rate, []
            shares[each] = (rate * part.duty, counted_parts)
        return dict(reversed(shares.items()))

    def failure_rate(self, node: str) -> float:
        """The node's failure rate x duty, as in `shares`."""
        return self.shares(node)[node][0]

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
