"""The evaluator `damage`."""

from typing import Annotated

from pydantic import Field

import phmeval
from phmeval import Chain, Input, Metric, Range


class Keys(phmeval.Table):
    """What a node's table `damage` may hold. With `| Chain`, a key may come from another result."""

    limit: Annotated[float | Chain, Range(0)] = Field(description="The deepest damage allowed, in mm.")
    rate: Annotated[float | Chain, Range(0)] = Field(description="How fast damage grows, in mm per hour.")


class DamageEvaluator(phmeval.Evaluator[Keys, phmeval.Table]):
    """The margin that is left after the mission."""

    name = "damage"
    node_table = Keys
    inputs = (
        Input("depth", "The depth of the damage", unit="mm", range=Range(0), inherited=False),
        Input("duration", "The length of the mission", unit="h", range=Range(0)),
    )
    metrics = (
        Metric("margin", "The depth left at the end", unit="mm", rollup="worst", better="higher", headline=30),
    )

    def evaluate_node(self, node: phmeval.Node[Keys]) -> None:
        # `data` holds all assets at once. It is NaN where unknown, and so then is the result.
        limit, rate = node.key("limit").data, node.key("rate").data
        depth, duration = node.input("depth").data, node.input("duration").data
        node.give("margin", limit - depth - rate * duration, "limit - depth - rate x duration")


@phmeval.hookimpl
def phmeval_evaluators() -> list[type[DamageEvaluator]]:
    return [DamageEvaluator]
