"""Each draw of the fits goes through the phases, standbys and common causes, a few assets at a time."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator import hazards
from phmeval_weibull.evaluator.hazards import Hazard, column
from phmeval_weibull.evaluator.propagation import DrawnPart, assets_at_once, dimensions_of, draw_orders
from phmeval_weibull.evaluator.timed import TimedRisks
from phmeval_weibull.fitting.lattice import Lattice, Side
from phmeval_weibull.fitting.sample import Indices


def timed_bounds(
    timed: TimedRisks,
    side: Side,
    drawn: Mapping[str, DrawnPart],
    factors: Mapping[str, Floats],
    certain: Mapping[str, Hazard],
    extras: Mapping[str, Floats],
    affected: Sequence[str],
    lattice: Lattice,
) -> dict[str, Floats]:
    """One side's bounds of the nodes `affected` by the drawn parts.

    `factors` holds the hazard factors of the drawn parts, and `certain` the hazards of all others.
    """
    parameters = [parameter for hazard in certain.values() for parameter in hazard.parameters]
    dimensions = dimensions_of(
        drawn, [*parameters, *factors.values(), *extras.values(), *timed.ends, *timed.marks.values()]
    )
    assets = dimensions[0] if dimensions else 1
    orders = draw_orders(drawn, lattice)
    chunk_size = assets_at_once(orders, lattice, 2 * len(affected) * len(timed.ends))
    precision = np.result_type(*{each.uncertainty.precision for each in drawn.values()})
    in_precision = partial(np.asarray, dtype=precision)
    unshuffled = np.arange(lattice.size)
    count = max(map(len, orders.values()), default=lattice.size)

    bounds = {node: np.empty(assets) for node in affected}
    for start in range(0, assets, chunk_size):
        chunk = slice(start, start + chunk_size)
        columns = {node: hazard.as_columns(chunk).then(in_precision) for node, hazard in certain.items()}
        for node, each in drawn.items():
            draws = orders.get(each.fitted.sample.signature, unshuffled)
            columns[node] = _drawn_hazard(each, side, draws, factors[node], chunk).then(in_precision)
        risks = timed.drawn_risks(columns, extras, chunk)
        for node in affected:
            # A node that no phase needs has one risk for all draws.
            by_draw = np.broadcast_to(risks[node], np.broadcast_shapes(risks[node].shape, (count,)))
            bounds[node][chunk] = lattice.bound(side, by_draw)
    return {node: bound.reshape(dimensions) for node, bound in bounds.items()}


def _drawn_hazard(each: DrawnPart, side: Side, draws: Indices, factor: Floats, chunk: slice) -> Hazard:
    in_chunk = partial(column, assets=chunk)
    return hazards.drawn(each.uncertainty, side, draws, each.part.exposure.map(in_chunk), in_chunk(factor))
