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
    """In one order whatever that of the log, and with stays that are alike as one row.

    A long log has many of those, as its hours are rounded.
    """
    is_new = stays.entry == 0
    failures, failed_counts = np.unique(stays.exit.compress(is_new & stays.failed), return_counts=True)
    running, running_counts = np.unique(stays.exit.compress(is_new & ~stays.failed), return_counts=True)
    others = np.flatnonzero(~is_new)
    upper = np.where(stays.failed[others], stays.exit[others], np.inf)
    used = Sample(stays.exit[others], upper, np.ones(len(others)), stays.entry[others]).in_order()
    return Sample(
        lower=np.concatenate([failures, running, used.lower]),
        upper=np.concatenate([failures, np.full(len(running), np.inf), used.upper]),
        count=np.concatenate([failed_counts, running_counts, used.count]),
        entry=np.concatenate([np.zeros(len(failures) + len(running)), used.entry]),
    )
