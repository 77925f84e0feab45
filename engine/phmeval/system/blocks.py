"""Pieces of a structure that, once failed, stay failed: gates over lifetimes, and standbys of such."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phmeval.numeric import Floats
from phmeval.system.convolution import Grid, grid
from phmeval.system.fault_tree import FaultTree
from phmeval.system.gates import Event, Gate, gates_under
from phmeval.system.inoperative import as_known
from phmeval.system.lifetime import Lifetime, pick

Lifetimes = Mapping[Event, Lifetime]

_NUMBERS_AT_ONCE = 1 << 18


class _Level(NamedTuple):
    """One grid in the series from coarse to fine."""

    size: int
    power: int | None
    """That of a ChebyshevGrid; None for an EvenGrid."""
    tolerance: float
    """How closely it must agree with the level before. Coarse grids may agree by chance, so they get less."""


_LEVELS = (
    _Level(5, 1, 0),
    _Level(8, 1, 1e-6),
    _Level(12, 1, 1e-6),
    _Level(18, 2, 2e-6),
    _Level(26, 2, 5e-6),
    _Level(40, 2, 1e-5),
    _Level(64, 2, 1e-5),
    _Level(100, 2, 2e-5),
    _Level(2048, None, 0),
    _Level(4096, None, 5e-5),
    _Level(8192, None, 5e-5),
    _Level(16384, None, 1e-4),
)
_ROUGH_LEVELS = (
    _Level(3, 1, 0),
    _Level(5, 1, 1e-3),
    _Level(12, 2, 1e-3),
    _Level(18, 2, 1e-3),
    _Level(40, 2, 1e-3),
    _Level(512, None, math.inf),
)
_LOOSER_FOR_MEANS = 100
"""The children's means are only evidence, and may differ by so many times the tolerance."""
_LEAST_RESOLVED = 1e-290
"""A smaller difference is too near to underflow to mean anything."""


class Block:
    """The gates under one event that shares nothing with the rest of the structure."""

    def __init__(self, top: Event, gates: Mapping[Event, Gate], standbys: Mapping[Event, "Standby"]) -> None:
        """`gates` and `standbys` are those of the whole structure."""
        self.top = top
        own_gates = gates_under(gates, top)
        inputs = [each for gate in own_gates.values() for each in gate.inputs]
        self.tree = FaultTree(own_gates, top, shares_events=len(set(inputs)) < len(inputs))
        basic = [event for event in dict.fromkeys([top, *inputs]) if event not in own_gates]
        self.events = [*basic, *own_gates]
        self.sources = [event for event in basic if event not in standbys]
        """The basic events that have a lifetime."""
        self.standbys = {event: standbys[event] for event in basic if event in standbys}

    def on_grid(self, lifetimes: Lifetimes, shares: Floats, points: Grid) -> Floats:
        """The probability that the top has failed, at `shares`: the grid's times for each cell."""
        basic = {event: as_known(lifetimes[event].at(shares)) for event in self.sources}
        for event, standby in self.standbys.items():
            basic[event] = standby.on_grid(lifetimes, shares, points)
        return np.asarray(self.tree.probabilities(basic, on_grid=True)[self.top], dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Standby:
    """Children that run one after the other. Each takeover fails with the probability `switch_failure`."""

    children: Sequence[Block]
    switch_failure: float

    def blocks(self) -> Iterator[Block]:
        """Its children, and those of the standbys within them."""
        for child in self.children:
            yield child
            for standby in child.standbys.values():
                yield from standby.blocks()

    def failed_by(self, lifetimes: Lifetimes, share: Floats, *, rough: bool) -> Floats:
        """Each cell goes to ever finer grids, until two agree. It is NaN if none do.

        An unknown lifetime counts as never failing. With `rough`, three digits will do.
        """
        used = {event: lifetimes[event] for block in self.blocks() for event in block.sources}
        shapes = (each.shape for lifetime in used.values() for each in lifetime.parameters)
        shape = np.broadcast_shapes(share.shape, *shapes)
        result = np.full(math.prod(shape), np.nan)
        cells = np.arange(len(result))
        coarser = np.full((1, len(result)), np.nan)
        for level in _ROUGH_LEVELS if rough else _LEVELS:
            finer = self._on_level(level, used, share, shape, cells)
            is_settled = _agree(coarser, finer, level.tolerance)
            result[cells[is_settled]] = finer[0, is_settled]
            cells = cells[~is_settled]
            coarser = finer[:, ~is_settled]
            if not cells.size:
                break
        return np.asarray(np.clip(result, 0, 1)).reshape(shape)

    def _on_level(
        self,
        level: _Level,
        lifetimes: Lifetimes,
        share: Floats,
        shape: tuple[int, ...],
        cells: NDArray[np.intp],
    ) -> Floats:
        """The result in the first row. The others hold each child's mean, as further evidence of the grid."""
        points = grid(level.size, level.power)
        is_pair = sum(1 for _ in self.blocks()) <= 2
        numbers_per_cell = len(points.times) ** (1 if is_pair or level.power is None else 2)
        step = max(_NUMBERS_AT_ONCE // numbers_per_cell, 16)
        rows = np.empty((1 + len(self.children), len(cells)))
        for start in range(0, len(cells), step):
            some = cells[start : start + step]
            chosen = {event: lifetime.of_cells(shape, some) for event, lifetime in lifetimes.items()}
            shares = points.times[:, None] * pick(share, shape, some)
            failed = self._children_on_grid(chosen, shares, points)
            rows[0, start : start + step] = self._in_turn(failed, points, only_end=True)[0]
            rows[1:, start : start + step] = [points.mean(each) for each in failed]
        return rows

    def on_grid(self, lifetimes: Lifetimes, shares: Floats, points: Grid) -> Floats:
        """For a standby within another."""
        failed = self._children_on_grid(lifetimes, shares, points)
        return np.clip(self._in_turn(failed, points, only_end=False), 0, 1)

    def _children_on_grid(self, lifetimes: Lifetimes, shares: Floats, points: Grid) -> list[Floats]:
        failed = [child.on_grid(lifetimes, shares, points) for child in self.children]
        return list(np.broadcast_arrays(shares, *failed))[1:]

    def _in_turn(self, failed: Sequence[Floats], points: Grid, *, only_end: bool) -> Floats:
        """From the last child back: it fails, and then the takeover or all later children do."""
        later = failed[-1]
        for position in reversed(range(len(failed) - 1)):
            running = failed[position]
            if only_end and position == 0:
                both = points.sum_by_end(running, later)
                running = running[-1:]
            else:
                both = points.sum_by_each_time(running, later)
            later = self.switch_failure * running + (1 - self.switch_failure) * both
        # Not limited to 1 yet, since two grids that both overshoot would then agree.
        return later[-1:] if only_end else later


def _agree(coarser: Floats, finer: Floats, tolerance: float) -> NDArray[np.bool_]:
    if math.isinf(tolerance):
        return np.ones(finer.shape[1], dtype=bool)
    allowed = tolerance * np.abs(finer) + _LEAST_RESOLVED
    allowed[1:] *= _LOOSER_FOR_MEANS
    return np.asarray((np.abs(finer - coarser) <= allowed).all(axis=0))
