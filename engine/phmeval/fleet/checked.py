"""The assets of a fleet, and the inputs given for each at each node."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phmeval.language import tr
from phmeval.numeric import Flags, Floats
from phmeval.problems import Diagnostics, Location, Notice, listing
from phmeval.series.table import FleetSeries
from phmeval.tables.accounting import FileReading

ARRAYS = Location("Fleet.from_arrays")
FROM_THE_LOG = -1
"""In place of a line of the fleet, for a value that the pack's history gives."""


@dataclass(frozen=True)
class Cells:
    """One input at one node, over all assets; NaN where it is not given."""

    data: Floats
    complete: bool
    lines: NDArray[np.int32] | None = None

    def part(self, assets: slice | NDArray[np.intp]) -> "Cells":
        lines = None if self.lines is None else self.lines[assets]
        return Cells(self.data[assets], self.complete, lines)


@dataclass(frozen=True)
class CheckedFleet:
    """A fleet that is known to fit a Model."""

    assets: tuple[str, ...] = ("default",)
    cells: Mapping[str, Mapping[str, Cells]] = field(default_factory=dict)
    """By input, then by node."""
    name: str = "the fleet"
    warnings: tuple[Notice, ...] = ()
    reading: FileReading | None = None
    """How its table was read."""
    faults: NDArray[np.object_] | None = None
    """Where faulty rows were passed over: for each asset its first problem in words, or ""."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """In a table: that of each input whose column the user did not name."""
    in_hours: Mapping[tuple[str, str], int] = field(default_factory=dict)
    """By input and node: the first line on which a cell says that it is in hours, as "100 h" does."""
    series: FleetSeries | None = None
    """Its readings."""
    renewed: Mapping[str, Flags] = field(default_factory=dict)
    """In the what-ifs of advice, by node: the assets in which the part has been replaced."""

    def part(self, assets: slice | NDArray[np.intp]) -> "CheckedFleet":
        ids = self.assets[assets] if isinstance(assets, slice) else tuple(self.assets[i] for i in assets)
        cells = {
            name: {node: each.part(assets) for node, each in by_node.items()}
            for name, by_node in self.cells.items()
        }
        faults = None if self.faults is None else self.faults[assets]
        series = self.series and self.series.part(assets)
        renewed = {node: flags[assets] for node, flags in self.renewed.items()}
        return replace(self, assets=ids, cells=cells, faults=faults, series=series, renewed=renewed)


class Fleet:
    """A fleet held in arrays, for hosts that already have it so. Make one with `from_arrays`."""

    def __init__(
        self, assets: tuple[str, ...], nodes: tuple[str, ...], inputs: Mapping[str, NDArray[Any]]
    ) -> None:
        self.assets = assets
        self.nodes = nodes
        self.inputs = inputs

    @classmethod
    def from_arrays(
        cls, assets: Iterable[str], nodes: Iterable[str], inputs: Mapping[str, ArrayLike]
    ) -> "Fleet":
        """Each input has the shape (len(nodes), len(assets)), with NaN or None where it is not given.

        Arrays of float64 are not copied, so leave them unchanged while results are in use.
        """
        found = Diagnostics()
        asset_ids = tuple(map(str, assets))
        node_ids = tuple(map(str, nodes))
        for noun, ids in ((tr("asset"), asset_ids), (tr("node"), node_ids)):
            if len(set(ids)) < len(ids):
                twice = listing(name for name, count in Counter(ids).items() if count > 1)
                found.problem(
                    ARRAYS,
                    tr("the {noun}s {twice} are listed twice", noun=noun, twice=twice),
                    tr("list each {noun} once", noun=noun),
                )
        if not asset_ids:
            found.problem(ARRAYS, tr("the fleet has no assets"), tr("give at least one"))
        arrays = {name: _as_array(values) for name, values in inputs.items()}
        shape = (len(node_ids), len(asset_ids))
        for name, array in arrays.items():
            if array.shape != shape:
                what = tr("{name} has the shape {shape}", name=name, shape=array.shape)
                found.problem(ARRAYS, what, tr("make it (nodes, assets), here {shape}", shape=shape))
            _check_labels(name, getattr(inputs[name], "columns", ()), "assets", asset_ids, found)
            _check_labels(name, getattr(inputs[name], "index", ()), "nodes", node_ids, found)
        found.raise_problems()
        return cls(asset_ids, node_ids, arrays)


def _check_labels(name: str, labels: object, noun: str, ids: tuple[str, ...], found: Diagnostics) -> None:
    """A data frame is read by position, so labels that are the ids in another order would swap values."""
    # A list has a method called index, and pandas numbers the rows of a frame that has no labels.
    if not isinstance(labels, Iterable) or type(labels).__name__ == "RangeIndex":
        return
    texts = tuple(map(str, labels))
    if texts != ids and set(texts) == set(ids):
        what = tr("the frame of {name} is labelled with the {noun} in another order", name=name, noun=noun)
        found.problem(ARRAYS, what, tr("put them in the order of the argument {noun}", noun=noun))


def _as_array(values: ArrayLike) -> NDArray[Any]:
    """An array in which each cell still means what it did in `values`."""
    array = np.asarray(values)
    if np.ma.is_masked(values):
        # Among objects, numpy would turn a time in nanoseconds into a bare count.
        unknown = np.array("NaT", array.dtype) if array.dtype.kind in "mM" else np.array(None)
        return np.where(np.ma.asarray(values).mask, unknown, array)
    if array.dtype.kind == "U" and not isinstance(values, np.ndarray):
        # Beside a text, numpy has turned NaN into "nan".
        return np.asarray(values, dtype=object)
    return array
