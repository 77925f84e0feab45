"""How a node's detection follows that of its parents."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from phmeval_bayes.beta import Floats


@dataclass(frozen=True)
class Link:
    """By a table with an axis for each parent, or else as their weighted mean."""

    parents: tuple[str, ...]
    table: Floats | None = None
    weights: tuple[float, ...] = ()
    has_evidence: bool = False
    """Whether the node also has a prior or trials of its own."""

    def as_table(self) -> Floats:
        if self.table is not None:
            return self.table
        contributions = [np.array([0, weight]) for weight in self.weights]
        return np.asarray(reduce(np.add.outer, contributions))
