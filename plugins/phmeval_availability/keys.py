"""Keys that may be a number, or may differ by asset."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from phmeval import Chain, Node, Range, Value

Probability = Annotated[float | Chain, Range(0, 1)]
Positive = Annotated[float | Chain, Range(0, open_low=True)]
Amount = Annotated[float | Chain, Range(0)]


def read_keys(node: Node[Any], names: Iterable[str]) -> dict[str, Value]:
    """Those of `names` that the node's table has."""
    return {name: node.key(name) for name in names if getattr(node.table, name) is not None}


def numbers(keys: Mapping[str, Value]) -> dict[str, Any]:
    return {name: value.data for name, value in keys.items()}
