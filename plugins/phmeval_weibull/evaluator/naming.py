"""How a message or a table names a set of nodes."""

from collections import Counter

from phmeval import Part, listing
from phmeval_weibull.evaluator.models import LifeContext


def covered_types(context: LifeContext, nodes: list[str]) -> list[str]:
    """The types whose nodes are all among `nodes`."""
    hierarchy = context.hierarchy
    counts = Counter(hierarchy.parts[node].type for node in nodes)
    return [name for name, count in counts.items() if name and count == len(hierarchy.by_type[name])]


def name_nodes(context: LifeContext, nodes: list[str]) -> str:
    """A type stands for its nodes where all of them are meant."""
    types, others = _types_and_others(context, nodes)
    return listing(types + [part.id for part in others], most=3)


def label_nodes(context: LifeContext, nodes: list[str]) -> str:
    """As `name_nodes`, for a title or a row."""
    types, others = _types_and_others(context, nodes)
    return listing(types + [part.label for part in others], most=3)


def _types_and_others(context: LifeContext, nodes: list[str]) -> tuple[list[str], list[Part]]:
    types = covered_types(context, nodes)
    parts = [context.hierarchy.parts[node] for node in nodes]
    return types, [part for part in parts if part.type not in types]
