"""How a message or a table names a set of nodes."""

from collections import Counter

from phmeval import listing
from phmeval_weibull.evaluator.models import LifeContext


def covered_types(context: LifeContext, nodes: list[str]) -> list[str]:
    """The types whose nodes are all among `nodes`."""
    hierarchy = context.hierarchy
    counts = Counter(hierarchy.parts[node].type for node in nodes)
    return [name for name, count in counts.items() if name and count == len(hierarchy.by_type[name])]


def name_nodes(context: LifeContext, nodes: list[str]) -> str:
    """A type stands for its nodes where all of them are meant."""
    types = covered_types(context, nodes)
    others = [node for node in nodes if context.hierarchy.parts[node].type not in types]
    return listing(types + others, most=3)
