"""One node as an evaluator works with it: its knowledge and inputs, and where its results go."""

from collections.abc import Sequence
from typing import Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from phmeval.knowledge.schema import Table
from phmeval.plugin_api.declarations import Input
from phmeval.plugin_api.host import Host
from phmeval.series.readings import Readings
from phmeval.tables.headers import Column
from phmeval.tables.sheet import Sheet
from phmeval.values import Match, Origin, Value

NodeT = TypeVar("NodeT", bound=Table)

Key = str | int


class Node(Generic[NodeT]):
    """One node, as one evaluator sees it. All that is read through it goes into the record of its results."""

    def __init__(self, host: Host, node: str) -> None:
        self._host = host
        self._read: list[Value] = []
        self.id = node
        self.part = host.hierarchy.parts[node]

    @property
    def has_table(self) -> bool:
        return self.id in self._host.tables

    @property
    def varies(self) -> bool:
        """Whether a chained key or the model may differ by asset. If not, `prepare` can read every key."""
        return self._host.varies(self.id)

    @property
    def table(self) -> NodeT:
        """The node's table for this evaluator, merged with its type's and validated."""
        return cast(NodeT, self._host.tables[self.id])

    def key(self, *path: Key) -> Value:
        """A number of the node's table. One that is chained may differ by asset."""
        return self._noted(self._host.key(self.id, path))

    def key_bounds(self, *path: Key) -> tuple[Value, Value] | None:
        """The lower and the upper bound of a key that is chained to metrics with `bounds`; otherwise None."""
        return self._host.key_bounds(self.id, path)

    def setting(self, *path: Key) -> Value:
        """A number of the pack-wide table."""
        return self._noted(self._host.key(None, path))

    def attribute(self, *path: str) -> Value:
        """A number of the node's Part, such as its `failure_rate`, `duty` or one of its `failure_modes`."""
        return self._noted(self._host.attribute(self.id, path))

    def input(self, name: str) -> Value:
        """A declared input at this node. Not available in `prepare`."""
        return self._noted(self._host.input(name, self.id))

    def use_clock(self, clock: str, names: Sequence[str]) -> None:
        """In `prepare`: the input `clock` gives this node's use, and its unit is that of `names` here."""
        self._host.use_clock(self.id, clock, names)

    def use_inputs(self, names: Sequence[str]) -> None:
        """In `prepare`: this node's model depends on these inputs, so its metrics may come in `evaluate`."""
        self._host.use_inputs(self.id, names)

    def use_signals(self, signals: Sequence[Input]) -> None:
        """In `prepare`: signals to read at this node, beside the evaluator's own `signals`."""
        self._host.use_signals(self.id, signals)

    def readings(self, *signals: str) -> Readings:
        """Every asset's series at this node: the rows that have all of these signals. Not in `prepare`."""
        readings = self._host.readings(self.id, signals)
        self._noted(readings.since)
        return readings

    def metric(self, name: str, node: str | None = None) -> Value:
        """A metric by its full name, here or at another node: one of `needs`, or one already given."""
        return self._noted(self._host.metric(name, node or self.id))

    def has_metric(self, name: str) -> bool:
        """Whether a metric has been given at this node, known or not."""
        return self._host.has_metric(name, self.id)

    def is_covered_by(self, evaluator: str) -> bool:
        """Whether an evaluator whose metrics are among `needs` has knowledge of this node."""
        return self._host.is_covered_by(evaluator, self.id)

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
        if np.asarray(data).dtype.kind in "US":
            raise TypeError(f"{name} is given as words; give each word's position among its choices")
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
        when_new: ArrayLike | None = None,
    ) -> Value:
        """Report a metric: one value, or one for each asset, with NaN for unknown.

        Text is given as positions in the metric's `choices`. `method` is the formula, and `uses` its
        terms (by default, all that was read so far). `reason` says why it is NaN where no term is;
        a "{}" in it stands for each asset's `figure`. `when_new` says that replacing the part clears what
        was measured: advice then takes the metric to be that number.
        """
        value = self.step(
            metric, data, method, uses=uses, reason=reason, match=match, origin=origin, figure=figure
        )
        value.when_new = None if when_new is None else np.asarray(when_new, dtype=np.float64)
        return self._host.give(value)

    def unknown(self, metric: str, reason: str) -> Value:
        """Report that a metric is unknown for every asset."""
        return self.give(metric, np.nan, uses=(), reason=reason)

    def why_unknown(self, value: Value, asset: int) -> str:
        """The reason in words, for a view; "" if the value is known."""
        return self._host.why_unknown(value, asset)

    def origin(self, *path: Key) -> Origin:
        """Where a key of the node's table is written; the table's own place if it is not."""
        return self._host.item(self.id, path)

    def records(self, columns: Sequence[Column], *path: Key) -> Sheet:
        """Read the Records at `path` in the node's table, in `prepare`. Raises InputError."""
        return self._host.read(self._host.source(self.id, path), columns)

    def records_identity(self, *path: Key) -> str:
        """Equal for nodes whose Records at `path` are the same rows of the same file."""
        source = self._host.source(self.id, path)
        return source.path.resolve().as_posix() + source.records.model_dump_json(exclude={"file", "note"})

    def problem(self, what: str, remedy: str, *path: Key) -> None:
        """Refuse the pack, in `prepare`, for a fault at `path` in the node's table."""
        self._host.problem(self.id, path, what, remedy)

    def warn(self, code: str, message: str) -> None:
        """Add a warning about this node to the results. `code` is a short name that programs can rely on."""
        self._host.diagnostics.warn(code, message, self.id)

    def _noted(self, value: Value) -> Value:
        self._read.append(value)
        return value
