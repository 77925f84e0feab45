"""Life records from the pack's log: which nodes share their stays, and those as a sample."""

import numpy as np

from phmeval import Stays
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.fitting.sample import Sample


def pools(context: LifeContext) -> dict[str, list[str]]:
    """For each node that is fitted to the log, all whose stays go into its fit.

    They are those of its type. With no type, they are the copies that a quantity has made of it.
    """
    by_key: dict[object, list[str]] = {}
    for node in context.nodes:
        if node.table.history:
            key = node.part.type or node.origin("history")
            by_key.setdefault((key, node.table.clock), []).append(node.id)
    return {node: nodes for nodes in by_key.values() for node in nodes}


def sample_of(stays: Stays) -> Sample:
    upper = np.where(stays.failed, stays.exit, np.inf)
    return Sample(stays.exit, upper, np.ones(len(upper)), stays.entry).grouped()
