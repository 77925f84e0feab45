"""A binary decision diagram as arrays, evaluated for all assets at once."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from phmeval.numeric import Floats, Indices

WORKS = 0
FAILS = 1
_CELLS_AT_ONCE = 1 << 20
_LONG_ARRAY = 2048
"""From this many cells on, a step in numpy for each vertex costs less than gathering a layer's vertices."""
_MOST_CELLS_KEPT = 1 << 26
_FEW_IN_A_LAYER = 30
"""For one asset, so many vertices in plain numbers take as long as one layer does in arrays."""


class TooLarge(Exception):
    """What an exact solution would take."""


class _Vertex(NamedTuple):
    variable: int
    if_works: int
    if_fails: int
    spent: list[int]
    """The vertices that none after this one needs."""


@dataclass(frozen=True)
class Diagram:
    """The two constants come first, and then the vertices of each variable, from the last variable up."""

    variables: Indices
    if_works: Indices
    if_fails: Indices
    roots: Indices

    @classmethod
    def of(
        cls,
        variables: Indices,
        if_works: Indices,
        if_fails: Indices,
        roots: Indices,
        kept: Indices | None = None,
    ) -> "Diagram":
        """From vertices in any order, in which WORKS has the highest variable and FAILS the next."""
        kept = np.argsort(-variables, kind="stable") if kept is None else kept
        position = np.zeros(len(variables), dtype=np.intp)
        position[kept] = np.arange(len(kept))
        return cls(variables[kept], position[if_works[kept]], position[if_fails[kept]], position[roots])

    @cached_property
    def _layers(self) -> list[tuple[int, slice]]:
        starts = [*(np.flatnonzero(np.diff(self.variables[1:])) + 2).tolist(), len(self.variables)]
        return [(int(self.variables[start]), slice(start, stop)) for start, stop in pairwise(starts)]

    def probabilities(self, variables: Sequence[Floats]) -> list[Floats]:
        """The probability of each root, from that of each variable, and in their precision.

        Both routes do the same arithmetic, so an asset gets the same digits alone as in a fleet.
        """
        shape = np.broadcast_shapes(*{variable.shape for variable in variables})
        precision = np.result_type(np.float32, *{variable.dtype for variable in variables})
        variables = [variable.astype(precision, copy=False) for variable in variables]
        if self._is_faster_by_vertex(math.prod(shape)):
            return [_filled(root, shape) for root in self._by_vertex(variables)]
        result = np.empty((len(self.roots), math.prod(shape)), precision)
        for chunk, _, value in self._sweeps(variables, shape, precision):
            result[:, chunk] = value[self.roots]
        return [row.reshape(shape) for row in result]

    def _is_faster_by_vertex(self, cells: int) -> bool:
        vertices = len(self.variables)
        if cells == 1:
            return vertices <= _FEW_IN_A_LAYER * len(self._layers)
        return cells >= _LONG_ARRAY and vertices * cells <= _MOST_CELLS_KEPT

    def _by_vertex(self, variables: Sequence[Floats]) -> list[Any]:
        """A vertex stays as small as the variables below it, and is one number if they are."""
        number = variables[0].dtype.type
        chances: list[Any] = [number(each.item()) if each.size == 1 else each for each in variables]
        value: list[Any] = [number(0), number(1)]
        for variable, if_works, if_fails, spent in self._vertices:
            if if_works == WORKS:
                value.append(value[if_fails] * chances[variable])
            else:
                low = value[if_works]
                chance = (value[if_fails] - low) * chances[variable]
                chance += low
                value.append(chance)
            for vertex in spent:
                # The next array then takes its memory, which is still in the cache.
                value[vertex] = None
        return [value[root] for root in self.roots.tolist()]

    @cached_property
    def _vertices(self) -> list[_Vertex]:
        """All but the constants, in order."""
        rows = zip(self.variables.tolist(), self.if_works.tolist(), self.if_fails.tolist(), strict=True)
        vertices = [_Vertex(*row, spent=[]) for row in rows][FAILS + 1 :]
        needed_later = {WORKS, FAILS, *self.roots.tolist()}
        for vertex in reversed(vertices):
            below = {vertex.if_works, vertex.if_fails}
            vertex.spent.extend(below - needed_later)
            needed_later |= below
        return vertices

    def last_probability(self, variables: Sequence[Floats]) -> Floats:
        """That of the last root alone."""
        return self._last_root.probabilities(variables)[0]

    def slopes(self, variables: Sequence[Floats]) -> Floats:
        """The derivative of the last root's probability by each variable's, along the first axis."""
        return self._last_root.slopes_of_only_root(variables)

    def slopes_of_only_root(self, variables: Sequence[Floats]) -> Floats:
        """As `slopes`, for a diagram that has one root and no vertex that is not under it."""
        shape = np.broadcast_shapes(*(variable.shape for variable in variables))
        result = np.zeros((len(variables), math.prod(shape)))
        for chunk, chances, value in self._sweeps(variables, shape, np.dtype(np.float64)):
            # The probability of passing along each edge, from the root down.
            flow = np.empty((2, *value.shape))
            edges = flow.reshape(-1, value.shape[1])
            from_the_top = zip(reversed(self._layers), self._arrivals, strict=True)
            for (number, layer), (arrivals, total) in from_the_top:
                reached = arrivals @ edges if arrivals.nnz else np.ones_like(value[layer])
                np.multiply(reached, chances[number], out=flow[FAILS, layer])
                np.multiply(reached, 1 - chances[number], out=flow[WORKS, layer])
                gap = value.take(self.if_fails[layer], axis=0)
                gap -= value.take(self.if_works[layer], axis=0)
                gap *= reached
                result[number, chunk] = (total @ gap)[0]
        return result.reshape(-1, *shape)

    def _sweeps(
        self, variables: Sequence[Floats], shape: tuple[int, ...], precision: np.dtype
    ) -> Iterator[tuple[slice, list[Floats], Floats]]:
        """For each chunk of assets, the probability of every variable and of every vertex."""
        flat = [each if not each.ndim else np.broadcast_to(each, shape).reshape(-1) for each in variables]
        size = math.prod(shape)
        step = max(_CELLS_AT_ONCE // len(self.variables), 16)
        for start in range(0, size, step):
            chunk = slice(start, min(start + step, size))
            chances = [each[chunk] if each.ndim else each for each in flat]
            value = np.empty((len(self.variables), chunk.stop - start), precision)
            value[WORKS] = 0
            value[FAILS] = 1
            for number, layer in self._layers:
                low = value.take(self.if_works[layer], axis=0)
                high = value.take(self.if_fails[layer], axis=0)
                # high is never below low, so no term is negative and tiny probabilities keep their digits.
                high -= low
                high *= chances[number]
                np.add(low, high, out=value[layer])
            yield chunk, chances, value

    @cached_property
    def _last_root(self) -> "Diagram":
        kept = np.zeros(len(self.variables), dtype=bool)
        kept[[WORKS, FAILS, self.roots[-1]]] = True
        for _, layer in reversed(self._layers):
            reached = kept[layer]
            kept[self.if_works[layer][reached]] = True
            kept[self.if_fails[layer][reached]] = True
        return Diagram.of(self.variables, self.if_works, self.if_fails, self.roots[-1:], np.flatnonzero(kept))

    @cached_property
    def _arrivals(self) -> list[tuple[Any, Any]]:
        """For each layer from the top, two sparse matrices: one sums the edges into each vertex, one all.

        They add in one fixed order, so that an asset gets the same digits alone as in a fleet.
        """
        from scipy.sparse import csr_array

        targets = np.concatenate([self.if_works, self.if_fails])
        targets[[WORKS, FAILS, len(self.variables) + WORKS, len(self.variables) + FAILS]] = WORKS
        into = csr_array(
            (np.ones(len(targets)), (targets, np.arange(len(targets)))), (len(self.variables), len(targets))
        )
        return [
            (into[layer], csr_array(np.ones((1, layer.stop - layer.start))))
            for _, layer in reversed(self._layers)
        ]


def _filled(chance: Any, shape: tuple[int, ...]) -> Floats:
    return np.asarray(chance) if chance.shape == shape else np.full(shape, chance)
