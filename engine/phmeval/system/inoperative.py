"""What it does to a hierarchy that some of its nodes have failed before the mission."""

from collections.abc import Callable, Iterable, Mapping
from typing import Generic, TypeVar

import numpy as np

from phmeval.numeric import Flags, Floats, has_nan
from phmeval.system.hierarchy import Hierarchy, Part

Marks = Mapping[str, Floats]
"""By node: 1 for the assets in which it is inoperative."""

T = TypeVar("T")

_MOST_VARIANTS = 16
_NO = np.array(False)


class Variants(Generic[T]):
    """A compiled structure for each set of inner nodes that a fleet marks. Threads may share it.

    An event for every inner node would make the diagrams of all packs larger, for the sake of a few.
    """

    def __init__(
        self, hierarchy: Hierarchy, with_own: Iterable[str], compile: Callable[[frozenset[str]], T]
    ) -> None:
        """`compile` takes the inner nodes that can fail by themselves."""
        self._parts = hierarchy.parts
        self._with_own = self._inner(with_own)
        self._compile = compile
        self._plain = compile(self._with_own)
        self._others: dict[frozenset[str], T] = {}

    def _inner(self, nodes: Iterable[str]) -> frozenset[str]:
        return frozenset(node for node in nodes if self._parts[node].children)

    def for_marks(self, marks: Marks) -> T:
        if not marks:
            return self._plain
        with_own = self._with_own | self._inner(marks)
        if with_own == self._with_own:
            return self._plain
        variant = self._others.get(with_own)
        if variant is None:
            variant = self._compile(with_own)
            kept = self._others if len(self._others) < _MOST_VARIANTS else {}
            self._others = kept | {with_own: variant}
        return variant


def as_known(chance: Floats) -> Floats:
    """With 0 for unknown, so that a structure can be worked out around it. `Unknowns` keeps the account."""
    return np.where(np.isnan(chance), 0, chance) if has_nan(chance) else chance


class Unknowns:
    """Which nodes rest on something unknown. It does not pass through a node that is inoperative."""

    def __init__(self, hierarchy: Hierarchy, own: Iterable[tuple[str, Floats]], marks: Marks) -> None:
        """`own` pairs nodes with the probabilities of the events that fail them directly."""
        self._at: dict[str, Flags] = {}
        self._below: dict[str, Flags] = {}
        for node, chance in own:
            if has_nan(chance):
                self._at[node] = self._at.get(node, _NO) | np.isnan(chance)
        for node in hierarchy.at_or_above(self._at) if self._at else ():
            below = _NO
            for child in hierarchy.parts[node].children:
                below = below | self._at.get(child, _NO)
            self._below[node] = below
            is_marked = marks[node] == 1 if node in marks else _NO
            self._at[node] = (self._at.get(node, _NO) | below) & ~is_marked

    def masked(self, node: str, data: Floats) -> Floats:
        """`data`, with NaN where the node is unknown."""
        return np.where(self._at[node], np.nan, data) if node in self._at else data

    def masked_if_repaired(self, node: str, data: Floats) -> Floats:
        """`data`, with NaN where a child of the node is unknown."""
        return np.where(self._below[node], np.nan, data) if node in self._below else data


def already_lost(hierarchy: Hierarchy, marks: Marks) -> dict[str, Flags]:
    """For each phase, or for "" if there are none: whether the marks alone fail the root."""
    affected = [hierarchy.parts[node] for node in hierarchy.at_or_above(marks)]
    by_phase = {}
    for phase in [each.name for each in hierarchy.phases] or [""]:
        lost: dict[str, Flags] = {}
        for part in affected:
            is_lost = _lacks_children(part, phase, lost)
            if part.id in marks:
                is_lost = is_lost | (marks[part.id] == 1)
            lost[part.id] = is_lost if part.needs_during(phase) else _NO
        by_phase[phase] = lost.get(hierarchy.root, _NO)
    return by_phase


def _lacks_children(part: Part, phase: str, lost: Mapping[str, Flags]) -> Flags:
    if not part.children:
        return _NO
    if part.standby and part.switch_failure == 1:
        return lost.get(part.children[0], _NO)
    count = sum((lost[child] for child in part.children if child in lost), np.array(0))
    return np.asarray(len(part.children) - count < part.needs_during(phase))
