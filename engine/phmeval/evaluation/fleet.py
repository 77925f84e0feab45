"""The assets of a fleet, and the inputs given for each at each node."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phmeval.evaluation.declarations import Input
from phmeval.numeric import Floats, plain_number
from phmeval.problems import Diagnostics, Location, Notice, listing, suggest
from phmeval.system.hierarchy import Hierarchy

_ARRAYS = Location("Fleet.from_arrays")


@dataclass(frozen=True)
class Cells:
    """One input at one node, over all assets; NaN where it is not given."""

    data: Floats
    complete: bool
    lines: NDArray[np.int32] | None = None


@dataclass(frozen=True)
class CheckedFleet:
    """A fleet that is known to fit a Model."""

    assets: tuple[str, ...] = ("default",)
    cells: Mapping[str, Mapping[str, Cells]] = field(default_factory=dict)
    """By input, then by node."""
    name: str = "the fleet"
    warnings: tuple[Notice, ...] = ()
    notes: Sequence[str] = ()
    """How its file was read."""

    def part(self, assets: slice | NDArray[np.intp]) -> "CheckedFleet":
        ids = self.assets[assets] if isinstance(assets, slice) else tuple(self.assets[i] for i in assets)
        cells = {
            name: {
                node: Cells(x.data[assets], x.complete, None if x.lines is None else x.lines[assets])
                for node, x in by_node.items()
            }
            for name, by_node in self.cells.items()
        }
        return replace(self, assets=ids, cells=cells)


class Fleet:
    """A fleet held in arrays, for hosts that already have it so. Make one with `from_arrays`."""

    def __init__(
        self, assets: tuple[str, ...], nodes: tuple[str, ...], inputs: Mapping[str, NDArray[Any]]
    ) -> None:
        self.assets = assets
        self._nodes = nodes
        self._inputs = inputs

    @classmethod
    def from_arrays(
        cls, assets: Iterable[str], nodes: Iterable[str], inputs: Mapping[str, ArrayLike]
    ) -> "Fleet":
        """Each input has the shape (len(nodes), len(assets)), with NaN or None where it is not given.

        Arrays of float64 are not copied, so leave them unchanged while results are in use.
        """
        found = Diagnostics()
        asset_ids, node_ids = tuple(map(str, assets)), tuple(map(str, nodes))
        for noun, ids in (("asset", asset_ids), ("node", node_ids)):
            if len(set(ids)) < len(ids):
                twice = listing(name for name, count in Counter(ids).items() if count > 1)
                found.problem(_ARRAYS, f"the {noun}s {twice} are listed twice", f"list each {noun} once")
        if not asset_ids:
            found.problem(_ARRAYS, "the fleet has no assets", "give at least one")
        arrays = {name: np.asarray(values) for name, values in inputs.items()}
        for name, array in arrays.items():
            if array.shape != (len(node_ids), len(asset_ids)):
                what = f"{name} has the shape {array.shape}"
                found.problem(
                    _ARRAYS, what, f"make it (nodes, assets), here {(len(node_ids), len(asset_ids))}"
                )
            elif np.ma.is_masked(inputs[name]):
                arrays[name] = np.where(np.ma.asarray(inputs[name]).mask, np.array(None), array)
        found.raise_problems()
        return cls(asset_ids, node_ids, arrays)


def check_fleet(fleet: Fleet, declared: Mapping[str, Input], hierarchy: Hierarchy) -> CheckedFleet:
    found, cells = Diagnostics(), {}
    for node in fleet._nodes:
        if node not in hierarchy.parts:
            found.problem(_ARRAYS, f"there is no node '{node}'", suggest(node, hierarchy.parts))
    for name, array in fleet._inputs.items():
        if name not in declared:
            found.warn("misspelt-column", f"{_ARRAYS}: '{name}' is ignored; {suggest(name, declared)}")
        elif (data := _as_floats(array, declared[name], found)) is not None:
            cells[name] = _checked_rows(data, fleet, declared[name], found)
    found.raise_problems()
    return CheckedFleet(fleet.assets, cells, str(_ARRAYS), found.warnings)


def _as_floats(array: NDArray[Any], declared: Input, found: Diagnostics) -> Floats | None:
    if declared.choices:
        words, position = np.unique(array.astype(str), return_inverse=True)
        given = ~(
            np.equal(array.astype(object), np.array(None)) | (array != array) | (array.astype(str) == "")
        )
        codes = np.array([declared.choice(word) for word in words.tolist()], dtype=np.float64)
        data = np.where(given, codes[position].reshape(array.shape), np.nan)
        for word in np.unique(array[given & np.isnan(data)].astype(str)).tolist()[:20]:
            found.problem(_ARRAYS, f"{declared.name} is '{word}'", suggest(word, declared.choices))
        return data
    try:
        if array.dtype.kind == "m":
            return np.asarray(array / np.timedelta64(1, "h"))
        if array.dtype.kind not in "Mc":
            return np.ascontiguousarray(array, dtype=np.float64)
    except (TypeError, ValueError):
        pass
    found.problem(_ARRAYS, f"{declared.name} holds values that are not numbers", "give numbers, or NaN")
    return None


def _checked_rows(data: Floats, fleet: Fleet, declared: Input, found: Diagnostics) -> dict[str, Cells]:
    # The ends settle a whole row. They are NaN if a cell is missing, and then each cell is looked at.
    lowest, highest = data.min(axis=1), data.max(axis=1)
    gapped = np.isnan(lowest)
    for row in np.flatnonzero(gapped | declared.range.excludes(lowest) | declared.range.excludes(highest)):
        for asset in np.flatnonzero(declared.range.excludes(data[row]))[: 1 + 20 // len(data)]:
            what = f"{declared.name} of {fleet.assets[asset]} at {fleet._nodes[row]}"
            what += f" is {plain_number(data[row, asset])}, but must be {declared.range}"
            found.problem(_ARRAYS, what, "correct it")
    view = data.view()
    view.flags.writeable = False
    return {
        node: Cells(row, not gap) for node, row, gap in zip(fleet._nodes, view, gapped.tolist(), strict=True)
    }
