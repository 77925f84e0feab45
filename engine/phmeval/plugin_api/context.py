"""All nodes as an evaluator works with them, and what belongs to the pack as a whole."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import Generic, TypeVar

from phmeval.history.history import History
from phmeval.numeric import Floats
from phmeval.plugin_api.declarations import Input, Metric
from phmeval.plugin_api.host import Host
from phmeval.plugin_api.node import Key, Node, NodeT
from phmeval.rules.comparisons import Measure
from phmeval.system.hierarchy import Hierarchy
from phmeval.system.mission import MissionStructure
from phmeval.system.structure import Structure
from phmeval.tables.headers import Column
from phmeval.tables.sheet import Sheet
from phmeval.values import Citation, Origin, Value

T = TypeVar("T")


class Context(Generic[NodeT]):
    """All nodes, as one evaluator sees them."""

    def __init__(self, host: Host) -> None:
        self._host = host

    @property
    def hierarchy(self) -> Hierarchy:
        return self._host.hierarchy

    @property
    def assets(self) -> Sequence[str]:
        """The ids of the assets; none in `prepare`."""
        return self._host.assets

    @cached_property
    def nodes(self) -> list[Node[NodeT]]:
        """The nodes that have this evaluator's table, in outline order."""
        return [self.node(node) for node in self._host.tables]

    @property
    def settings_are_whole(self) -> bool:
        """False if faulty keys were left out of the pack-wide table, so that the rest can be checked."""
        return self._host.settings_are_whole()

    def node(self, node: str) -> Node[NodeT]:
        """Any node, whether it has the table or not."""
        return Node(self._host, node)

    def wants(self, *metrics: str) -> bool:
        """Whether any of these is asked for. Giving one that is not does no harm."""
        return self._host.wants(metrics)

    @property
    def inputs(self) -> Mapping[str, Input]:
        """Every input that the pack and the plugins declare, by name."""
        return self._host.declared_inputs()

    @property
    def history(self) -> History | None:
        """The pack's log of removals, if it has one. It is for `prepare` and `backtest`."""
        return self._host.history()

    def logged_input(self, name: str, node: str) -> Floats:
        """With a `history`: an input for each of its assets, from the pack's own fleet; NaN if not given.

        A fleet that is only evaluated does not count, so that it cannot change a fit.
        """
        return self._host.logged_input(name, node)

    def declare(self, metric: Metric) -> None:
        """In `prepare`: add a metric whose name depends on the records. Rules can read it; chains cannot."""
        self._host.declare(metric)

    def deciding(self, asset: int) -> Measure | None:
        """In `views` and `plots`: what decided this asset's verdict. None if no rule compares anything."""
        return self._host.deciding(asset)

    def given(self, name: str) -> Mapping[str, Value]:
        """An input, at just those nodes for which the fleet or the pack gives it."""
        return self._host.given(name)

    @property
    def phase_ends(self) -> Sequence[Value]:
        """For each of `hierarchy.phases`, the share of the mission that is flown by its end.

        They are unknown for an asset whose mission is shorter than the fixed phases.
        """
        return self._host.phase_ends()

    def roll_up(self, metric: str, solved: Mapping[str, Floats] | None = None) -> dict[str, Value]:
        """A metric at all nodes, once their own values are given. The engine does this last in any case.

        `solved` holds every node's number from a MissionStructure, so that only the records are left to make.
        """
        return self._host.roll_up(metric, solved)

    @property
    def structure(self) -> Structure:
        """The compiled structure, for an evaluator that has a metric with the roll-up "structure"."""
        return self._host.structure()

    def mission_structure(self, common_causes: Mapping[str, Sequence[str]]) -> MissionStructure:
        """In `prepare`: the structure with its phases and standbys, and these groups of leaves by name.

        A leaf may be in one group, and then not below a standby. Raises InputError.
        """
        return self._host.mission_structure(common_causes)

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Costly work in `prepare`, kept for the other points of a sweep. `key` holds all that it uses."""
        return self._host.remembered(key, compute)

    def setting(self, *path: Key) -> Value:
        """A number of the pack-wide table, to pass in `uses`. `Node.setting` notes it by itself."""
        return self._host.key(None, path)

    def records(self, columns: Sequence[Column], *path: Key) -> Sheet:
        """Read the Records at `path` in the pack-wide table, in `prepare`. Raises InputError."""
        return self._host.read(self._host.source(None, path), columns)

    def cite(self, text: str, *path: Key) -> Citation:
        """A row or band of the pack-wide table, for a Match."""
        return Citation(text, self._host.item(None, path))

    def origin(self, *path: Key) -> Origin:
        """Where a key of the pack-wide table is written."""
        return self._host.item(None, path)

    def give_type(self, part_type: str, value: Value) -> None:
        """Report a metric that was given at a node as also belonging to a part type."""
        self._host.give_type(part_type, value)

    def give_for_type(self, part_type: str, metric: str, number: float, uses: Sequence[Value]) -> None:
        """Report a metric of the model or the whole fleet for a part type alone."""
        self._host.give_for_type(part_type, metric, number, uses)

    def problem(self, what: str, remedy: str, *path: Key) -> None:
        """Refuse the pack, in `prepare`, for a fault at `path` in the pack-wide table."""
        self._host.problem(None, path, what, remedy)

    def warn(self, code: str, message: str) -> None:
        """Add a warning about the whole pack to the results."""
        self._host.diagnostics.warn(code, message)
