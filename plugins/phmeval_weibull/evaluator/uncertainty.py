"""Bounds on the risk at every node: each draw of the fits goes through the whole structure."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.models import Nodes
from phmeval_weibull.evaluator.risks import Wear, stacked
from phmeval_weibull.fitting.draws import Draws, Lattice, recentred

_CELLS_AT_ONCE = 1 << 17
_CELLS_IN_MEMORY = 1 << 26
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
    shape = max((value.data.shape for value in own.values()), key=len)
    assets = shape[0] if shape else 1
    bounds = {node: np.empty((2, assets)) for node in affected}
    one_pass = all(part.sides[0] is part.sides[1] for part in uncertain.values())
    wanted = [side for side in (0, 1) if context.wants(f"risk_{_SIDES[side]}")]
    for sides in [[0, 1]] if one_pass else [[side] for side in wanted]:
        draws = {node: part.sides[sides[0]] for node, part in uncertain.items()}
        wears = {node: part.wear for node, part in uncertain.items()}
        of_parts, of_inner = _quantiles(context, own, draws, wears, lattice, assets)
        medians = {node: quantiles[2] for node, quantiles in of_parts.items()}
        of_medians = context.structure.failure({node: x.data for node, x in own.items()} | medians)
        for (node, quantiles), side in product((of_parts | of_inner).items(), sides):
            bounds[node][side] = recentred(quantiles[side], quantiles[2], of_medians[node])
    return {node: ends.reshape(2, *shape) for node, ends in bounds.items()}


def _quantiles(
    context: Nodes,
    own: Mapping[str, Value],
    draws: Mapping[str, Draws],
    wears: Mapping[str, Wear],
    lattice: Lattice,
    assets: int,
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The two bounds and the median: of each fitted part's own risk, and of the nodes that have children."""
    hierarchy, precision = context.hierarchy, np.result_type(*{each.precision for each in draws.values()})
    certain = {node: x.data.astype(precision) for node, x in own.items() if node not in draws}
    inner = {
        node: np.empty((3, assets)) for node in hierarchy.at_or_above(draws) if hierarchy.parts[node].children
    }
    cells = min(_CELLS_AT_ONCE, _CELLS_IN_MEMORY // (len(draws) + len(inner)))
    step = min(max(cells // lattice.size, 1), assets)
    blocks = _blocks(draws, wears, max(_CELLS_AT_ONCE // (step * lattice.size), 1))
    outer = [np.empty((3, len(nodes), assets)) for nodes, _ in blocks]
    for chunk in (slice(start, start + step) for start in range(0, assets, step)):
        chances = {node: x[chunk, None] if x.ndim else x for node, x in certain.items()}
        for (nodes, conditions), quantiles in zip(blocks, outer, strict=True):
            drawn = draws[nodes[0]].risks(*(x[:, chunk] if x.shape[1] > 1 else x for x in conditions))
            quantiles[..., chunk] = lattice.quantiles(drawn)
            chances.update(zip(nodes, drawn, strict=True))
        chances = context.structure.failure(chances)
        for node, of_node in inner.items():
            of_node[:, chunk] = lattice.quantiles(chances[node])
    pairs = zip(blocks, outer, strict=True)
    return {node: x[:, row] for (nodes, _), x in pairs for row, node in enumerate(nodes)}, inner


def _blocks(
    draws: Mapping[str, Draws], wears: Mapping[str, Wear], size: int
) -> list[tuple[list[str], list[Floats]]]:
    """Parts that share their draws, with their ages, running times and hazard factors by part and asset."""
    alike: dict[tuple[int, ...], list[str]] = {}
    for node, each in draws.items():
        alike.setdefault((id(each), *(x.ndim for x in wears[node].arguments)), []).append(node)
    blocks = [group[start : start + size] for group in alike.values() for start in range(0, len(group), size)]
    return [(nodes, stacked([wears[node] for node in nodes])[2:]) for nodes in blocks]
