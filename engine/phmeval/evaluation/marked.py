"""A result at a node that is inoperative in some assets."""

from dataclasses import dataclass

import numpy as np

from phmeval.language import tr
from phmeval.plugin_api.declarations import Metric
from phmeval.values import Value, of_asset


@dataclass(eq=False, slots=True)
class _Marked(Value):
    """Its terms are those of `working`, and last the mark."""

    working: Value | None = None

    def for_asset(self, asset: int) -> Value:
        mark = self.terms[-1]
        if self.working and of_asset(mark.data, asset) != 1:
            return self.working
        method = tr("since the node is inoperative")
        return Value(self.name, self.node, self.data, self.kind, self.labels, self.unit, method, [mark])


def unless_inoperative(value: Value, metric: Metric, mark: Value) -> Value:
    """`value`, but for the assets in which the mark overrules it."""
    number = 1.0 if metric.rollup == "structure" else metric.when_inoperative
    if number is None:
        return value
    overruled = (mark.data == 1) & (value.data != number)
    return _Marked(
        value.name,
        value.node,
        np.where(overruled, number, value.data) if overruled.any() else value.data,
        metric.kind,
        metric.choices,
        value.unit,
        value.method,
        [*value.terms, mark],
        value.origin,
        reason=value.reason,
        figure=value.figure,
        when_new=value.when_new,
        working=value,
    )
