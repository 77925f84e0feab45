"""What the two evaluators share: keys that may differ by asset, and records of such numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Annotated, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from phmeval import Chain, Context, Evaluator, Node, Range, Table, Value, compare

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Floats = NDArray[np.float64]
Number = float | Floats
"""One number, or one for each asset."""

Probability = Annotated[float | Chain, Range(0, 1)]
Positive = Annotated[float | Chain, Range(0, open_low=True)]
Amount = Annotated[float | Chain, Range(0)]

TableT = TypeVar("TableT", bound=Table)
RecordT = TypeVar("RecordT", bound="DataclassInstance")


class OnceIfConstant(Evaluator[TableT, Table], Generic[TableT]):
    """A node is worked out once for the model, unless one of its keys differs by asset."""

    def prepare(self, context: Context[TableT]) -> None:
        for node in context.nodes:
            if not node.varies:
                self.work_out(node, context)

    def evaluate(self, context: Context[TableT]) -> None:
        for node in context.nodes:
            if node.varies:
                self.work_out(node, context)

    def work_out(self, node: Node[TableT], context: Context[TableT]) -> None:
        raise NotImplementedError


def of_asset(context: Context[Any], asset: int) -> str:
    """For a view's title, where the numbers are those of one asset among several."""
    differs = len(context.assets) > 1 and any(node.varies for node in context.nodes)
    return f" of {context.assets[asset]}" if differs else ""


def read_keys(node: Node[Any], names: Iterable[str]) -> dict[str, Value]:
    return {name: node.key(name) for name in names if getattr(node.table, name) is not None}


def numbers(keys: Mapping[str, Value]) -> dict[str, Any]:
    return {name: value.data for name, value in keys.items()}


def fitting(node: Node[Any], name: str, value: Value, limit: Number, uses: list[Value], reason: str) -> Value:
    """`value`, made unknown where it is above `limit`."""
    above = compare(np.greater, value.data, limit)
    if not above.any():
        return value
    return node.step(name, np.where(above, np.nan, value.data), "checked", uses=[value, *uses], reason=reason)


def common_shape(record: "DataclassInstance", *others: Number) -> tuple[int, ...]:
    return np.broadcast_shapes(
        *(np.shape(each) for each in (*(getattr(record, f.name) for f in fields(record)), *others))
    )


def of_assets(record: RecordT, chosen: Any) -> RecordT:
    """The record with each array indexed by `chosen`."""
    arrays = {f.name: value[chosen] for f in fields(record) if np.ndim(value := getattr(record, f.name))}
    return replace(record, **arrays)
