"""One evaluator, prepared for one pack."""

import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from phmeval.knowledge.items import Item
from phmeval.knowledge.layout import Layout
from phmeval.knowledge.positions import KeyPath
from phmeval.knowledge.schema import Table
from phmeval.language import tr
from phmeval.plugin_api.declarations import Input, Metric
from phmeval.problems import Notice
from phmeval.rules.expression import Expression
from phmeval.tracebacks import describe_error
from phmeval.values import Value


@dataclass(frozen=True)
class Crash:
    """A plugin raised an exception. The results of its evaluator are unknown."""

    evaluator: str
    package: str
    error: str
    traceback: str

    @classmethod
    def of(cls, evaluator: str, package: str, error: BaseException) -> "Crash":
        return cls(evaluator, package, describe_error(error), "".join(traceback.format_exception(error)))

    @property
    def warning(self) -> Notice:
        """The warning that results carry for it."""
        return Notice("plugin-crashed", "", tr("{crash}; report it to the plugin's authors", crash=self))

    def __str__(self) -> str:
        return tr(
            "the evaluator '{evaluator}' of {package} crashed: {error}",
            evaluator=self.evaluator,
            package=self.package,
            error=self.error,
        )


@dataclass(frozen=True)
class ChainedKey:
    """A key whose number comes from an expression at the node `target`."""

    expression: Expression
    target: str
    item: Item
    layout: Layout
    bounds: Mapping[str, Sequence[str]]
    """For each metric in the expression that declares bounds, their full names."""


@dataclass(frozen=True)
class Clock:
    """The input that gives a node's use on the mission, and the inputs and metrics that are in its unit."""

    input: str
    unit: str
    names: tuple[str, ...]


@dataclass
class PreparedEvaluator:
    """Filled in while the pack loads, and read-only after."""

    name: str
    package: str
    evaluator: Any
    layout: Layout
    settings: Table
    settings_item: Item
    settings_are_whole: bool
    metrics: dict[str, Metric]
    """By full name."""
    chains: dict[str, dict[KeyPath, ChainedKey]] = field(default_factory=dict)
    constants: dict[tuple[str, KeyPath], Value] = field(default_factory=dict)
    """The chained keys that were settled at load."""
    varying: set[str] = field(default_factory=set)
    """The nodes with a chained key, or a model, that may differ by asset."""
    model_inputs: set[str] = field(default_factory=set)
    """The inputs that such models depend on."""
    signals: dict[str, dict[str, Input]] = field(default_factory=dict)
    """By node, and then by name."""
    reads_the_fleet: bool = False
    """Whether `prepare` has read inputs of the pack's own fleet."""
    tables: dict[str, Table] = field(default_factory=dict)
    faulty: set[str] = field(default_factory=set)
    """The nodes whose table has a problem that is already reported."""
    unsettled: dict[str, Value] = field(default_factory=dict)
    """The nodes that cannot be evaluated, each with the chained key that is unknown."""
    clocks: dict[str, Clock] = field(default_factory=dict)
    """By node, where it does not age in hours."""
    covered: dict[str, None] = field(default_factory=dict)
    crash: Crash | None = None

    @property
    def reads(self) -> list[str]:
        """The metrics that must be computed before this evaluator's."""
        names = list(self.evaluator.needs)
        for keys in self.chains.values():
            for key in keys.values():
                names += [name for name in key.expression.names if "." in name]
                if self.evaluator.reads_bounds:
                    names += [name for bounds in key.bounds.values() for name in bounds]
        return list(dict.fromkeys(names))
