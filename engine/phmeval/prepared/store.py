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
        for mine, theirs in zip(self._sections(), other._sections(), strict=True):
            for metric, values in theirs.items():
                mine[metric] = {**mine.get(metric, {}), **values}

    def only(self, metrics: Sequence[str]) -> "ValueStore":
        """These metrics, in this order."""
        return ValueStore(*({m: each[m] for m in metrics if m in each} for each in self._sections()))

    def changed(self, change: Callable[[Value], Value]) -> "ValueStore":
        return ValueStore(
            *(
                {metric: {node: change(x) for node, x in values.items()} for metric, values in each.items()}
                for each in self._sections()
            )
        )

    def _sections(self) -> tuple[ByMetric, ...]:
        return self.common, self.by_asset, self.types
