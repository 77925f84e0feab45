"""The base class of evaluators."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import ClassVar, Generic, TypeVar

from phmeval.knowledge.schema import Table
from phmeval.plugin_api.answer import Answer
from phmeval.plugin_api.context import Context
from phmeval.plugin_api.declarations import Input, Metric, Remedies
from phmeval.plugin_api.exhibits import Bars, Chart, View, Worksheet
from phmeval.plugin_api.node import Node, NodeT
from phmeval.system.hierarchy import Hierarchy

SettingsT = TypeVar("SettingsT", bound=Table)


class Evaluator(Generic[NodeT, SettingsT]):
    """Computes metrics at nodes. The engine makes one instance for each Model.

    The simplest evaluator sets the class attributes and defines `evaluate_node`. It may store on
    `self` until `prepare` returns, and never after: a Model is shared between threads.
    """

    name: ClassVar[str]
    node_table: ClassVar[type[Table]] = Table
    """The model of a node's table of this name."""
    pack_table: ClassVar[type[Table]] = Table
    """The model of the top-level table of this name."""
    covers_every_node: ClassVar[bool] = False
    """Whether a node with no knowledge is unknown to a rule, rather than skipped."""
    reads_bounds: ClassVar[bool] = False
    """Whether it calls `Node.key_bounds`, so that the bounds of chained metrics are computed for it."""
    remedies: ClassVar[Remedies | None] = None
    gives_way: ClassVar[bool] = False
    """Whether another plugin's evaluator of the same name is used in its place."""
    inputs: Sequence[Input] = ()
    signals: Sequence[Input] = ()
    """The columns of the readings that it reads at each node that has its table. Each is a number."""
    metrics: Sequence[Metric] = ()
    needs: Sequence[str] = ()
    """The full names of other evaluators' metrics that it reads."""

    def __init__(self, settings: SettingsT, hierarchy: Hierarchy) -> None:
        """Override it to set `inputs`, `metrics` or `needs` that depend on the pack."""
        self.settings = settings

    def prepare(self, context: Context[NodeT]) -> None:
        """Once for each Model: check the knowledge, read records, and give metrics of the model's scope."""

    def review(self, context: Context[NodeT]) -> None:
        """For `phmeval check` alone: warn of knowledge that is valid, but probably not what was meant."""

    def backtest(self, context: Context[NodeT], first: date | None, second: date | None) -> Answer | None:
        """For `phmeval backtest`: whether what was known on the first date foretold the time to the second.

        The dates are None if the user gave none; a test on held-out units needs none.
        Each entry of a table in its `data` that has a key `consistent` counts as one test.
        """
        return None

    def evaluate(self, context: Context[NodeT]) -> None:
        """Give the metrics of all nodes for a fleet. By default, `evaluate_node` for each with a table."""
        for node in context.nodes:
            self.evaluate_node(node)

    def evaluate_node(self, node: Node[NodeT]) -> None:
        """Give the metrics of one node, for all assets at once."""

    def views(self, context: Context[NodeT], asset: int) -> Sequence[View]:
        """Tables to show beside the results. `asset` is the position of the asset in focus."""
        return ()

    def plots(self, context: Context[NodeT], asset: int | None) -> Iterable[Chart | Bars]:
        """Plots for the report: those of the asset at this position, or with None those that hold for all."""
        return ()

    def worksheets(self, context: Context[NodeT]) -> Sequence[Worksheet]:
        """Sheets to add to the workbook, with what holds for all assets."""
        return ()
