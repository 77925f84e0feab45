"""The best way to give missions and assets to each other, one to one."""

import numpy as np
from numpy.typing import NDArray

from phmeval.numeric import Flags, Floats

NO_ASSET = -1
_HIGHEST_RISK = 1 - 1e-15


def best_matching(is_allowed: Flags, risks: Floats, priorities: Floats) -> NDArray[np.intp]:
    """Each mission's asset, or NO_ASSET. The arrays have a row for each mission; priority 1 is first.

    It flies the most missions of the first priority, then of the second, and so on. That also flies the
    most in all, since the sets that can be flown together form a matroid. For the same reason any weights
    that fall with the priority give this order. Among such plans, all succeed with the highest probability.
    """
    from scipy.optimize import linear_sum_assignment

    missions, assets = is_allowed.shape
    costs = _costs(is_allowed, risks)
    _, rank = np.unique(np.nan_to_num(priorities, nan=np.inf), return_inverse=True)
    # Each mission has a column of its own, which stands for not being flown.
    not_flown = np.full((missions, missions), np.inf)
    np.fill_diagonal(not_flown, _more_than_any_plan(costs) * (rank.max() + 1 - rank))
    _, chosen = linear_sum_assignment(np.hstack([np.where(is_allowed, costs, np.inf), not_flown]))
    return np.where(chosen < assets, chosen, NO_ASSET)


def _costs(is_allowed: Flags, risks: Floats) -> Floats:
    """Minus the logarithm of success, which adds up over a plan. An unknown risk is worse than any known."""
    costs = np.where(is_allowed, -np.log1p(-np.minimum(risks, _HIGHEST_RISK)), 0)
    is_unknown = np.isnan(costs)
    costs[is_unknown] = 0
    costs[is_unknown] = _more_than_any_plan(costs)
    return costs


def _more_than_any_plan(costs: Floats) -> float:
    """No plan costs more than each mission on its worst asset."""
    return float(2 * costs.max(axis=1).sum()) or 1.0
