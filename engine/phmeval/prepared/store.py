"""The values computed so far, by metric and node."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from phmeval.values import Value

ByMetric = dict[str, dict[str, Value]]


@dataclass
class ValueStore:
    common: ByMetric = field(default_factory=dict)
    """What belongs to the model or to the whole fleet."""
    by_asset: ByMetric = field(default_factory=dict)
    types: ByMetric = field(default_factory=dict)

    def find(self, metric: str, node: str) -> Value | None:
        for values in (self.by_asset, self.common):
            if metric in values and node in values[metric]:
                return values[metric][node]
        return None

    def add(self, other: "ValueStore") -> None:
        _add(self.common, other.common)
        _add(self.by_asset, other.by_asset)
        _add(self.types, other.types)

    def only(self, metrics: Sequence[str]) -> "ValueStore":
        """These metrics, in this order."""

        def chosen(section: ByMetric) -> ByMetric:
            return {metric: section[metric] for metric in metrics if metric in section}

        return ValueStore(chosen(self.common), chosen(self.by_asset), chosen(self.types))

    def changed(self, change: Callable[[Value], Value]) -> "ValueStore":
        def with_change(section: ByMetric) -> ByMetric:
            return {
                metric: {node: change(value) for node, value in by_node.items()}
                for metric, by_node in section.items()
            }

        return ValueStore(with_change(self.common), with_change(self.by_asset), with_change(self.types))


def _add(section: ByMetric, other: ByMetric) -> None:
    for metric, by_node in other.items():
        section[metric] = {**section.get(metric, {}), **by_node}
