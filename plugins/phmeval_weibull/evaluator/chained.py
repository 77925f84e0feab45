"""The bounds that a part's own risk gets from keys that are chained to metrics with bounds."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from phmeval import Chain, Value
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.hazards import Hazard, outermost_of
from phmeval_weibull.evaluator.models import STATED, LifeNode
from phmeval_weibull.evaluator.risks import FixedPart, OwnLife, RatePart
from phmeval_weibull.evaluator.tables import STATED_BY
from phmeval_weibull.families.base import Distribution
from phmeval_weibull.fitting.lattice import SIDES, Side

_KEYS = ("probability", "hazard_factor", "shape", "scale", "sigma", "median", "extra_risk")
_SPREADS_TRIED = 33


@dataclass(frozen=True)
class ChainedBounds:
    """One side. The bound says nothing of how likely the values within it are, so it is taken as certain."""

    hazard: Hazard
    hazard_factor: Floats
    extra_risk: Floats | None
    terms: Sequence[Value]


def chained_bounds(life: OwnLife) -> Mapping[Side, ChainedBounds] | None:
    """None if no key of the node has bounds."""
    node = life.node
    if not node.has_table:
        return None
    bounded: dict[str, dict[Side, Value]] = {}
    for key in _KEYS:
        if not isinstance(getattr(node.table, key), Chain):
            continue
        if ends := node.key_bounds(key):
            bounded[key] = dict(zip(SIDES, ends, strict=True))
    if not bounded:
        return None
    return {side: _one_side(life, bounded, side) for side in SIDES}


def _one_side(life: OwnLife, bounded: Mapping[str, Mapping[Side, Value]], side: Side) -> ChainedBounds:
    terms: list[Value] = []

    def use(key: str, end: Side) -> Floats:
        """The key at that bound, which becomes a term; or its plain value if it has no bounds."""
        if key not in bounded:
            return life.node.key(key).data
        bound = bounded[key][end]
        terms.append(bound)
        return bound.data

    factor = use("hazard_factor", side)
    if isinstance(life, FixedPart):
        probability = use("probability", side) if "probability" in bounded else life.probability.data
        hazard = life.hazard_with(probability + 0 * life.unchecked.data, factor)
    elif isinstance(life, RatePart):
        hazard = life.hazard_with(factor, life.unchecked.data)
    else:
        distributions = [life.model.distribution]
        if life.node.table.is_stated:
            distributions = _stated_within_bounds(life.node, bounded, side, use)
        hazard = outermost_of(side, [life.hazard_with(each, factor) for each in distributions])
    extra = None if life.node.table.extra_risk is None else use("extra_risk", side)
    return ChainedBounds(hazard, factor, extra, terms)


def _stated_within_bounds(
    node: LifeNode, bounded: Collection[str], side: Side, use: Callable[[str, Side], Floats]
) -> list[Distribution]:
    """Among them is that with the risk farthest on this side."""
    make = STATED[node.table.distribution].make
    *spread_keys, length_key = STATED_BY[node.table.distribution]
    spreads = []
    for key in spread_keys:
        tried = [node.key(key).data]
        if key in bounded:
            # Which shape or sigma is worst depends on the age, and it may lie between the bounds.
            lowest, highest = np.broadcast_arrays(use(key, "lower"), use(key, "upper"))
            tried += map(np.asarray, np.geomspace(lowest, highest, _SPREADS_TRIED))
        spreads.append(tried)
    # The risk falls as the scale or the median rises.
    length = use(length_key, "lower" if side == "upper" else "upper")
    return [make(*spread, length) for spread in product(*spreads)]
