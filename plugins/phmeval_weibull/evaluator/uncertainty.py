"""Bounds on the risk at every node: each draw of the fits goes through the whole structure."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.models import Nodes
from phmeval_weibull.evaluator.risks import Wear
from phmeval_weibull.fitting.draws import Draws, Lattice, recentred

_CELLS_AT_ONCE = 1 << 17
_CELLS_IN_MEMORY = 1 << 24
_SIDES = ("lower", "upper")


@dataclass(frozen=True)
class Uncertain:
    """A fitted part. Parts that share a fit share its draws, so that their errors move together."""

    sides: tuple[Draws, Draws]
    wear: Wear
    failures: Value
    reason: str


def give_risk_bounds(
    context: Nodes, own: Mapping[str, Value], uncertain: Mapping[str, Uncertain], lattice: Lattice
) -> None:
    risks, confidence = context.roll_up("risk"), context.setting("confidence")
    bounds = _propagated(context, own, uncertain, lattice)
    for side, name in enumerate(_SIDES):
        if not context.wants(f"risk_{name}"):
            continue
        given: dict[str, Value] = {}
        method = f"the {name} quantile of the risk over {lattice.size} draws of each fit"
        for node in map(context.node, context.hierarchy.bottom_up):
            risk = risks[node.id]
            if node.id not in bounds:
                given[node.id] = node.give(
                    f"risk_{name}", risk.data, "the risk itself, as nothing here is fitted", uses=[risk]
                )
                continue
            part, terms = uncertain.get(node.id), [given[child] for child in node.part.children]
            terms += (
                [part.failures, *part.wear.conditions] if part else [own[node.id]] if node.id in own else []
            )
            # With many thin fits the draws can all lie above the estimate, which a bound must still enclose.
            data = np.where(
                np.isnan(risk.data),
                bounds[node.id][side],
                (np.minimum, np.maximum)[side](bounds[node.id][side], risk.data),
            )
            reason = part.reason if part else ""
            given[node.id] = node.give(f"risk_{name}", data, method, uses=[*terms, confidence], reason=reason)


def _propagated(
    context: Nodes, own: Mapping[str, Value], uncertain: Mapping[str, Uncertain], lattice: Lattice
) -> dict[str, Floats]:
    """For each node that has a fitted part: its two bounds along the first axis."""
    affected = context.hierarchy.at_or_above(uncertain)
    if not affected:
        return {}
    shape = np.broadcast_shapes(*(value.data.shape for value in own.values()))
    assets = shape[0] if shape else 1
    bounds = {node: np.empty((2, assets)) for node in affected}
    precision = np.result_type(*(part.sides[0].precision for part in uncertain.values()))
    certain = {node: x.data.astype(precision) for node, x in own.items() if node not in uncertain}
    one_pass = all(part.sides[0] is part.sides[1] for part in uncertain.values())
    for sides in (
        [(0, 1)] if one_pass else [(side,) for side in (0, 1) if context.wants(f"risk_{_SIDES[side]}")]
    ):
        quantiles = {node: np.empty((3, assets)) for node in affected}
        medians = {node: np.empty(assets) for node in uncertain}
        step = max(min(_CELLS_AT_ONCE, _CELLS_IN_MEMORY // len(affected)) // lattice.size, 1)
        for chunk in (slice(start, start + step) for start in range(0, assets, step)):
            chances = {node: x[chunk, None] if x.ndim else x for node, x in certain.items()}
            for node, part in uncertain.items():
                conditions = (part.wear.age, part.wear.running, part.wear.factor)
                chances[node] = part.sides[sides[0]].risks(*(x[chunk] if x.ndim else x for x in conditions))
            rolled = context.structure.failure(chances)
            for node in affected:
                quantiles[node][:, chunk] = lattice.quantiles(rolled[node]).reshape(3, -1)
            for node, median in medians.items():
                is_leaf = rolled[node] is chances[node]
                median[chunk] = quantiles[node][2, chunk] if is_leaf else lattice.quantiles(chances[node])[2]
        of_medians = context.structure.failure({node: x.data for node, x in own.items()} | medians)
        for node, side in product(affected, sides):
            bounds[node][side] = recentred(quantiles[node][side], quantiles[node][2], of_medians[node])
    return {node: ends.reshape(2, *shape) for node, ends in bounds.items()}
