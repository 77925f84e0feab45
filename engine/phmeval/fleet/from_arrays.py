"""Check a fleet that a host holds in arrays against a Model."""

from collections.abc import Mapping
from contextlib import suppress
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.fleet.checked import ARRAYS, Cells, CheckedFleet, Fleet
from phmeval.fleet.faulty_rows import with_faults
from phmeval.fleet.input_check import Refusal, checked_values
from phmeval.language import tr
from phmeval.numeric import Flags, Floats, plain_number
from phmeval.plugin_api.declarations import Input
from phmeval.problems import Diagnostics, Problem, suggest, suggest_key
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.cells.notation import Notation
from phmeval.tables.cells.objects import as_cell, as_hours, is_duration, object_words

_MOST_OF_A_KIND = 20
_CAST_AS_THEY_ARE = {float, int, np.float64, np.int64, NoneType}
"""The objects that numpy casts to just what they mean as cells."""


def check_fleet(
    fleet: Fleet, declared: Mapping[str, Input], hierarchy: Hierarchy, *, keep_going: bool = False
) -> CheckedFleet:
    faults = _Faults(fleet, keep_going)
    found = faults.found
    cells = {}
    for node in fleet.nodes:
        if node not in hierarchy.parts:
            found.problem(ARRAYS, tr("there is no node '{node}'", node=node), suggest(node, hierarchy.parts))
    for name, array in fleet.inputs.items():
        if name in declared:
            values = checked_values(_ArrayColumn(array, declared[name], faults), declared[name])
            cells[name] = _by_node(values.reshape(array.shape), fleet.nodes)
        else:
            suggestion = suggest_key(name, declared)
            message = tr(
                "{location}: '{name}' is ignored; {suggestion}",
                location=ARRAYS,
                name=name,
                suggestion=suggestion,
            )
            for code in ("misspelt-column", "column-unused"):
                found.warn(code, message)
    found.raise_problems()
    return with_faults(CheckedFleet(fleet.assets, cells, str(ARRAYS), found.warnings), faults.by_asset)


def _by_node(values: Floats, nodes: tuple[str, ...]) -> dict[str, Cells]:
    view = values.view()
    view.flags.writeable = False
    has_gaps = np.isnan(values.min(axis=1)).tolist()
    return {node: Cells(row, not has_gap) for node, row, has_gap in zip(nodes, view, has_gaps, strict=True)}


class _Faults:
    """The refused cells of a fleet, each placed by its asset and node."""

    def __init__(self, fleet: Fleet, keep_going: bool) -> None:
        self._fleet = fleet
        self._keep_going = keep_going
        self.found = Diagnostics()
        self.by_asset: dict[int, Problem] = {}
        """Where faulty cells cost only their own asset."""

    def add(self, name: str, refusal: Refusal) -> None:
        fleet = self._fleet
        cells = refusal.cells.reshape(len(fleet.nodes), len(fleet.assets))
        assets = np.flatnonzero(cells.any(axis=0))
        if not self._keep_going:
            assets = assets[:_MOST_OF_A_KIND]
        for asset in assets.tolist():
            node = int(cells[:, asset].argmax())
            position = node * len(fleet.assets) + asset
            subject = tr(
                "{name} of {asset} at {node}",
                name=name,
                asset=fleet.assets[asset],
                node=fleet.nodes[node],
            )
            problem = Problem(ARRAYS, f"{subject} {refusal.complaint(position)}", refusal.remedy(position))
            if self._keep_going:
                self.by_asset.setdefault(asset, problem)
            else:
                self.found.problems.append(problem)


class _ArrayColumn:
    """An array as an `InputColumn`, node after node."""

    def __init__(self, array: NDArray[Any], declared: Input, faults: _Faults) -> None:
        self._cells = array.ravel()
        self._declared = declared
        self._faults = faults

    def numbers(self) -> Floats:
        cells = self._cells
        if cells.dtype.kind in "fiub":
            return np.asarray(cells, dtype=np.float64)
        if is_duration(cells.dtype):
            return as_hours(cells)
        if cells.dtype == object and set(map(type, cells.tolist())) <= _CAST_AS_THEY_ARE:
            with suppress(OverflowError):
                return cells.astype(np.float64)
        return self._numbers_as_in_a_table()

    def _numbers_as_in_a_table(self) -> Floats:
        from phmeval.tables.cells.numbers import decimal_mark, read_numbers
        from phmeval.tables.formats.frames import grid_of_objects

        grid = grid_of_objects(str(ARRAYS), self._declared.name, self._cells)
        notation = Notation(decimal_mark(grid, [0]), self._declared.unit)
        numbers = read_numbers(grid, 0, notation, empty={""})
        if numbers.unreadable is None or numbers.ambiguous is None:
            return numbers.values
        for position in np.flatnonzero(numbers.unreadable):
            number = _cast_to_float(self._cells[position])
            if number is not None:
                numbers.values[position] = number
                numbers.unreadable[position] = False
        remedy = tr("correct the values that are not numbers; an unknown one is NaN")
        self._refuse_texts(numbers.unreadable, tr("is not a number"), remedy)
        remedy = tr("give it as a number, not as text")
        self._refuse_texts(numbers.ambiguous, tr("may have decimals or thousands"), remedy)
        return numbers.values

    def _refuse_texts(self, cells: Flags, fault: str, remedy: str) -> None:
        self.refuse(
            Refusal(
                cells,
                lambda position: tr("is '{cell}', which {fault}", cell=self.text(position), fault=fault),
                lambda _: remedy,
            )
        )

    def words(self) -> tuple[NDArray[np.integer], list[str]]:
        if self._cells.dtype == object:
            return object_words(self._cells.tolist())
        distinct, position_of = np.unique(self._cells, return_inverse=True)
        word_of, words = object_words(distinct)
        return word_of[position_of], words

    def text(self, position: int) -> str:
        cell = as_cell(self._cells[position])
        return plain_number(cell) if isinstance(cell, float) else cell or ""

    def refuse(self, refusal: Refusal) -> None:
        self._faults.add(self._declared.name, refusal)


def _cast_to_float(thing: Any) -> float | None:
    """An array also takes what numpy casts to a float though a table refuses it, such as True or "nan"."""
    if isinstance(thing, np.complexfloating | np.datetime64 | np.timedelta64):
        return None
    try:
        return float(thing)
    except (TypeError, ValueError, OverflowError):
        return None
