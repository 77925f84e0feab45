"""A node with a `quantity` becomes a group of copies of itself, and of all that lies only below it."""

from collections import defaultdict, deque
from collections.abc import Container, Mapping

import networkx as nx

import phmeval.limits as limits
from phmeval.knowledge.items import Item, dotted
from phmeval.knowledge.layout import Layout
from phmeval.knowledge.merging import Overrides
from phmeval.knowledge.validation import shown
from phmeval.language import tr
from phmeval.problems import Diagnostics, InputError, Problem

Copies = Mapping[str, tuple[str, ...]]
"""For each id that was copied, its copies. They may have been copied in turn."""

_ABOVE_THE_ROOTS = ""


def last_copies(copies: Copies, node: str, stop_at: Container[str] = ()) -> list[str]:
    """What an id has become once all is copied, which is itself if it never was. It stops at `stop_at`."""
    found = []
    pending = [node]
    while pending:
        each = pending.pop()
        if each in copies and each not in stop_at:
            pending += reversed(copies[each])
        else:
            found.append(each)
    return found


class Copier:
    """It works before the types are applied, so that the override of one copy can still unset their keys."""

    def __init__(self, document: Item, merger: Overrides, layout: Layout, found: Diagnostics) -> None:
        """`layout` is that of a node."""
        self._document = document
        self._merger = merger
        self._layout = layout
        self._found = found
        self._nodes = dict(document.table("nodes").entries)
        self._types = document.table("types").entries
        # An evaluator that has one of these names has a table under it.
        self._keys = [key for key in ("quantity", "required") if layout.at(key).number]
        self._parents: dict[str, set[str]] = defaultdict(set)
        self.copies: dict[str, tuple[str, ...]] = {}

    def expanded(self) -> Item:
        """Raises InputError if there would be too many nodes."""
        tables = (*self._nodes.values(), *self._types.values())
        if not any(key in table.entries for table in tables for key in self._keys):
            return self._document
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self._nodes)
        graph.add_edges_from((node, child) for node in self._nodes for child in self._children(node))
        # A circle is reported with the other faults of the hierarchy.
        if nx.is_directed_acyclic_graph(graph):
            for parent, child in graph.edges:
                self._parents[child].add(parent)
            self._check_size(graph)
            self._expand_all([node for node in graph if not self._parents[node]])
        return self._document.with_item(("nodes",), self._document.table("nodes").holding(self._nodes))

    def _key(self, node: str, key: str) -> Item | None:
        """The node's own, or else its type's."""
        item = self._nodes.get(node)
        if item is None:
            return None
        if key in item.entries:
            return item.entries[key]
        named = item.find("type")
        part_type = self._types.get(named.value) if named and isinstance(named.value, str) else None
        unset = item.table("unset").plain()
        is_unset = isinstance(unset, list) and key in unset
        return part_type.find(key) if part_type and not is_unset else None

    def _children(self, node: str) -> list[str]:
        listed = self._key(node, "children")
        items = listed.value if listed and isinstance(listed.value, list) else []
        return [item.value for item in items if isinstance(item.value, str)]

    def _count(self, node: str, key: str) -> int | None:
        """None where it is not given, or is faulty. Validation reports that."""
        item = self._key(node, key) if key in self._keys else None
        return item.value if item and type(item.value) is int and item.value >= 1 else None

    def _check_size(self, graph: "nx.DiGraph[str]") -> None:
        """A node is copied for each quantity that lies on every way to it from the root."""
        order = list(nx.topological_sort(graph))
        roots = [node for node in order if not self._parents[node]]
        rooted = nx.compose(graph, nx.DiGraph((_ABOVE_THE_ROOTS, root) for root in roots))
        dominators = nx.immediate_dominators(rooted, _ABOVE_THE_ROOTS)
        instances = {_ABOVE_THE_ROOTS: 1}
        total = 0
        for node in order:
            quantity = self._count(node, "quantity") or 1
            groups = instances[dominators[node]]
            instances[node] = groups * quantity
            total += instances[node]
            if quantity > 1:
                total += groups
            if total > limits.NODES:
                raise self._too_many(max(order, key=lambda each: self._count(each, "quantity") or 1))

    def _too_many(self, node: str) -> InputError:
        item = self._key(node, "quantity") or self._document.table("nodes")
        what = tr(
            "the quantities would make over {most:,} nodes; the largest is that of '{node}'",
            most=limits.NODES,
            node=node,
        )
        remedy = tr(
            "for many small parts in series, such as rivets, write one with the sum of their failure rates"
        )
        return InputError([*self._found.problems, Problem(item.location, what, remedy)])

    def _expand_all(self, roots: list[str]) -> None:
        """Each node after all its parents, so that the outer number comes first in an id."""
        # A table with no parent may override a copy that is still to be made.
        pending = deque(sorted(roots, key=lambda root: not self._children(root)))
        done: set[str] = set()
        while pending:
            node = pending.popleft()
            if node in done or node not in self._nodes or not self._parents[node] <= done:
                continue
            done.add(node)
            self._expand(node)
            pending.extendleft(reversed(self._children(node)))

    def _expand(self, node: str) -> None:
        quantity = self._count(node, "quantity") or 1
        required = self._count(node, "required")
        if required and required > quantity:
            self._refuse_required(node, quantity)
            required = None
        if quantity == 1:
            return
        originals = self._only_below(node)
        if len(self._nodes) + quantity * len(originals) > 2 * limits.NODES:
            raise self._too_many(node)
        group = self._group(node, quantity, required)
        children = {original: self._children(original) for original in originals}
        for number in range(1, quantity + 1):
            ids = {original: f"{original}-{number}" for original in originals}
            made = [ids[original] for original in originals if self._make_copy(original, ids, node)]
            self._parents[ids[node]].add(node)
            for copy in made:
                for child in self._children(copy):
                    self._parents[child].add(copy)
        for original in originals:
            self.copies[original] = tuple(f"{original}-{number}" for number in range(1, quantity + 1))
            for child in children[original]:
                self._parents[child].discard(original)
            del self._nodes[original]
        self._nodes[node] = group

    def _refuse_required(self, node: str, quantity: int) -> None:
        item = self._key(node, "required")
        assert item
        what = tr(
            "{key} is {value}, but the quantity is {quantity}",
            key=dotted(item.path),
            value=shown(item),
            quantity=quantity,
        )
        remedy = tr("lower it, or raise the quantity")
        if quantity == 1 and self._children(node):
            remedy = tr("to say how many of its children must work, use needs; required is about its copies")
        self._found.problem(item.location, what, remedy)

    def _only_below(self, node: str) -> list[str]:
        """The node, and those that have no parent outside it."""
        inside = {node: None}
        pending = self._children(node)
        while pending:
            each = pending.pop()
            if each in self._nodes and each not in inside and self._parents[each] <= inside.keys():
                inside[each] = None
                pending += self._children(each)
        return list(inside)

    def _group(self, node: str, quantity: int, required: int | None) -> Item:
        written = self._key(node, "quantity")
        assert written
        copies = [written.holding(f"{node}-{number}") for number in range(1, quantity + 1)]
        entries = {"children": written.holding(copies)}
        needs = self._key(node, "required")
        if needs and required:
            entries["needs"] = needs
        elif needs and not self._count(node, "required"):
            # A faulty `required` goes along, for validation to report.
            entries["required"] = needs
        if name := self._key(node, "name"):
            entries["name"] = name
        return self._nodes[node].holding(entries)

    def _make_copy(self, original: str, ids: Mapping[str, str], group: str) -> bool:
        """Whether its id was free."""
        item = _with_chains_moved(self._nodes[original], ids)
        entries = dict(item.entries)
        if (listed := self._key(original, "children")) and isinstance(listed.value, list):
            moved = [
                each.holding(ids.get(each.value, each.value)) if isinstance(each.value, str) else each
                for each in listed.value
            ]
            entries["children"] = listed.holding(moved)
        if original == group:
            # Given as 1, so that those of its type do not apply again.
            entries |= {key: written.holding(1) for key in self._keys if (written := self._key(group, key))}
        copy = item.holding(entries) if item.is_table else item
        override = self._nodes.get(ids[original])
        if override and self._parents[ids[original]]:
            written = self._key(group, "quantity") or item
            what = tr(
                "a copy of '{original}' would take the id '{copy}' of {location}",
                original=original,
                copy=ids[original],
                location=override.location,
            )
            self._found.problem(written.location, what, tr("rename one of the two"))
            return False
        self._nodes[ids[original]] = self._merger.apply(copy, override, self._layout) if override else copy
        return True


def _with_chains_moved(item: Item, ids: Mapping[str, str]) -> Item:
    """A chain to a node that is copied too leads to the same copy."""
    target = item.entries.get("node")
    if "from" in item.entries and target and isinstance(target.value, str) and target.value in ids:
        return item.with_item(("node",), target.holding(ids[target.value]))
    moved = {key: _with_chains_moved(inner, ids) for key, inner in item.entries.items()}
    # Unchanged tables stay shared, and so are validated once.
    return item.holding(moved) if any(moved[key] is not item.entries[key] for key in moved) else item
