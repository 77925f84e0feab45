"""All nodes as an evaluator works with them, and what belongs to the pack as a whole."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Generic, TypeVar, cast

import numpy as np

from phmeval.evaluation.ranges import check_whole, in_range
from phmeval.evaluation.turn import Turn
from phmeval.knowledge.items import dotted
from phmeval.knowledge.schema import value_at
from phmeval.plugin_api.node import Key, Node, NodeT
from phmeval.plugin_api.rollups import Structural
from phmeval.system.hierarchy import Hierarchy
from phmeval.system.structure import Structure
from phmeval.tables.headers import Column
from phmeval.tables.reading import Source
from phmeval.tables.sheet import Sheet
from phmeval.values import Citation, Value

T = TypeVar("T")


class Context(Generic[NodeT]):
    """All nodes, as one evaluator sees them."""

    def __init__(self, turn: Turn) -> None:
        self._turn = turn

    @property
    def hierarchy(self) -> Hierarchy:
        return self._turn.hierarchy

    @property
    def assets(self) -> Sequence[str]:
        """The ids of the assets; none in `prepare`."""
        return self._turn.workspace.assets

    @cached_property
    def nodes(self) -> list[Node[NodeT]]:
        """The nodes that have this evaluator's table, in outline order."""
        return [self.node(node) for node in self._turn.prepared.tables]

    @property
    def settings_are_whole(self) -> bool:
        """False if faulty keys were left out of the pack-wide table, so that the rest can be checked."""
        return self._turn.prepared.settings_are_whole

    def node(self, node: str) -> Node[NodeT]:
        """Any node, whether it has the table or not."""
        return Node(self._turn, node)

    def wants(self, *metrics: str) -> bool:
        """Whether any of these is asked for. Giving one that is not does no harm."""
        return self._turn.wants(metrics)

    def roll_up(self, metric: str) -> dict[str, Value]:
        """A metric at all nodes, once their own values are given. The engine does this last in any case."""
        return self._turn.roll_up(metric)

    @property
    def structure(self) -> Structure:
        """The compiled structure, for an evaluator that has a metric with the roll-up "structure"."""
        return cast(
            Structural, self._turn.workspace.pack.rollups[self._turn.prepared.name, "structure"]
        ).structure

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Costly work in `prepare`, kept for the other points of a sweep. `key` holds all that it uses."""
        memory, key = self._turn.workspace.memory, (self._turn.prepared.name, key)
        if key not in memory:
            memory[key] = compute()
        return cast(T, memory[key])

    def setting(self, *path: Key) -> Value:
        """A number of the pack-wide table, to pass in `uses`. `Node.setting` notes it by itself."""
        return self._turn.key(None, path)

    def records(self, columns: Sequence[Column], *path: Key) -> Sheet:
        """Read the Records at `path` in the pack-wide table, in `prepare`. Raises InputError."""
        prepared = self._turn.prepared
        source = Source(value_at(prepared.settings, path), prepared.settings_item.nearest(*path))
        return self._turn.read(source, columns)

    def cite(self, text: str, *path: Key) -> Citation:
        """A row or band of the pack-wide table, for a Match."""
        return Citation(text, self._turn.prepared.settings_item.nearest(*path))

    def give_type(self, part_type: str, value: Value) -> None:
        """Report a metric that was given at a node as also belonging to a part type."""
        if not self._turn.is_settled(value.name):
            self._turn.store.types.setdefault(value.name, {})[part_type] = value

    def give_for_type(self, part_type: str, metric: str, number: float, uses: Sequence[Value]) -> None:
        """Report a metric of the model or the whole fleet for a part type alone."""
        name = f"{self._turn.prepared.name}.{metric}"
        declared = self._turn.prepared.metrics[name]
        data = check_whole(name, declared, in_range(name, declared, np.array(float(number))))
        value = Value(name, part_type, data, declared.kind, (), declared.unit, declared.meaning, uses)
        self.give_type(part_type, value)

    def problem(self, what: str, remedy: str, *path: Key) -> None:
        """Refuse the pack, in `prepare`, for a fault at `path` in the pack-wide table."""
        item = self._turn.prepared.settings_item.nearest(*path)
        self._turn.problem(None, item.location, f"{dotted(item.path)}: {what}", remedy)

    def warn(self, code: str, message: str) -> None:
        self._turn.diagnostics.warn(code, message)
