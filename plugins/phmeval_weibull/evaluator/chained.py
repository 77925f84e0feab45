"""The bounds that a part's own risk gets from keys that are chained to metrics with bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from phmeval import Chain, Value
from phmeval_weibull.distribution import Floats, mission_risk, risk_of_hazard
from phmeval_weibull.evaluator.models import LifeNode
from phmeval_weibull.evaluator.risks import Wear, risk_of_probability, running_time
from phmeval_weibull.fitting.lattice import SIDES, Side

_KEYS = ("probability", "hazard_factor", "shape", "scale")
_SHAPES_TRIED = 33


@dataclass(frozen=True)
class ChainedBounds:
    """One side. The bound says nothing of how likely the values within it are, so it is taken as certain."""

    risk: Floats
    hazard_factor: Floats
    terms: Sequence[Value]


def chained_bounds(node: LifeNode, wear: Wear | None) -> Mapping[Side, ChainedBounds] | None:
    """None if no key of the node has bounds."""
    if not node.has_table:
        return None
    chained = [key for key in _KEYS if isinstance(getattr(node.table, key), Chain)]
    bounded = {key: ends for key in chained if (ends := node.key_bounds(key))}
    if not bounded:
        return None
    return {side: _one_side(node, wear, bounded, side) for side in SIDES}


def _one_side(
    node: LifeNode, wear: Wear | None, bounded: Mapping[str, tuple[Value, Value]], side: Side
) -> ChainedBounds:
    terms: list[Value] = []

    def end(key: str, *, highest: bool) -> Floats:
        if key not in bounded:
            return node.key(key).data
        terms.append(bounded[key][highest])
        return terms[-1].data

    is_upper = side == "upper"
    factor = end("hazard_factor", highest=is_upper)
    if node.table.probability is not None:
        risk = risk_of_probability(end("probability", highest=is_upper), factor)
    elif wear is None:
        running, _ = running_time(node)
        risk = risk_of_hazard(node.attribute("failure_rate").data * running, factor)
    else:
        shapes = [wear.weibull[0].data]
        if "shape" in bounded:
            # Which shape is worst depends on the age, and it may lie between the bounds.
            ends = np.broadcast_arrays(end("shape", highest=False), end("shape", highest=True))
            shapes += list(np.geomspace(ends[0], ends[1], _SHAPES_TRIED))
        scale = end("scale", highest=not is_upper) if "scale" in bounded else wear.weibull[1].data
        risks = [mission_risk(shape, scale, wear.age, wear.running, factor) for shape in shapes]
        risk = reduce(np.maximum if is_upper else np.minimum, risks)
    return ChainedBounds(risk, factor, terms)
