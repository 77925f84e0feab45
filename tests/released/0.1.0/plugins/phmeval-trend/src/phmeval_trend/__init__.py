from typing import Annotated

import numpy as np
from scipy.special import log_ndtr, ndtr

import phmeval
from phmeval import Input, Metric, Range


class Keys(phmeval.Table):
    limit: Annotated[float, Range(0, open_low=True)]
    scatter: Annotated[float, Range(0, open_low=True)]


class Trend(phmeval.Evaluator):
    """Remaining life and mission risk from a linear degradation trend."""

    name = "trend"
    node_table = Keys
    inputs = (*(Input(x, range=Range(0), inherited=False) for x in ("wear", "age")), Input("duration"))
    metrics = (
        Metric("remaining", "Hours to the limit", unit="h", rollup="worst", better="higher", headline=5),
        Metric("risk", "The chance of reaching the limit on the mission", kind="probability"),
    )

    def evaluate_node(self, node):
        wear, limit = node.input("wear").data, node.key("limit").data
        rate, gap = wear / node.input("age").data, np.maximum(limit - wear, 0)
        node.give("remaining", gap / rate, "(limit - wear) / (wear / age)")
        hours, scatter = node.input("duration").data, node.key("scatter").data
        drift, spread = rate * hours, scatter * np.sqrt(hours)
        returned = np.exp(2 * rate * gap / scatter**2 + log_ndtr(-(drift + gap) / spread))
        node.give("risk", np.minimum(ndtr((drift - gap) / spread) + returned, 1), "inverse Gaussian")


@phmeval.hookimpl
def phmeval_evaluators():
    return [Trend]
