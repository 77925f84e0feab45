"""What the two evaluators share: each node is evaluated by itself, and only once if it can be."""

from typing import Any, Generic, TypeVar

from phmeval import Context, Evaluator, Node, Table
from phmeval_availability.language import tr

TableT = TypeVar("TableT", bound=Table)


class NodeEvaluator(Evaluator[TableT, Table], Generic[TableT]):
    """A node is worked out once for the model, unless one of its keys differs by asset."""

    def prepare(self, context: Context[TableT]) -> None:
        for node in context.nodes:
            if not node.varies:
                self.give_metrics(node, context)

    def evaluate(self, context: Context[TableT]) -> None:
        for node in context.nodes:
            if node.varies:
                self.give_metrics(node, context)

    def give_metrics(self, node: Node[TableT], context: Context[TableT]) -> None:
        raise NotImplementedError


def nodes_to_plot(context: Context[TableT], asset: int | None) -> list[Node[TableT]]:
    """For an asset, the nodes that differ by asset. For the model, the others."""
    if asset is None:
        return [node for node in context.nodes if not node.varies]
    return [node for node in context.nodes if node.varies]


def view_title(title: str, context: Context[Any], asset: int) -> str:
    """With the asset's name, where the numbers are those of one asset among several."""
    differs = len(context.assets) > 1 and any(node.varies for node in context.nodes)
    return tr("{title} of {asset}", title=title, asset=context.assets[asset]) if differs else title
