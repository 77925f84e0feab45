"""What an evaluator works with: its nodes, their knowledge and inputs, and where its results go."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from phmeval.evaluation.reasons import Reasons
from phmeval.evaluation.rollups import Structural
from phmeval.evaluation.stage import Stage
from phmeval.knowledge.items import Item, dotted
from phmeval.knowledge.schema import Table, value_at
from phmeval.system.hierarchy import Hierarchy
from phmeval.system.structure import Structure
from phmeval.tables.headers import Column
from phmeval.tables.reading import Source
from phmeval.tables.sheet import Sheet
from phmeval.values import Citation, Match, Origin, Value

T = TypeVar("T")
NodeT = TypeVar("NodeT", bound=Table)
SettingsT = TypeVar("SettingsT", bound=Table)

Key = str | int


class Node(Generic[NodeT]):
    """One node, as one evaluator sees it. All that is read through it goes into the record of its results."""

    def __init__(self, stage: Stage, node: str) -> None:
        self._stage = stage
        self._read: list[Value] = []
        self.id = node
        self.part = stage.hierarchy.parts[node]

    @property
    def has_table(self) -> bool:
        return self.id in self._stage.binding.tables

    @property
    def varies(self) -> bool:
        """Whether a chained key may differ by asset. If not, `prepare` can read every key."""
        return self.id in self._stage.binding.varying

    @property
    def table(self) -> NodeT:
        """The node's table for this evaluator, merged with its type's and validated."""
        return cast(NodeT, self._stage.binding.tables[self.id])

    def key(self, *path: Key) -> Value:
        """A number of the node's table. One that is chained may differ by asset."""
        return self._noted(self._stage.key(self.id, path))

    def attribute(self, *path: str) -> Value:
        """The node's own `weight`, `failure_rate` or `duty`, or one of its `failure_modes`."""
        return self._noted(self._stage.attribute(self.id, path))

    def input(self, name: str) -> Value:
        """A declared input at this node. Not available in `prepare`."""
        return self._noted(self._stage.input(name, self.id))

    def metric(self, name: str, node: str | None = None) -> Value:
        """A metric by its full name, here or at another node: one of `needs`, or one already given."""
        return self._noted(self._stage.metric(name, node or self.id))

    def has_metric(self, name: str) -> bool:
        """Whether a metric has been given at this node, known or not."""
        return bool(self._stage.store.find(name, self.id) or self._stage.scene.store.find(name, self.id))

    def is_covered_by(self, evaluator: str) -> bool:
        """Whether an evaluator whose metrics are among `needs` has knowledge of this node."""
        other = self._stage.scene.base.bindings.get(evaluator)
        return other is not None and self.id in other.covered

    def step(
        self,
        name: str,
        data: ArrayLike,
        method: str = "",
        *,
        uses: Sequence[Value] | None = None,
        reason: str = "",
        match: Match | None = None,
        origin: Origin | None = None,
        figure: Value | None = None,
    ) -> Value:
        """An intermediate number, which is explained but not reported. The arguments are those of `give`."""
        terms = tuple(self._read if uses is None else uses)
        numbers = np.asarray(data, dtype=np.float64)
        return Value(name, self.id, numbers, "number", (), "", method, terms, origin, match, reason, figure)

    def give(
        self,
        metric: str,
        data: ArrayLike,
        method: str = "",
        *,
        uses: Sequence[Value] | None = None,
        reason: str = "",
        match: Match | None = None,
        origin: Origin | None = None,
        figure: Value | None = None,
    ) -> Value:
        """Report a metric: one value, or one for each asset, with NaN for unknown.

        Text is given as positions in the metric's `choices`. `method` is the formula, and `uses` its
        terms (by default, all that was read so far). `reason` says why it is NaN where no term is;
        a "{}" in it stands for each asset's `figure`.
        """
        value = self.step(
            metric, data, method, uses=uses, reason=reason, match=match, origin=origin, figure=figure
        )
        return self._stage.give(value)

    def unknown(self, metric: str, reason: str) -> Value:
        """Report that a metric is unknown for every asset."""
        return self.give(metric, np.nan, uses=(), reason=reason)

    def why_unknown(self, value: Value, asset: int) -> str:
        """The reason in words, for a view; "" if the value is known."""
        return Reasons(len(self._stage.scene.assets)).text(value, asset)

    def origin(self, *path: Key) -> Origin:
        """Where a key of the node's table is written; the table's own place if it is not."""
        return self._item(path)

    def records(self, columns: Sequence[Column], *path: Key) -> Sheet:
        """Read the Records at `path` in the node's table, in `prepare`. Raises InputError."""
        return self._stage.read(self._source(path), columns)

    def records_identity(self, *path: Key) -> str:
        """Equal for nodes whose Records at `path` are the same rows of the same file."""
        source = self._source(path)
        return source.path.resolve().as_posix() + source.records.model_dump_json(exclude={"file", "note"})

    def problem(self, what: str, remedy: str, *path: Key) -> None:
        """Refuse the pack, in `prepare`, for a fault at `path` in the node's table."""
        item = self._item(path)
        self._stage.problem(self.id, item.location, f"{dotted(item.path)}: {what}", remedy)

    def warn(self, code: str, message: str) -> None:
        self._stage.diagnostics.warn(code, message, self.id)

    def _item(self, path: tuple[Key, ...]) -> Item:
        return self._stage.node_items[self.id].nearest(self._stage.binding.name, *path)

    def _source(self, path: tuple[Key, ...]) -> Source:
        return Source(value_at(self.table, path), self._item(path))

    def _noted(self, value: Value) -> Value:
        self._read.append(value)
        return value


class Context(Generic[NodeT]):
    """All nodes, as one evaluator sees them."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage

    @property
    def hierarchy(self) -> Hierarchy:
        return self._stage.hierarchy

    @property
    def assets(self) -> Sequence[str]:
        """The ids of the assets; none in `prepare`."""
        return self._stage.scene.assets

    @cached_property
    def nodes(self) -> list[Node[NodeT]]:
        """The nodes that have this evaluator's table, in outline order."""
        return [self.node(node) for node in self._stage.binding.tables]

    @property
    def settings_are_whole(self) -> bool:
        """False if faulty keys were left out of the pack-wide table, so that the rest can be checked."""
        return self._stage.binding.settings_are_whole

    def node(self, node: str) -> Node[NodeT]:
        """Any node, whether it has the table or not."""
        return Node(self._stage, node)

    def wants(self, *metrics: str) -> bool:
        """Whether any of these is asked for. Giving one that is not does no harm."""
        return self._stage.wants(metrics)

    def roll_up(self, metric: str) -> dict[str, Value]:
        """A metric at all nodes, once their own values are given. The engine does this last in any case."""
        return self._stage.roll_up(metric)

    @property
    def structure(self) -> Structure:
        """The compiled structure, for an evaluator that has a metric with the roll-up "structure"."""
        return cast(
            Structural, self._stage.scene.base.rollups[self._stage.binding.name, "structure"]
        ).structure

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Costly work in `prepare`, kept for the other points of a sweep. `key` holds all that it uses."""
        memory, key = self._stage.scene.memory, (self._stage.binding.name, key)
        if key not in memory:
            memory[key] = compute()
        return cast(T, memory[key])

    def setting(self, *path: Key) -> Value:
        """A number of the pack-wide table."""
        return self._stage.key(None, path)

    def records(self, columns: Sequence[Column], *path: Key) -> Sheet:
        """Read the Records at `path` in the pack-wide table, in `prepare`. Raises InputError."""
        binding = self._stage.binding
        source = Source(value_at(binding.settings, path), binding.settings_item.nearest(*path))
        return self._stage.read(source, columns)

    def cite(self, text: str, *path: Key) -> Citation:
        """A row or band of the pack-wide table, for a Match."""
        return Citation(text, self._stage.binding.settings_item.nearest(*path))

    def give_type(self, part_type: str, value: Value) -> None:
        """Report a metric that was given at a node as also belonging to a part type."""
        if not self._stage.is_settled(value.name):
            self._stage.store.types.setdefault(value.name, {})[part_type] = value

    def give_for_type(self, part_type: str, metric: str, number: float, uses: Sequence[Value]) -> None:
        """Report a metric of the model or the whole fleet for a part type alone."""
        name = f"{self._stage.binding.name}.{metric}"
        declared = self._stage.binding.metrics[name]
        value = Value(
            name, part_type, np.array(float(number)), declared.kind, (), declared.unit, declared.meaning, uses
        )
        self.give_type(part_type, value)

    def problem(self, what: str, remedy: str, *path: Key) -> None:
        """Refuse the pack, in `prepare`, for a fault at `path` in the pack-wide table."""
        item = self._stage.binding.settings_item.nearest(*path)
        self._stage.problem(None, item.location, f"{dotted(item.path)}: {what}", remedy)

    def warn(self, code: str, message: str) -> None:
        self._stage.diagnostics.warn(code, message)
