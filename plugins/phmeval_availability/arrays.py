"""Numbers that may differ by asset, and records of such numbers."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Number = float | Floats
"""One number, or one for each asset."""

RecordT = TypeVar("RecordT", bound="DataclassInstance")


def nan_where_unknown(number: Floats) -> Floats:
    """0, or NaN where `number` is. Added to a result, it makes that unknown for the same assets."""
    return 0 * number


def common_shape(record: "DataclassInstance", *others: Number) -> tuple[int, ...]:
    numbers = [getattr(record, field.name) for field in fields(record)]
    return np.broadcast_shapes(*map(np.shape, [*numbers, *others]))


def select_assets(record: RecordT, assets: Any) -> RecordT:
    """The record with each array indexed by `assets`."""
    arrays = {}
    for field in fields(record):
        number = getattr(record, field.name)
        if np.ndim(number):
            arrays[field.name] = number[assets]
    return replace(record, **arrays)
