"""Split rows into groups with one sort, however many groups there are."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval_weibull.fitting.sample import Indices


def rows_by_group(group_of_row: NDArray[np.integer[Any]], count: int) -> list[Indices]:
    """For each of the groups from 0 up to `count`, its rows in their order."""
    order = np.argsort(group_of_row, kind="stable")
    ends = np.cumsum(np.bincount(group_of_row, minlength=count))
    return np.split(order, ends[:-1])
