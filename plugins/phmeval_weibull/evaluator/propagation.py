"""Each draw of the fits goes through the whole structure, a few assets at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.models import Nodes
from phmeval_weibull.evaluator.risks import Wear
from phmeval_weibull.fitting.draws import Uncertainty
from phmeval_weibull.fitting.lattice import Lattice, Side
from phmeval_weibull.fitting.summary import Fitted

_CELLS_AT_ONCE = 1 << 17
_CELLS_IN_MEMORY = 1 << 25

BySide = Mapping[Side, Mapping[str, Floats]]
"""By side, and then by node."""


@dataclass(frozen=True)
class DrawnPart:
    """A fitted part. Parts that share a fit share its draws, so that their errors move together."""

    fitted: Fitted
    uncertainty: Uncertainty
    wear: Wear


@dataclass(frozen=True)
class _Block:
    """Parts that share their draws. Each array is by part and asset, or by part alone in one column."""

    nodes: Sequence[str]
    uncertainty: Uncertainty
    signature: int
    age: Floats
    running: Floats
    factors: Mapping[Side, Floats]


def drawn_bounds(
    context: Nodes, drawn: Mapping[str, DrawnPart], factors: BySide, certain: BySide, lattice: Lattice
) -> BySide:
    """The bounds of every node at or above a drawn part.

    `factors` holds the hazard factors of the drawn parts, and `certain` the own risks of all others.
    """
    hierarchy = context.hierarchy
    affected = hierarchy.at_or_above(drawn)
    inner = [node for node in affected if hierarchy.parts[node].children]
    arrays = [x for side in certain for x in (*certain[side].values(), *factors[side].values())]
    arrays += [x for part in drawn.values() for x in (part.wear.age, part.wear.running)]
    shape = max((x.shape for x in arrays), key=len)
    assets = shape[0] if shape else 1
    orders = _orders(drawn, lattice)
    width = max(map(len, orders.values()), default=lattice.size)
    cells = min(_CELLS_AT_ONCE, _CELLS_IN_MEMORY // len(affected))
    step = min(max(cells // width, 1), assets)
    blocks = _blocks(drawn, factors, max(_CELLS_AT_ONCE // (step * lattice.size), 1))
    precision = np.result_type(*{block.uncertainty.precision for block in blocks})
    bounds = {side: {node: np.empty(assets) for node in affected} for side in certain}
    for start in range(0, assets, step):
        chunk = slice(start, start + step)
        chances = {side: _columns(risks, chunk, precision) for side, risks in certain.items()}
        for block in blocks:
            block_factors = {side: _of_assets(x, chunk) for side, x in block.factors.items()}
            age = _of_assets(block.age, chunk)
            running = _of_assets(block.running, chunk)
            for side, draws in block.uncertainty.risks(age, running, block_factors).items():
                for node, bound in zip(block.nodes, lattice.bound(side, draws), strict=True):
                    bounds[side][node][chunk] = bound
                shuffled = draws.take(orders[block.signature], axis=-1) if orders else draws
                chances[side].update(zip(block.nodes, shuffled, strict=True))
        for side in certain if inner else ():
            rolled = context.structure.failure(chances[side])
            for node in inner:
                bounds[side][node][chunk] = lattice.bound(side, rolled[node])
    return {side: {node: x.reshape(shape) for node, x in each.items()} for side, each in bounds.items()}


def _orders(drawn: Mapping[str, DrawnPart], lattice: Lattice) -> dict[int, NDArray[np.intp]]:
    """By the signature of the records. With one set of records, shuffling would change nothing."""
    signatures = {part.fitted.sample.signature for part in drawn.values()}
    return {each: lattice.shuffled(each) for each in signatures} if len(signatures) > 1 else {}


def _columns(risks: Mapping[str, Floats], chunk: slice, precision: np.dtype) -> dict[str, Floats]:
    return {node: (x[chunk, None] if x.ndim else x).astype(precision) for node, x in risks.items()}


def _of_assets(values: Floats, chunk: slice) -> Floats:
    return values[:, chunk] if values.shape[1] > 1 else values


def _blocks(drawn: Mapping[str, DrawnPart], factors: BySide, size: int) -> list[_Block]:
    sharing: dict[Uncertainty, list[str]] = {}
    for node, part in drawn.items():
        sharing.setdefault(part.uncertainty, []).append(node)
    blocks = []
    for uncertainty, group in sharing.items():
        for start in range(0, len(group), size):
            nodes = group[start : start + size]
            age = _stacked([drawn[node].wear.age for node in nodes])
            running = _stacked([drawn[node].wear.running for node in nodes])
            stacked = {side: _stacked([each[node] for node in nodes]) for side, each in factors.items()}
            signature = drawn[nodes[0]].fitted.sample.signature
            blocks.append(_Block(nodes, uncertainty, signature, age, running, stacked))
    return blocks


def _stacked(arrays: Sequence[Floats]) -> Floats:
    if len({x.ndim for x in arrays}) > 1:
        arrays = np.broadcast_arrays(*arrays)
    return np.array(arrays).reshape(len(arrays), -1)
