"""A binary decision diagram: the exact failure probability of gates that share parts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phmeval.numeric import Floats

WORKS, FAILS = 0, 1
MOST_STEPS = 3_000_000
_CELLS_AT_ONCE = 1 << 22
_BELOW_ALL = 1 << 60

Indices = NDArray[np.intp]


class TooLarge(Exception):
    """The diagram would take more than MOST_STEPS to build."""


class DiagramBuilder:
    """Builds monotone functions of numbered variables. A variable is true when its part has failed."""

    def __init__(self) -> None:
        self.variable_of = [_BELOW_ALL, _BELOW_ALL]
        self.if_works = [WORKS, FAILS]
        self.if_fails = [WORKS, FAILS]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._computed: tuple[dict[tuple[int, int], int], ...] = ({}, {})

    def variable(self, number: int) -> int:
        return self._vertex(number, WORKS, FAILS)

    def at_least(self, count: int, functions: Sequence[int]) -> int:
        """True when at least `count` of `functions` are."""
        # Starting with the deepest variables lets each step add to the top of the diagram.
        ordered = sorted(functions, key=self.variable_of.__getitem__, reverse=True)
        reached = [FAILS] + [WORKS] * count
        for seen, function in enumerate(ordered, start=1):
            for k in range(min(seen, count), max(count - (len(ordered) - seen), 1) - 1, -1):
                reached[k] = self.either(reached[k], self._combine(WORKS, function, reached[k - 1]))
        return reached[count]

    def either(self, first: int, second: int) -> int:
        return self._combine(FAILS, first, second)

    def _vertex(self, variable: int, works: int, fails: int) -> int:
        if works == fails:
            return works
        vertex = self._unique.setdefault((variable, works, fails), len(self.variable_of))
        if vertex == len(self.variable_of):
            self.variable_of.append(variable)
            self.if_works.append(works)
            self.if_fails.append(fails)
        return vertex

    def _combine(self, dominant: int, first: int, second: int) -> int:
        """AND if the constant WORKS dominates, OR if FAILS does. Iterative: diagrams can be deep."""
        computed, room = self._computed[dominant], MOST_STEPS - len(self._computed[1 - dominant])
        variable_of, if_works, if_fails = self.variable_of, self.if_works, self.if_fails
        pending, done = [(first, second, -1)], list[int]()
        while pending:
            a, b, variable = pending.pop()
            if a > b:
                a, b = b, a
            if variable >= 0:
                fails = done.pop()
                done[-1] = computed[a, b] = self._vertex(variable, done[-1], fails)
                if len(computed) > room:
                    raise TooLarge
            elif a <= FAILS or a == b:
                done.append(dominant if dominant in (a, b) else b)
            elif (known := computed.get((a, b))) is not None:
                done.append(known)
            else:
                variable = min(variable_of[a], variable_of[b])
                a_works, a_fails = (if_works[a], if_fails[a]) if variable_of[a] == variable else (a, a)
                b_works, b_fails = (if_works[b], if_fails[b]) if variable_of[b] == variable else (b, b)
                pending += ((a, b, variable), (a_fails, b_fails, -1), (a_works, b_works, -1))
        return done[0]

    def finish(self, roots: Sequence[int]) -> "Diagram":
        """Keep what `roots` reach, numbered so that each variable's vertices are one slice."""
        reachable = {WORKS, FAILS, *roots}
        for vertex in range(len(self.variable_of) - 1, FAILS, -1):
            if vertex in reachable:
                reachable.update((self.if_works[vertex], self.if_fails[vertex]))
        kept = np.array(sorted(reachable))
        kept = kept[np.argsort(-np.array(self.variable_of)[kept], kind="stable")]
        renumbered = np.zeros(len(self.variable_of), dtype=np.intp)
        renumbered[kept] = np.arange(len(kept))
        variables = np.array(self.variable_of)[kept]
        starts = [*(np.flatnonzero(np.diff(variables)) + 1).tolist(), len(kept)]
        return Diagram(
            layers=tuple((int(variables[a]), slice(a, b)) for a, b in pairwise(starts)),
            if_works=renumbered[np.array(self.if_works)[kept]],
            if_fails=renumbered[np.array(self.if_fails)[kept]],
            roots=renumbered[list(roots)],
        )


@dataclass(frozen=True)
class Diagram:
    layers: tuple[tuple[int, slice], ...]
    if_works: Indices
    if_fails: Indices
    roots: Indices

    def probabilities(self, variables: Sequence[Floats]) -> Floats:
        """The probability of each root, along the first axis, from that of each variable."""
        shape = np.broadcast_shapes(*(variable.shape for variable in variables))
        assets = shape[0] if shape else 1
        result = np.empty((len(self.roots), assets))
        step = max(_CELLS_AT_ONCE // len(self.if_works), 1)
        for start in range(0, assets, step):
            chunk = slice(start, min(start + step, assets))
            value = np.empty((len(self.if_works), chunk.stop - start))
            value[WORKS], value[FAILS] = 0, 1
            for number, layer in self.layers:
                p = variables[number][chunk] if variables[number].ndim else variables[number]
                # Only sums of positive terms, so that tiny probabilities keep their digits.
                value[layer] = p * value[self.if_fails[layer]] + (1 - p) * value[self.if_works[layer]]
            result[:, chunk] = value[self.roots]
        return result if shape else result[:, 0]
