"""The bounds that a part's own risk gets from keys that are chained to metrics with bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from phmeval import Chain, Value
from phmeval_weibull.distribution import Floats, mission_risk, risk_of_hazard
from phmeval_weibull.evaluator.models import LifeNode
from phmeval_weibull.evaluator.risks import WeibullPart, risk_of_probability, running_time
from phmeval_weibull.fitting.lattice import SIDES, Side, outermost

_KEYS = ("probability", "hazard_factor", "shape", "scale")
_SHAPES_TRIED = 33


@dataclass(frozen=True)
class ChainedBounds:
    """One side. The bound says nothing of how likely the values within it are, so it is taken as certain."""

    risk: Floats
    hazard_factor: Floats
    terms: Sequence[Value]


def chained_bounds(node: LifeNode, part: WeibullPart | None) -> Mapping[Side, ChainedBounds] | None:
    """None if no key of the node has bounds."""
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
    return {side: _one_side(node, part, bounded, side) for side in SIDES}


def _one_side(
    node: LifeNode, part: WeibullPart | None, bounded: Mapping[str, Mapping[Side, Value]], side: Side
) -> ChainedBounds:
    terms: list[Value] = []

    def use(key: str, end: Side) -> Floats:
        """The key at that bound, which becomes a term; or its plain value if it has no bounds."""
        if key not in bounded:
            return node.key(key).data
        bound = bounded[key][end]
        terms.append(bound)
        return bound.data

    factor = use("hazard_factor", side)
    if node.table.probability is not None:
        risk = risk_of_probability(use("probability", side), factor)
    elif part is None:
        hours = running_time(node).hours
        risk = risk_of_hazard(node.attribute("failure_rate").data * hours, factor)
    else:
        shapes = [part.weibull.shape.data]
        if "shape" in bounded:
            # Which shape is worst depends on the age, and it may lie between the bounds.
            lowest, highest = np.broadcast_arrays(use("shape", "lower"), use("shape", "upper"))
            shapes += list(np.geomspace(lowest, highest, _SHAPES_TRIED))
        scale = part.weibull.scale.data
        if "scale" in bounded:
            # The risk falls as the scale rises.
            scale = use("scale", "lower" if side == "upper" else "upper")
        risks = [mission_risk(shape, scale, part.age.data, part.running.hours, factor) for shape in shapes]
        risk = reduce(partial(outermost, side), risks)
    return ChainedBounds(risk, factor, terms)
