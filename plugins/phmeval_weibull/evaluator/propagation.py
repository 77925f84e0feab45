"""Each draw of the fits goes through the whole structure, a few assets at a time."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from phmeval import Hierarchy
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.conditions import marks_of
from phmeval_weibull.evaluator.extra import either
from phmeval_weibull.evaluator.hazards import column
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.risks import ModelledPart
from phmeval_weibull.fits.base import FittedModel
from phmeval_weibull.fitting.lattice import Lattice, Side
from phmeval_weibull.fitting.sample import Indices
from phmeval_weibull.fitting.uncertainty import Exposure, Uncertainty

_CELLS_AT_ONCE = 1 << 17
_CELLS_IN_MEMORY = 1 << 25

BySide = Mapping[Side, Mapping[str, Floats]]
"""By side, and then by node."""


@dataclass(frozen=True)
class DrawnPart:
    """A fitted part. Parts that share a fit share its draws, so that their errors move together."""

    fitted: FittedModel
    uncertainty: Uncertainty
    part: ModelledPart


@dataclass(frozen=True)
class _Block:
    """Parts that share their draws. Each array is by part and asset, or by part alone in one column."""

    nodes: Sequence[str]
    uncertainty: Uncertainty
    signature: int
    exposure: Exposure
    factors: Mapping[Side, Floats]

    def risks(self, chunk: slice) -> dict[Side, Floats]:
        """On each side, by part, asset and draw."""
        factors = {side: _of_assets(factor, chunk) for side, factor in self.factors.items()}
        return self.uncertainty.risks(self.exposure.map(partial(_of_assets, chunk=chunk)), factors)


def drawn_bounds(
    context: LifeContext,
    drawn: Mapping[str, DrawnPart],
    factors: BySide,
    certain: BySide,
    extras: BySide,
    lattice: Lattice,
) -> BySide:
    """The bounds of every node at or above a drawn part.

    `factors` holds the hazard factors of the drawn parts, and `certain` the own risks of all others.
    `extras` holds the extra risks.
    """
    hierarchy = context.hierarchy
    affected = hierarchy.at_or_above(drawn)
    on_several = _resting_on_several(hierarchy, drawn)
    marks = marks_of(context)
    others: list[Floats] = []
    for side in certain:
        others += [*certain[side].values(), *factors[side].values(), *extras[side].values()]
    dimensions = dimensions_of(drawn, [*others, *marks.values()])
    assets = dimensions[0] if dimensions else 1
    orders = draw_orders(drawn, lattice)
    chunk_size = min(assets_at_once(orders, lattice, len(affected)), assets)
    block_size = max(_CELLS_AT_ONCE // (chunk_size * lattice.size), 1)
    blocks = _blocks(drawn, factors, block_size)
    precision = np.result_type(*{block.uncertainty.precision for block in blocks})

    own_bounds = {side: {node: np.empty(assets) for node in drawn} for side in certain}
    joint_bounds = {side: {node: np.empty(assets) for node in on_several} for side in certain}
    for start in range(0, assets, chunk_size):
        chunk = slice(start, start + chunk_size)
        own_risks = {side: _columns(risks, chunk, precision) for side, risks in certain.items()}
        for block in blocks:
            for side, draws in block.risks(chunk).items():
                draws = _with_extras(draws, block.nodes, extras[side], chunk)
                for node, bound in zip(block.nodes, lattice.bound(side, draws), strict=True):
                    own_bounds[side][node][chunk] = bound
                shuffled = draws.take(orders[block.signature], axis=-1) if orders else draws
                own_risks[side].update(zip(block.nodes, shuffled, strict=True))
        if not on_several:
            continue
        for side in certain:
            rolled_up = context.structure.failure(own_risks[side], _columns(marks, chunk, precision))
            for node in on_several:
                joint_bounds[side][node][chunk] = lattice.bound(side, rolled_up[node])

    bounds = {}
    for side in certain:
        # A node that rests on one drawn part rises with it, so its bound is its risk at that part's bound.
        at_own_bounds = context.structure.failure({**certain[side], **own_bounds[side]}, marks)
        by_node = at_own_bounds | joint_bounds[side]
        bounds[side] = {node: by_node[node].reshape(dimensions) for node in affected}
    return bounds


def _resting_on_several(hierarchy: Hierarchy, drawn: Collection[str]) -> list[str]:
    """The nodes that have two or more drawn parts at or below them."""
    sources: dict[str, set[str]] = {}
    for node in hierarchy.at_or_above(drawn):
        found = {node} if node in drawn else set()
        for child in hierarchy.parts[node].children:
            if len(found) < 2:
                found |= sources.get(child, set())
        sources[node] = found
    return [node for node, found in sources.items() if len(found) > 1]


def _with_extras(draws: Floats, nodes: Sequence[str], extras: Mapping[str, Floats], chunk: slice) -> Floats:
    """`draws` are by part, asset and draw."""
    if extras.keys().isdisjoint(nodes):
        return draws
    by_part = _of_assets(_stacked([extras.get(node, np.array(0.0)) for node in nodes]), chunk)
    return either(draws, by_part[..., None].astype(draws.dtype))


def dimensions_of(drawn: Mapping[str, DrawnPart], others: Sequence[Floats]) -> tuple[int, ...]:
    """Of a bound: (assets,) if anything varies by asset, and otherwise ()."""
    arrays = list(others)
    for each in drawn.values():
        arrays += each.part.exposure.arrays
    return max((array.shape for array in arrays), key=len)


def assets_at_once(orders: Mapping[int, Indices], lattice: Lattice, arrays_kept: int) -> int:
    draws_per_asset = max(map(len, orders.values()), default=lattice.size)
    cells = min(_CELLS_AT_ONCE, _CELLS_IN_MEMORY // arrays_kept)
    return max(cells // draws_per_asset, 1)


def draw_orders(drawn: Mapping[str, DrawnPart], lattice: Lattice) -> dict[int, Indices]:
    """By the signature of the records. With one set of records, shuffling would change nothing."""
    signatures = {each.fitted.sample.signature for each in drawn.values()}
    if len(signatures) <= 1:
        return {}
    return {signature: lattice.shuffled(signature) for signature in signatures}


def _columns(risks: Mapping[str, Floats], chunk: slice, precision: np.dtype) -> dict[str, Floats]:
    """The chunk's risks as columns, to meet rows of draws."""
    return {node: column(risk, chunk).astype(precision) for node, risk in risks.items()}


def _of_assets(values: Floats, chunk: slice) -> Floats:
    return values[:, chunk] if values.shape[1] > 1 else values


def _blocks(drawn: Mapping[str, DrawnPart], factors: BySide, size: int) -> list[_Block]:
    sharing: dict[tuple[Uncertainty, bool], list[str]] = {}
    for node, each in drawn.items():
        sharing.setdefault((each.uncertainty, bool(each.part.unchecked.terms)), []).append(node)
    blocks = []
    for nodes in sharing.values():
        for start in range(0, len(nodes), size):
            blocks.append(_block(nodes[start : start + size], drawn, factors))
    return blocks


def _block(nodes: list[str], drawn: Mapping[str, DrawnPart], factors: BySide) -> _Block:
    first = drawn[nodes[0]]
    by_field = zip(*(drawn[node].part.exposure.arrays for node in nodes), strict=True)
    exposure = first.part.exposure.holding([_stacked(arrays) for arrays in by_field])
    block_factors = {}
    for side, by_node in factors.items():
        block_factors[side] = _stacked([by_node[node] for node in nodes])
    return _Block(nodes, first.uncertainty, first.fitted.sample.signature, exposure, block_factors)


def _stacked(arrays: Sequence[Floats]) -> Floats:
    if len({array.ndim for array in arrays}) > 1:
        arrays = np.broadcast_arrays(*arrays)
    return np.array(arrays).reshape(len(arrays), -1)
